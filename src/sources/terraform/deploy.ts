import type { Deploy } from "../../model/declared";
import type { Field } from "../../model/field";
import type { Config, Value } from "../../model/subject";
import { dig, holds, type TerraformResource } from "../../resources/terraform";
import { isRecord, unlessEmpty } from "../../util/collections";
import { isInCode } from "./computed";
import { layoutOf, subjectResource } from "./config";

/** For a resource that Terraform is told to forget. */
export const NO_DEPLOY: Deploy = { creates: false, writes: {} };

/** What an apply would send to ZITADEL to give a resource these settings. `kept` are those in `ignore_changes`. */
export function deployOf(
  resource: TerraformResource,
  { type, settings }: Config,
  kept: readonly string[] = [],
): Deploy {
  const unsent = [...kept, ...(subjectResource(resource)?.blindTo ?? [])];
  const isSent = (field: Field, path: readonly string[], value: Value): boolean | undefined => {
    // If the state lacks the block, this version of the provider does not have it.
    if (field.terraform?.attribute?.includes(".") && dig(resource.values, path.slice(0, -1)) === undefined)
      return false;
    // The provider takes an empty text for one that is left out, and drops an empty `login_v2` block.
    if (field.encoding?.toTerraform && holds(field.encoding.toTerraform(value), isEmptyBlock)) return false;
    if (value === "") return !field.terraform?.computed && !field.serves;
    return !field.terraform?.computed || isInCode(resource, path);
  };
  const writes: Record<string, Value> = {};
  const uncertain: string[] = [];
  for (const { field, path } of layoutOf(resource, type).rows) {
    const value = settings[field.name];
    if (value === undefined || unsent.includes(field.name)) continue;
    const sent = isSent(field, path, value);
    if (sent !== false) writes[field.name] = value;
    if (sent === undefined) uncertain.push(field.name);
  }
  return {
    resourceType: resource.type,
    creates: true,
    writes,
    uncertain: unlessEmpty(uncertain),
  };
}

function isEmptyBlock(value: unknown): boolean {
  return isRecord(value) && Object.keys(value).length === 0;
}
