import { baseUriOf, fullWord } from "../model/canonical";
import type { Field } from "../model/fields";
import { PER_APP } from "../model/fields/instance";
import type { Value } from "../model/subject";
import { isRecord } from "../util/collections";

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
