import type { parse } from "@babel/parser";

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
