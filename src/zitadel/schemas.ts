import * as z from "zod";

/** What the readers of ZITADEL's replies share. */

export const wireId = z.string().min(1);
export const wireCount = z.coerce.number().nonnegative().default(0);
export const wireTime = z.string().refine((text) => !Number.isNaN(Date.parse(text)));
export const wireName = z
  .string()
  .optional()
  .transform((text) => text || undefined);
