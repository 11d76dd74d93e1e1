import { readFileSync } from "node:fs";
import { join } from "node:path";
import { App, TerraformStack, TerraformVariable, Testing } from "cdktf";
import { ApiApp, DriftCheck, OidcApp, SamlApp, ZitadelInstance, ZitadelProject } from "../../src/constructs";
import { check, statuses } from "../support/check";
import { scratch } from "../support/scratch";
import { serveWorld } from "../support/servers";
import { CALLBACK, liveApp, liveProject, ORG, PROJECT, samlMetadata, worldOf } from "../support/wire";

function synth(build) {
  const outdir = scratch();
  const app = new App({ outdir });
  const stack = new TerraformStack(app, "prod");
  build(new ZitadelProject(stack, "shop", { orgId: ORG, projectId: PROJECT }), stack, app);
  app.synth();
  return JSON.parse(readFileSync(join(outdir, "zitadel-drift.json"), "utf8"));
}

test("synth writes a versioned manifest, with each value in its one spelling", () => {
  const manifest = synth((shop) => {
    new OidcApp(shop, "web", {
      name: "Web",
      appType: "OIDC_APP_TYPE_USER_AGENT",
      clockSkew: "1500ms",
      redirectUris: ["b", " a", "b"],
      grantTypes: [],
      loginVersion: { v2: { baseUri: CALLBACK } },
    });
  });
  const settings = {
    name: "Web",
    appType: "user_agent",
    clockSkew: "1.5s",
    redirectUris: ["a", "b"],
    grantTypes: ["authorization_code"],
    loginVersion: `v2 ${CALLBACK}`,
  };
  const origin = expect.objectContaining({ file: "test/constructs/synth.test.ts" });
  expect(manifest).toEqual({
    kind: "zitadel-drift-manifest",
    formatVersion: 3,
    stacks: [
      {
        name: "prod",
        projects: [
          {
            address: "prod/shop",
            origin,
            orgId: ORG,
            projectId: PROJECT,
            reportUnmanaged: true,
            apps: [{ address: "prod/shop/web", origin, type: "oidc", settings }],
          },
        ],
      },
    ],
  });
});

test.each([
  [OidcApp, { clockSkew: "1m" }, "clockSkew is refused: ZITADEL allows 0 to 5 s"],
  [OidcApp, { clockSkew: 2 }, "clockSkew must be a duration in quotes"],
  [
    OidcApp,
    { grantTypes: ["refresh_tokn"] },
    'grantTypes has "refresh_tokn", which is not a known value. Did you mean "refresh_token"?',
  ],
  [OidcApp, { redirectUri: [] }, 'redirectUri is not a prop. Did you mean "redirectUris"?'],
  [OidcApp, { redirectUris: CALLBACK }, "redirectUris must be a list"],
  [
    OidcApp,
    { redirectUris: [CALLBACK, undefined] },
    "redirectUris has an element at index 1 that must be a string",
  ],
  [OidcApp, { devMode: "true" }, "devMode must be true or false"],
  [OidcApp, { appId: 3023 }, "appId must be a string: a number cannot hold"],
  [OidcApp, { name: "" }, "name must have 1 to 200 characters"],
  [OidcApp, { name: undefined }, "name is required"],
  [
    OidcApp,
    { additionalOrigins: ["https://a.example.com/"] },
    'additionalOrigins has "https://a.example.com/", which is not an origin',
  ],
  [OidcApp, { responseTypes: ["id_token"] }, 'grantTypes lacks "implicit"'],
  [OidcApp, { grantTypes: ["refresh_token"] }, 'grantTypes lacks "authorization_code"'],
  [OidcApp, { loginVersion: "v3" }, 'loginVersion must be "v1", "v2" or'],
  [OidcApp, { ios: { teamID: "x" } }, 'ios.teamID is not a prop. Did you mean "teamId"?'],
  [
    OidcApp,
    { ignoreChanges: ["clockSkw"] },
    'ignoreChanges has "clockSkw", which is not a setting. Did you mean "clockSkew"?',
  ],
  [
    ApiApp,
    { authMethodType: "none" },
    'authMethodType has "none", which is not a known value. Use one of: basic, private_key_jwt.',
  ],
  [SamlApp, {}, "metadataXml or metadataUrl is required"],
  [
    SamlApp,
    { metadataXml: samlMetadata(), metadataUrl: CALLBACK },
    "metadataXml or metadataUrl is required, but not both",
  ],
  [SamlApp, { metadataXml: "metadata.xml" }, "metadataXml is not SAML metadata: it is not well-formed"],
  [SamlApp, { metadataXml: "<a>".repeat(200) }, "metadataXml is not SAML metadata: it nests over the limit"],
  [
    SamlApp,
    { metadataXml: samlMetadata(" ".repeat(1 << 20)) },
    "metadataXml is not SAML metadata: it is over the limit of 1 MiB",
  ],
])("mistake %# fails with the path, the prop and the fix", (Kind, props, message) => {
  expect(() => synth((shop) => new Kind(shop, "web", { name: "Web", ...props }))).toThrow(
    `prod/shop/web: ${message}`,
  );
});

