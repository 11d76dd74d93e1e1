import * as z from "zod";
import { canonical } from "../model/canonical";
import { type Block, type Field, fullWord } from "../model/field";
import { describeMismatch, isPlainValue, valueSchema } from "../model/schemas";
import { type ElementSetting, elementSetting } from "../model/setting-names";
import type { NotCompared, Settings, SubjectType, Value } from "../model/subject";
import { isRecord } from "../util/collections";
import { UserError } from "../util/errors";
import { goDuration, parseDuration } from "../util/time";

export type Attributes = Readonly<Record<string, unknown>>;

/** One managed, current instance of a resource. Its attributes hold secrets, and must not outlive the read. */
export interface TerraformResource {
  readonly address: string;
  readonly type: string;
  readonly values: Attributes;
  /** The alias of its provider, where the file tells. */
  readonly alias?: string;
  /** The paths that Terraform marks as sensitive, with dots and without indexes. */
  readonly sensitive?: readonly string[];
  /** The paths in its `ignore_changes`, in the same form. The empty path is all of them. */
  readonly ignored?: readonly string[];
  /** By the path of a computed attribute: whether the code gives its value, where the source shows that. */
  readonly inCode?: Readonly<Record<string, boolean | undefined>>;
}

/** What one Terraform resource adds to some subject. */
export interface Addition {
  readonly type: Exclude<SubjectType, "oidc" | "saml">;
  /** Absent for the instance, and for the default org. */
  readonly id?: string;
  readonly orgId?: string;
  readonly values: readonly AddedValue[];
  /** The lists in which it makes anything undeclared a finding. */
  readonly owns?: readonly string[];
  /** What it declares, and nothing can compare. */
  readonly notCompared?: readonly NotCompared[];
}

/** A setting, or some elements of a list. */
export interface AddedValue {
  readonly name: string;
  /** Undefined when it is given by the ID of a resource that the file does not have. */
  readonly value: Value | undefined;
  /** The attributes that it is made of. */
  readonly from: readonly { readonly resource: TerraformResource; readonly attributes: readonly string[] }[];
}

export type FindResource = (type: string, id: string) => TerraformResource | undefined;

/** A piece of Terraform code: a resource to import, or else attributes to paste. */
export interface Code {
  /** `id` has the parts of the provider's import ID. */
  readonly imports?: { readonly type: string; readonly name: string; readonly id: readonly string[] };
  /** Absent when too little is known to write the resource. */
  readonly attributes?: Block;
  readonly comment?: string;
}

/** The reasons that many attributes share for being no setting. */
export const IDENTIFIES = "it says which one is meant";
export const IN_ELEMENT = "it is compared as a part of a list's element";
export const SECRET = "it is a secret, which ZITADEL does not show";
export const DERIVED = "ZITADEL derives it, and no code can set it";

/** Whether one of these dotted paths is this one, leads to it, or lies within it. */
export function overlaps(paths: readonly string[] | undefined, path: readonly string[]): boolean {
  return (paths ?? []).some(
    (other) => other === "" || other.split(".").every((step, index) => (path[index] ?? step) === step),
  );
}

/** The paths at which a tree of marks, such as `sensitive_values`, is true. */
export function markedPaths(tree: unknown, path: readonly string[] = []): string[] {
  if (Array.isArray(tree)) return tree.flatMap((child) => markedPaths(child, path));
  if (isRecord(tree))
    return Object.entries(tree).flatMap(([key, child]) => markedPaths(child, [...path, key]));
  return tree === true ? [path.join(".")] : [];
}

export function holds(tree: unknown, test: (value: unknown) => boolean): boolean {
  return (
    test(tree) ||
    (typeof tree === "object" && tree !== null && Object.values(tree).some((child) => holds(child, test)))
  );
}

/** The address of the block in the code, which has no `count` or `for_each` keys. */
export function withoutKeys(address: string): string {
  return address
    .replace(/\\./g, "")
    .replace(/"[^"]*"/g, "")
    .replace(/\[\d*\]/g, "");
}

/** A part of a Terraform file has the wrong shape. The message says where, and never what it holds. */
export class ShapeError extends UserError {}

export const attributes = z.custom<Attributes>(isRecord);
const optionalText = z.string().nullish();

