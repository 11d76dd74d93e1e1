import * as z from "zod";
import type { Field, FieldBase, SubjectField, Words } from "../../model/field";
import { always, byDirection, type RiskRule, whenLiveIs } from "../../model/severity";
import type { StoredProvider } from "../../model/stored";
import type { Value } from "../../model/subject";
import { groupBy } from "../../util/collections";
import { camelCase, fingerprint, maskUrl } from "../../util/text";
import { has, holdsValue, lacks } from "../undo";

/** An enum is given by its words, and any other kind by its name. */
function row(
  name: string,
  kind: "flag" | "text" | "set" | "duration" | Words,
  risk: RiskRule,
  more: Partial<FieldBase> = {},
): Field {
  const terraform = { attribute: name.replace(/[A-Z]/g, (letter) => `_${letter.toLowerCase()}`) };
  const base = { name, terraform, group: "access", risk } as const;
  if (typeof kind === "object") return { ...base, kind: "enum", words: kind, ...more };
  return { ...base, kind, default: { flag: false, set: [], text: "", duration: undefined }[kind], ...more };
}

const address = (name: string, reason: string): Field =>
  row(name, "text", always("critical", reason), { show: maskUrl });
const option = (name: string, whenOn: RiskRule, whenOff: RiskRule): Field =>
  row(name, "flag", whenLiveIs(true, whenOn, whenOff), { api: `providerOptions.${name}`, event: name });

/** A text that the API sends in base64, and that is too long to show. */
function file(name: string, reason: string, more: Partial<FieldBase>): Field {
  const decoded = z.string().transform((base64) => Buffer.from(base64, "base64").toString());
  const toApi = (text: Value): string => Buffer.from(String(text)).toString("base64");
  return row(name, "text", always("critical", reason), {
    show: fingerprint,
    encoding: { reply: decoded, event: decoded, toApi },
    ...more,
  });
}

/** An enum that events have as a URI, whose end tells the word. */
function namedByUri(name: string, words: Words, reason: string): Field {
  const event = z
    .string()
    .transform(
      (uri) =>
        Object.keys(words.numbers).find((word) => uri.toLowerCase().replaceAll("-", "_").endsWith(word)) ??
        "unspecified",
    );
  return row(name, words, always("medium", reason), { default: "unspecified", encoding: { event } });
}

const OTHER_ACCOUNTS = "The provider's users can be taken for other accounts than before.";
const TENANT_TYPES: Readonly<Record<string, string>> = {
  common: "common",
  organizations: "organisations",
  consumers: "consumers",
};
const TENANT_WORDS: Words = {
  prefix: "AZURE_AD_TENANT_TYPE_",
  numbers: { common: 0, organisations: 1, consumers: 2 },
};
const NAME_ID_FORMATS: Words = {
  prefix: "SAML_NAME_ID_FORMAT_",
  numbers: { unspecified: 0, email_address: 1, persistent: 2, transient: 3 },
};
const tenantChanged = always("critical", "Users of other Microsoft tenants than declared can log in.");

/** What every kind of provider has. */
const COMMON: readonly Field[] = [
  row("name", "text", always("low", "The login page shows another name for this provider.")),
  option(
    "isLinkingAllowed",
    always("high", "Users can link this provider to an account that they have."),
    always("medium", "Users can no longer link this provider to an account."),
  ),
  option(
    "isCreationAllowed",
    always("critical", "Whoever can log in at this provider can make an account."),
    always("high", "New users of this provider can no longer make an account."),
  ),
  option(
    "isAutoCreation",
    always("critical", "Whoever can log in at this provider is given an account."),
    always("high", "New users of this provider are no longer given an account."),
  ),
  option(
    "isAutoUpdate",
    always("high", "Each login copies the provider's data into the user's account."),
    always("medium", "Logins no longer copy the provider's data into the user's account."),
  ),
  row(
    "autoLinking",
    { prefix: "AUTO_LINKING_OPTION_", numbers: { unspecified: 0, username: 1, email: 2 } },
    whenLiveIs(
      "unspecified",
      always("medium", "The provider's users are no longer matched with existing accounts."),
      always(
        "critical",
        "The provider's users are matched with existing accounts by this, which the provider decides.",
      ),
    ),
    {
      default: "unspecified",
      api: "providerOptions.autoLinking",
      event: "autoLinkingOption",
    },
  ),
];

const CLIENT_ID = row(
  "clientId",
  "text",
  always("critical", "Logins go through another client at the provider, which somebody else may own."),
);
const SCOPES = row(
  "scopes",
  "set",
  always("medium", "The provider is asked for other data about the user than declared."),
);
const CLIENT = [CLIENT_ID, SCOPES];
const ISSUER = address(
  "issuer",
  "Another issuer than declared vouches for whoever logs in through this provider.",
);
const PKCE = row(
  "usePkce",
  "flag",
  whenLiveIs(
    false,
    always("high", "The provider's code is no longer protected by PKCE."),
    always("low", "The provider's code is now protected by PKCE."),
  ),
  { event: "usePKCE", terraform: { attribute: "use_pkce", computed: true }, default: undefined },
);
const ENDPOINTS = [
  address("authorizationEndpoint", "The login page sends users to another address than declared."),
  address("tokenEndpoint", "The client secret and each login's code go to another address than declared."),
  address("userEndpoint", "Another address than declared says who the user is."),
];
const ID_ATTRIBUTE = row("idAttribute", "text", always("critical", OTHER_ACCOUNTS));

