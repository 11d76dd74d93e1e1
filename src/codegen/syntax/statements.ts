import { UserError } from "../../util/errors";
import type { SourceFile } from "./source-file";
import {
  blankLineAbove,
  deletion,
  endOfLine,
  holds,
  indentAt,
  insertion,
  nextLineStart,
  ownLines,
  type Splice,
} from "./splice";
import { isNamed, isReference, type NewExpression, type Node, rangeOf } from "./syntax";

/** A statement that does nothing but make one construct, and perhaps keep it. */
export interface Statement {
  readonly node: Node;
  readonly block: Node;
  /** The variable or the member that keeps the construct. */
  readonly keptIn?: Node;
}

export function statementOf(source: SourceFile, call: NewExpression): Statement | undefined {
  const parent = source.parentOf(call);
  const keptIn =
    parent?.type === "VariableDeclarator"
      ? parent.id
      : parent?.type === "AssignmentExpression"
        ? parent.left
        : undefined;
  const inner = keptIn && parent ? source.parentOf(parent) : parent;
  const isAlone =
    inner?.type === "ExpressionStatement" ||
    (inner?.type === "VariableDeclaration" && inner.declarations.length === 1);
  if (!inner || !isAlone || (keptIn && !isReference(keptIn))) return undefined;
  const above = source.parentOf(inner);
  const node = above?.type === "ExportNamedDeclaration" ? above : inner;
  const block = source.parentOf(node);
  return block?.type === "Program" || block?.type === "BlockStatement" ? { node, block, keptIn } : undefined;
}

export function requireStatement(source: SourceFile, call: NewExpression): Statement {
  const statement = statementOf(source, call);
  if (statement) return statement;
  throw new UserError("The declaration there is not a statement of its own.");
}

/** The code of a construct's scope. It throws where that code does something, and so cannot be copied or dropped. */
export function requireScope(source: SourceFile, { arguments: [scope] }: NewExpression): string {
  if (scope && isReference(scope)) return source.codeOf(scope);
  throw new UserError("The scope of the declaration there is not a variable.");
}

export function isInLoop(source: SourceFile, node: Node): boolean {
  const parent = source.parentOf(node);
  if (!parent) return false;
  const isCallback =
    parent.type === "CallExpression" &&
    parent.callee !== node &&
    parent.callee.type === "MemberExpression" &&
    isNamed(parent.callee.property, "forEach", "map", "flatMap");
  return (
    isCallback || /^(For|ForIn|ForOf|While|DoWhile)Statement$/.test(parent.type) || isInLoop(source, parent)
  );
}

/** The comments above it stay, since they may be about more than this statement. */
export function removal(source: SourceFile, { node, block, keptIn }: Statement): Splice {
  const { text } = source;
  const range = rangeOf(node);
  if (keptIn) {
    const isLocal = node.type === "VariableDeclaration" && keptIn.type === "Identifier";
    const isUsed = (name: string): boolean =>
      source.mentionsOf(name).some((mention) => holds(rangeOf(block), mention) && !holds(range, mention));
    if (!isLocal || isUsed(keptIn.name)) throw new UserError("Other code uses what the declaration makes.");
  }
  const lines = ownLines(text, range);
  if (!lines) return deletion(range);
  const endsParagraph = /^\s*(\}|$)/.test(text.slice(lines.end, nextLineStart(text, lines.end)));
  const blank = endsParagraph ? blankLineAbove(text, range.start) : undefined;
  return deletion({ start: (blank ?? lines).start, end: lines.end });
}

/** Puts statements below another, set apart and ended as that one is. */
export function addition(
  { text, style: { eol } }: SourceFile,
  { node }: Statement,
  statements: readonly string[],
): Splice {
  const { start, end } = rangeOf(node);
  const indent = indentAt(text, start);
  const lineEnd = endOfLine(text, end);
  const gap = blankLineAbove(text, start) ? eol + eol : eol;
  const semicolon = text[end - 1] === ";" ? ";" : "";
  const lines = statements.map((code) => gap + indent + code + semicolon);
  return insertion(lineEnd ?? end, lines.join(""));
}
