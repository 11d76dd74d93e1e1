import { applySplices, lineStart, nextLineStart, type Splice } from "../syntax/splice";
import type { FileChange } from "./plan";

const CONTEXT = 3;
/** Past this many pairs of lines, a region shows as removed and added whole. */
const MOST_PAIRS = 4_000_000;

export interface DiffLine {
  readonly sign: " " | "-" | "+";
  readonly text: string;
}

export interface Hunk {
  readonly header: string;
  readonly lines: readonly DiffLine[];
}

/** The splices say where a file changed, so only those lines are compared. */
export function hunksOf({ before, splices }: FileChange): Hunk[] {
  const parts: DiffLine[][] = [];
  let done = 0;
  for (const { start, end, within } of regionsOf(before, splices)) {
    const old = before.slice(start, end);
    const shifted = within.map((splice) => ({
      ...splice,
      start: splice.start - start,
      end: splice.end - start,
    }));
    parts.push(
      signed(" ", linesOf(before.slice(done, start))),
      compareLines(linesOf(old), linesOf(applySplices(old, shifted))),
    );
    done = end;
  }
  return inHunks([...parts, signed(" ", linesOf(before.slice(done)))].flat());
}

function regionsOf(
  text: string,
  splices: readonly Splice[],
): { start: number; end: number; within: Splice[] }[] {
  const regions: ReturnType<typeof regionsOf> = [];
  for (const splice of splices.toSorted((a, b) => a.start - b.start)) {
    const [start, end] = [lineStart(text, splice.start), nextLineStart(text, splice.end)];
    const last = regions.at(-1);
    if (last && start <= last.end) {
      last.end = Math.max(last.end, end);
      last.within.push(splice);
    } else regions.push({ start, end, within: [splice] });
  }
  return regions;
}

function linesOf(text: string): string[] {
  return text === "" ? [] : text.replace(/\r?\n$/, "").split(/\r?\n/);
}

function signed(sign: DiffLine["sign"], lines: readonly string[]): DiffLine[] {
  return lines.map((text) => ({ sign, text }));
}

/** By their longest common subsequence. */
function compareLines(old: readonly string[], now: readonly string[]): DiffLine[] {
  if (old.length * now.length > MOST_PAIRS) return [...signed("-", old), ...signed("+", now)];
  const width = now.length + 1;
  const table = new Uint16Array((old.length + 1) * width);
  const common = (i: number, j: number): number => table[i * width + j] ?? 0;
  for (let i = old.length - 1; i >= 0; i--)
    for (let j = now.length - 1; j >= 0; j--)
      table[i * width + j] =
        old[i] === now[j] ? common(i + 1, j + 1) + 1 : Math.max(common(i + 1, j), common(i, j + 1));
  const lines: DiffLine[] = [];
  let [i, j] = [0, 0];
  while (i < old.length && j < now.length) {
    const sign = old[i] === now[j] ? " " : common(i + 1, j) >= common(i, j + 1) ? "-" : "+";
    lines.push({ sign, text: (sign === "+" ? now[j] : old[i]) ?? "" });
    if (sign !== "+") i++;
    if (sign !== "-") j++;
  }
  return [...lines, ...signed("-", old.slice(i)), ...signed("+", now.slice(j))];
}

function inHunks(all: readonly DiffLine[]): Hunk[] {
  const isNearChange = (index: number): boolean =>
    all.slice(Math.max(0, index - CONTEXT), index + CONTEXT + 1).some(({ sign }) => sign !== " ");
  const runs: { oldLine: number; newLine: number; lines: DiffLine[] }[] = [];
  let [oldLine, newLine] = [1, 1];
  for (const [index, line] of all.entries()) {
    if (isNearChange(index)) {
      if (index === 0 || !isNearChange(index - 1)) runs.push({ oldLine, newLine, lines: [] });
      runs.at(-1)?.lines.push(line);
    }
    if (line.sign !== "+") oldLine++;
    if (line.sign !== "-") newLine++;
  }
  return runs.map((run) => {
    const without = (other: string): number => run.lines.filter(({ sign }) => sign !== other).length;
    return {
      header: `@@ -${run.oldLine},${without("+")} +${run.newLine},${without("-")} @@`,
      lines: run.lines,
    };
  });
}
