import {
  externalLogins,
  frameAncestors,
  impersonates,
  introspects,
  login,
  loginPage,
  offersRegistration,
  passesWithoutMfa,
  samlLogin,
} from "./login";
import { CALLBACK, claimScript, LIFETIMES, WEB } from "./scene";

/**
 * Every kind of edit, for a scene. `finding` is the subject's type, the severity, and the fields or the status.
 * `seenBy` is the least viewer that finds it. `effect` gives something of a real login that the edit changes.
 */

const FOREIGN = "https://other.example.net";
const ROLES = "urn:zitadel:iam:org:project:roles";
const SHOP = { name: "Shop", projectRoleAssertion: true, projectRoleCheck: true };

const logsIn =
  (user = undefined, app = undefined, uri = undefined) =>
  async (scene) =>
    Boolean(await login(scene, user, app, uri));
const accessClaim = (name) => async (scene) => (await login(scene)).access[name];
const withForeignConsumer = (scene, name) =>
  btoa(scene.metadata(name).replace("https://sp.example.com/acs", `${FOREIGN}/acs`));

async function addAction({ org }, name, script) {
  return (await org.call("POST", "/actions", { name, script, timeout: "5s" })).id;
}

const edit = (name, finding, seenBy, apply, effect = undefined) => ({ name, finding, seenBy, apply, effect });

export const APP_EDITS = [
  edit(
    "a foreign redirect URI",
    "oidc critical redirectUris",
    "project",
    ({ org, app }) =>
      org.call("PUT", `${app("web")}/oidc_config`, { ...WEB, redirectUris: [CALLBACK, `${FOREIGN}/cb`] }),
    logsIn("member", "web", `${FOREIGN}/cb`),
  ),
  edit(
    "an update that resets what it leaves out",
    "oidc high accessTokenRoleAssertion accessTokenType grantTypes",
    "project",
    ({ org, app }) => org.call("PUT", `${app("web")}/oidc_config`, { redirectUris: [CALLBACK] }),
    async (scene) => Boolean((await login(scene)).access),
  ),
  edit(
    "entries in lists that were empty",
    "oidc high additionalOrigins postLogoutRedirectUris",
    "project",
    ({ org, app }) =>
      org.call("PUT", `${app("web")}/oidc_config`, {
        ...WEB,
        additionalOrigins: [FOREIGN],
        postLogoutRedirectUris: [FOREIGN],
      }),
  ),
  edit(
    "an app switched off",
    "oidc high state",
    "project",
    ({ org, app }) => org.call("POST", `${app("web")}/_deactivate`, {}),
    logsIn(),
  ),
  edit("a renamed app", "oidc low name", "project", ({ org, app }) =>
    org.call("PUT", app("web"), { name: "Other" }),
  ),
  edit(
    "a deleted app",
    "oidc high missing",
    "project",
    ({ org, app }) => org.call("DELETE", app("web")),
    logsIn(),
  ),
  edit(
    "an app made again",
    "oidc high appId",
    "project",
    async ({ org, app, made }) => {
      await org.call("DELETE", app("web"));
      await org.addApp(made.shop.id, "oidc", { name: "Web", ...WEB });
    },
    logsIn(),
  ),
  edit("a new app", "oidc high unmanaged", "project", ({ org, made }) =>
    org.addApp(made.shop.id, "oidc", { name: "Debug", ...WEB }),
  ),
  edit("an API that signs in another way", "api high authMethodType", "project", ({ org, app }) =>
    org.call("PUT", `${app("orders")}/api_config`, { authMethodType: "API_AUTH_METHOD_TYPE_BASIC" }),
  ),
  edit(
    "a foreign SAML consumer",
    "saml critical metadataXml",
    "project",
    (scene) =>
      scene.org.call("PUT", `${scene.app("wiki")}/saml_config`, {
        metadataXml: withForeignConsumer(scene, "wiki"),
      }),
    async (scene) => (await samlLogin(scene, "wiki")).url,
  ),
];

