import type { Deploy } from "../../model/declared";
import { type Field, FIELDS_OF } from "../../model/fields";
import { type Config, sameValue, type Value } from "../../model/subject";
import { pathOf } from "./config";
import { dig, type Resource } from "./resource";
import { subjectResource } from "./resource-types";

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
  resource: Resource,
  { type, settings }: Config,
  { kept, stated }: Known = {},
): Deploy {
  const isSent = (field: Field, value: Value): boolean => {
    const path = pathOf(field, resource.type, type);
    if (!path || kept?.includes(field.name) || subjectResource(resource)?.blindTo?.includes(field.name))
      return false;
    // A state has every attribute and block that its provider knows.
    if (field.name.includes(".") && dig(resource.values, path.slice(0, -1)) === undefined) return false;
    // The provider takes an empty text for one that is left out, and drops an empty `login_v2` block.
    if (field.name === "loginVersion" && value === "v2") return false;
    if (value === "") return !field.terraformComputed && field.wire !== "v2";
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
