import { recordDemoEvents } from "./demo-events";
import type { SandboxProject, WireObject, World } from "./world";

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