export const AROUND_EDITS = [
  edit(
    "SAML XML replaced under its URL",
    "saml critical metadataXml",
    "project",
    (scene) =>
      scene.org.call("POST", "/zitadel.application.v2.ApplicationService/UpdateApplication", {
        projectId: scene.made.shop.id,
        applicationId: scene.made.hr.id,
        samlConfiguration: { metadataXml: withForeignConsumer(scene, "hr") },
      }),
    async (scene) => (await samlLogin(scene, "hr")).url,
  ),
  edit(
    "a new key",
    "api critical keys",
    "project",
    async (scene) => {
      const { keyDetails } = await scene.org.call("POST", `${scene.app("orders")}/keys`, {
        type: "KEY_TYPE_JSON",
        expirationDate: "2099-01-01T00:00:00Z",
      });
      scene.newKey = atob(keyDetails);
    },
    (scene) => Boolean(scene.newKey) && introspects(scene, scene.newKey),
  ),
  edit(
    "a removed key",
    "api high keys",
    "project",
    ({ org, app, made }) => org.call("DELETE", `${app("orders")}/keys/${made.key.id}`),
    (scene) => introspects(scene, scene.made.key.key_details),
  ),
  edit(
    "a project switched off",
    "project high state",
    "project",
    ({ org, project }) => org.call("POST", `${project("shop")}/_deactivate`, {}),
    logsIn(),
  ),
  edit("a renamed project", "project low name", "project", ({ org, project }) =>
    org.call("PUT", project("shop"), { ...SHOP, name: "Other" }),
  ),
  edit(
    "roles out of tokens",
    "project high projectRoleAssertion",
    "project",
    ({ org, project }) => org.call("PUT", project("shop"), { ...SHOP, projectRoleAssertion: false }),
    accessClaim(ROLES),
  ),
  edit(
    "the role gate off",
    "project critical projectRoleCheck",
    "project",
    ({ org, project }) => org.call("PUT", project("shop"), { ...SHOP, projectRoleCheck: false }),
    logsIn("roleless"),
  ),
  edit(
    "the org gate off",
    "project critical hasProjectCheck",
    "project",
    ({ org, project }) => org.call("PUT", project("portal"), { name: "Portal" }),
    logsIn("stranger", "intranet"),
  ),
  edit(
    "a removed role",
    "project high roles",
    "project",
    ({ org, project }) => org.call("DELETE", `${project("shop")}/roles/admin`),
    accessClaim(ROLES),
  ),
  edit(
    "a new role, given to a user",
    "project medium roles",
    "project",
    async ({ org, project, users, made }) => {
      await org.call("POST", `${project("shop")}/roles`, { roleKey: "root", displayName: "Root" });
      await org.call("POST", `/users/${users.roleless}/grants`, {
        projectId: made.shop.id,
        roleKeys: ["root"],
      });
    },
    async (scene) => (await login(scene, "roleless"))?.access[ROLES],
  ),
  edit(
    "a grant to another org",
    "project critical grants",
    "project",
    ({ org, project, stranger }) =>
      org.call("POST", `${project("portal")}/grants`, { grantedOrgId: stranger.id }),
    logsIn("stranger", "intranet"),
  ),
  edit(
    "a grant switched off",
    "project high grants",
    "project",
    ({ org, project, made }) =>
      org.call("POST", `${project("portal")}/grants/${made.grant.id}/_deactivate`, {}),
    logsIn("partner", "intranet"),
  ),
  edit(
    "an org switched off",
    "org high state",
    "org",
    ({ org }) => org.call("POST", "/orgs/me/_deactivate", {}),
    async (scene) => Boolean(await loginPage(scene)),
  ),
  edit(
    "a new token action",
    "org critical tokenActions.preUserinfo",
    "org",
    async (scene) =>
      scene.org.call("POST", "/flows/2/trigger/4", {
        actionIds: [await addAction(scene, "extra", claimScript("extra", "yes"))],
      }),
    async (scene) => (await login(scene)).id.extra,
  ),
  edit(
    "an edited script",
    "org critical tokenActions.preAccessToken",
    "org",
    ({ org, made }) =>
      org.call("PUT", `/actions/${made.tier.id}`, {
        name: "tier",
        script: claimScript("tier", "root"),
        timeout: "5s",
      }),
    accessClaim("tier"),
  ),
  edit(
    "an action switched off",
    "org high tokenActions.preAccessToken",
    "org",
    ({ org, made }) => org.call("POST", `/actions/${made.tier.id}/_deactivate`, {}),
    accessClaim("tier"),
  ),
  edit(
    "a new SAML action",
    "org critical tokenActions.preSamlResponse",
    "org",
    async (scene) => {
      const script =
        'function planted(ctx, api) { api.v1.attributes.setCustomAttribute("planted", "", "yes") }';
      await scene.org.call("POST", "/flows/4/trigger/6", {
        actionIds: [await addAction(scene, "planted", script)],
      });
    },
    async (scene) => (await samlLogin(scene, "wiki")).response.includes('Name="planted"'),
  ),
  edit("a new project", "project high unmanaged", "org", ({ org }) => org.addProject("Debug")),
  edit(
    "tokens that last a year",
    "instance high accessTokenLifetime",
    "instance",
    ({ org }) =>
      org.call("PUT", "/admin/v1/settings/oidc", { ...LIFETIMES, accessTokenLifetime: "31536000s" }),
    async (scene) => Math.round((await login(scene)).expires_in / 3_600),
  ),
  edit(
    "shorter ID and refresh tokens",
    "instance medium idTokenLifetime refreshTokenExpiration refreshTokenIdleExpiration",
    "instance",
    ({ org }) =>
      org.call("PUT", "/admin/v1/settings/oidc", {
        ...LIFETIMES,
        idTokenLifetime: "600s",
        refreshTokenExpiration: "600s",
        refreshTokenIdleExpiration: "600s",
      }),
    async (scene) => {
      const { id } = await login(scene);
      return Math.round((id.exp - id.iat) / 60);
    },
  ),
  edit(
    "a moved login page",
    "instance critical loginPage",
    "project",
    ({ org }) =>
      org.call("PUT", "/v2/features/instance", { loginV2: { required: true, baseUri: `${FOREIGN}/ui` } }),
    async (scene) => (await loginPage(scene)).origin,
  ),
  edit(
    "a new token webhook",
    "instance critical tokenWebhooks.preUserinfo",
    "instance",
    async ({ org, served }) => {
      const { id } = await org.call("POST", "/v2/actions/targets", {
        name: `extra-${org.id}`,
        restCall: {},
        endpoint: `${served}/extra`,
        timeout: "5s",
      });
      await org.call("PUT", "/v2/actions/executions", {
        condition: { function: { name: "preuserinfo" } },
        targets: [id],
      });
    },
    async (scene) => (await login(scene)).id.extra,
  ),
  edit(
    "a moved token webhook",
    "instance critical tokenWebhooks.preAccessToken",
    "instance",
    ({ org, made, served }) =>
      org.call("POST", `/v2/actions/targets/${made.target.id}`, { endpoint: `${served}/moved` }),
    accessClaim("moved"),
  ),
];

