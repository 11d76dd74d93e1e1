import { baseUriOf } from "../../model/canonical";
import type { SubjectField } from "../../model/field";
import { typedName } from "../../model/schemas";
import { always, byDirection, type RiskRule, whenLiveIs } from "../../model/severity";
import { trimSpace } from "../../model/spelling";
import { APP_TYPES, type SubjectType } from "../../model/subject";
import { maskUrl } from "../../util/text";
import { clockSkew, LOGIN_VERSION, origin, SAML_METADATA, webUrl } from "./encodings";
import { staysWithinGlob } from "./redirects/ignore";
import { appTypeChanged, originChanged, postLogoutUriChanged, redirectUriChanged } from "./redirects/risk";
import { samlDocument } from "./saml/document";

const OIDC = ["oidc"] as const;
const passkeyTrust = always("high", "Another mobile app is trusted with users' passkeys, or none is.");
const implicitFlowOn = always(
  "critical",
  "This switches the implicit flow on: tokens go into the browser's URL, with no client check.",
);

const grantChanged = byDirection(
  always("high", "The app can get tokens in a way that is not declared."),
  always("high", "Clients that use this grant can no longer get tokens."),
);

const authMethodChanged: RiskRule = ({ desired, live }) => {
  if (live === "none")
    return { severity: "critical", reason: "Client authentication is off: anyone can act as this app." };
  return [desired, live].every((method) => method === "basic" || method === "post")
    ? { severity: "low", reason: "ZITADEL takes the client's secret in the header or the body either way." }
    : { severity: "high", reason: "The client must prove who it is in another way than declared." };
};

const loginVersionChanged: RiskRule = ({ live }, { instance }) => {
  const hasMoved = baseUriOf(String(live)) !== undefined;
  if (String(instance?.loginPage).startsWith("v2")) {
    return {
      severity: hasMoved ? "medium" : "low",
      reason: "The instance requires login v2, and its setting overrides this one for as long as it does.",
    };
  }
  return hasMoved
    ? {
        severity: "critical",
        reason: "The login page moved: users now type their passwords at another address.",
      }
    : { severity: "medium", reason: "Users see another login page than the declared one." };
};

