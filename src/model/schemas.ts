import * as z from "zod";
import { isRecord } from "../util/collections";
import { LIMITS } from "../util/limits";
import { type Field, isList } from "./field";
import type { Value } from "./subject";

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

/** Whether CDKTF would take this text for a reference to a value that Terraform computes later. */
export function looksLikeToken(text: string): boolean {
  return /[$#&]\{TfToken\[/.test(text);
}

const text = z.string();
const flag = z.boolean();
const set = z.array(text).max(LIMITS.setElements);

/** The JSON type of a setting's plain value, which the manifest, the API and Terraform share. */
export function valueSchema(field: Field): z.ZodType<Value> {
  if (field.records) return set.refine((elements) => elements.every((element) => isRecordOf(field, element)));
  return isList(field) ? set : field.kind === "flag" ? flag : text;
}

/** What `valueSchema` admits of a plain setting. A fleet has so many values that only the others go to the schema. */
export function isPlainValue(field: Field, value: unknown): value is Value {
  if (field.records) return false;
  if (!isList(field)) return typeof value === (field.kind === "flag" ? "boolean" : "string");
  return (
    Array.isArray(value) &&
    value.length <= LIMITS.setElements &&
    value.every((each) => typeof each === "string")
  );
}

function isRecordOf({ records }: Field, element: string): boolean {
  try {
    return records?.typed.parse(JSON.parse(element)) === element;
  } catch {
    return false;
  }
}

/** Where data breaks its schema. It names the place and never the value, which may be a secret. */
export function describeMismatch(error: z.ZodError, under: readonly string[] = []): string {
  const [issue] = error.issues;
  const path = [...under, ...(issue?.path ?? [])].map(String).join(".") || "the top level";
  if (issue?.code === "too_big") return `${path} is over the limit of ${issue.maximum} elements`;
  if (issue?.code === "invalid_type") return `${path} should be of type ${issue.expected}`;
  return `${path} has an unexpected value`;
}

/** Whether a later release wrote this file. That calls for an upgrade, and must not be taken for damage. */
export function isNewerFormat(json: unknown, known: number): json is { formatVersion: number } {
  return isRecord(json) && typeof json.formatVersion === "number" && json.formatVersion > known;
}
