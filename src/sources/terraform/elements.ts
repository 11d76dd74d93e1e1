import { grantElement } from "../../model/fields/grants";
import { webhooksField } from "../../model/fields/instance";
import { actionElement, actionsField, HOOKS } from "../../model/fields/org";
import type { SubjectType } from "../../model/subject";
import { type Resource, textAt, textsAt } from "./resource";

/** What one resource puts into a list of some subject. */
export interface Addition {
  readonly type: Exclude<SubjectType, "oidc" | "saml">;
  /** Absent for the instance, and for the default org. */
  readonly id?: string;
  readonly orgId?: string;
  readonly field: string;
  /** Undefined when they are given by IDs that the file does not have. */
  readonly elements: readonly string[] | undefined;
  /** The resources that it speaks for. */
  readonly from: readonly Resource[];
}

type Find = (type: string, id: string) => Resource | undefined;
type Reader = (
  resource: Resource,
  find: Find,
) => (Omit<Addition, "from"> & { readonly uses?: readonly (Resource | undefined)[] }) | undefined;

const READERS: Readonly<Record<string, Reader>> = {
  zitadel_project_role: (role) => under("project", role, "project_id", "roles", textAt(role, "role_key")),
  zitadel_project_grant(grant) {
    const orgId = textAt(grant, "granted_org_id");
    return under(
      "project",
      grant,
      "project_id",
      "grants",
      orgId && grantElement(orgId, textsAt(grant, "role_keys")),
    );
  },
  zitadel_application_key: (key) => under("api", key, "app_id", "keys", textAt(key, "id")),
  zitadel_trigger_actions(trigger, find) {
    const hook = HOOKS.find(({ terraform }) => terraform === textAt(trigger, "trigger_type"));
    if (!hook) return undefined;
    const uses = textsAt(trigger, "action_ids").map((id) => find("zitadel_action", id));
    const elements = ifAllFound(uses, (action) =>
      actionElement({ name: textAt(action, "name") ?? "", script: textAt(action, "script") ?? "" }),
    );
    return { type: "org", id: textAt(trigger, "org_id"), field: actionsField(hook), elements, uses };
  },
  zitadel_action_execution_function(execution, find) {
    const hook = HOOKS.find(({ call }) => call === textAt(execution, "name"));
    if (!hook) return undefined;
    const uses = textsAt(execution, "target_ids").map((id) => find("zitadel_action_target", id));
    const elements = ifAllFound(uses, (target) => textAt(target, "endpoint") ?? "");
    return { type: "instance", field: webhooksField(hook), elements, uses };
  },
};

/** The attributes that elements are made of. */
export const ELEMENT_ATTRIBUTES = [
  "role_key",
  "granted_org_id",
  "role_keys",
  "action_ids",
  "name",
  "script",
  "target_ids",
  "endpoint",
];

export function addsElements({ type }: { readonly type: string }): boolean {
  return Object.hasOwn(READERS, type);
}

/** Roles, grants, keys, actions and webhooks are resources to Terraform, and elements of a setting to us. */
export function additionsOf(resources: readonly Resource[]): Addition[] {
  const referable = resources.filter(({ type }) => type.startsWith("zitadel_action"));
  const find: Find = (type, id) =>
    referable.find((resource) => resource.type === type && resource.values.id === id);
  return resources.flatMap((resource) => {
    const read = addsElements(resource) ? READERS[resource.type]?.(resource, find) : undefined;
    if (!read) return [];
    const { uses = [], ...addition } = read;
    return [{ ...addition, from: [resource, ...uses.flatMap((used) => used ?? [])] }];
  });
}

/** Undefined while the parent or the element is yet to be made. */
function under(
  type: Addition["type"],
  resource: Resource,
  parent: string,
  field: string,
  element: string | undefined,
): ReturnType<Reader> {
  const id = textAt(resource, parent);
  return id && element
    ? { type, id, orgId: textAt(resource, "org_id"), field, elements: [element] }
    : undefined;
}

function ifAllFound(
  resources: readonly (Resource | undefined)[],
  toElement: (resource: Resource) => string,
): string[] | undefined {
  return resources.every((resource) => resource !== undefined) ? resources.map(toElement) : undefined;
}