export function parseShape<T>(schema: z.ZodType<T>, value: unknown, under: readonly string[] = []): T {
  const parsed = schema.safeParse(value);
  if (!parsed.success) throw new ShapeError(describeMismatch(parsed.error, under));
  return parsed.data;
}

/** Follows a path through attributes, where a nested block is a list of one. */
export function dig(root: unknown, path: readonly string[]): unknown {
  return path.reduce(attributeOf, root);
}

function attributeOf(parent: unknown, name: string): unknown {
  const block: unknown = Array.isArray(parent) ? parent[0] : parent;
  return isRecord(block) ? block[name] : undefined;
}

export function textAt({ address, values }: TerraformResource, name: string): string | undefined {
  const value = values[name];
  return (typeof value === "string" ? value : parseShape(optionalText, value, [address, name])) || undefined;
}

export function required(resource: TerraformResource, name: string): string {
  const value = textAt(resource, name);
  if (value === undefined) throw new ShapeError(`${resource.address} has no ${name}`);
  return value;
}

const optionalTexts = z.array(optionalText).nullish();

export function textsAt({ address, values }: TerraformResource, name: string): string[] {
  return parseShape(optionalTexts, values[name], [address, name])?.flatMap((text) => text ?? []) ?? [];
}

/** A setting in its one spelling. An attribute that is not set gives the default. */
export function settingAt(
  { address, values }: TerraformResource,
  path: readonly string[],
  field: Field,
): Value | undefined {
  const found = dig(values, path);
  const schema = field.encoding?.terraform;
  if (found === undefined || found === null || (found === field.default && !schema)) return field.default;
  const stored = withoutNulls(found);
  const value =
    !schema && isPlainValue(field, stored)
      ? stored
      : parseShape(schema ?? valueSchema(field), stored, [address, ...path]);
  return canonical(field, field.kind === "duration" ? fromProtoText(value) : value);
}

/** The settings that a resource has attributes for. With `element`, they are those of that element of a list. */
export function valuesIn(
  resource: TerraformResource,
  fields: readonly Field[],
  element?: Omit<ElementSetting, "name">,
): AddedValue[] {
  return fields.flatMap((field) => {
    const { name, terraform: { attribute } = {} } = field;
    // An older provider lacks the attribute, and a plan lacks one that is yet to be computed.
    if (attribute === undefined || resource.values[attribute] === undefined) return [];
    const value = settingAt(resource, [attribute], field);
    return value === undefined
      ? []
      : {
          name: element ? elementSetting({ ...element, name }) : name,
          value,
          from: [{ resource, attributes: [attribute] }],
        };
  });
}

/** Settings as the provider takes them. */
export function attributesFor(fields: readonly Field[], settings: Settings): Block {
  const attributes: Record<string, Value | Block> = {};
  for (const field of fields) {
    const [value, [name, inner] = []] = [settings[field.name], field.terraform?.attribute?.split(".")];
    if (name === undefined || value === undefined) continue;
    const written = toTerraform(field, value);
    attributes[name] = inner === undefined ? written : { ...(attributes[name] as Block), [inner]: written };
  }
  return attributes;
}

export function toTerraform({ encoding, words, kind }: Field, value: Value): Value | Block {
  if (encoding?.toTerraform) return encoding.toTerraform(value);
  if (kind === "duration") return goDuration(parseDuration(String(value)) ?? 0);
  if (!words || typeof value === "boolean") return value;
  return typeof value === "string" ? fullWord(words, value) : value.map((word) => fullWord(words, word));
}

/** Provider 1.x stored a duration as protobuf prints it: `seconds:1 nanos:500000000`. */
function fromProtoText(value: Value | undefined): Value | undefined {
  const parts =
    typeof value === "string" && /^(?=.)(?:seconds:\s*(\d+))?\s*(?:nanos:\s*(\d+))?\s*$/.exec(value);
  return parts ? `${parts[1] ?? 0}s${parts[2] ?? 0}ns` : value;
}

/** Terraform stores an empty string in a list as null. */
function withoutNulls(value: unknown): unknown {
  return Array.isArray(value) && value.includes(null) ? value.filter((element) => element !== null) : value;
}
