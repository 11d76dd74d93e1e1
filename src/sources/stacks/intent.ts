import { toSet } from "../../model/canonical";
import type { Deployment } from "../../model/declared";
import { type Config, elementsOf, type Value } from "../../model/subject";
import { dig, ShapeError, type TerraformResource } from "../../resources/terraform";
import { unlessEmpty } from "../../util/collections";
import { agreed, computedIn, isSet, withValueAt } from "../terraform/computed";
import { configOf, fieldsAt, layoutOf } from "../terraform/config";
import type { Planned } from "../terraform/declare";
import { deployOf } from "../terraform/deploy";
import { isKnownAt, withoutUnknown } from "./literals";

/**
 * What a resource's block asks for now. `coded` has the block's values. Behind an expression the applied value
 * stands, so that an outside edit there is drift, and a change of the code is nothing until it is applied.
 */
export function intentOf(
  coded: TerraformResource,
  stored: TerraformResource,
  applied: Config,
): Planned & Pick<Deployment, "unknownInCode"> {
  const ignoreChanges = fieldsAt(coded.ignored, coded, applied.type);
  const literal = literalsOf(withStoredKeys(coded, stored));
  if (literal && literal.type !== applied.type) return { planned: { action: "apply", ...literal } };

  const baseline: Record<string, Value> = { ...applied.settings };
  const planned: Record<string, Value> = { ...applied.settings };
  const unknownInCode: string[] = [];
  for (const { field, path } of layoutOf(coded, applied.type).rows) {
    const value = literal?.settings[field.name];
    if (ignoreChanges.includes(field.name)) continue;
    if (!literal || !isKnownAt(coded.values, path)) {
      unknownInCode.push(field.name);
      // The literals in a list are declared, whatever its expressions come to.
      if (literal && field.kind === "set" && Array.isArray(dig(coded.values, path)))
        planned[field.name] = toSet([
          ...elementsOf(planned[field.name]),
          ...statedElements(coded, path, value),
        ]);
      continue;
    }
    if (value === undefined) Reflect.deleteProperty(planned, field.name);
    else planned[field.name] = value;
    // An apply copies the live value of such an attribute into the state, which then hides the drift.
    if (field.terraform?.computed && !isSet(dig(coded.values, path)) && value !== undefined)
      baseline[field.name] = value;
  }
  return {
    settings: baseline,
    planned: { action: "apply", type: applied.type, settings: planned },
    unknownInCode: unlessEmpty(unknownInCode),
    ignoreChanges: unlessEmpty(ignoreChanges),
    deploy: deployOf(
      { ...stored, inCode: inCodeOf(coded) },
      { type: applied.type, settings: planned },
      ignoreChanges,
    ),
  };
}

/** Which of its computed attributes a block gives. An expression may come to null. */
export function inCodeOf(coded: TerraformResource): TerraformResource["inCode"] {
  const isGiven = (path: readonly string[]): boolean | undefined =>
    isKnownAt(coded.values, path) ? isSet(dig(coded.values, path)) : undefined;
  return Object.fromEntries(
    computedIn(coded).map(({ path, parts }) => [path.join("."), agreed(parts.map(isGiven))]),
  );
}

/** A computed attribute that a nested block leaves out stays as it is, so that is no change of the code. */
function withStoredKeys(coded: TerraformResource, stored: TerraformResource): TerraformResource {
  const values = computedIn(coded)
    .flatMap(({ path, parts }) => parts.filter((part) => part.length > path.length))
    .filter((part) => !isSet(dig(coded.values, part)))
    .reduce((filled, part) => withValueAt(filled, part, dig(stored.values, part)), coded.values);
  return { ...coded, values };
}

/** Nothing was ever applied to what is being imported, so it is held to the literals of its block. */
export function intentOfImport(
  coded: TerraformResource,
  stored: TerraformResource,
  applied: Config,
): Planned {
  const unknown = layoutOf(coded, applied.type)
    .rows.filter(({ path }) => !isKnownAt(coded.values, path))
    .map(({ field }) => field.name);
  const settings = Object.fromEntries(
    Object.entries(applied.settings).filter(([name]) => !unknown.includes(name)),
  );
  const reason = "it is an expression, and the resource is not imported yet";
  const { ignoreChanges, deploy } = intentOf(coded, stored, applied);
  return {
    settings,
    ignoreChanges,
    deploy: deploy && { ...deploy, creates: false },
    notCompared: unlessEmpty(unknown.map((field) => ({ field, reason, undeclared: true }))),
  };
}

/** Undefined when the block is too unlike a state to be read, as when all of it is dynamic. */
export function literalsOf(coded: TerraformResource): Config | undefined {
  try {
    return configOf({ ...coded, values: withoutUnknown(coded.values) });
  } catch (error) {
    if (error instanceof ShapeError) return undefined;
    throw error;
  }
}

/** With no literal in the list, `value` is only the field's default. */
function statedElements(
  { values }: TerraformResource,
  path: readonly string[],
  value: Value | undefined,
): readonly string[] {
  return [dig(values, path)].flat().some((element) => typeof element === "string") ? elementsOf(value) : [];
}
