import { isRecord } from "../util/collections";
import { quoted, visible } from "../report/visible";

const LINE_WIDTH = 100;

/** The habits of the file that code is written for. */
export interface Style {
  readonly quote: '"' | "'";
  /** One level of indentation. */
  readonly step: string;
  readonly eol: string;
}

export const PLAIN_STYLE: Style = { quote: '"', step: "  ", eol: "\n" };

/** Plain data as a TypeScript object literal, one key a line. Every text comes out as a string literal. */
export function objectCode(
  object: Readonly<Record<string, unknown>>,
  indent = "",
  style = PLAIN_STYLE,
): string {
  const inner = indent + style.step;
  const lines = Object.entries(object).map(([key, value]) => propLine(key, value, inner, style));
  return ["{", ...lines, `${indent}}`].join(style.eol);
}

export function propLine(key: string, value: unknown, indent = "", style = PLAIN_STYLE): string {
  return `${indent}${key}: ${valueCode(value, indent, key.length + 3, style)},`;
}

/** A value on a line that starts with `indent`, and of which `taken` more characters are used. */
export function valueCode(value: unknown, indent: string, taken: number, style: Style): string {
  const inner = indent + style.step;
  // Line by line, so that a change to a document reads well in a review.
  if (typeof value === "string" && value.trimEnd().includes("\n"))
    return `${valueCode(value.split("\n"), indent, LINE_WIDTH, style)}.join(${stringCode("\n", style)})`;
  const flat = flatCode(value, style);
  if (indent.length + taken + flat.length <= LINE_WIDTH) return flat;
  if (Array.isArray(value)) {
    const lines = value.map((element) => `${inner}${elementCode(element, inner, style)},`);
    return ["[", ...lines, `${indent}]`].join(style.eol);
  }
  return isRecord(value) ? objectCode(value, indent, style) : flat;
}

export function elementCode(element: unknown, indent: string, style: Style): string {
  return isRecord(element) ? valueCode(element, indent, 1, style) : flatCode(element, style);
}

function flatCode(value: unknown, style: Style): string {
  if (Array.isArray(value)) return `[${value.map((element) => flatCode(element, style)).join(", ")}]`;
  if (isRecord(value) && Object.keys(value).length === 0) return "{}";
  if (isRecord(value))
    return `{ ${Object.entries(value)
      .map(([key, inner]) => `${key}: ${flatCode(inner, style)}`)
      .join(", ")} }`;
  return typeof value === "boolean" ? String(value) : stringCode(String(value), style);
}

/** The escapes that `visible` writes are JavaScript's own, so a look-alike host shows in the code too. */
export function stringCode(text: string, { quote }: Style): string {
  const readsBetterInSingleQuotes = text.includes('"') && !/['\\]/.test(text);
  return quote === "'" || readsBetterInSingleQuotes
    ? `'${visible(text.replace(/['\\]/g, "\\$&"))}'`
    : quoted(text);
}
