import { join } from "node:path";
import { cli, run } from "../support/run";
import { afterTest, scratch, userProject } from "../support/scratch";
import { serve } from "../support/servers";
import { samlMetadata } from "../support/wire";
import { ThrowawayOrg } from "./admin";
import { POLICY } from "./settings/fixtures";

export const CALLBACK = "https://shop.example.com/cb";
export const WEB = {
  redirectUris: [CALLBACK],
  responseTypes: ["OIDC_RESPONSE_TYPE_CODE"],
  grantTypes: ["OIDC_GRANT_TYPE_AUTHORIZATION_CODE", "OIDC_GRANT_TYPE_REFRESH_TOKEN"],
  accessTokenType: "OIDC_TOKEN_TYPE_JWT",
  accessTokenRoleAssertion: true,
};
export const LIFETIMES = {
  accessTokenLifetime: "3600s",
  idTokenLifetime: "3600s",
  refreshTokenIdleExpiration: "86400s",
  refreshTokenExpiration: "2592000s",
};
export const claimScript = (name, value) =>
  `function ${name}(ctx, api) { api.v1.claims.setClaim("${name}", "${value}") }`;

/**
 * One of everything, made by the official provider on the throwaway ZITADEL and removed after the test. It sets
 * the instance's token lifetimes, login page and token webhooks, so scenes cannot overlap.
 */
export async function buildScene() {
  const [org, partner, stranger] = [
    await ThrowawayOrg.create(),
    await ThrowawayOrg.create(),
    await ThrowawayOrg.create(),
  ];
  const metadata = (name, inner = "") =>
    samlMetadata(inner, { entityId: `https://${name}.example.com/${org.id}` });
  const received = [];
  const served = await serve(({ url, body }) => {
    received.push({ url, body });
    if (url === "/refuse") return { status: 403, body: "" };
    return url === "/metadata"
      ? { body: metadata("hr") }
      : { body: { append_claims: [{ key: url.slice(1), value: "yes" }] } };
  });
  afterTest(async () => {
    await resetInstance(org);
    for (const each of [stranger, partner, org]) await each.remove();
  });

  const folder = scratch({ "main.tf.json": configuration({ org, partner, served, metadata }) });
  const terraform = async (...args) => {
    const env = { TF_VAR_token: org.adminToken, TF_CLI_CONFIG_FILE: process.env.LIVE_TF_CLI_CONFIG_FILE };
    const result = await run("terraform", [...args, "-no-color"], { cwd: folder, env });
    if (result.code === 1) throw new Error(`terraform ${args[0]}: ${result.stderr}`);
    return result;
  };
  await terraform("init");
  await terraform("apply", "-auto-approve", "-parallelism=1");
  const { resources } = JSON.parse((await terraform("show", "-json")).stdout).values.root_module;
  const made = Object.fromEntries(resources.map(({ name, values }) => [name, values]));

  const users = {
    member: await org.addUser("member"),
    roleless: await org.addUser("roleless"),
    partner: await partner.addUser("partner"),
    stranger: await stranger.addUser("stranger"),
  };
  await org.call("POST", `/users/${users.member}/grants`, {
    projectId: made.shop.id,
    roleKeys: ["admin", "buyer"],
  });
  // In an org of their own, so that they still work while the scene's is switched off.
  const loginClient = await stranger.addAccount("Login", "IAM_LOGIN_CLIENT");
  const viewer = await stranger.addAccount("Instance viewer", "IAM_OWNER_VIEWER");
  const env = {
    ZITADEL_URL: org.url,
    ZITADEL_TOKEN: viewer.token,
    ZITADEL_ORG_ID: org.id,
    ZITADEL_DRIFT_FETCH_METADATA: "1",
  };
  const imported = await cli(["import"], { env });
  if (imported.code !== 0) throw new Error(imported.stderr);

  return {
    org,
    partner,
    stranger,
    users,
    loginClient,
    served,
    /** The requests that reached `served`. */
    received,
    metadata,
    terraform,
    /** Each resource's attributes, by its name. */
    made,
    /** The variables of an instance viewer. */
    env,
    /** A folder with the imported stack, in main.mjs. */
    stack: userProject({ "main.mjs": imported.stdout, "cdktf.json": { app: "node main.mjs" } }),
    state: join(folder, "terraform.tfstate"),
    app: (name) => `/projects/${made[name].project_id}/apps/${made[name].id}`,
    project: (name) => `/projects/${made[name].id}`,
  };
}

