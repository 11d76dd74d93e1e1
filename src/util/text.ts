import { closest, distance } from "fastest-levenshtein";

/** What to write in place of a word that is not one of `choices`. */
export function suggest(word: string, choices: readonly string[]): string {
  const typed = word.slice(0, 100);
  const nearest =
    choices.find((choice) => choice.toLowerCase() === typed.toLowerCase()) ?? closest(typed, choices);
  const isNear = distance(typed.toLowerCase(), nearest.toLowerCase()) <= Math.max(2, nearest.length / 3);
  return isNear ? `Did you mean "${nearest}"?` : `Use one of: ${choices.join(", ")}.`;
}

export function count(amount: number, noun: string): string {
  return `${amount} ${noun}${amount === 1 ? "" : noun.endsWith("s") ? "es" : "s"}`;
}

/** Cuts text to at most `length` UTF-16 units, never inside a character. */
export function clip(text: string, length: number): string {
  return text.length <= length ? text : `${text.slice(0, length - 1).replace(/[\ud800-\udbff]$/, "")}…`;
}

/** Orders text in the same way in every locale. */
export function compareText(a: string, b: string): number {
  return a < b ? -1 : a > b ? 1 : 0;
}

/** From words that are joined by `-` or `_`. */
export function camelCase(name: string): string {
  return name.replace(/[-_](.)/g, (_, letter: string) => letter.toUpperCase());
}

import { createHash } from "node:crypto";

/** A short, stable name for any JSON value. Saved alert keys are made of it, so it must never change. */
export function digest(value: unknown): string {
  return createHash("sha256").update(JSON.stringify(value)).digest("hex").slice(0, 32);
}

/** The round trip through bytes mends a lone surrogate, on which encodeURIComponent would throw. */
export function segment(id: string): string {
  return encodeURIComponent(Buffer.from(id).toString());
}

/** Shorter values are left alone: they would match ordinary words, and no real credential is so short. */
const SHORTEST_SECRET = 8;

export function redact(text: string, secrets: readonly string[]): string {
  return secrets
    .filter((secret) => secret.length >= SHORTEST_SECRET)
    .reduce((clean, secret) => clean.replaceAll(secret, "[redacted]"), text);
}

const MASK = "***";

/** A URL without what can be a credential: its user info, and the values in its query. */
export function maskUrl(url: string): string {
  const [, start = "", rest = url] = /^([a-z][\w+.-]*:\/\/)[^/?#]*@(.*)$/is.exec(url) ?? [];
  const [address = "", ...query] = rest.split("?");
  const values = query
    .join("?")
    .replace(/(^|&)([^=&]*=)?[^&]+/g, (pair, before: string, key = "") =>
      pair.endsWith("=") && pair.indexOf("=") === pair.length - 1 ? pair : `${before}${key}${MASK}`,
    );
  return `${start && `${start}${MASK}@`}${address}${query.length > 0 ? `?${values}` : ""}`;
}

/** For a text that is too long to show. */
export function fingerprint(text: string): string {
  return `SHA-256 ${createHash("sha256").update(text).digest("hex").slice(0, 16)}`;
}
