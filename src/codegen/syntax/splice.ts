import MagicString from "magic-string";

export interface Range {
  readonly start: number;
  readonly end: number;
}

/** Text in place of a range. Only deletions may overlap. */
export interface Splice extends Range {
  readonly text: string;
}

export function insertion(at: number, text: string): Splice {
  return { start: at, end: at, text };
}

export function deletion({ start, end }: Range): Splice {
  return { start, end, text: "" };
}

export function holds(outer: Range, inner: Range): boolean {
  return outer.start <= inner.start && inner.end <= outer.end;
}

/** Insertions at one place keep their order. */
export function applySplices(text: string, splices: readonly Splice[]): string {
  const edited = new MagicString(text);
  for (const { start, end } of splices) edited.remove(start, end);
  for (const splice of splices) edited.appendLeft(splice.start, splice.text);
  return edited.toString();
}

/** What may follow code on its line: blanks and comments. */
const REST_OF_LINE = /[ \t]*(?:\/\*(?:(?!\*\/).)*\*\/[ \t]*)*(?:\/\/.*)?(?=\r?\n|$)/y;

export function lineStart(text: string, at: number): number {
  return at === 0 ? 0 : text.lastIndexOf("\n", at - 1) + 1;
}

export function nextLineStart(text: string, at: number): number {
  return text.indexOf("\n", at) + 1 || text.length;
}

export function indentAt(text: string, at: number): string {
  return /^[ \t]*/.exec(text.slice(lineStart(text, at), at))?.[0] ?? "";
}

export function startsLine(text: string, at: number): boolean {
  return lineStart(text, at) + indentAt(text, at).length === at;
}

/** Where the line ends, if no more code is on it. */
export function endOfLine(text: string, at: number): number | undefined {
  REST_OF_LINE.lastIndex = at;
  return REST_OF_LINE.test(text) ? REST_OF_LINE.lastIndex : undefined;
}

/** The whole lines of code that has them to itself, with the comment at their end. */
export function ownLines(text: string, { start, end }: Range): Range | undefined {
  if (!startsLine(text, start) || endOfLine(text, end) === undefined) return undefined;
  return { start: lineStart(text, start), end: nextLineStart(text, end) };
}

/** The line above that of `at`, if it is blank. */
export function blankLineAbove(text: string, at: number): Range | undefined {
  const end = lineStart(text, at);
  const start = end === 0 ? 0 : lineStart(text, end - 1);
  return end > 0 && text.slice(start, end).trim() === "" ? { start, end } : undefined;
}
