import { always, byDirection, type RiskRule, whenLiveIs } from "../severity";
import type { Field } from "../field";
import { grantChanged, GRANTS } from "./grants";

const PROJECT = ["project"] as const;

export const PROJECT_FIELDS: readonly Field[] = [
  {
    name: "name",
    types: PROJECT,
    kind: "text",
    terraform: "name",
    group: "other",
    risk: always("low", "The project was renamed."),
  },
  {
    name: "state",
    types: PROJECT,
    kind: "enum",
    default: "active",
    words: { prefix: "PROJECT_STATE_", known: ["active", "inactive"] },
    group: "access",
    risk: whenLiveIs(
      "active",
      always("high", "The project's apps accept logins although it is declared as switched off."),
      always("high", "The project is switched off: ZITADEL refuses logins to all of its apps."),
    ),
  },
  {
    name: "projectRoleAssertion",
    types: PROJECT,
    kind: "flag",
    default: false,
    optional: true,
    terraform: "project_role_assertion",
    group: "tokens",
    risk: whenLiveIs(
      true,
      always("medium", "User info, and the tokens of apps that assert roles, now carry roles unasked."),
      always("high", "Roles leave tokens and user info, unless the client asks for them in a scope."),
    ),
  },
  {
    name: "projectRoleCheck",
    types: PROJECT,
    kind: "flag",
    default: false,
    optional: true,
    terraform: "project_role_check",
    group: "access",
    risk: gate("Users with no role in the project"),
  },
  {
    name: "hasProjectCheck",
    types: PROJECT,
    kind: "flag",
    default: false,
    optional: true,
    terraform: "has_project_check",
    group: "access",
    risk: gate("Users of orgs that the project is not granted to"),
  },
  {
    name: "roles",
    types: PROJECT,
    kind: "set",
    default: [],
    optional: true,
    wire: "roles",
    terraformElements: true,
    group: "access",
    risk: byDirection(
      always("medium", "Users can be given this role, and their tokens can then carry it."),
      always("high", "This role is gone from every token, and from every user who had it."),
    ),
  },
  {
    name: "grants",
    types: PROJECT,
    kind: "set",
    default: [],
    optional: true,
    records: GRANTS,
    wire: "grants",
    terraformElements: true,
    group: "access",
    risk: grantChanged,
  },
];

function gate(users: string): RiskRule {
  return whenLiveIs(
    false,
    always("critical", `${users} are no longer stopped by this check.`),
    always("high", `${users} are now refused.`),
  );
}