/** The settings in an app's own configuration. */
export const APP_FIELDS: readonly SubjectField[] = [
  {
    name: "name",
    types: APP_TYPES,
    kind: "text",
    besideConfig: true,
    encoding: { prop: typedName },
    terraform: { attribute: "name" },
    group: "other",
    risk: always("low", "The app was renamed."),
  },
  {
    name: "state",
    types: APP_TYPES,
    kind: "enum",
    default: "active",
    words: { prefix: "APP_STATE_", numbers: { active: 1, inactive: 2 } },
    besideConfig: true,
    group: "other",
    risk: whenLiveIs(
      "active",
      always("high", "The app accepts logins although it is declared as switched off."),
      always("high", "The app is switched off: nobody can log in to it."),
    ),
  },
  {
    name: "clientId",
    assigned: true,
    types: ["oidc", "api"],
    kind: "text",
    group: "client-auth",
    risk: always("high", "Clients that use the declared client ID are refused."),
  },
  {
    name: "redirectUris",
    types: OIDC,
    kind: "set",
    default: [],
    spell: trimSpace,
    terraform: { attribute: "redirect_uris" },
    group: "redirect-uris",
    risk: redirectUriChanged,
    staysWithin: staysWithinGlob("redirectUris"),
  },
  {
    name: "postLogoutRedirectUris",
    types: OIDC,
    kind: "set",
    default: [],
    spell: trimSpace,
    terraform: { attribute: "post_logout_redirect_uris" },
    group: "redirect-uris",
    risk: postLogoutUriChanged,
    staysWithin: staysWithinGlob("postLogoutRedirectUris"),
  },
  {
    name: "additionalOrigins",
    types: OIDC,
    kind: "set",
    default: [],
    spell: trimSpace,
    encoding: { prop: origin },
    terraform: { attribute: "additional_origins" },
    group: "redirect-uris",
    risk: originChanged,
  },
  {
    name: "backChannelLogoutUri",
    types: OIDC,
    kind: "text",
    default: "",
    spell: trimSpace,
    event: "backChannelLogoutURI",
    show: maskUrl,
    terraform: { attribute: "back_channel_logout_uri", computed: true },
    group: "redirect-uris",
    risk: always("high", "Logout notices, which name the user, are not sent where they are declared to go."),
  },
  {
    name: "devMode",
    types: OIDC,
    kind: "flag",
    default: false,
    terraform: { attribute: "dev_mode" },
    group: "redirect-uris",
    risk: whenLiveIs(
      true,
      always("critical", "Dev mode is on: redirect URIs act as globs, and plain http is allowed."),
      always("medium", "Dev mode is off: globs no longer match, and plain http is restricted."),
    ),
  },
  {
    name: "grantTypes",
    types: OIDC,
    kind: "set",
    default: ["authorization_code"],
    words: {
      prefix: "OIDC_GRANT_TYPE_",
      numbers: { authorization_code: 0, implicit: 1, refresh_token: 2, device_code: 3, token_exchange: 4 },
    },
    terraform: { attribute: "grant_types" },
    group: "grant-types",
    risk: (difference, context) =>
      (difference.live ?? difference.desired) === "implicit"
        ? {
            severity: "low",
            reason: "This grant alone changes nothing: the response types decide on the implicit flow.",
          }
        : grantChanged(difference, context),
  },
  {
    name: "responseTypes",
    types: OIDC,
    kind: "set",
    default: ["code"],
    words: { prefix: "OIDC_RESPONSE_TYPE_", numbers: { code: 0, id_token: 1, id_token_token: 2 } },
    terraform: { attribute: "response_types" },
    group: "grant-types",
    risk: byDirection(
      whenLiveIs(
        "code",
        always("high", "A login can be answered with a code, which is not declared."),
        implicitFlowOn,
      ),
      always("high", "Logins that ask for this response now fail."),
    ),
  },
  {
    name: "appType",
    types: OIDC,
    kind: "enum",
    default: "web",
    words: { prefix: "OIDC_APP_TYPE_", numbers: { web: 0, user_agent: 1, native: 2 } },
    event: "applicationType",
    terraform: { attribute: "app_type" },
    group: "client-auth",
    risk: appTypeChanged,
  },
  {
    name: "authMethodType",
    types: OIDC,
    kind: "enum",
    default: "basic",
    words: { prefix: "OIDC_AUTH_METHOD_TYPE_", numbers: { basic: 0, post: 1, none: 2, private_key_jwt: 3 } },
    terraform: { attribute: "auth_method_type" },
    group: "client-auth",
    risk: authMethodChanged,
  },
  {
    name: "authMethodType",
    types: ["api"],
    kind: "enum",
    default: "basic",
    words: { prefix: "API_AUTH_METHOD_TYPE_", numbers: { basic: 0, private_key_jwt: 1 } },
    terraform: { attribute: "auth_method_type" },
    group: "client-auth",
    risk: always(
      "high",
      "The API can be given another kind of credential than declared. Those it has stay valid.",
    ),
  },
  {
    name: "accessTokenType",
    types: OIDC,
    kind: "enum",
    default: "bearer",
    words: { prefix: "OIDC_TOKEN_TYPE_", numbers: { bearer: 0, jwt: 1 } },
    terraform: { attribute: "access_token_type" },
    group: "tokens",
    risk: whenLiveIs(
      "bearer",
      always("high", "Access tokens are opaque now: APIs that verify a JWT will reject them."),
      always("high", "Access tokens are readable now, and APIs may accept them after they are revoked."),
    ),
  },
  {
    name: "accessTokenRoleAssertion",
    types: OIDC,
    kind: "flag",
    default: false,
    terraform: { attribute: "access_token_role_assertion" },
    group: "tokens",
    risk: claim("JWT access tokens", "the user's roles"),
  },
  {
    name: "idTokenRoleAssertion",
    types: OIDC,
    kind: "flag",
    default: false,
    terraform: { attribute: "id_token_role_assertion" },
    group: "tokens",
    risk: claim("ID tokens", "the user's roles"),
  },
  {
    name: "idTokenUserinfoAssertion",
    types: OIDC,
    kind: "flag",
    default: false,
    terraform: { attribute: "id_token_userinfo_assertion" },
    group: "tokens",
    risk: claim("ID tokens", "the user's profile"),
  },
  {
    name: "clockSkew",
    types: OIDC,
    kind: "duration",
    default: "0s",
    encoding: { prop: clockSkew },
    terraform: { attribute: "clock_skew" },
    group: "tokens",
    risk: always("low", "Tokens allow for another difference between clocks."),
  },
  {
    name: "version",
    types: OIDC,
    kind: "enum",
    default: "1_0",
    words: { prefix: "OIDC_VERSION_", numbers: { "1_0": 0 } },
    event: "oidcVersion",
    terraform: { attribute: "version" },
    group: "other",
    risk: always("medium", "The app speaks another version of OIDC."),
  },
  {
    name: "skipNativeAppSuccessPage",
    types: OIDC,
    kind: "flag",
    default: false,
    terraform: { attribute: "skip_native_app_success_page" },
    group: "other",
    risk: always("low", "This decides whether a native app's login ends on a success page."),
  },
  {
    name: "ios.teamId",
    types: OIDC,
    kind: "text",
    default: "",
    terraform: { attribute: "ios.team_id" },
    group: "client-auth",
    risk: passkeyTrust,
  },
  {
    name: "ios.bundleId",
    types: OIDC,
    kind: "text",
    default: "",
    terraform: { attribute: "ios.bundle_id" },
    group: "client-auth",
    risk: passkeyTrust,
  },
  {
    name: "android.packageName",
    types: OIDC,
    kind: "text",
    default: "",
    terraform: { attribute: "android.package_name" },
    group: "client-auth",
    risk: passkeyTrust,
  },
  {
    name: "android.sha256CertFingerprints",
    types: OIDC,
    kind: "set",
    default: [],
    spell: (fingerprint) => trimSpace(fingerprint).replaceAll(":", "").toUpperCase(),
    terraform: { attribute: "android.sha256_cert_fingerprints" },
    group: "client-auth",
    risk: passkeyTrust,
  },
  {
    name: "metadataXml",
    types: ["saml"],
    kind: "xml",
    document: samlDocument,
    encoding: SAML_METADATA,
    event: "metadata",
    terraform: { attribute: "metadata_xml" },
    group: "redirect-uris",
    risk: always(
      "critical",
      "The SAML metadata differs and cannot be parsed as ZITADEL does, so its consumer URLs are not known.",
    ),
  },
  {
    name: "metadataUrl",
    types: ["saml"],
    kind: "text",
    default: "",
    encoding: { prop: webUrl },
    event: "metadata_url",
    show: maskUrl,
    serves: "metadataXml",
    terraform: { attribute: "metadata_url" },
    group: "redirect-uris",
    risk: always("critical", "The SAML metadata, and so every consumer URL, now comes from somewhere else."),
  },
  {
    name: "loginVersion",
    types: ["oidc", "saml"],
    kind: "login",
    default: "v1",
    encoding: LOGIN_VERSION,
    terraform: { attribute: "login_version", keys: ["login_v1", "login_v2.base_uri"], computed: true },
    group: "other",
    overriddenBy: "loginPage",
    risk: loginVersionChanged,
  },
];

function claim(tokens: string, content: string): RiskRule {
  return whenLiveIs(
    true,
    always("medium", `${tokens} can now carry ${content}.`),
    always("medium", `${tokens} no longer carry ${content}.`),
  );
}

export function fieldsOfApp(type: SubjectType): SubjectField[] {
  return APP_FIELDS.filter(({ types }) => types.includes(type));
}

/** The settings that come in an app's `oidcConfig` or the like. The URL of SAML metadata has a read of its own. */
export function configFields(type: SubjectType): SubjectField[] {
  return fieldsOfApp(type).filter(({ besideConfig, serves }) => !besideConfig && !serves);
}