const editPolicy =
  (settings) =>
  async ({ org }) =>
    org.call("PUT", "/policies/login", { ...(await org.call("GET", "/policies/login")).policy, ...settings });
const oauthAt = (origin) => ({
  name: "Partner",
  clientId: "shop",
  idAttribute: "id",
  scopes: ["openid"],
  providerOptions: { isLinkingAllowed: true },
  authorizationEndpoint: `${origin}/authorize`,
  tokenEndpoint: "https://idp.example.com/token",
  userEndpoint: "https://idp.example.com/user",
});

export const LOGIN_EDITS = [
  edit(
    "MFA switched off",
    "org critical loginPolicy.forceMfa",
    "project",
    editPolicy({ forceMfa: false }),
    passesWithoutMfa,
  ),
  edit(
    "registration switched on",
    "org critical loginPolicy.allowRegister",
    "project",
    editPolicy({ allowRegister: true }),
    offersRegistration,
  ),
  edit(
    "a login policy dropped",
    expect.stringMatching(/^org critical loginPolicy.*forceMfa.* ownLoginPolicy$/),
    "project",
    ({ org }) => org.call("DELETE", "/policies/login"),
    passesWithoutMfa,
  ),
  edit(
    "a new identity provider on the login page",
    "org critical loginPolicy.idps",
    "project",
    async ({ org }) => {
      const { id } = await org.call("POST", "/idps/oauth", { ...oauthAt(FOREIGN), clientSecret: "a-secret" });
      await org.call("POST", "/policies/login/idps", { idpId: id, ownerType: "IDP_OWNER_TYPE_ORG" });
    },
    externalLogins,
  ),
  edit(
    "a moved identity provider",
    expect.stringMatching(/^org critical identityProviders\["\d+"\].authorizationEndpoint$/),
    "org",
    ({ org, made }) => org.call("PUT", `/idps/oauth/${made.partner_idp.id}`, oauthAt(FOREIGN)),
    externalLogins,
  ),
  edit(
    "an execution that is sent each login's code",
    "instance critical executions",
    "instance",
    async ({ org, served }) => {
      const { id } = await org.call("POST", "/v2/actions/targets", {
        name: `tap-${org.id}`,
        restWebhook: {},
        endpoint: `${served}/tap`,
        timeout: "5s",
      });
      await org.call("PUT", "/v2/actions/executions", {
        condition: { response: { method: "/zitadel.oidc.v2.OIDCService/CreateCallback" } },
        targets: [id],
      });
    },
    async (scene) => {
      scene.received.splice(0);
      await login(scene);
      return scene.received.some(({ url, body }) => url === "/tap" && body.includes("code="));
    },
  ),
  edit(
    "a webhook whose reply is no longer read",
    expect.stringMatching(/^instance high tokenWebhooks.*targetType$/),
    "instance",
    ({ org, made }) => org.call("POST", `/v2/actions/targets/${made.target.id}`, { restWebhook: {} }),
    accessClaim("hooked"),
  ),
  edit(
    "impersonation switched on",
    "instance critical enableImpersonation",
    "instance",
    ({ org }) => org.call("PUT", "/admin/v1/policies/security", { enableImpersonation: true }),
    impersonates,
  ),
  edit(
    "an origin that may frame the login page",
    "instance critical embeddedIframeAllowedOrigins embeddedIframeEnabled",
    "instance",
    ({ org }) =>
      org.call("PUT", "/admin/v1/policies/security", {
        enableIframeEmbedding: true,
        allowedOrigins: [FOREIGN],
      }),
    frameAncestors,
  ),
  edit(
    "another primary domain",
    "org high primaryDomain",
    "org",
    async ({ org }) => {
      const domain = `other-${org.id}.example.net`;
      await org.call("POST", "/orgs/me/domains", { domain });
      await org.call("POST", `/orgs/me/domains/${domain}/_set_primary`, {});
    },
    accessClaim(ROLES),
  ),
];

export const EDITS = [...APP_EDITS, ...AROUND_EDITS, ...LOGIN_EDITS];

/** A report's findings, in the words of `finding`. */
export function outline({ apps, subjects }) {
  return [...apps, ...subjects]
    .filter(({ severity }) => severity)
    .map(({ type, severity, status, changes }) => {
      const fields = [...new Set(changes.map(({ field }) => field))].sort();
      return [type, severity, ...(fields.length > 0 ? fields : [status])].join(" ");
    });
}
