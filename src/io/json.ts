import { UserError } from "../util/errors";
import { LIMITS } from "../util/limits";

/** Text that is within the limits but is not JSON. */
export class JsonSyntaxError extends UserError {}

/** Parses within the limits. No message quotes the text, as V8's own would: it may hold secrets. */
export function parseJson(text: string, label: string): unknown {
  const json = parseIfShort(text);
  if (json !== undefined) return json;
  const { isOpen: endsEarly } = scan(text, label);
  try {
    return JSON.parse(text);
  } catch {
    const fault =
      text.trim() === ""
        ? "is empty"
        : endsEarly
          ? "is cut off before the end of its JSON"
          : "is not valid JSON";
    throw new JsonSyntaxError(`${label} ${fault}.`);
  }
}

/**
 * A scan takes longer than parsing, and a short text needs none: it has no room for too many values. Undefined
 * for a text that is long, or has anything wrong with it.
 */
export function parseIfShort(text: string): unknown {
  if (text.length > LIMITS.jsonValues) return undefined;
  try {
    const json: unknown = JSON.parse(text);
    return nestsDeeper(json, LIMITS.nesting) ? undefined : json;
  } catch {
    return undefined;
  }
}

function nestsDeeper(value: unknown, levels: number): boolean {
  if (typeof value !== "object" || value === null) return false;
  if (levels === 0) return true;
  if (Array.isArray(value)) return value.some((element) => nestsDeeper(element, levels - 1));
  // Object.values would take as long as the parsing did.
  for (const key in value) if (nestsDeeper(value[key as keyof object], levels - 1)) return true;
  return false;
}

const [QUOTE, BACKSLASH, COMMA, OPEN_LIST, CLOSE_LIST, OPEN_OBJECT, CLOSE_OBJECT] = Buffer.from('"\\,[]{}');

/** Where the object or list that starts at `start` ends, or the end of the text if it never does. */
export function endOfJson(text: string, start: number, label: string): number {
  return scan(text, label, start).end;
}

/**
 * Bounds the depth and the number of values before any is allocated. Says whether something is left open.
 * Given a `start`, it stops at the end of the one value that starts there.
 */
function scan(text: string, label: string, start?: number): { isOpen: boolean; end: number } {
  let depth = 0;
  let values = 0;
  for (let index = start ?? 0; index < text.length; index++) {
    const code = text.charCodeAt(index);
    if (code === QUOTE) {
      index = endOfString(text, index);
    } else if (code === CLOSE_LIST || code === CLOSE_OBJECT) {
      if (--depth === 0 && start !== undefined) return { isOpen: false, end: index + 1 };
    } else if (code === COMMA || code === OPEN_LIST || code === OPEN_OBJECT) {
      if (code !== COMMA && ++depth > LIMITS.nesting) {
        throw new UserError(`${label} nests over the limit of ${LIMITS.nesting} levels.`);
      }
      if (++values > LIMITS.jsonValues) {
        throw new UserError(`${label} has more than the limit of ${LIMITS.jsonValues} JSON values.`);
      }
    }
  }
  return { isOpen: depth > 0 && /^\s*[[{]/.test(text), end: text.length };
}

/** The index of the quote that closes the one at `start`, or the end of the text. */
function endOfString(text: string, start: number): number {
  for (let end = text.indexOf('"', start + 1); end >= 0; end = text.indexOf('"', end + 1)) {
    let backslashes = 0;
    while (text.charCodeAt(end - backslashes - 1) === BACKSLASH) backslashes++;
    if (backslashes % 2 === 0) return end;
  }
  return text.length;
}
