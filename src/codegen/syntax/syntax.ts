import { parse, parseExpression, type ParserOptions } from "@babel/parser";
import type { Range } from "./splice";

/** The parser's own types for its nodes. It does not export them by name. */

type Program = ReturnType<typeof parse>["program"];
type Statement = Program["body"][number];
type Of<Nodes, Type extends string> = Extract<Nodes, { type: Type }>;
type Expression = Of<Statement, "ExpressionStatement">["expression"];
type Declarator = Of<Statement, "VariableDeclaration">["declarations"][number];

export type ArrayExpression = Of<Expression, "ArrayExpression">;
export type NewExpression = Of<Expression, "NewExpression">;
export type ObjectExpression = Of<Expression, "ObjectExpression">;
export type ObjectProperty = Of<ObjectExpression["properties"][number], "ObjectProperty">;

/** The kinds of node that accept looks into. */
export type Node =
  | Program
  | Statement
  | Declarator
  | Declarator["id"]
  | NewExpression["callee"]
  | NewExpression["arguments"][number]
  | ObjectExpression["properties"][number]
  | ObjectProperty["key" | "value"]
  | Of<Expression, "AssignmentExpression">["left"]
  | Of<Statement, "ImportDeclaration">["specifiers"][number];

/** The code has just run, so whatever the parser can get past is none of our business. */
function optionsFor(file: string): ParserOptions {
  return {
    sourceType: "unambiguous",
    errorRecovery: true,
    attachComment: false,
    createParenthesizedExpressions: true,
    allowAwaitOutsideFunction: true,
    plugins: [
      "decorators",
      ...(/\.[cm]?tsx?$/.test(file) ? (["typescript"] as const) : []),
      ...(/\.[cm]?ts$/.test(file) ? [] : (["jsx"] as const)),
    ],
  };
}

export function parseFile(text: string, file: string): Node {
  return parse(text, optionsFor(file)).program;
}

export function parseValue(text: string, file: string): Node {
  return parseExpression(text, optionsFor(file));
}

export function rangeOf({ start, end }: Node): Range {
  return { start: start ?? 0, end: end ?? 0 };
}

export function childrenOf(node: Node): Node[] {
  return Object.values(node)
    .flat()
    .filter((value): value is Node => typeof value?.type === "string");
}

/** Steps past what only speaks to the type checker, and past parentheses. */
export function bare(node: Node): Node {
  switch (node.type) {
    case "ParenthesizedExpression":
    case "TSAsExpression":
    case "TSSatisfiesExpression":
    case "TSNonNullExpression":
    case "TSTypeAssertion":
      return bare(node.expression);
    default:
      return node;
  }
}

/** Undefined for a spread or a computed key, either of which may stand for any key. */
export function keyOf(member: Node): string | undefined {
  if (!("key" in member)) return undefined;
  if (member.key.type === "StringLiteral") return member.key.value;
  return member.key.type === "Identifier" && !("computed" in member && member.computed)
    ? member.key.name
    : undefined;
}

/** The last member that gives this key its value, or may. */
export function memberFor(object: ObjectExpression, key: string): Node | undefined {
  return object.properties.findLast((member) => (keyOf(member) ?? key) === key);
}

export function isPlainProperty(member: Node): member is ObjectProperty {
  return member.type === "ObjectProperty" && keyOf(member) !== undefined;
}

/** The value of a literal, or of lines that are joined as import writes them. Undefined for anything else. */
export function literalOf(wrapped: Node): unknown {
  const node = bare(wrapped);
  switch (node.type) {
    case "StringLiteral":
    case "BooleanLiteral":
    case "NumericLiteral":
      return node.value;
    case "TemplateLiteral":
      return node.expressions.length === 0 ? node.quasis[0]?.value.cooked : undefined;
    case "ArrayExpression": {
      const elements = node.elements.map((element) => (element ? literalOf(element) : undefined));
      return elements.includes(undefined) ? undefined : elements;
    }
    case "ObjectExpression": {
      if (!node.properties.every(isPlainProperty)) return undefined;
      const entries = node.properties.map((property) => [keyOf(property), literalOf(property.value)]);
      return entries.some(([, value]) => value === undefined) ? undefined : Object.fromEntries(entries);
    }
    case "CallExpression": {
      const {
        callee,
        arguments: [separator],
      } = node;
      if (callee.type !== "MemberExpression" || callee.computed || !isNamed(callee.property, "join"))
        return undefined;
      const [lines, between] = [literalOf(callee.object), separator && literalOf(separator)];
      return Array.isArray(lines) && typeof between === "string" ? lines.join(between) : undefined;
    }
    default:
      return undefined;
  }
}

export function isNamed(node: Node | null | undefined, ...names: string[]): boolean {
  return node?.type === "Identifier" && names.includes(node.name);
}

/** Whether code can be written a second time and mean the same: `stack`, `this` or `this.shop`. */
export function isReference(node: Node): boolean {
  if (node.type === "MemberExpression") return !node.computed && isReference(node.object);
  return node.type === "Identifier" || node.type === "ThisExpression";
}
