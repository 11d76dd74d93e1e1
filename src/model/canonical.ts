import type { Value } from "./subject";
import { formatSeconds, parseDuration } from "../util/duration";
import type { Field, Words } from "./fields/field";

/** Gives a value its one spelling, so that the differ needs only equality. Every reader goes through here. */
export function canonical(field: Field, value: Value | undefined): Value | undefined {
  if (value === undefined) return field.default;
  if (typeof value === "boolean") return value;
  if (typeof value === "string") return value === "" ? field.default : spell(field, value);
  // The Console saves an empty list as [""], and ZITADEL stores no grants as the default grant.
  const elements = value.map((element) => spell(field, element)).filter((element) => element !== "");
  // A filtered list keeps room to grow, which a copy does not.
  return elements.length === 0 ? field.default : elements.length === 1 ? elements.slice() : toSet(elements);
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

/** A word that we do not know keeps its wire name. */
export function shortWord({ prefix, known }: Words, word: string): string {
  const short = word.startsWith(prefix) ? word.slice(prefix.length).toLowerCase() : word;
  return known.includes(short) ? short : word;
}

function spell(field: Field, text: string): string {
  if (field.words) return shortWord(field.words, text);
  if (field.kind === "duration") {
    const milliseconds = parseDuration(text);
    return milliseconds === undefined ? text : formatSeconds(milliseconds);
  }
  return field.spell?.(text) ?? text;
}

/** ZITADEL's name for a short word. A word that is not known stays as it came. */
export function fullWord({ prefix, known }: Words, word: string): string {
  return known.includes(word) ? prefix + word.toUpperCase() : word;
}
