/** Builders of live apps and of manifests. The benchmark uses them too, so nothing here needs jest. */

export const ORG = "100";
export const PROJECT = "200";
export const TOKEN = "viewer-token-0123456789";
export const CALLBACK = "https://a.example.com/cb";

export function liveApp(id, name, config = {}, orgId = ORG) {
  const isWhole = Object.keys(config).some((key) => key.endsWith("Config"));
  const oidcConfig = {
    redirectUris: [CALLBACK],
    responseTypes: ["OIDC_RESPONSE_TYPE_CODE"],
    grantTypes: ["OIDC_GRANT_TYPE_AUTHORIZATION_CODE"],
    clientId: `client-${id}`,
    clockSkew: "0s",
    ...config,
  };
  return {
    id,
    name,
    details: { sequence: "5", resourceOwner: orgId },
    state: "APP_STATE_ACTIVE",
    ...(isWhole ? config : { oidcConfig }),
  };
}

export function liveProject(apps, { id = PROJECT, name = "Shop", orgId = ORG, changes = {}, v2 = {} } = {}) {
  return { project: { id, name, details: { sequence: "1", resourceOwner: orgId } }, apps, changes, v2 };
}

export function historyEntry(sequence, event, editor = "Hotfix script") {
  return {
    changeDate: "2026-12-20T05:00:00.1Z",
    eventType: { key: `EventTypes.project.application.${event}` },
    sequence: String(sequence),
    editorDisplayName: editor,
  };
}

export function worldOf(projects, extra = {}) {
  return { projects, accounts: [{ token: TOKEN, orgId: ORG, role: "IAM_OWNER_VIEWER" }], ...extra };
}

export function declaredApp(name, settings = {}, extra = {}) {
  return {
    address: `prod/shop/${name.toLowerCase()}`,
    type: "oidc",
    settings: { name, redirectUris: [CALLBACK], ...settings },
    ...extra,
  };
}

export function declaredProject(apps, extra = {}) {
  return { address: "prod/shop", orgId: ORG, projectId: PROJECT, reportUnmanaged: true, apps, ...extra };
}

export function manifestOf(...stacks) {
  return {
    kind: "zitadel-drift-manifest",
    formatVersion: 1,
    stacks: stacks.map((stack) => (Array.isArray(stack) ? { name: "prod", projects: stack } : stack)),
  };
}

/** Matching live and declared apps, pinned by ID. */
export function fleet(projectCount, appsEach) {
  const range = (length) => Array.from({ length }, (_, index) => index);
  const projects = range(projectCount).map((p) => ({
    id: `p${p}`,
    apps: range(appsEach).map((a) => ({ id: `${p}-${a}`, name: `App-${p}-${a}` })),
  }));
  return {
    world: worldOf(
      projects.map(({ id, apps }) =>
        liveProject(
          apps.map((app) => liveApp(app.id, app.name)),
          { id, name: id },
        ),
      ),
    ),
    manifest: manifestOf(
      projects.map(({ id, apps }) =>
        declaredProject(
          apps.map((app) => declaredApp(app.name, {}, { appId: app.id })),
          { address: `prod/${id}`, projectId: id },
        ),
      ),
    ),
  };
}

export function samlMetadata(inner = "", { entityId = "https://sp.example.com", attributes = "" } = {}) {
  return `<?xml version="1.0"?>
<md:EntityDescriptor xmlns:md="urn:oasis:names:tc:SAML:2.0:metadata" entityID="${entityId}">
  <md:SPSSODescriptor ${attributes} protocolSupportEnumeration="urn:oasis:names:tc:SAML:2.0:protocol">
    ${consumer("https://sp.example.com/acs", 0)}${inner}
  </md:SPSSODescriptor>
</md:EntityDescriptor>
`;
}

export function consumer(url, index = 1) {
  return `<md:AssertionConsumerService Binding="urn:oasis:names:tc:SAML:2.0:bindings:HTTP-POST" Location="${url}" index="${index}"/>`;
}
