import type { NotCompared } from "../../model/subject";
import { FIELDS_OF } from "../../resources";
import type { Attributes, TerraformResource } from "../../resources/terraform";
import { cached, isRecord } from "../../util/collections";
import { isSet } from "./computed";
import { pathOf, typeOf } from "./config";

/** A tree of the attributes that we compare or skip on purpose. A nested block has a tree of its own. */
type Known = Map<string, Known | true>;

const REASON = "the provider has it, but this version of zitadel-drift does not know it";
const knownByType = new Map<string, Known>();

/** Whether an attribute, by its dotted path, is compared or explained. */
export function isKnownAttribute(type: string, path: string): boolean {
  return (
    path
      .split(".")
      .reduce<Known | true | undefined>(
        (known, step) => (known instanceof Map ? known.get(step) : known),
        knownIn(type),
      ) === true
  );
}

/** The attributes that have a value and that this release does not know, such as those of a newer provider. */
export function unknownAttributes({ type, values }: TerraformResource): NotCompared[] {
  const visit = (block: Attributes, known: Known, prefix: string): string[] =>
    Object.keys(block)
      .filter((name) => known.get(name) !== true && hasValue(block[name]))
      .flatMap((name) => {
        const inner = known.get(name);
        return inner instanceof Map
          ? [block[name]]
              .flat()
              .filter(isRecord)
              .flatMap((each) => visit(each, inner, `${prefix}${name}.`))
          : prefix + name;
      });
  return visit(values, knownIn(type), `${type}.`).map((field) => ({ field, reason: REASON, unknown: true }));
}

/** `false` and `0` are values. Terraform stores what is not set as null, or as an empty text, list or map. */
export function hasValue(value: unknown): boolean {
  return isRecord(value) ? Object.values(value).some(hasValue) : isSet(value);
}

function knownIn(type: string): Known {
  return cached(knownByType, type, () => {
    const { settings = [], others = {}, passedOn = [], subject } = typeOf({ type }) ?? {};
    const claimed = settings.flatMap((field) =>
      (subject?.types ?? ["instance" as const]).flatMap((each) => {
        const path = pathOf(field, type, each);
        if (!path || (subject && !FIELDS_OF[each].some((own) => own === field))) return [];
        return field.terraform?.keys?.map((inner) => [...path, inner].join(".")) ?? path.join(".");
      }),
    );
    const known: Known = new Map();
    for (const path of [...claimed, ...Object.keys(others), ...passedOn]) {
      const steps = path.split(".");
      steps
        .slice(0, -1)
        .reduce((outer, step) => cached(outer, step, () => new Map()) as Known, known)
        .set(steps.at(-1) ?? "", true);
    }
    return known;
  });
}
