import type { Test } from "../model/undo";

/** Tests on ZITADEL's replies. Live text cannot pass for `"key":`, as JSON escapes the quotes in a string. */

export function has(key: string, value?: unknown): Test {
  return { has: member(key, value) };
}

export function lacks(key: string, value?: unknown): Test {
  return { lacks: member(key, value) };
}

/** ZITADEL leaves out a zero value. */
export function holds(key: string, value: unknown): Test {
  if (value === false) return lacks(key, true);
  return value === "" || (Array.isArray(value) && value.length === 0) ? lacks(key) : has(key, value);
}

function member(key: string, value: unknown): string {
  return `"${key}":${value === undefined ? "" : JSON.stringify(value)}`;
}
