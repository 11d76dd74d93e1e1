/** One resource of each of the provider's types, with as little as it needs. Each edit gets a copy of its own. */
import { generateKeyPairSync } from "node:crypto";
import { samlMetadata } from "../../support/wire";

export const FOREIGN = "https://other.example.net";
export const idOf = (address) => `\${${address}.id}`;

export const idpMetadata = (host) =>
  `<EntityDescriptor xmlns="urn:oasis:names:tc:SAML:2.0:metadata" entityID="https://idp.example.com"><IDPSSODescriptor protocolSupportEnumeration="urn:oasis:names:tc:SAML:2.0:protocol"><SingleSignOnService Binding="urn:oasis:names:tc:SAML:2.0:bindings:HTTP-Redirect" Location="https://${host}/sso"/></IDPSSODescriptor></EntityDescriptor>`;

const OIDC = {
  redirect_uris: ["https://shop.example.com/cb"],
  response_types: ["OIDC_RESPONSE_TYPE_CODE"],
  grant_types: ["OIDC_GRANT_TYPE_AUTHORIZATION_CODE", "OIDC_GRANT_TYPE_IMPLICIT"],
};
export const POLICY = {
  user_login: true,
  allow_register: false,
  allow_external_idp: false,
  force_mfa: true,
  force_mfa_local_only: false,
  passwordless_type: "PASSWORDLESS_TYPE_ALLOWED",
  hide_password_reset: false,
  ignore_unknown_usernames: true,
  default_redirect_uri: "",
  password_check_lifetime: "1h0m0s",
  external_login_check_lifetime: "1h0m0s",
  mfa_init_skip_lifetime: "1h0m0s",
  second_factor_check_lifetime: "1h0m0s",
  multi_factor_check_lifetime: "1h0m0s",
  second_factors: ["SECOND_FACTOR_TYPE_OTP"],
  multi_factors: ["MULTI_FACTOR_TYPE_U2F_WITH_VERIFICATION"],
};
const CLIENT = { client_id: "shop", client_secret: "a-secret", scopes: ["openid"] };
const ENDPOINTS = {
  authorization_endpoint: "https://idp.example.com/a",
  token_endpoint: "https://idp.example.com/t",
  user_endpoint: "https://idp.example.com/u",
};
const OPTIONS = {
  is_linking_allowed: false,
  is_creation_allowed: false,
  is_auto_creation: false,
  is_auto_update: false,
};
const APPLE_KEY = generateKeyPairSync("ec", { namedCurve: "P-256" }).privateKey.export({
  type: "pkcs8",
  format: "pem",
});
const PROVIDERS = {
  oidc: { ...CLIENT, issuer: "https://idp.example.com", is_id_token_mapping: false },
  oauth: { ...CLIENT, ...ENDPOINTS, id_attribute: "id" },
  azure_ad: { ...CLIENT, email_verified: false, tenant_type: "AZURE_AD_TENANT_TYPE_ORGANISATIONS" },
  github: CLIENT,
  github_es: { ...CLIENT, ...ENDPOINTS },
  gitlab: CLIENT,
  gitlab_self_hosted: { ...CLIENT, issuer: "https://idp.example.com" },
  google: CLIENT,
  apple: {
    client_id: "shop",
    scopes: ["email"],
    team_id: "TEAM123456",
    key_id: "KEY1234567",
    private_key: APPLE_KEY,
  },
  ldap: {
    servers: ["ldap://ldap.example.com"],
    start_tls: true,
    base_dn: "dc=example",
    bind_dn: "cn=read",
    bind_password: "a-secret",
    user_base: "dn",
    user_object_classes: ["person"],
    user_filters: ["uid"],
    timeout: "5s",
  },
  saml: { metadata_xml: idpMetadata("idp.example.com") },
};
const JWT = {
  jwt_endpoint: "https://idp.example.com/j",
  issuer: "https://idp.example.com",
  keys_endpoint: "https://idp.example.com/k",
  header_name: "token",
  auto_register: false,
  styling_type: "STYLING_TYPE_UNSPECIFIED",
};

const HOME = "zitadel_org.home";
const SHOP = "zitadel_project.shop";
export const COMMON = (run) => ({
  [HOME]: { name: `home-${run}` },
  [SHOP]: { org_id: idOf(HOME), name: "Shop" },
  "zitadel_org_idp_github.offered": { org_id: idOf(HOME), name: "Offered", ...CLIENT, ...OPTIONS },
  "zitadel_idp_github.offered": { name: "Offered", ...CLIENT, ...OPTIONS },
});
export const inHome = { org_id: idOf(HOME) };
export const inShop = { ...inHome, project_id: idOf(SHOP) };
export const targetNamed = (name) => ({
  name,
  endpoint: `http://localhost:9/${name}`,
  target_type: "REST_CALL",
  timeout: "5s",
  interrupt_on_error: true,
});
export const actionNamed = (name, org) => ({
  org_id: idOf(org),
  name,
  script: `function ${name}() {}`,
  timeout: "5s",
  allowed_to_fail: false,
});

