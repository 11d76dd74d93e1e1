import type { DeclaredMember } from "../../model/declared";
import type { TerraformResource } from "../../resources/terraform";

/** By the type of resource: the attribute that says what the account is a member of. */
const MEMBER_TYPES = new Map([
  ["zitadel_instance_member", undefined],
  ["zitadel_org_member", "org_id"],
  ["zitadel_project_member", "project_id"],
  ["zitadel_project_grant_member", "project_id"],
]);

/** The administrators that these resources declare. One whose account is not known yet is left out. */
export function membersIn(resources: readonly TerraformResource[]): DeclaredMember[] {
  return resources.flatMap(({ type, values }) => {
    const { user_id: userId, roles } = values;
    if (!MEMBER_TYPES.has(type) || !isText(userId) || !Array.isArray(roles)) return [];
    const of = values[MEMBER_TYPES.get(type) ?? ""];
    return { userId, of: isText(of) ? of : undefined, roles: roles.filter(isText) };
  });
}

function isText(value: unknown): value is string {
  return typeof value === "string" && value !== "";
}
