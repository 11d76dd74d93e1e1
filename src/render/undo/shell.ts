import { safeJson, visible } from "../visible";

/** Ways to put hostile text into a script. Each gives printable text in which the shell finds nothing to run. */

/** What is wider than this is spread over several lines. */
export const WIDTH = 80;

export function literal(text: string): string {
  return `'${text.replaceAll("'", "'\\''")}'`;
}

/** For a person to read. It is on one line, so it cannot leave a comment either. */
export function message(text: string): string {
  return literal(visible(text));
}

/** A request's body. A long one has a key on each line, and a long list an element. */
export function json(body: Readonly<Record<string, unknown>>): string {
  const fitted = (value: unknown): string =>
    safeJson(value).length <= WIDTH ? safeJson(value) : safeJson(value, 2).replaceAll("\n", "\n  ");
  if (safeJson(body).length <= WIDTH) return literal(safeJson(body));
  const members = Object.entries(body)
    .filter(([, value]) => value !== undefined)
    .map(([key, value]) => `  ${safeJson(key)}: ${fitted(value)}`);
  return literal(`{\n${members.join(",\n")}\n}`);
}

/** Exact bytes, which the script decodes with `printf %b`. */
export function bytes(text: string): string {
  const octal = (character: string): string =>
    [...Buffer.from(character)].map((byte) => `\\0${byte.toString(8).padStart(3, "0")}`).join("");
  return literal(text.replaceAll("\\", "\\\\").replace(/[^\x20-\x7e]|(?<=##\w{0,10})\[/gu, octal));
}

export function comment(line: string): string {
  return `# ${line}`.trimEnd();
}