/**
 * For the type `type`, named `name`: its `values`, what else it `needs`, and the address of the `subject` whose finding
 * its edit is, which is itself unless said. `element` gives the start of its settings' names. `shared` is for a
 * resource of which an instance has one.
 */
export function fixtureOf(type, name, subjectType, run) {
  const unique = `${name}-${run}`;
  const own = (kind) => `${kind}.for_${name}`;
  const [org, project, app] = [own("zitadel_org"), own("zitadel_project"), own("zitadel_application_api")];
  const ofOrg = (values, more = {}) => ({
    values: { org_id: idOf(org), ...values },
    needs: { [org]: { name: unique }, ...more },
    subject: org,
  });
  const config = {
    oidc: OIDC,
    api: {},
    saml: { metadata_xml: samlMetadata("", { entityId: `urn:${unique}` }) },
  }[subjectType];
  const [, owner, kind] = /^zitadel_(org_)?idp_(.+)$/.exec(type) ?? [];
  if (kind)
    return {
      values: { name, ...(owner && inHome), ...(kind === "jwt" ? JWT : { ...OPTIONS, ...PROVIDERS[kind] }) },
      subject: owner ? HOME : "instance",
      element: ({ id }) => `identityProviders["${id}"].`,
    };
  switch (type) {
    case "zitadel_application_oidc":
    case "zitadel_application_api":
    case "zitadel_application_saml":
      return { values: { ...inShop, name, ...config } };
    case "zitadel_application_v2":
      return { values: { ...inShop, name, [subjectType]: config } };
    case "zitadel_project":
    case "zitadel_project_v2":
      return { values: { ...inHome, name } };
    case "zitadel_org":
    case "zitadel_organization":
      return { values: { name: unique } };
    case "zitadel_project_role":
      return {
        values: { ...inHome, project_id: idOf(project), role_key: "admin", display_name: "Admin" },
        needs: { [project]: { ...inHome, name } },
        subject: project,
        element: () => 'roles["admin"].',
      };
    case "zitadel_application_key":
      return {
        values: {
          ...inShop,
          app_id: idOf(app),
          key_type: "KEY_TYPE_JSON",
          expiration_date: "2099-01-01T00:00:00Z",
        },
        needs: { [app]: { ...inShop, name, auth_method_type: "API_AUTH_METHOD_TYPE_PRIVATE_KEY_JWT" } },
        subject: app,
      };
    case "zitadel_action":
      return {
        ...ofOrg(actionNamed(name, org), {
          [own("zitadel_trigger_actions")]: {
            org_id: idOf(org),
            flow_type: "FLOW_TYPE_CUSTOMISE_TOKEN",
            trigger_type: "TRIGGER_TYPE_PRE_ACCESS_TOKEN_CREATION",
            action_ids: [idOf(`${type}.${name}`)],
          },
        }),
        element: () => `tokenActions.preAccessToken["${name}"].`,
      };
    case "zitadel_action_target": {
      const event = spareEvent(name);
      return {
        // ZITADEL ignores the first update that turns interrupt_on_error off.
        values: { ...targetNamed(name), interrupt_on_error: false },
        needs: { [own("zitadel_action_execution_event")]: { event, target_ids: [idOf(`${type}.${name}`)] } },
        subject: "instance",
        element: ({ endpoint }) => `executions["event/${event} ${endpoint}"].`,
      };
    }
    case "zitadel_login_policy":
      return ofOrg(POLICY);
    case "zitadel_default_login_policy":
      return { values: POLICY, subject: "instance", shared: true };
    case "zitadel_default_oidc_settings":
      return {
        values: {
          access_token_lifetime: "1h0m0s",
          id_token_lifetime: "1h0m0s",
          refresh_token_idle_expiration: "24h0m0s",
          refresh_token_expiration: "720h0m0s",
        },
        subject: "instance",
        shared: true,
      };
    case "zitadel_instance_features":
      return {
        values: {
          login_v2: { required: true },
          user_schema: false,
          login_default_org: true,
          console_use_v2_user_api: true,
        },
        subject: "instance",
        shared: true,
      };
    case "zitadel_default_security_settings":
      return { values: { enable_impersonation: false }, subject: "instance", shared: true };
    default:
      throw new Error(`There is no fixture for ${type}. Add one.`);
  }
}

/** Events that do not occur here, so that each target has an execution of its own and is never called. */
const SPARE_EVENTS = [
  "user.locked",
  "user.unlocked",
  "user.deactivated",
  "user.reactivated",
  "user.username.changed",
  "user.metadata.set",
  "user.metadata.removed",
  "user.human.phone.changed",
  "user.human.phone.removed",
  "user.human.avatar.added",
];
const given = new Map();
export function spareEvent(name) {
  if (!given.has(name)) given.set(name, SPARE_EVENTS[given.size]);
  return given.get(name);
}
