import { isRecord } from "../../util/collections";
import { type Attributes, holds } from "../../resources/terraform";

/** What can be told of a block's values without Terraform. */

/** Stands for the value of an expression. */
const UNKNOWN = Symbol("unknown");

/** The `id` of the resource at an address, if it has one already. */
export type IdOf = (address: string) => string | undefined;

/** Undefined for a template that has to be evaluated. */
export function literalText(node: unknown): string | undefined {
  if (typeof node === "number" || typeof node === "boolean") return String(node);
  if (typeof node !== "string" || /[$%]\{/.test(node.replace(/\$\$\{|%%\{/g, " "))) return undefined;
  return node.replace(/\$\$\{|%%\{/g, (escape) => escape.slice(1));
}

/** The address of the resource whose `id` is all that a template has. */
export function referencedId(node: unknown): string | undefined {
  return typeof node === "string" ? /^\$\{(zitadel_\w+\.[\w-]+)\.id\}$/.exec(node)?.[1] : undefined;
}

/** A block's body in the shape that a state has, where each nested block is a list. */
export function evaluate({ dynamic, ...body }: Attributes, idOf: IdOf): Attributes {
  const valueOf = (node: unknown): unknown => {
    if (Array.isArray(node)) return node.flatMap(valueOf);
    if (isRecord(node)) return [evaluate(node, idOf)];
    if (typeof node !== "string") return node;
    const reference = referencedId(node);
    return (reference === undefined ? literalText(node) : idOf(reference)) ?? UNKNOWN;
  };
  return Object.fromEntries([
    ...Object.entries(body).map(([name, node]) => [name, valueOf(node)]),
    ...Object.keys(isRecord(dynamic) ? dynamic : {}).map((name) => [name, UNKNOWN]),
  ]) as Attributes;
}

export function isKnownAt(values: unknown, [step, ...rest]: readonly string[]): boolean {
  if (step === undefined) return !holds(values, (value) => value === UNKNOWN);
  const block: unknown = Array.isArray(values) ? values[0] : values;
  return isRecord(block) ? isKnownAt(block[step], rest) : block !== UNKNOWN;
}

/** The attributes that are known in full. */
export function knownOf(values: Attributes): Attributes {
  return Object.fromEntries(Object.entries(values).filter(([name]) => isKnownAt(values, [name])));
}

/** Leaves each expression unset. */
export function withoutUnknown(values: Attributes): Attributes {
  return JSON.parse(JSON.stringify(values)) as Attributes;
}