test.each([
  [
    (_, stack) => new ZitadelProject(stack, "p", { projectId: 404748732182039600 }),
    "prod/p: projectId must be a string: a number cannot hold an 18-digit ID",
  ],
  [(_, stack) => new ZitadelProject(stack, "p", {}), "prod/p: projectId or name is required"],
  [(_, stack, app) => new ZitadelProject(app, "p", { name: stack.node.id }), "p: it is not in a stack"],
  [(_, stack) => new ApiApp(stack, "a", { name: "A" }), "prod/a: an app belongs to a project"],
  [
    (_, stack) => new DriftCheck(stack, "d", { failOn: "hihg" }),
    'prod/d: failOn is not a severity. Did you mean "high"?',
  ],
  [(_, stack) => new DriftCheck(stack, "d", { maxAge: "soon" }), "prod/d: maxAge must be a duration"],
  [
    (_, stack) => new ZitadelInstance(stack, "i", { url: "https://a", protocol: "grpcweb" }),
    'prod/i: protocol is not a protocol. Did you mean "grpc-web"?',
  ],
  [
    (_, stack) => new ZitadelInstance(stack, "i", { url: "https://a", tokenEnv: "aReal-Token" }),
    /^prod\/i: tokenEnv must be the name of an environment variable[^-]*$/,
  ],
  [
    (shop) => ["Web", "WEB"].map((name) => new ApiApp(shop, name, { name })),
    "prod/shop/WEB: its name is also that of prod/shop/Web",
  ],
  [
    (shop) => ["a", "b"].map((name) => new SamlApp(shop, name, { name, metadataXml: samlMetadata() })),
    "its entityID in metadataXml is also that of",
  ],
  [
    (shop, _, app) =>
      [shop, new ZitadelProject(new TerraformStack(app, "other"), "p", { name: "Shop" })].map(
        (project) => new ApiApp(project, "a", { name: project.node.id, appId: "1" }),
      ),
    "other/p/a: its appId is also that of prod/shop/a",
  ],
])("a wrong arrangement %# fails", (build, message) => {
  expect(() => synth(build)).toThrow(message);
});

test("a setting that is a token is not compared, and an identity that is one is unknown", async () => {
  const manifest = synth((shop, stack) => {
    const variable = new TerraformVariable(stack, "v", {});
    new OidcApp(shop, "a", {
      name: "A",
      redirectUris: variable.listValue,
      devMode: variable.booleanValue,
      backChannelLogoutUri: `https://${variable.stringValue}/`,
    });
    new OidcApp(shop, "b", { name: "B", appId: variable.stringValue });
    new OidcApp(new ZitadelProject(stack, "later", { projectId: variable.stringValue }), "c", { name: "C" });
  });
  expect(JSON.stringify(manifest)).not.toContain("TfToken");
  const { env } = await serveWorld(
    worldOf([liveProject([liveApp("1", "A", { devMode: true }), liveApp("2", "B")])]),
  );
  const report = await check(manifest, env);
  expect(statuses(report)).toEqual({ A: "in_sync", B: "unknown", C: "unknown" });
  expect(report.apps.map(({ notCompared, error }) => error ?? notCompared.map(({ field }) => field))).toEqual(
    [
      expect.stringContaining("projectId of prod/later is a Terraform token"),
      ["redirectUris", "backChannelLogoutUri", "devMode"],
      expect.stringContaining("Leave appId out"),
    ],
  );
});

test("a unit test's synth reads nothing, and says that the check was skipped", () => {
  const stack = new TerraformStack(Testing.app({ outdir: scratch() }), "prod");
  new DriftCheck(stack, "drift");
  expect(Testing.synth(stack)).toContain("drift check was skipped");
});