const LDAP_ATTRIBUTES = [
  "firstName",
  "lastName",
  "displayName",
  "nickName",
  "preferredUsername",
  "email",
  "emailVerified",
  "phone",
  "phoneVerified",
  "preferredLanguage",
  "avatarUrl",
  "profile",
].map((part) => {
  const name = `${part}Attribute`;
  const severity = /^(email|phone|preferredUsername)/.test(part) ? "high" : "low";
  return row(
    name,
    "text",
    always(severity, "This part of a user's account is read from another attribute than declared."),
    { api: `attributes.${name}`, event: name.replace("Url", "URL") },
  );
});
const otherDirectory = always("critical", "Other entries of the directory than declared can log in.");

export interface ProviderKind {
  /** Its `type`, and the end of its Terraform resources' types. */
  readonly word: string;
  /** Its key in a reply, the route that updates it, and its part of an event's type. */
  readonly config: string;
  readonly route: string;
  readonly event: string;
  readonly settings: readonly Field[];
  /** The write-only attribute that holds its secret. */
  readonly secret?: string;
  /** ZITADEL compares an update of these with what the provider was made with, so it never goes back to that. */
  readonly oneWay?: readonly string[];
  /** How the instance's route takes an update, where that is not PUT. */
  readonly instanceMethod?: "POST";
}

function kind(word: string, own: readonly Field[], more: Partial<ProviderKind> = {}): ProviderKind {
  return {
    word,
    config: camelCase(word),
    route: word,
    event: word,
    secret: "client_secret",
    settings: [...COMMON, ...own],
    ...more,
  };
}

