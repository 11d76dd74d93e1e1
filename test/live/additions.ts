/**
 * For each kind of resource: one that is added by hand beside a declared one, and a declared one that is deleted.
 * `byHand` makes the edit with `call(method, path, body)` in the case's org, given what Terraform has `made`.
 * `finds` is the status of the finding, or the setting of its change. `undo` is what the script does as it is printed.
 */
import { randomUUID } from "node:crypto";
import { actionNamed, idOf, POLICY, targetNamed } from "./settings/fixtures";

const [ORG, PROJECT, APP] = ["zitadel_org.main", "zitadel_project.main", "zitadel_application_oidc.main"];
const unique = (word) => `${word}${randomUUID().slice(0, 8)}`;
const inOrg = { org_id: idOf(ORG) };
const inProject = { ...inOrg, project_id: idOf(PROJECT) };
const project = (made) => `/projects/${made[PROJECT].id}`;

export const OIDC = {
  redirect_uris: ["https://shop.example.com/cb"],
  response_types: ["OIDC_RESPONSE_TYPE_CODE"],
  grant_types: ["OIDC_GRANT_TYPE_AUTHORIZATION_CODE"],
};
const WITH_PROJECT = { [PROJECT]: { ...inOrg, name: "Shop" } };
export const WITH_APP = { ...WITH_PROJECT, [APP]: { ...inProject, name: "Web", ...OIDC } };
const WITH_V2_APP = {
  ...WITH_PROJECT,
  "zitadel_application_v2.main": { ...inProject, name: "Web", oidc: OIDC },
};
const WITH_ROLE = {
  ...WITH_PROJECT,
  "zitadel_project_role.main": { ...inProject, role_key: "admin", display_name: "Admin" },
};
const withGrant = (partner) => ({
  ...WITH_PROJECT,
  "zitadel_project_grant.main": { ...inProject, granted_org_id: partner },
});

const [API, KEY] = ["zitadel_application_api.main", "zitadel_application_key.main"];
const keys = (made) => `${project(made)}/apps/${made[API].id}/keys`;
const WITH_KEY = {
  ...WITH_PROJECT,
  [API]: { ...inProject, name: "Orders", auth_method_type: "API_AUTH_METHOD_TYPE_PRIVATE_KEY_JWT" },
  [KEY]: {
    ...inProject,
    app_id: idOf(API),
    key_type: "KEY_TYPE_JSON",
    expiration_date: "2099-01-01T00:00:00Z",
  },
};

const ACTION = "zitadel_action.main";
const WITH_ACTION = {
  [ACTION]: actionNamed("tier", ORG),
  "zitadel_trigger_actions.main": {
    ...inOrg,
    flow_type: "FLOW_TYPE_CUSTOMISE_TOKEN",
    trigger_type: "TRIGGER_TYPE_PRE_ACCESS_TOKEN_CREATION",
    action_ids: [idOf(ACTION)],
  },
};
const addAction = (trigger, beside) => async (call, made) => {
  const { id } = await call("POST", "/actions", {
    name: unique("planted"),
    script: "function a() {}",
    timeout: "5s",
  });
  await call("POST", `/flows/2/trigger/${trigger}`, {
    actionIds: [...(beside ? [made[ACTION].id] : []), id],
  });
};

/** Nothing in these tests calls either method, so no target is ever reached. */
const [DECLARED_CALL, OTHER_CALL] = ["LockUser", "UnlockUser"].map((name) => ({
  request: { method: `/zitadel.user.v2.UserService/${name}` },
}));
const TARGET = "zitadel_action_target.main";
const withExecution = () => ({
  [TARGET]: targetNamed(unique("declared")),
  "zitadel_action_execution_request.main": { ...DECLARED_CALL.request, target_ids: [idOf(TARGET)] },
});
const addTarget = (condition) => async (call, made) => {
  const name = unique("planted");
  const { id } = await call("POST", "/v2/actions/targets", {
    name,
    endpoint: `http://localhost:9/${name}`,
    restWebhook: {},
    timeout: "5s",
  });
  await call("PUT", "/v2/actions/executions", {
    condition,
    targets: [...(condition === DECLARED_CALL ? [made[TARGET].id] : []), id],
  });
};

const LOGIN = "zitadel_login_policy.main";
const [ORG_IDP, INSTANCE_IDP] = ["zitadel_org_idp_github.main", "zitadel_idp_github.main"];
const GITHUB = {
  name: "Partner",
  client_id: "shop",
  client_secret: "a-secret",
  is_linking_allowed: false,
  is_creation_allowed: false,
  is_auto_creation: false,
  is_auto_update: false,
};
const offering = (provider) => ({
  [provider]: { ...(provider === ORG_IDP && inOrg), ...GITHUB },
  [LOGIN]: { ...inOrg, ...POLICY, idps: [idOf(provider)] },
});

