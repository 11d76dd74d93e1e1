import { isDeepStrictEqual } from "node:util";
import { type Attributes, dig, type TerraformResource } from "../../resources/terraform";
import { cached, isRecord } from "../../util/collections";
import { pathOf, typeOf } from "./config";

/** An optional attribute for which the provider takes the live value when the code gives none. */
export interface Computed {
  readonly path: readonly string[];
  /** For a block whose attributes are computed one by one, their paths. Otherwise only `path`. */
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
  // An attribute that is unset in the state cannot have been given by the code.
  return inCode?.[path.join(".")] ?? (isSet(dig(values, path)) ? undefined : false);
}

/** The provider treats an empty text or list as unset. */
export function isSet(value: unknown): boolean {
  return Array.isArray(value) ? value.length > 0 : (value ?? "") !== "";
}

/** The answer if all are the same, and otherwise undefined. */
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

/** Treats null and zero values as equal, since a refresh turns one into the other. */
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
