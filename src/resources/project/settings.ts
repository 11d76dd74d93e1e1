import type { SubjectField } from "../../model/field";
import { typedName } from "../../model/schemas";
import { always, type RiskRule, whenLiveIs } from "../../model/severity";

const PROJECT = ["project"] as const;

export const PROJECT_FIELDS: readonly SubjectField[] = [
  {
    name: "name",
    types: PROJECT,
    kind: "text",
    encoding: { prop: typedName },
    terraform: { attribute: "name" },
    group: "other",
    risk: always("low", "The project was renamed."),
  },
  {
    name: "state",
    types: PROJECT,
    kind: "enum",
    default: "active",
    words: { prefix: "PROJECT_STATE_", numbers: { active: 1, inactive: 2 } },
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
    terraform: { attribute: "project_role_assertion" },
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
    terraform: { attribute: "project_role_check" },
    group: "access",
    risk: gate("Users with no role in the project"),
  },
  {
    name: "hasProjectCheck",
    types: PROJECT,
    kind: "flag",
    default: false,
    optional: true,
    terraform: { attribute: "has_project_check" },
    group: "access",
    risk: gate("Users of orgs that the project is not granted to"),
  },
  {
    name: "privateLabelingSetting",
    types: PROJECT,
    kind: "enum",
    default: "unspecified",
    optional: true,
    words: {
      prefix: "PRIVATE_LABELING_SETTING_",
      numbers: {
        unspecified: 0,
        enforce_project_resource_owner_policy: 1,
        allow_login_user_resource_owner_policy: 2,
      },
    },
    terraform: { attribute: "private_labeling_setting" },
    group: "other",
    risk: always("low", "This decides whose branding the login page shows."),
  },
];

function gate(users: string): RiskRule {
  return whenLiveIs(
    false,
    always("critical", `${users} are no longer stopped by this check.`),
    always("high", `${users} are now refused.`),
  );
}