/** Each has the org `zitadel_org.main` too, unless it says otherwise. `partners` are the IDs of two other orgs. */
export const ADDED = (partners) => [
  {
    name: "an app",
    resources: WITH_APP,
    byHand: (call, made) => call("POST", `${project(made)}/apps/api`, { name: unique("Planted") }),
    finds: "unmanaged",
    undo: "switches it off",
  },
  {
    name: "a project",
    resources: WITH_PROJECT,
    byHand: (call) => call("POST", "/projects", { name: unique("Planted") }),
    finds: "unmanaged",
    undo: "switches it off",
  },
  {
    name: "a role",
    resources: WITH_ROLE,
    byHand: (call, made) => call("POST", `${project(made)}/roles`, { roleKey: "root", displayName: "Root" }),
    finds: "roles",
    undo: "has a step to uncomment",
  },
  {
    name: "a grant",
    resources: withGrant(partners[0]),
    byHand: (call, made) => call("POST", `${project(made)}/grants`, { grantedOrgId: partners[1] }),
    finds: "grants",
    undo: "has a step to uncomment",
  },
  {
    name: "a key",
    resources: WITH_KEY,
    byHand: (call, made) =>
      call("POST", keys(made), { type: "KEY_TYPE_JSON", expirationDate: "2098-01-01T00:00:00Z" }),
    finds: "keys",
    undo: "has a step to uncomment",
  },
  {
    name: "an action at the declared trigger",
    resources: WITH_ACTION,
    byHand: addAction(5, true),
    finds: "tokenActions.preAccessToken",
    undo: "undoes it",
  },
  {
    name: "an action at another trigger",
    resources: WITH_ACTION,
    byHand: addAction(4, false),
    finds: "tokenActions.preUserinfo",
    undo: "undoes it",
  },
  {
    name: "a target of the declared execution",
    resources: withExecution(),
    byHand: addTarget(DECLARED_CALL),
    finds: "executions",
    undo: "undoes it",
  },
  {
    name: "an execution on another request",
    resources: withExecution(),
    byHand: addTarget(OTHER_CALL),
    finds: "executions",
    undo: "undoes it",
  },
  {
    name: "an execution on tokens",
    resources: withExecution(),
    byHand: addTarget({ function: { name: "presamlresponse" } }),
    finds: "tokenWebhooks.preSamlResponse",
    undo: "undoes it",
  },
  {
    name: "an offered identity provider",
    resources: offering(ORG_IDP),
    async byHand(call) {
      const { id } = await call("POST", "/idps/github", {
        name: "Planted",
        clientId: "other",
        clientSecret: "a-secret",
      });
      await call("POST", "/policies/login/idps", { idpId: id, ownerType: "IDP_OWNER_TYPE_ORG" });
    },
    finds: "loginPolicy.idps",
    undo: "undoes it",
  },
  {
    name: "a second factor",
    resources: offering(ORG_IDP),
    byHand: (call) => call("POST", "/policies/login/second_factors", { type: "SECOND_FACTOR_TYPE_OTP_SMS" }),
    finds: "loginPolicy.secondFactors",
    undo: "undoes it",
  },
];

const deleting = (path) => (call, made) => call("DELETE", path(made));
const deletingApp = (address) => deleting((made) => `${project(made)}/apps/${made[address].id}`);
const LEFT = "leaves it";

export const DELETED = (partners) => [
  { name: "an app", resources: WITH_APP, byHand: deletingApp(APP), finds: "missing", undo: LEFT },
  {
    name: "an app of the v2 resource",
    resources: WITH_V2_APP,
    byHand: deletingApp("zitadel_application_v2.main"),
    finds: "missing",
    undo: LEFT,
  },
  {
    name: "a project with an app",
    resources: WITH_APP,
    byHand: deleting(project),
    finds: "missing",
    undo: LEFT,
  },
  { name: "a zitadel_org", resources: {}, byHand: deleting(() => "/orgs/me"), finds: "missing", undo: LEFT },
  {
    name: "a zitadel_org with an app",
    resources: WITH_APP,
    byHand: deleting(() => "/orgs/me"),
    finds: "missing",
    undo: LEFT,
  },
  {
    name: "a zitadel_organization",
    resources: { [ORG]: null, "zitadel_organization.main": { name: unique("zitadel-drift-test-") } },
    byHand: deleting(() => "/orgs/me"),
    finds: "missing",
    undo: LEFT,
  },
  {
    name: "a role",
    resources: WITH_ROLE,
    byHand: deleting((made) => `${project(made)}/roles/admin`),
    finds: "roles",
    undo: "undoes it",
  },
  {
    name: "a grant",
    resources: withGrant(partners[0]),
    byHand: deleting((made) => `${project(made)}/grants/${made["zitadel_project_grant.main"].id}`),
    finds: "grants",
    undo: "undoes it",
  },
  {
    name: "a key",
    resources: WITH_KEY,
    byHand: deleting((made) => `${keys(made)}/${made[KEY].id}`),
    finds: "keys",
    undo: LEFT,
  },
  {
    name: "an action",
    resources: WITH_ACTION,
    byHand: deleting((made) => `/actions/${made[ACTION].id}`),
    finds: "tokenActions.preAccessToken",
    undo: LEFT,
  },
  {
    name: "a flow",
    resources: WITH_ACTION,
    byHand: (call) => call("POST", "/flows/2/_clear", {}),
    finds: "tokenActions.preAccessToken",
    undo: LEFT,
  },
  {
    name: "a target",
    resources: withExecution(),
    byHand: deleting((made) => `/v2/actions/targets/${made[TARGET].id}`),
    finds: "executions",
    undo: LEFT,
  },
  {
    name: "an execution",
    resources: withExecution(),
    byHand: (call) => call("PUT", "/v2/actions/executions", { condition: DECLARED_CALL, targets: [] }),
    finds: "executions",
    undo: "undoes it",
  },
  {
    name: "a login policy",
    resources: offering(ORG_IDP),
    byHand: deleting(() => "/policies/login"),
    finds: "ownLoginPolicy",
    undo: "undoes it",
  },
  {
    name: "an org's offered identity provider",
    resources: offering(ORG_IDP),
    byHand: deleting((made) => `/idps/templates/${made[ORG_IDP].id}`),
    finds: "loginPolicy.idps",
    undo: LEFT,
  },
  {
    name: "the instance's identity provider that an org offers",
    resources: offering(INSTANCE_IDP),
    byHand: deleting((made) => `/admin/v1/idps/templates/${made[INSTANCE_IDP].id}`),
    finds: "loginPolicy.idps",
    undo: LEFT,
  },
];