/** Every kind of provider. An org's and the instance's differ only in their routes. */
export const KINDS_OF_PROVIDER: readonly ProviderKind[] = [
  kind(
    "oidc",
    [
      ...CLIENT,
      ISSUER,
      PKCE,
      row(
        "isIdTokenMapping",
        "flag",
        always("medium", "This decides whether the user's data is read from the ID token or from user info."),
        { event: "idTokenMapping" },
      ),
    ],
    { route: "generic_oidc" },
  ),
  kind("oauth", [...CLIENT, ...ENDPOINTS, ID_ATTRIBUTE, PKCE]),
  kind(
    "jwt",
    [
      ISSUER,
      address("jwtEndpoint", "The login page sends users to another address than declared."),
      address("keysEndpoint", "Tokens that are signed with other keys than declared log users in."),
      row(
        "headerName",
        "text",
        always("high", "The provider's token is read from another header than declared."),
      ),
      row(
        "audience",
        "text",
        always("high", "The provider's tokens are held to another audience than declared."),
        { terraform: undefined },
      ),
    ],
    { route: "generic_jwt", secret: undefined },
  ),
  kind(
    "azure_ad",
    [
      { ...CLIENT_ID, event: "client_id" },
      SCOPES,
      row(
        "emailVerified",
        "flag",
        whenLiveIs(
          true,
          always("high", "Email addresses from Microsoft are taken as verified."),
          always("medium", "Email addresses from Microsoft must now be verified."),
        ),
        { event: "isEmailVerified" },
      ),
      // A tenant is one of the two, so the other is left out of a request.
      row("tenantId", "text", tenantChanged, {
        api: "tenant.tenantId",
        event: "tenant",
        encoding: {
          event: z.string().transform((tenant) => (Object.hasOwn(TENANT_TYPES, tenant) ? "" : tenant)),
          toApi: (id) => id || undefined,
          shownAs: (id) => [holdsValue("tenantId", id)],
        },
      }),
      row("tenantType", TENANT_WORDS, tenantChanged, {
        default: "",
        api: "tenant.tenantType",
        event: "tenant",
        encoding: {
          event: z
            .string()
            .transform((tenant) => (Object.hasOwn(TENANT_TYPES, tenant) ? String(TENANT_TYPES[tenant]) : "")),
          toApi: (type) => (type ? `AZURE_AD_TENANT_TYPE_${String(type).toUpperCase()}` : undefined),
          shownAs: (type) => [
            type
              ? has("tenantType", `AZURE_AD_TENANT_TYPE_${String(type).toUpperCase()}`)
              : lacks("tenantType"),
          ],
        },
      }),
    ],
    { route: "azure", event: "azure" },
  ),
  kind("github", CLIENT),
  kind("github_es", [...CLIENT, ...ENDPOINTS], { event: "github_enterprise" }),
  kind("gitlab", [{ ...CLIENT_ID, event: "client_id" }, SCOPES], { instanceMethod: "POST" }),
  kind("gitlab_self_hosted", [{ ...CLIENT_ID, event: "client_id" }, SCOPES, ISSUER], {
    instanceMethod: "POST",
  }),
  kind("google", CLIENT),
  kind(
    "apple",
    [
      ...CLIENT,
      ...["teamId", "keyId"].map((name) =>
        row(
          name,
          "text",
          always("high", "ZITADEL signs in to Apple as another team, or with another key, than declared."),
        ),
      ),
    ],
    { secret: "private_key", oneWay: ["teamId", "keyId"] },
  ),
  kind(
    "ldap",
    [
      row(
        "servers",
        "set",
        byDirection(
          always("critical", "Users' passwords, and the bind password, can be sent to this server."),
          always("high", "This server is no longer asked."),
        ),
        { show: maskUrl },
      ),
      row(
        "startTls",
        "flag",
        whenLiveIs(
          false,
          always("critical", "Passwords go to an ldap:// server unencrypted."),
          always("medium", "The connection to the server is now upgraded to TLS."),
        ),
        { event: "startTLS" },
      ),
      row("baseDn", "text", otherDirectory, { event: "baseDN" }),
      row("bindDn", "text", always("high", "The directory is searched as another account than declared."), {
        event: "bindDN",
      }),
      row("userBase", "text", otherDirectory),
      row("userObjectClasses", "set", otherDirectory),
      row("userFilters", "set", otherDirectory),
      row("timeout", "duration", always("low", "The server has another time limit.")),
      file("rootCa", "Other certificates than declared are trusted for the server.", {
        event: "rootCA",
        terraform: { attribute: "root_ca", computed: true },
      }),
      { ...ID_ATTRIBUTE, api: "attributes.idAttribute", event: "idAttribute" },
      ...LDAP_ATTRIBUTES,
    ],
    { secret: "bind_password", oneWay: ["rootCa"] },
  ),
  kind(
    "saml",
    [
      file(
        "metadataXml",
        "The provider's metadata differs, and with it perhaps where users are sent and whose signature is trusted.",
        { event: "metadata", default: undefined },
      ),
      namedByUri(
        "binding",
        { prefix: "SAML_BINDING_", numbers: { unspecified: 0, post: 1, redirect: 2, artifact: 3 } },
        "Requests reach the provider in another way than declared.",
      ),
      namedByUri(
        "signatureAlgorithm",
        { prefix: "SAML_SIGNATURE_", numbers: { unspecified: 0, rsa_sha1: 1, rsa_sha256: 2, rsa_sha512: 3 } },
        "Requests are signed with another algorithm than declared.",
      ),
      row(
        "withSignedRequest",
        "flag",
        always("medium", "This decides whether requests to the provider are signed."),
      ),
      row("nameIdFormat", NAME_ID_FORMATS, always("high", OTHER_ACCOUNTS), {
        default: "unspecified",
        event: "nameIDFormat",
      }),
      row("transientMappingAttributeName", "text", always("critical", OTHER_ACCOUNTS)),
      row(
        "federatedLogoutEnabled",
        "flag",
        always("medium", "This decides whether a logout also ends the session at the provider."),
      ),
    ],
    { secret: undefined },
  ),
  kind("zitadel", [...CLIENT, ISSUER], { oneWay: [...COMMON, ...CLIENT, ISSUER].map(({ name }) => name) }),
];

export function kindOfProvider(provider: StoredProvider | undefined): ProviderKind | undefined {
  return KINDS_OF_PROVIDER.find(({ word }) => word === provider?.type);
}

const PROVIDER_TYPES: Words = {
  prefix: "PROVIDER_TYPE_",
  numbers: {
    oidc: 1,
    jwt: 2,
    ldap: 3,
    oauth: 4,
    azure_ad: 5,
    github: 6,
    github_es: 7,
    gitlab: 8,
    gitlab_self_hosted: 9,
    google: 10,
    apple: 11,
    saml: 12,
    zitadel: 13,
  },
};

/** What no update of a provider's settings changes. */
export const TYPE_AND_STATE: readonly Field[] = [
  row("type", PROVIDER_TYPES, always("critical", "It is another kind of provider than declared."), {
    terraform: undefined,
  }),
  row(
    "state",
    { prefix: "IDP_STATE_", numbers: { active: 1, inactive: 2 } },
    always("high", "The provider is in another state than declared."),
    { default: "active", terraform: undefined },
  ),
];

/** The IDs of the declared providers. One that is not declared counts only where a login policy offers it. */
export const PROVIDERS: SubjectField = {
  name: "identityProviders",
  types: ["org", "instance"],
  kind: "set",
  default: [],
  optional: true,
  elements: {
    idProp: "id",
    settings: [
      ...TYPE_AND_STATE,
      ...[
        ...groupBy(
          KINDS_OF_PROVIDER.flatMap(({ settings }) => settings),
          ({ name }) => name,
        ).values(),
      ].flatMap((alike) => alike.slice(0, 1)),
    ],
  },
  pooled: true,
  terraform: { resourcePerElement: true, hasGeneratedIds: true },
  group: "access",
  risk: byDirection(
    () => undefined,
    always("high", "This identity provider is gone, and its users can no longer log in through it."),
  ),
};