async function resetInstance(org) {
  for (const { id } of (await org.call("POST", "/v2/actions/targets/search", {})).targets ?? [])
    await org.call("DELETE", `/v2/actions/targets/${id}`);
  await org.call("PUT", "/v2/features/instance", { loginV2: { required: true } });
  // ZITADEL refuses a write that changes nothing.
  await org.call("PUT", "/admin/v1/policies/security", {}).catch(() => undefined);
}

function configuration({ org, partner, served, metadata }) {
  const id = (address) => `\${zitadel_${address}.id}`;
  const inProject = (name) => ({ org_id: org.id, project_id: id(`project.${name}`) });
  const web = {
    redirect_uris: WEB.redirectUris,
    response_types: WEB.responseTypes,
    grant_types: WEB.grantTypes,
    access_token_type: WEB.accessTokenType,
    access_token_role_assertion: true,
  };
  return {
    ...org.providerBlocks(),
    import: [{ to: "zitadel_org.org", id: org.id }],
    resource: {
      zitadel_org: { org: { name: org.name } },
      zitadel_project: {
        shop: { org_id: org.id, name: "Shop", project_role_assertion: true, project_role_check: true },
        portal: { org_id: org.id, name: "Portal", has_project_check: true },
      },
      zitadel_project_role: Object.fromEntries(
        ["admin", "buyer"].map((key) => [key, { ...inProject("shop"), role_key: key, display_name: key }]),
      ),
      zitadel_project_grant: { grant: { ...inProject("portal"), granted_org_id: partner.id } },
      zitadel_application_oidc: {
        web: { ...inProject("shop"), name: "Web", ...web },
        exchange: {
          ...inProject("shop"),
          name: "Exchange",
          ...web,
          grant_types: [...WEB.grantTypes, "OIDC_GRANT_TYPE_TOKEN_EXCHANGE"],
        },
        intranet: { ...inProject("portal"), name: "Intranet", ...web },
      },
      zitadel_application_api: {
        orders: {
          ...inProject("shop"),
          name: "Orders",
          auth_method_type: "API_AUTH_METHOD_TYPE_PRIVATE_KEY_JWT",
        },
      },
      zitadel_application_key: {
        key: {
          ...inProject("shop"),
          app_id: id("application_api.orders"),
          key_type: "KEY_TYPE_JSON",
          expiration_date: "2099-01-01T00:00:00Z",
        },
      },
      zitadel_application_saml: {
        wiki: { ...inProject("shop"), name: "Wiki", metadata_xml: metadata("wiki") },
        hr: { ...inProject("shop"), name: "HR", metadata_url: `${served}/metadata` },
      },
      zitadel_action: {
        tier: {
          org_id: org.id,
          name: "tier",
          script: claimScript("tier", "gold"),
          timeout: "5s",
          allowed_to_fail: false,
        },
      },
      zitadel_trigger_actions: {
        trigger: {
          org_id: org.id,
          flow_type: "FLOW_TYPE_CUSTOMISE_TOKEN",
          trigger_type: "TRIGGER_TYPE_PRE_ACCESS_TOKEN_CREATION",
          action_ids: [id("action.tier")],
        },
      },
      zitadel_org_idp_oauth: {
        partner_idp: {
          org_id: org.id,
          name: "Partner",
          client_id: "shop",
          client_secret: "a-secret",
          id_attribute: "id",
          scopes: ["openid"],
          authorization_endpoint: "https://idp.example.com/authorize",
          token_endpoint: "https://idp.example.com/token",
          user_endpoint: "https://idp.example.com/user",
          is_linking_allowed: true,
          is_creation_allowed: false,
          is_auto_creation: false,
          is_auto_update: false,
        },
      },
      zitadel_login_policy: {
        policy: {
          ...POLICY,
          org_id: org.id,
          allow_external_idp: true,
          force_mfa: true,
          idps: [id("org_idp_oauth.partner_idp")],
        },
      },
      zitadel_default_security_settings: { security: { enable_impersonation: false } },
      zitadel_default_oidc_settings: {
        lifetimes: {
          access_token_lifetime: "1h0m0s",
          id_token_lifetime: "1h0m0s",
          refresh_token_idle_expiration: "24h0m0s",
          refresh_token_expiration: "720h0m0s",
        },
      },
      zitadel_instance_features: { features: { login_v2: { required: true } } },
      zitadel_action_target: {
        target: {
          name: `claims-${org.id}`,
          endpoint: `${served}/hooked`,
          target_type: "REST_CALL",
          timeout: "5s",
          interrupt_on_error: false,
        },
      },
      zitadel_action_execution_function: {
        execution: { name: "preaccesstoken", target_ids: [id("action_target.target")] },
      },
    },
  };
}
