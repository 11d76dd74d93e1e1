import { baseUriOf, fullWord } from "../model/field";
import type { Field } from "../model/fields";
import type { Value } from "../model/subject";
import type { Test } from "../model/undo";
import { has, holds, lacks } from "./reply";

/** A canonical value as ZITADEL's JSON spells it. */
export function toWire(field: Field, value: Value): unknown {
  if (typeof value === "boolean") return value;
  if (typeof value === "object") return value.map((element) => toWire(field, element));
  if (field.words) return fullWord(field.words, value);
  if (field.kind === "login")
    return value === "v1" ? { loginV1: {} } : { loginV2: { baseUri: baseUriOf(value) ?? "" } };
  // Protobuf writes 3, 6 or 9 decimals.
  if (field.kind === "duration")
    return value.replace(/(?<=\.)\d+/, (digits) => digits.padEnd(Math.ceil(digits.length / 3) * 3, "0"));
  return value;
}

/** What a reply shows once a setting has this value. */
export function shownAs(field: Field, value: Value): Test {
  const key = field.name.replace(/.*\./, "");
  if (field.kind === "login")
    return value === "v1" ? lacks("loginV2") : has("loginV2", { baseUri: baseUriOf(String(value)) ?? "" });
  return field.kind === "enum" && value === field.default ? lacks(key) : holds(key, toWire(field, value));
}
