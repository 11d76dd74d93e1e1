import * as z from "zod";

/** The plain values that a person types in a stack. Each message goes after the name of its prop. */

export const typedText = z
  .union([z.string(), z.strictObject({ literal: z.string() })], {
    error: ({ input }) =>
      typeof input === "number"
        ? "must be a string: a number cannot hold an 18-digit ID. Put it in quotes."
        : "must be a string.",
  })
  .transform((text) => (typeof text === "string" ? text : text.literal));

export const typedName = typedText.refine(
  (name) => name !== "" && [...name].length <= 200,
  "must have 1 to 200 characters.",
);

export const typedFlag = z.boolean("must be true or false, without quotes.");

export const typedId = typedText.refine(
  (id) => /^\S{1,200}$/.test(id),
  "must be an ID as the Console shows it: 1 to 200 characters, with no spaces.",
);

export function typedRecord<Shape extends z.ZodRawShape>(
  shape: Shape,
  example: string,
): z.ZodObject<Shape, z.core.$strict> {
  return z.strictObject(shape, `must be written like ${example}.`);
}
