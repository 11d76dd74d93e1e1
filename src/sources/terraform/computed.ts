import { isDeepStrictEqual } from "node:util";
import { type Attributes, dig, type TerraformResource } from "../../resources/terraform";
import { cached, isRecord } from "../../util/collections";
import { pathOf, typeOf } from "./config";

/** An optional attribute for which the provider takes the live value when the code gives none. */
export interface Computed {
  readonly path: readonly string[];
  /** The attributes of a block that are each computed by themselves, or else `path` alone. */
  readonly parts: readonly (readonly string[])[];
}

const computedByType = new Map<string, Computed[]>();

export function computedIn({ type }: { readonly type: string }): readonly Computed[] {
  return cached(computedByType, type, () => {
    const { settings = [], subject } = typeOf({ type }) ?? {};
    return settings
      .filter(({ terraform }) => terraform?.computed)
      .flatMap((field) =>
        (subject?.types ?? ["instance" as const]).flatMap((each) => {
          const path = pathOf(field, type, each);
          const keys = field.terraform?.computed === "each key" ? field.terraform.keys : undefined;
          return path ? { path, parts: keys?.map((key) => [...path, ...key.split(".")]) ?? [path] } : [];
        }),
      );
  });
}

/** Whether the code gives the value of a computed attribute. Undefined when the source does not show it. */
export function isInCode(
  { inCode, values }: TerraformResource,
  path: readonly string[],
): boolean | undefined {
  // A value that the code gave would be in the state.
  return inCode?.[path.join(".")] ?? (isSet(dig(values, path)) ? undefined : false);
}

/** To the provider, an empty text or list is one that is left out. */
export function isSet(value: unknown): boolean {
  return Array.isArray(value) ? value.length > 0 : (value ?? "") !== "";
}

/** What several answers agree on. */
export function agreed(answers: readonly (boolean | undefined)[]): boolean | undefined {
  return answers.every((answer) => answer === answers[0]) ? answers[0] : undefined;
}

/** The same attributes, with another value at a path. A nested block is a list of one. */
export function withValueAt(
  values: Attributes,
  [step, ...rest]: readonly string[],
  value: unknown,
): Attributes {
  if (step === undefined) return values;
  if (rest.length === 0) return { ...values, [step]: value };
  const [block] = [values[step]].flat();
  return isRecord(block) ? { ...values, [step]: [withValueAt(block, rest, value)] } : values;
}

/** A refresh turns an attribute that is not set into its zero value, which changes nothing. */
export function isSameAttribute(a: unknown, b: unknown): boolean {
  return isDeepStrictEqual(withoutZeros(a), withoutZeros(b));
}

function withoutZeros(value: unknown): unknown {
  if (Array.isArray(value)) return value.length > 0 ? value.map(withoutZeros) : undefined;
  if (!isRecord(value)) return value || undefined;
  const entries = Object.entries(value)
    .map(([name, inner]) => [name, withoutZeros(inner)] as const)
    .filter(([, inner]) => inner !== undefined);
  return entries.length > 0 ? Object.fromEntries(entries) : undefined;
}
