import type { Deploy } from "../../model/declared";
import type { Field } from "../../model/field";
import { type Config, sameValue, type Value } from "../../model/subject";
import { FIELDS_OF } from "../../resources";
import { dig, holds, type TerraformResource } from "../../resources/terraform";
import { isRecord } from "../../util/collections";
import { pathOf, subjectResource } from "./config";

/** For a resource that Terraform is told to forget. */
export const NO_DEPLOY: Deploy = { creates: false, writes: {} };

export interface Known {
  /** Settings in which the code is known to accept whatever is live. */
  readonly kept?: readonly string[];
  /** Settings that the code is known to spell out, even if as their default. */
  readonly stated?: readonly string[];
}

/** What the provider sends for a resource that is to have these settings. */
export function deployOf(
  resource: TerraformResource,
  { type, settings }: Config,
  { kept, stated }: Known = {},
): Deploy {
  const isSent = (field: Field, value: Value): boolean => {
    const path = pathOf(field, resource.type, type);
    if (!path || kept?.includes(field.name) || subjectResource(resource)?.blindTo?.includes(field.name))
      return false;
    // A state has every attribute and block that its provider knows.
    if (field.terraform?.includes(".") && dig(resource.values, path.slice(0, -1)) === undefined) return false;
    // The provider takes an empty text for one that is left out, and drops an empty `login_v2` block.
    if (field.encoding?.toTerraform && holds(field.encoding.toTerraform(value), isEmptyBlock)) return false;
    if (value === "") return !field.terraformComputed && !field.serves;
    return (
      !field.terraformComputed || !sameValue(value, field.default) || Boolean(stated?.includes(field.name))
    );
  };
  const writes = FIELDS_OF[type].flatMap((field): [string, Value][] => {
    const value = settings[field.name];
    return value !== undefined && isSent(field, value) ? [[field.name, value]] : [];
  });
  return { creates: true, writes: Object.fromEntries(writes) };
}

function isEmptyBlock(value: unknown): boolean {
  return isRecord(value) && Object.keys(value).length === 0;
}
