import { record } from "./events";
import type { SandboxProject, WireEvent, WireObject, World } from "./world";

export const DEMO_TOKEN = "stand-in-token";

const ORG_ID = "3021";

const WIKI_METADATA =
  '<EntityDescriptor xmlns="urn:oasis:names:tc:SAML:2.0:metadata" entityID="https://wiki.example.com/saml">' +
  '<SPSSODescriptor WantAssertionsSigned="true" protocolSupportEnumeration="urn:oasis:names:tc:SAML:2.0:protocol">' +
  '<AssertionConsumerService index="0" Binding="urn:oasis:names:tc:SAML:2.0:bindings:HTTP-POST" Location="https://wiki.example.com/saml/acs"/>' +
  "</SPSSODescriptor></EntityDescriptor>";

const CODE_FLOW = {
  responseTypes: ["OIDC_RESPONSE_TYPE_CODE"],
  grantTypes: ["OIDC_GRANT_TYPE_AUTHORIZATION_CODE"],
  clockSkew: "0s",
};

/** The apps of stacks/, after somebody has edited them. Some edits are drift, and some only look like it. */
export function demoWorld(): World {
  const production = project("3022", "Shop", [
    app("3023", "Storefront", {
      oidcConfig: {
        ...CODE_FLOW,
        redirectUris: [
          "https://shop.example.com/silent",
          "https://shop.example.com/callback",
          "https://shop.example.com@other.example.net/cb",
        ],
        grantTypes: ["OIDC_GRANT_TYPE_REFRESH_TOKEN", "OIDC_GRANT_TYPE_AUTHORIZATION_CODE"],
        clockSkew: "1s",
      },
    }),
    app("3024", "Admin", {
      oidcConfig: {
        ...CODE_FLOW,
        redirectUris: ["https://admin.example.com/callback"],
        grantTypes: ["OIDC_GRANT_TYPE_AUTHORIZATION_CODE", "OIDC_GRANT_TYPE_IMPLICIT"],
        responseTypes: ["OIDC_RESPONSE_TYPE_CODE", "OIDC_RESPONSE_TYPE_ID_TOKEN_TOKEN"],
        appType: "OIDC_APP_TYPE_USER_AGENT",
        authMethodType: "OIDC_AUTH_METHOD_TYPE_NONE",
        postLogoutRedirectUris: [""],
        loginVersion: { loginV1: {} },
      },
    }),
    app("3025", "Orders", { apiConfig: { authMethodType: "API_AUTH_METHOD_TYPE_PRIVATE_KEY_JWT" } }),
    app("3026", "Wiki", { samlConfig: { metadataXml: btoa(WIKI_METADATA) } }),
  ]);
  const staging = project("3031", "Shop staging", [
    app("3032", "Storefront", {
      oidcConfig: {
        ...CODE_FLOW,
        redirectUris: ["https://staging.example.com/callback"],
        idTokenRoleAssertion: true,
      },
    }),
  ]);
  const world: World = {
    projects: [{ ...production, roles: [{ key: "admin" }] }, staging],
    accounts: [{ token: DEMO_TOKEN, orgId: ORG_ID, role: "IAM_OWNER_VIEWER" }],
  };
  recordDemoEvents(world, ORG_ID);
  return world;
}

function app(id: string, name: string, config: object): WireObject {
  return {
    id,
    name,
    details: { sequence: "0", resourceOwner: ORG_ID },
    state: "APP_STATE_ACTIVE",
    ...config,
  };
}

function project(id: string, name: string, apps: WireObject[]): SandboxProject {
  return {
    project: { id, name, details: { sequence: "1", resourceOwner: ORG_ID }, state: "PROJECT_STATE_ACTIVE" },
    apps,
  };
}

const DEPLOY = { userId: "3040", displayName: "Deploy pipeline" };
const HOTFIX = { userId: "3041", displayName: "Hotfix script" };
const SUPPORT = { userId: "3042", displayName: "Support tool" };

const LAST_MONTH = 30 * 24 * 60;
const SHOP_URIS = ["https://shop.example.com/callback", "https://shop.example.com/silent"];
const ADMIN_URI = "https://admin.example.com/callback";

type Row = readonly [
  minutesAgo: number,
  editor: WireEvent["editor"],
  projectId: string,
  type: string,
  payload: WireEvent["payload"],
];

function created(projectId: string, appId: string, name: string, config: object): Row[] {
  return [
    [LAST_MONTH, DEPLOY, projectId, "application.added", { appId, name }],
    [LAST_MONTH, DEPLOY, projectId, "application.config.oidc.added", { appId, ...config }],
  ];
}

const CHANGED = "application.config.oidc.changed";

/** Payloads spell enums as numbers. */
const ROWS: readonly Row[] = [
  [LAST_MONTH, DEPLOY, "3022", "added", { name: "Shop", projectRoleCheck: true }],
  [LAST_MONTH, DEPLOY, "3022", "role.added", { key: "admin" }],
  ...created("3022", "3023", "Storefront", {
    redirectUris: SHOP_URIS,
    grantTypes: [0, 2],
    accessTokenType: 1,
    clockSkew: 1e9,
  }),
  ...created("3022", "3024", "Admin", { redirectUris: [ADMIN_URI], applicationType: 1, authMethodType: 2 }),
  [LAST_MONTH, DEPLOY, "3031", "added", { name: "Shop staging" }],
  ...created("3031", "3032", "Storefront", { redirectUris: ["https://staging.example.com/callback"] }),
  [
    306,
    SUPPORT,
    "3022",
    CHANGED,
    { appId: "3024", redirectUris: [ADMIN_URI, "https://debug.example.net/cb"] },
  ],
  [300, SUPPORT, "3022", CHANGED, { appId: "3024", redirectUris: [ADMIN_URI] }],
  [
    95,
    HOTFIX,
    "3022",
    CHANGED,
    { appId: "3023", redirectUris: [...SHOP_URIS, "https://shop.example.com@other.example.net/cb"] },
  ],
  [90, HOTFIX, "3022", CHANGED, { appId: "3024", grantTypes: [0, 1], responseTypes: [0, 2] }],
  [40, SUPPORT, "3022", "changed", { projectRoleCheck: false }],
  [25, SUPPORT, "3022", CHANGED, { appId: "3023", accessTokenType: 0 }],
  [12, HOTFIX, "3031", CHANGED, { appId: "3032", idTokenRoleAssertion: true }],
];

/** How the demo's apps came to be as they are. */
export function recordDemoEvents(world: World, orgId: string): void {
  const now = Date.now();
  for (const [minutesAgo, editor, aggregateId, type, payload] of ROWS) {
    const at = new Date(now - minutesAgo * 60_000).toISOString();
    record(world, { at, editor, aggregateId, orgId, type: `project.${type}`, payload });
  }
}
