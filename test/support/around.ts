import { grantElement } from "../../src/resources/grant/settings";
import { actionElement } from "../../src/resources/action/settings";
import { declaredApp, declaredProject, liveApp, liveProject, manifestOf, ORG, PROJECT, TOKEN } from "./wire";

/** One of everything that lies round an app: live, as a manifest, and as Terraform state. All three agree. */

export const SCRIPT = "function tier(ctx, api) { /* api-key-in-a-script */ }";
export const ENDPOINT = "https://hooks.example.com/claims";
export const LATER = "2999-01-01T00:00:00Z";
const KEYED = "API_AUTH_METHOD_TYPE_PRIVATE_KEY_JWT";

export const liveGrant = (orgId, roles, state = "ACTIVE") => ({
  grantId: `grant-${orgId}`,
  projectId: PROJECT,
  grantedOrgId: orgId,
  grantedRoleKeys: roles,
  state: `PROJECT_GRANT_STATE_${state}`,
});

export const liveFlow = (trigger, ...actions) => ({
  triggerActions: [{ triggerType: { id: String(trigger) }, actions }],
});

export function aroundWorld(role = "IAM_OWNER_VIEWER") {
  const shop = liveProject([
    liveApp("1", "Web"),
    liveApp("2", "Orders", { apiConfig: { authMethodType: KEYED } }),
  ]);
  Object.assign(shop.project, {
    state: "PROJECT_STATE_ACTIVE",
    projectRoleAssertion: true,
    projectRoleCheck: true,
    hasProjectCheck: true,
  });
  return {
    projects: [
      {
        ...shop,
        roles: [
          { key: "admin", displayName: "Admin" },
          { key: "buyer", displayName: "Buyer", group: "customers" },
        ],
        grants: [liveGrant("300", ["buyer"])],
        keys: { 2: [{ id: "k1", expirationDate: LATER }] },
      },
    ],
    orgs: {
      [ORG]: {
        org: {
          id: ORG,
          name: "Example",
          primaryDomain: "example.com",
          details: {},
          state: "ORG_STATE_ACTIVE",
        },
        flows: {
          2: liveFlow(5, {
            id: "a1",
            name: "tier",
            script: SCRIPT,
            state: "ACTION_STATE_ACTIVE",
            timeout: "5s",
          }),
        },
      },
    },
    instance: {
      lifetimes: { accessTokenLifetime: "3600s" },
      features: { loginV2: { required: true } },
      executions: [{ condition: { function: { name: "preaccesstoken" } }, targets: ["t1"] }],
      targets: [
        {
          id: "t1",
          name: "claims",
          endpoint: ENDPOINT,
          restCall: { interruptOnError: true },
          timeout: "5s",
          signingKey: "a-signing-key",
        },
      ],
    },
    accounts: [
      { token: TOKEN, orgId: ORG, role, projectId: role === "PROJECT_OWNER_VIEWER" ? PROJECT : undefined },
    ],
  };
}

const hooks = (prop, elements) => ({
  [`${prop}.preAccessToken`]: elements,
  [`${prop}.preUserinfo`]: [],
  [`${prop}.preSamlResponse`]: [],
});

export function aroundManifest() {
  const orders = {
    address: "prod/shop/orders",
    type: "api",
    appId: "2",
    settings: { name: "Orders", authMethodType: "private_key_jwt", keys: ["k1"] },
  };
  const settings = {
    name: "Shop",
    projectRoleAssertion: true,
    projectRoleCheck: true,
    hasProjectCheck: true,
    roles: ["admin", "buyer"],
    grants: [grantElement("300", ["buyer"])],
  };
  const stack = {
    name: "prod",
    projects: [declaredProject([declaredApp("Web", {}, { appId: "1" }), orders], { name: "Shop", settings })],
    orgs: [
      {
        address: "prod/org",
        orgId: ORG,
        reportUnmanaged: true,
        settings: hooks("tokenActions", [actionElement({ name: "tier", script: SCRIPT })]),
      },
    ],
    instanceSettings: {
      address: "prod/instance",
      settings: { accessTokenLifetime: "1h", loginPage: "v2", ...hooks("tokenWebhooks", [ENDPOINT]) },
    },
  };
  return { ...manifestOf(stack), formatVersion: 2 };
}

const inShop = { org_id: ORG, project_id: PROJECT };

export const AROUND_RESOURCES = {
  "zitadel_org.main": { id: ORG, name: "Example" },
  "zitadel_project.shop": {
    id: PROJECT,
    org_id: ORG,
    name: "Shop",
    project_role_assertion: true,
    project_role_check: true,
    has_project_check: true,
  },
  "zitadel_application_oidc.web": {
    ...inShop,
    id: "1",
    name: "Web",
    redirect_uris: ["https://a.example.com/cb"],
  },
  "zitadel_application_api.orders": { ...inShop, id: "2", name: "Orders", auth_method_type: KEYED },
  "zitadel_application_key.orders": {
    ...inShop,
    id: "k1",
    app_id: "2",
    expiration_date: LATER,
    key_details: "a-private-key",
  },
  "zitadel_project_role.admin": { ...inShop, role_key: "admin", display_name: "Admin", group: null },
  "zitadel_project_role.buyer": { ...inShop, role_key: "buyer", display_name: "Buyer", group: "customers" },
  "zitadel_project_grant.partner": {
    ...inShop,
    id: "grant-300",
    granted_org_id: "300",
    role_keys: ["buyer"],
  },
  "zitadel_action.tier": {
    id: "a1",
    org_id: ORG,
    name: "tier",
    script: `${SCRIPT}\n`,
    timeout: "5s",
    allowed_to_fail: false,
  },
  "zitadel_trigger_actions.tokens": {
    org_id: ORG,
    flow_type: "FLOW_TYPE_CUSTOMISE_TOKEN",
    trigger_type: "TRIGGER_TYPE_PRE_ACCESS_TOKEN_CREATION",
    action_ids: ["a1"],
  },
  "zitadel_default_oidc_settings.main": {
    id: "i",
    access_token_lifetime: "1h0m0s",
    id_token_lifetime: "12h0m0s",
  },
  "zitadel_instance_features.main": { id: "i", login_v2: [{ required: true, base_uri: "" }] },
  "zitadel_action_target.claims": {
    id: "t1",
    name: "claims",
    endpoint: ENDPOINT,
    target_type: "REST_CALL",
    interrupt_on_error: true,
    timeout: "5s",
    payload_type: null,
    signing_key: "a-signing-key",
  },
  "zitadel_action_execution_function.claims": { name: "preaccesstoken", target_ids: ["t1"] },
};

/** The output of `terraform show -json` for resources by address. `only` picks some of them. */
export function stateOf(resources = AROUND_RESOURCES, only = /./) {
  const rows = Object.entries(resources)
    .filter(([address]) => only.test(address))
    .map(([address, values]) => ({ address, mode: "managed", type: address.split(".")[0], values }));
  return { format_version: "1.0", values: { root_module: { resources: rows } } };
}
