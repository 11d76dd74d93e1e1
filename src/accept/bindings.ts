import type { Value } from "../model/subject";
import { objectCode, PLAIN_STYLE, propLine, stringCode } from "../render/typescript";
import { camelCase } from "../util/words";
import { type Attributes, type Dialect, type Import, isBlock } from "./dialect";

/** The provider's resources as the TypeScript classes that `cdktf get` makes. */
export const BINDINGS: Dialect = {
  code: "the stack",
  attributes: (attributes) =>
    Object.entries(propsOf(attributes))
      .map(([key, value]) => propLine(key, value))
      .join("\n"),
  imported,
  comment: (text) => `// ${text}`,
};

/** CDKTF looks for tokens in a string, and Terraform then reads it as a template. Both leave this one as the text. */
export function templateOf(text: string): string {
  return text.replace(/[$%#&]+\{?/g, (run) => (run.endsWith("{") ? `\${"${run.slice(0, -1)}"}{` : run));
}

function imported({ type, label, id, attributes }: Import): string {
  const name = camelCase(type.replace(/^zitadel/, ""));
  const props = attributes ? objectCode(propsOf(attributes)) : "{ /* its props */ }";
  return `new ${name}(stack, "${label}", ${props}).importFrom(${stringCode(templateOf(id), PLAIN_STYLE)});`;
}

function propsOf(attributes: Attributes): Record<string, unknown> {
  return Object.fromEntries(
    Object.entries(attributes).map(([name, value]) => [
      camelCase(name),
      isBlock(value) ? propsOf(value) : escaped(value),
    ]),
  );
}

function escaped(value: Value): Value {
  if (typeof value === "boolean") return value;
  return typeof value === "string" ? templateOf(value) : value.map(templateOf);
}
