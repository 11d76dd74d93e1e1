import { toSet } from "../../model/canonical";
import { type Config, elementsOf, type Value } from "../../model/subject";
import { FIELDS_OF } from "../../resources";
import { dig, ShapeError, type TerraformResource } from "../../resources/terraform";
import { unlessEmpty } from "../../util/collections";
import { configOf, fieldsAt, pathOf } from "../terraform/config";
import type { Planned } from "../terraform/declare";
import { deployOf } from "../terraform/deploy";
import { isKnownAt, withoutUnknown } from "./literals";

/**
 * What a resource's block asks for now. `coded` has the block's values. Behind an expression the applied value
 * stands, so that an outside edit there is drift, and a change of the code is nothing until it is applied.
 */
export function intentOf(coded: TerraformResource, stored: TerraformResource, applied: Config): Planned {
  const ignoreChanges = fieldsAt(coded.ignored, coded, applied.type);
  const literal = literalsOf(coded);
  if (literal && literal.type !== applied.type) return { planned: literal };

  const baseline: Record<string, Value> = { ...applied.settings };
  const planned: Record<string, Value> = { ...applied.settings };
  const kept = [...ignoreChanges];
  const stated: string[] = [];
  for (const field of literal ? FIELDS_OF[applied.type] : []) {
    const path = pathOf(field, coded.type, applied.type);
    const value = literal?.settings[field.name];
    if (!path || ignoreChanges.includes(field.name)) continue;
    if (!isKnownAt(coded.values, path)) {
      // The literals in a list are declared, whatever its expressions come to.
      if (field.kind === "set" && Array.isArray(dig(coded.values, path)))
        planned[field.name] = toSet([
          ...elementsOf(planned[field.name]),
          ...statedElements(coded, path, value),
        ]);
      continue;
    }
    if (value === undefined) Reflect.deleteProperty(planned, field.name);
    else planned[field.name] = value;
    if (isSet(dig(coded.values, path))) stated.push(field.name);
    else if (field.terraformComputed) {
      kept.push(field.name);
      // An apply copies the live value of such an attribute into the state, which then hides the drift.
      if (value !== undefined) baseline[field.name] = value;
    }
  }
  return {
    settings: baseline,
    planned: { type: applied.type, settings: planned },
    ignoreChanges: unlessEmpty(ignoreChanges),
    deploy: deployOf(stored, { type: applied.type, settings: planned }, { kept, stated }),
  };
}

/** Nothing was ever applied to what is being imported, so it is held to the literals of its block. */
export function intentOfImport(
  coded: TerraformResource,
  stored: TerraformResource,
  applied: Config,
): Planned {
  const unknown = FIELDS_OF[applied.type]
    .filter((field) => {
      const path = pathOf(field, coded.type, applied.type);
      return path && !isKnownAt(coded.values, path);
    })
    .map(({ name }) => name);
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

function isSet(value: unknown): boolean {
  return Array.isArray(value) ? value.length > 0 : (value ?? "") !== "";
}
