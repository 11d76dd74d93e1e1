import { baseUriOf, fullWord } from "../model/field";
import type { Field } from "../model/fields";
import { PER_APP } from "../model/fields/instance";
import type { Value } from "../model/subject";
import { isRecord } from "../util/collections";
import { camelCase } from "../util/text";
import { objectCode, PLAIN_STYLE, propLine, stringCode } from "./typescript";

/** Attributes and blocks of the official provider, by their names in Terraform. */
export interface Attributes {
  readonly [name: string]: Value | Attributes;
}

export interface Import {
  readonly type: string;
  readonly label: string;
  readonly id: string;
  /** Absent when too little is known to write the resource. */
  readonly attributes?: Attributes;
}

/** A language in which the provider's resources are written. */
export interface Dialect {
  /** What a person calls the place of the resources. */
  readonly code: string;
  attributes(attributes: Attributes): string;
  imported(resource: Import): string;
  comment(text: string): string;
}

/** A setting as the provider takes it. Undefined when the provider has no attribute for it. */
export function attributesOf(field: Field, value: Value): Attributes | undefined {
  const { terraform: name, words } = field;
  // The `ios` and `android` blocks are not in the provider as of 3.3.0.
  if (name === undefined || name.includes(".")) return undefined;
  if (field.kind === "login") return { [name]: loginBlock(String(value), field.name === "loginPage") };
  if (!words || typeof value === "boolean") return { [name]: value };
  const full = (word: string): string => fullWord(words, word);
  return { [name]: typeof value === "string" ? full(value) : value.map(full) };
}

export function isBlock(value: Value | Attributes): value is Attributes {
  return isRecord(value);
}

function loginBlock(value: string, isOfInstance: boolean): Attributes {
  const baseUri = baseUriOf(value);
  const address: Attributes = baseUri === undefined ? {} : { base_uri: baseUri };
  if (isOfInstance) return { required: value !== PER_APP, ...address };
  return value === "v1" ? { login_v1: true } : { login_v2: address };
}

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
