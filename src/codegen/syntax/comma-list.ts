import {
  deletion,
  endOfLine,
  indentAt,
  insertion,
  ownLines,
  type Range,
  type Splice,
  startsLine,
} from "./splice";

/** The elements of an array, the members of an object, or the names of an import. There is at least one. */
export interface CommaList {
  readonly text: string;
  readonly items: readonly Range[];
}

const UP_TO_COMMA = /(?:\s|\/\/.*(?=[\r\n])|\/\*(?:(?!\*\/)[^])*\*\/)*,/y;

function commaAfter(text: string, { end }: Range): Range | undefined {
  UP_TO_COMMA.lastIndex = end;
  return UP_TO_COMMA.test(text)
    ? { start: UP_TO_COMMA.lastIndex - 1, end: UP_TO_COMMA.lastIndex }
    : undefined;
}

/** Adds items at the end, each on a line of its own if the last one has. `write` gets their indentation. */
export function append(
  { text, items }: CommaList,
  write: (indent: string) => readonly string[],
  eol: string,
): Splice[] {
  const last = items.at(-1) ?? { start: 0, end: 0 };
  const indent = indentAt(text, last.start);
  const added = write(indent);
  if (added.length === 0) return [];
  const comma = commaAfter(text, last);
  const lineEnd = endOfLine(text, (comma ?? last).end);
  const separator = startsLine(text, last.start) || lineEnd !== undefined ? eol + indent : " ";
  const code = separator + added.join(`,${separator}`);
  if (lineEnd === undefined) return [insertion(last.end, `,${code}`)];
  return comma ? [insertion(lineEnd, `${code},`)] : [insertion(last.end, ","), insertion(lineEnd, code)];
}

export function insertBefore({ text }: CommaList, item: Range, code: string, eol: string): Splice {
  const separator = startsLine(text, item.start) ? eol + indentAt(text, item.start) : " ";
  return insertion(item.start, `${code},${separator}`);
}

/** An item that has its lines to itself takes them along. Every other comment stays. */
export function remove({ text, items }: CommaList, gone: ReadonlySet<Range>): Splice[] {
  const lastKept = items.findLast((item) => !gone.has(item));
  const last = items.at(-1);
  const hasTrailingComma = last !== undefined && commaAfter(text, last) !== undefined;
  const spareComma = lastKept && !hasTrailingComma ? commaAfter(text, lastKept) : undefined;
  const ranges = [...gone].flatMap((item): Range[] => {
    const comma = commaAfter(text, item);
    const lines = ownLines(text, { start: item.start, end: (comma ?? item).end });
    if (lines) return [lines];
    const aboveComma = comma && ownLines(text, item);
    if (aboveComma) return [aboveComma, comma, blanksAfter(text, comma.end)];
    const endsTheList = lastKept !== undefined && item.start > lastKept.start;
    const blanks = endsTheList ? blanksBefore(text, item.start) : blanksAfter(text, (comma ?? item).end);
    return [item, blanks, ...(comma ? [comma] : [])];
  });
  return [...ranges, ...(spareComma ? [spareComma] : [])].map(deletion);
}

function blanksBefore(text: string, end: number): Range {
  let start = end;
  while (text[start - 1] === " ") start--;
  return { start, end };
}

function blanksAfter(text: string, start: number): Range {
  let end = start;
  while (text[end] === " ") end++;
  return { start, end };
}
