import { APP_TYPES, type AppType, type Settings, type Value } from "./app";
import { trimSpace } from "./canonical";
import {
  always,
  byDirection,
  loginVersionChanged,
  redirectUriAdded,
  type RiskRule,
  whenLiveIs,
} from "./risk";

export interface Words {
  /** What ZITADEL puts before the upper-case word. */
  readonly prefix: string;
  readonly known: readonly string[];
}

export interface Field {
  /** The prop, the name in reports, and the API's JSON name. A dot steps into an object. */
  readonly name: string;
  readonly types: readonly AppType[];
  readonly kind: "set" | "enum" | "flag" | "duration" | "text" | "login" | "xml";
  /** What an absent value means. A field without one is compared only when it is declared. */
  readonly default?: Value;
  readonly words?: Words;
  /** Maps other spellings of a text, or of a set's element, to one. */
  readonly spell?: (text: string) => string;
  /** Where the API keeps it, when that is not the app's configuration in GetAppByID. */
  readonly wire?: "app" | "v2";
  /** The official provider's attribute. Absent when Terraform code cannot declare the setting. */
  readonly terraform?: string;
  /** The provider adopts the live value when the code leaves the attribute out. */
  readonly terraformComputed?: boolean;
  readonly group: "redirect-uris" | "grant-types" | "tokens" | "client-auth" | "other";
  readonly risk: RiskRule;
}

const OIDC = ["oidc"] as const;
const passkeyTrust = always("high", "Another mobile app is trusted with users' passkeys, or none is.");
const authMethodChanged = always("high", "The client must prove who it is in another way than declared.");

