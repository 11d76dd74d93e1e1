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
