import * as z from "zod";
import type { Value } from "./subject";
import type { Field } from "./fields";
import { LIMITS } from "../util/limits";

const text = z.string();
const flag = z.boolean();
const set = z.array(text).max(LIMITS.setElements);

/** The JSON type of a setting's plain value, which the manifest, the API and Terraform share. */
export function valueSchema(field: Field): z.ZodType<Value> {
  if (field.records) return set.refine((elements) => elements.every((element) => isRecordOf(field, element)));
  return field.kind === "set" ? set : field.kind === "flag" ? flag : text;
}

/** What `valueSchema` admits of a plain setting. A fleet has so many values that only the others go to the schema. */
export function isPlainValue({ kind, records }: Field, value: unknown): value is Value {
  if (records || kind === "login") return false;
  if (kind !== "set") return typeof value === (kind === "flag" ? "boolean" : "string");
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