/** Every setting of an app. A new ZITADEL field is one row here, and one prop for the editor. */
export const FIELDS: readonly Field[] = [
  {
    name: "name",
    types: APP_TYPES,
    kind: "text",
    wire: "app",
    terraform: "name",
    group: "other",
    risk: always("low", "The app was renamed."),
  },
  {
    name: "state",
    types: APP_TYPES,
    kind: "enum",
    default: "active",
    words: { prefix: "APP_STATE_", known: ["active", "inactive"] },
    wire: "app",
    group: "other",
    risk: whenLiveIs(
      "active",
      always("high", "The app accepts logins although it is declared as switched off."),
      always("high", "The app is switched off: nobody can log in to it."),
    ),
  },
  {
    name: "clientId",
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
    terraform: "redirect_uris",
    group: "redirect-uris",
    risk: byDirection(redirectUriAdded, always("high", "Logins that return to this URI now fail.")),
  },
  {
    name: "postLogoutRedirectUris",
    types: OIDC,
    kind: "set",
    default: [],
    spell: trimSpace,
    terraform: "post_logout_redirect_uris",
    group: "redirect-uris",
    risk: byDirection(
      always("medium", "Users can be sent to this URI after they log out."),
      always("medium", "Logouts that return to this URI now fail."),
    ),
  },
  {
    name: "additionalOrigins",
    types: OIDC,
    kind: "set",
    default: [],
    spell: trimSpace,
    terraform: "additional_origins",
    group: "redirect-uris",
    risk: byDirection(
      always("high", "Pages on this origin can call ZITADEL with the app's tokens."),
      always("medium", "Browser calls from this origin may now be blocked."),
    ),
  },
  {
    name: "backChannelLogoutUri",
    types: OIDC,
    kind: "text",
    default: "",
    spell: trimSpace,
    terraform: "back_channel_logout_uri",
    terraformComputed: true,
    group: "redirect-uris",
    risk: always("high", "Logout notices, which name the user, are not sent where they are declared to go."),
  },
  {
    name: "devMode",
    types: OIDC,
    kind: "flag",
    default: false,
    terraform: "dev_mode",
    group: "redirect-uris",
    risk: whenLiveIs(
      true,
      always("critical", "Dev mode is on: redirect URIs act as globs, and plain http is allowed."),
      always("medium", "Dev mode is off: logins that need a glob or plain http now fail."),
    ),
  },
  {
    name: "grantTypes",
    types: OIDC,
    kind: "set",
    default: ["authorization_code"],
    words: {
      prefix: "OIDC_GRANT_TYPE_",
      known: ["authorization_code", "implicit", "refresh_token", "device_code", "token_exchange"],
    },
    terraform: "grant_types",
    group: "grant-types",
    risk: byDirection(
      whenLiveIs(
        "implicit",
        always("critical", "The implicit grant puts tokens in the browser's URL, with no client check."),
        always("high", "The app can get tokens in a way that is not declared."),
      ),
      always("high", "Clients that use this grant can no longer get tokens."),
    ),
  },
  {
    name: "responseTypes",
    types: OIDC,
    kind: "set",
    default: ["code"],
    words: { prefix: "OIDC_RESPONSE_TYPE_", known: ["code", "id_token", "id_token_token"] },
    terraform: "response_types",
    group: "grant-types",
    risk: byDirection(
      always("high", "A login can be answered in a way that is not declared."),
      always("high", "Logins that ask for this response now fail."),
    ),
  },
  {
    name: "appType",
    types: OIDC,
    kind: "enum",
    default: "web",
    words: { prefix: "OIDC_APP_TYPE_", known: ["web", "user_agent", "native"] },
    terraform: "app_type",
    group: "client-auth",
    risk: always("high", "The app type decides which kinds of redirect URI are accepted."),
  },
  {
    name: "authMethodType",
    types: OIDC,
    kind: "enum",
    default: "basic",
    words: { prefix: "OIDC_AUTH_METHOD_TYPE_", known: ["basic", "post", "none", "private_key_jwt"] },
    terraform: "auth_method_type",
    group: "client-auth",
    risk: whenLiveIs(
      "none",
      always("critical", "Client authentication is off: anyone can act as this app."),
      authMethodChanged,
    ),
  },
  {
    name: "authMethodType",
    types: ["api"],
    kind: "enum",
    default: "basic",
    words: { prefix: "API_AUTH_METHOD_TYPE_", known: ["basic", "private_key_jwt"] },
    terraform: "auth_method_type",
    group: "client-auth",
    risk: authMethodChanged,
  },
  {
    name: "accessTokenType",
    types: OIDC,
    kind: "enum",
    default: "bearer",
    words: { prefix: "OIDC_TOKEN_TYPE_", known: ["bearer", "jwt"] },
    terraform: "access_token_type",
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
    terraform: "access_token_role_assertion",
    group: "tokens",
    risk: claim("Access tokens", "the user's roles"),
  },
  {
    name: "idTokenRoleAssertion",
    types: OIDC,
    kind: "flag",
    default: false,
    terraform: "id_token_role_assertion",
    group: "tokens",
    risk: claim("ID tokens", "the user's roles"),
  },
  {
    name: "idTokenUserinfoAssertion",
    types: OIDC,
    kind: "flag",
    default: false,
    terraform: "id_token_userinfo_assertion",
    group: "tokens",
    risk: claim("ID tokens", "the user's profile"),
  },
  {
    name: "clockSkew",
    types: OIDC,
    kind: "duration",
    default: "0s",
    terraform: "clock_skew",
    group: "tokens",
    risk: always("low", "Tokens allow for another difference between clocks."),
  },
  {
    name: "version",
    types: OIDC,
    kind: "enum",
    default: "1_0",
    words: { prefix: "OIDC_VERSION_", known: ["1_0"] },
    terraform: "version",
    group: "other",
    risk: always("medium", "The app speaks another version of OIDC."),
  },
  {
    name: "skipNativeAppSuccessPage",
    types: OIDC,
    kind: "flag",
    default: false,
    terraform: "skip_native_app_success_page",
    group: "other",
    risk: always("low", "This decides whether a native app's login ends on a success page."),
  },
  {
    name: "ios.teamId",
    types: OIDC,
    kind: "text",
    default: "",
    terraform: "ios.team_id",
    group: "client-auth",
    risk: passkeyTrust,
  },
  {
    name: "ios.bundleId",
    types: OIDC,
    kind: "text",
    default: "",
    terraform: "ios.bundle_id",
    group: "client-auth",
    risk: passkeyTrust,
  },
  {
    name: "android.packageName",
    types: OIDC,
    kind: "text",
    default: "",
    terraform: "android.package_name",
    group: "client-auth",
    risk: passkeyTrust,
  },
  {
    name: "android.sha256CertFingerprints",
    types: OIDC,
    kind: "set",
    default: [],
    spell: (fingerprint) => trimSpace(fingerprint).replaceAll(":", "").toUpperCase(),
    terraform: "android.sha256_cert_fingerprints",
    group: "client-auth",
    risk: passkeyTrust,
  },
  {
    name: "metadataXml",
    types: ["saml"],
    kind: "xml",
    terraform: "metadata_xml",
    group: "redirect-uris",
    risk: always(
      "critical",
      "The SAML metadata differs and cannot be parsed, so its consumer URLs are not known.",
    ),
  },
  {
    name: "metadataUrl",
    types: ["saml"],
    kind: "text",
    default: "",
    wire: "v2",
    terraform: "metadata_url",
    group: "redirect-uris",
    risk: always("critical", "The SAML metadata, and so every consumer URL, now comes from somewhere else."),
  },
  {
    name: "loginVersion",
    types: ["oidc", "saml"],
    kind: "login",
    default: "v1",
    terraform: "login_version",
    terraformComputed: true,
    group: "other",
    risk: loginVersionChanged,
  },
];

export const FIELDS_OF: Readonly<Record<AppType, readonly Field[]>> = perType((fields) => fields);

export const DEFAULTS: Readonly<Record<AppType, Settings>> = perType((fields) =>
  Object.fromEntries(
    fields.flatMap((field) => (field.default === undefined ? [] : [[field.name, field.default]])),
  ),
);

/** The prop, or top-level JSON key, that holds a field. */
export function propOf(fieldName: string): string {
  return fieldName.split(".", 1)[0] ?? fieldName;
}

function perType<T>(make: (fields: Field[]) => T): Record<AppType, T> {
  const of = (type: AppType): T => make(FIELDS.filter((field) => field.types.includes(type)));
  return { oidc: of("oidc"), api: of("api"), saml: of("saml") };
}

function claim(tokens: string, content: string): RiskRule {
  return whenLiveIs(
    true,
    always("medium", `${tokens} now carry ${content}.`),
    always("medium", `${tokens} no longer carry ${content}.`),
  );
}
