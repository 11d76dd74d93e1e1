import { canonical } from "../../model/canonical";
import type { Field } from "../../model/field";
import { valueSchema } from "../../model/schemas";
import { type Config, sameValue, type Value } from "../../model/subject";
import { type Attributes, dig, holds, type TerraformResource } from "../../resources/terraform";
import { isRecord, unlessEmpty } from "../../util/collections";
import { agreed, computedIn, isSameAttribute, isSet, withValueAt } from "./computed";
import { configOf, layoutOf, subjectResource } from "./config";
import type { Planned } from "./declare";
import { deployOf } from "./deploy";
import type { ResourceBlock, ResourceChange } from "./plan-format";

/** Works out what the code declares, where a plan only repeats what is live. */

/**
 * For a computed attribute that the code leaves out, or sets to null or "", a plan repeats the live value. The code
 * did not ask for that value, so this puts the applied one in its place.
 */
export function asCoded(
  resource: TerraformResource,
  refreshed: Attributes | null | undefined,
  applied: Attributes | undefined,
  { expressions }: Partial<ResourceBlock> = {},
): TerraformResource {
  let { values } = resource;
  const inCode: Record<string, boolean | undefined> = {};
  for (const { path, parts } of computedIn(resource)) {
    const isLive = (part: readonly string[]): boolean =>
      isSameAttribute(dig(resource.values, part), dig(refreshed, part));
    const isGiven = (part: readonly string[]): boolean | undefined =>
      givesValue(expressions, part, dig(resource.values, part));
    const adopted = parts.filter(
      (part) =>
        refreshed &&
        applied &&
        isLive(part) &&
        !isSameAttribute(dig(refreshed, part), dig(applied, part)) &&
        !isGiven(part) &&
        !isConstant(dig(expressions, part), dig(refreshed, part)),
    );
    for (const part of adopted) values = withValueAt(values, part, dig(applied, part));
    const isRewritten = Boolean(refreshed) && !parts.every(isLive);
    inCode[path.join(".")] = adopted.length === 0 && (isRewritten || agreed(parts.map(isGiven)));
  }
  return { ...resource, values, inCode };
}

/** Whether the planned value comes from the code. Undefined if that is unknown, as for a reference, which may be null. */
function givesValue(expressions: unknown, path: readonly string[], planned: unknown): boolean | undefined {
  const expression = dig(expressions, path);
  if (expression === undefined) {
    // A plan's configuration leaves out dynamic blocks, so an absent block may still be in the code.
    const mayBeDynamic = dig(expressions, path.slice(0, -1)) === undefined || holds(planned, isRecord);
    return mayBeDynamic ? undefined : false;
  }
  if (holds(expression, (value) => isRecord(value) && "references" in value)) return undefined;
  if (Array.isArray(expression)) return expression.length > 0;
  if (!isRecord(expression) || !("constant_value" in expression)) return undefined;
  // Under `ignore_changes`, the plan has another value than the code.
  return isSet(expression.constant_value) && (Array.isArray(planned) || isConstant(expression, planned));
}

/** Terraform converts between `true` and `"true"`. */
function isConstant(expression: unknown, value: unknown): boolean {
  const constant = dig(expression, ["constant_value"]) ?? undefined;
  return constant !== undefined && (constant === value || constant === JSON.stringify(value));
}

/** The settings that the code declares. Where the plan does not show one, it keeps its applied value. */
export function plannedConfig(
  resource: TerraformResource,
  { address, type, change }: ResourceChange,
  applied: Config,
  expressions: unknown,
): Planned {
  const isKnown = (path: readonly string[]): boolean =>
    !holds(dig(change.after_unknown, path), (value) => value === true) &&
    dig(change.after_unknown, path.slice(0, 1)) !== true;
  const after = configOf(resource, isKnown);
  if (after.type !== applied.type) return { planned: { action: "apply", ...after } };

  const refreshed = change.before && configOf({ address, type, values: change.before });
  const settings: Record<string, Value> = { ...after.settings };
  const ignoreChanges: string[] = [];
  for (const { field, path } of layoutOf(resource, after.type).rows) {
    const appliedValue = applied.settings[field.name];
    const plannedValue = after.settings[field.name];
    if (appliedValue === undefined || field.terraform?.computed) continue;
    const isLive = sameValue(plannedValue, refreshed?.settings[field.name]);
    if (!isLive || sameValue(plannedValue, appliedValue)) continue;
    const isVisible = dig(expressions, path.slice(0, -1)) !== undefined;
    if (!isVisible || !statesOtherwise(field, dig(expressions, path), plannedValue)) continue;
    // The plan keeps a live value against the code. Either the provider cannot put it back, or it is in ignore_changes.
    if (!subjectResource(resource)?.blindTo?.includes(field.name)) ignoreChanges.push(field.name);
    settings[field.name] = appliedValue;
  }
  return {
    planned: { action: "apply", type: after.type, settings },
    ignoreChanges: unlessEmpty(ignoreChanges),
    deploy: deployOf(
      resource,
      { type: after.type, settings: { ...applied.settings, ...settings } },
      ignoreChanges,
    ),
  };
}

/** True if the code has a literal, or the default, that differs from the planned value. */
function statesOtherwise(field: Field, expression: unknown, planned: Value | undefined): boolean {
  if (expression === undefined) return !sameValue(field.default, planned);
  const constant = valueSchema(field).safeParse(dig(expression, ["constant_value"]));
  return constant.success && !sameValue(canonical(field, constant.data), planned);
}
