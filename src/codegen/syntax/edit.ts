import { CLASSES } from "../stack-code";
import type { SourceFile } from "./source-file";
import { deletion, holds, type Range, type Splice } from "./splice";
import { rangeOf } from "./syntax";

/** One change to a file, with what it does to the names that the file uses. */
export interface SourceEdit {
  readonly source: SourceFile;
  readonly splice: Splice;
  /** The classes and variables that the new code names. */
  readonly uses?: readonly string[];
  /** Whether the names in the old code go with it. */
  readonly dropsNames?: boolean;
}

/** A file's edits, with those of imports and variables that follow. CDKTF's template refuses an unused name. */
export function splicesFor(source: SourceFile, edits: readonly SourceEdit[]): Splice[] {
  const dropped = edits.filter(({ dropsNames }) => dropsNames).map(({ splice }) => splice);
  const isDropped = (range: Range): boolean => dropped.some((splice) => holds(splice, range));
  const losesAllUses = (name: string, binding: Range, within: Range): boolean => {
    const uses = source.mentionsOf(name).filter((range) => holds(within, range) && !holds(binding, range));
    return uses.length > 0 && uses.every(isDropped);
  };
  const isUsedAnew = (name: string, within: Range): boolean =>
    edits.some(({ uses, splice }) => uses?.includes(name) && holds(within, splice));

  const wholeFile = { start: 0, end: source.text.length };
  const imports = source.imports.changes(
    new Set(Object.values(CLASSES).filter((name) => isUsedAnew(name, wholeFile))),
    (binding) => losesAllUses(binding.local ?? "", binding, wholeFile),
    source.style.eol,
  );
  const variables = source.calls.flatMap((call) => {
    const declarator = source.parentOf(call);
    const statement = declarator && source.parentOf(declarator);
    const block = statement && source.parentOf(statement);
    if (declarator?.type !== "VariableDeclarator" || declarator.id.type !== "Identifier") return [];
    if (statement?.type !== "VariableDeclaration" || statement.declarations.length > 1 || !block) return [];
    const within = block.type === "Program" ? wholeFile : rangeOf(block);
    const { name } = declarator.id;
    const isSpare = losesAllUses(name, rangeOf(declarator), within) && !isUsedAnew(name, within);
    return isSpare ? [deletion({ start: rangeOf(statement).start, end: rangeOf(call).start })] : [];
  });
  return [...imports, ...variables, ...edits.map(({ splice }) => splice)];
}
