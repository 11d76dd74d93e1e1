import type { Block } from "../model/field";
import type { Value } from "../model/subject";
import { isRecord } from "../util/collections";
import { camelCase } from "../util/text";
import { objectCode, PLAIN_STYLE, propLine, stringCode } from "./typescript";

export interface ResourceToImport {
  readonly type: string;
  readonly label: string;
  readonly id: string;
  /** Absent when too little is known to write the resource. */
  readonly attributes?: Block;
}

/** A language in which the provider's resources are written. */
export interface TerraformDialect {
  /** What a person calls the place of the resources. */
  readonly code: string;
  attributes(attributes: Block): string;
  imported(resource: ResourceToImport): string;
  comment(text: string): string;
  /** An attribute, by its name in Terraform, as this language has it. */
  attributeName(name: string): string;
  /** Spells the types of resource in a text, such as `zitadel_project_role`, as this language has them. */
  typeNames(text: string): string;
}

export function isBlock(value: Value | Block): value is Block {
  return isRecord(value);
}

/** The provider's resources as the TypeScript classes that `cdktf get` makes. */
export const BINDINGS: TerraformDialect = {
  code: "the stack",
  attributes: (attributes) =>
    Object.entries(propsOf(attributes))
      .map(([key, value]) => propLine(key, value))
      .join("\n"),
  imported,
  comment: (text) => `// ${text}`,
  attributeName: camelCase,
  typeNames: (text) => text.replace(/\bzitadel_\w+/g, className),
};

/** CDKTF looks for tokens in a string, and Terraform then reads it as a template. Both leave this one as the text. */
export function templateOf(text: string): string {
  return text.replace(/[$%#&]+\{?/g, (run) => (run.endsWith("{") ? `\${"${run.slice(0, -1)}"}{` : run));
}

function imported({ type, label, id, attributes }: ResourceToImport): string {
  const props = attributes ? objectCode(propsOf(attributes)) : "{ /* its props */ }";
  return `new ${className(type)}(stack, "${label}", ${props}).importFrom(${stringCode(templateOf(id), PLAIN_STYLE)});`;
}

function className(type: string): string {
  return camelCase(type.replace(/^zitadel|_$/g, ""));
}

function propsOf(attributes: Block): Record<string, unknown> {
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
