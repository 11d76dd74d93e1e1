import { safeJson, visible } from "../visible";

/** Ways to put hostile text into a script. Each gives printable text in which the shell finds nothing to run. */

export function literal(text: string): string {
  return `'${text.replaceAll("'", "'\\''")}'`;
}

/** For a person to read. It is on one line, so it cannot leave a comment either. */
export function message(text: string): string {
  return literal(visible(text));
}

export function json(value: unknown, indent?: number): string {
  return literal(safeJson(value, indent));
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
