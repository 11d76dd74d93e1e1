import { isRecord } from "../util/collections";
import { quoted, visible } from "./visible";

const LINE_WIDTH = 100;

/** Plain data as a TypeScript object literal, one key a line. Every text comes out as a string literal. */
export function objectCode(object: Readonly<Record<string, unknown>>, indent = ""): string {
  const inner = `${indent}  `;
  const lines = Object.entries(object).map(
    ([key, value]) => `${inner}${key}: ${valueCode(value, inner, key.length + 3)},`,
  );
  return `{\n${lines.join("\n")}\n${indent}}`;
}

function valueCode(value: unknown, indent: string, taken: number): string {
  const inner = `${indent}  `;
  // Line by line, so that a change to a document reads well in a review.
  if (typeof value === "string" && value.trimEnd().includes("\n"))
    return `${valueCode(value.split("\n"), indent, LINE_WIDTH)}.join("\\n")`;
  const flat = flatCode(value);
  if (indent.length + taken + flat.length <= LINE_WIDTH) return flat;
  if (Array.isArray(value))
    return `[\n${value.map((element) => `${inner}${isRecord(element) ? valueCode(element, inner, 1) : flatCode(element)},\n`).join("")}${indent}]`;
  return isRecord(value) ? objectCode(value, indent) : flat;
}

function flatCode(value: unknown): string {
  if (Array.isArray(value)) return `[${value.map(flatCode).join(", ")}]`;
  if (isRecord(value) && Object.keys(value).length === 0) return "{}";
  if (isRecord(value))
    return `{ ${Object.entries(value)
      .map(([key, inner]) => `${key}: ${flatCode(inner)}`)
      .join(", ")} }`;
  return typeof value === "boolean" ? String(value) : stringCode(String(value));
}

/** The escapes that `visible` writes are JavaScript's own, so a look-alike host shows in the code too. */
function stringCode(text: string): string {
  const readsBetterInSingleQuotes = text.includes('"') && !/['\\]/.test(text);
  return readsBetterInSingleQuotes ? `'${visible(text)}'` : quoted(text);
}
