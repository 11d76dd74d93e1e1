import * as z from "zod";
import { canonical } from "../model/field";
import { FIELDS_OF, type Route } from "../model/fields";
import type { Settings, SubjectType } from "../model/subject";
import { valueSchema } from "../model/schemas";

/** What the readers of ZITADEL's replies share. */

export const wireId = z.string().min(1);
export const wireCount = z.coerce.number().nonnegative().default(0);
export const wireTime = z.string().refine((text) => !Number.isNaN(Date.parse(text)));
export const wireName = z
  .string()
  .optional()
  .transform((text) => text || undefined);

/** The settings that the field table expects in one flat reply. Zero values are left out there. */
export function wireSettings(type: SubjectType, route?: Route): z.ZodType<Settings> {
  const fields = FIELDS_OF[type].filter(({ wire }) => wire === route);
  return z
    .object(Object.fromEntries(fields.map((field) => [field.name, valueSchema(field).nullish()])))
    .transform((reply) =>
      Object.fromEntries(
        fields.map((field) => [
          field.name,
          canonical(field, reply[field.name] ?? undefined) ?? (field.kind === "duration" ? "0s" : ""),
        ]),
      ),
    );
}

/** Reads one object in two ways. */
export function both<A, B>(first: z.ZodType<A>, second: z.ZodType<B>): z.ZodType<[A, B]> {
  return z.preprocess((value) => [value, value], z.tuple([first, second]));
}
