import * as z from "zod";
import { isRecord } from "../../util/collections";
import { UserError } from "../../util/errors";
import { describeMismatch } from "../../model/schemas";

export type Attributes = Readonly<Record<string, unknown>>;

/** One managed, current instance of a resource. Its attributes hold secrets, and must not outlive the read. */
export interface Resource {
  readonly address: string;
  readonly type: string;
  readonly values: Attributes;
  /** The alias of its provider, where the file tells. */
  readonly alias?: string;
  /** The paths that Terraform marks as sensitive, with dots and without indexes. */
  readonly sensitive?: readonly string[];
  /** The paths in its `ignore_changes`, in the same form. The empty path is all of them. */
  readonly ignored?: readonly string[];
}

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
  return path.reduce((parent, key) => {
    const block: unknown = Array.isArray(parent) ? parent[0] : parent;
    return isRecord(block) ? block[key] : undefined;
  }, root);
}

export function textAt({ address, values }: Resource, name: string): string | undefined {
  const value = values[name];
  return (typeof value === "string" ? value : parseShape(optionalText, value, [address, name])) || undefined;
}

export function required(resource: Resource, name: string): string {
  const value = textAt(resource, name);
  if (value === undefined) throw new ShapeError(`${resource.address} has no ${name}`);
  return value;
}

const optionalTexts = z.array(optionalText).nullish();

export function textsAt({ address, values }: Resource, name: string): string[] {
  return parseShape(optionalTexts, values[name], [address, name])?.flatMap((text) => text ?? []) ?? [];
}
