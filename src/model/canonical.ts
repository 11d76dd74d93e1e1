import { formatSeconds, parseDuration } from "../util/time";
import { type Field, shortWord } from "./field";
import { elementsOf, type Value } from "./subject";

/** Gives a value its one spelling, so that the differ needs only equality. Every reader goes through here. */
export function canonical(field: Field, value: Value | undefined): Value | undefined {
  if (value === undefined) return field.default;
  if (typeof value === "boolean" || value === field.default) return value;
  if (typeof value === "string") return value === "" ? field.default : spell(field, value);
  // The Console saves an empty list as [""], and ZITADEL stores no grants as the default grant.
  const elements = value.map((element) => spell(field, element)).filter((element) => element !== "");
  if (field.kind === "order") return [...new Set(elements)];
  // A filtered list keeps room to grow, which a copy does not.
  return elements.length === 0
    ? (field.default ?? [])
    : elements.length === 1
      ? elements.slice()
      : toSet(elements);
}

export function toSet(elements: Iterable<string>): string[] {
  return [...new Set(elements)].sort();
}

/** Login v2 as one text, so that it is compared, shown and ignored like any other setting. */
export function loginV2(baseUri: string | null | undefined): string {
  return baseUri ? `v2 ${baseUri}` : "v2";
}

export function baseUriOf(loginVersion: string): string | undefined {
  return loginVersion.startsWith("v2 ") ? loginVersion.slice(3) : undefined;
}

function spell(field: Field, text: string): string {
  if (field.words) return shortWord(field.words, field.spell?.(text) ?? text);
  if (field.kind === "time") return Number.isNaN(Date.parse(text)) ? text : inSeconds(new Date(text));
  if (field.kind === "duration") {
    const milliseconds = parseDuration(text);
    return milliseconds === undefined ? text : formatSeconds(milliseconds);
  }
  return field.spell?.(text) ?? text;
}

/** The provider keeps no fraction of a second. */
function inSeconds(time: Date): string {
  return time.toISOString().replace(/\.\d+Z$/, "Z");
}

/** The elements that several resources or sources add to one list. */
export function pool(field: Field | undefined, values: readonly (Value | undefined)[]): string[] {
  const elements = values.flatMap(elementsOf);
  return field?.kind === "order" ? [...new Set(elements)] : toSet(elements);
}
