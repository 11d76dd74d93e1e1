import { mkdirSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { ROOT } from "../support/scratch";
import { stackFolder } from "../support/accepting";
import { aroundWorld, ENDPOINT, LATER, liveFlow, liveGrant, SCRIPT } from "../support/around";
import { proxyTo, serve, serveWorld } from "../support/servers";
import { CALLBACK, consumer, liveApp, liveProject, ORG, samlMetadata, worldOf } from "../support/wire";

const FOREIGN = "https://other.example.net/cb";
const SHOP = 'const shop = new ZitadelProject(stack, "shop", { orgId: "100", projectId: "200" });';
const WEB = `name: "Web", redirectUris: ["${CALLBACK}"]`;

const sourceOf = (
  body,
  names = "OidcApp, ZitadelProject",
) => `const { App, TerraformStack } = require("cdktf");
const { ${names} } = require("zitadel-drift/constructs");
const app = new App();
const stack = new TerraformStack(app, "prod");
${body}
app.synth();
`;

async function shopWith(apps, body, { names = undefined, files = {}, v2 = {} } = {}) {
  const { env } = await serveWorld(worldOf([liveProject(apps, { v2 })]));
  return stackFolder(sourceOf(`${SHOP}\n${body}`, names), env, files);
}

const web = (config) => [liveApp("1", "Web", config)];
const saml = (xml) => liveApp("1", "Wiki", { samlConfig: { metadataXml: btoa(xml) } });

describe("a drifted app", () => {
  test("only the props concerned change, and what is critical is marked", async () => {
    const body = (uris, rest) => `// The shop's front.
new OidcApp(shop, "web", {
  name: "Web", // as in the Console
  redirectUris: [
    // Production
    "${CALLBACK}", // the main one
${uris}
  ],
${rest}
});`;
    const stack = await shopWith(
      web({ redirectUris: [FOREIGN, CALLBACK], devMode: true }),
      body(
        '    "https://a.example.com/old", // retired',
        '  appType: /* why */ "OIDC_APP_TYPE_NATIVE" // last',
      ),
    );
    const { code, output } = await stack.accept(["prod/shop/web"]);
    expect(stack.source()).toBe(
      sourceOf(
        `${SHOP}\n${body(`    "${FOREIGN}",`, '  appType: /* why */ "OIDC_APP_TYPE_WEB", // last\n  devMode: true')}`,
      ),
    );
    expect(output).toMatchSnapshot();
    expect([code, await stack.drift()]).toEqual([0, []]);
  });

  test.each([
    ['["a", "b", "c"]', ["b"], '["b"]'],
    ['["a", "b", "c"]', ["a", "c", "d"], '["a", "c", "d"]'],
    ['[ "a", "b" ]', ["c"], '[ "c" ]'],
    ['["a", "a", " b", ""]', ["b"], '[" b", ""]'],
    ['["a" /* one */, "b"]', ["a"], '["a" /* one */]'],
    ["[]", ["a", "b"], '["a", "b"]'],
    ['["a"]', [], "[]"],
    ["[\n  // none yet\n]", ["a"], '[\n  "a",\n  // none yet\n]'],
    ['[\n  "a", // x, y\n  "b"\n]', ["a"], '[\n  "a" // x, y\n]'],
    ['[\n  "a"\n  , "b"\n]', ["b"], '[\n  "b"\n]'],
    ["[`a`, ('b')]", ["a", "c"], '[`a`, "c"]'],
  ])("the list %j with live %j becomes %j", async (before, redirectUris, after) => {
    const line = (list) => `new OidcApp(shop, "web", { name: "Web", redirectUris: ${list} });`;
    const stack = await shopWith(web({ redirectUris }), line(before));
    await stack.accept();
    expect(stack.source()).toBe(sourceOf(`${SHOP}\n${line(after)}`));
  });

  test("what is ignored stays as declared, even in the same list", async () => {
    const rules = `rules:\n  - address: prod/shop/web\n    field: redirectUris\n    value: https://a.example.com/preview\n    reason: previews\n`;
    const stack = await shopWith(
      web({ redirectUris: [CALLBACK, FOREIGN, "https://a.example.com/preview"], clockSkew: "2s" }),
      `new OidcApp(shop, "web", { ${WEB}, ignoreChanges: ["clockSkew"] });`,
      { files: { ".zitadel-drift-ignore.yaml": rules } },
    );
    expect((await stack.accept()).code).toBe(0);
    expect(stack.source()).toContain(`["${CALLBACK}", "${FOREIGN}"], ignoreChanges: ["clockSkew"] }`);
  });

  test("--only takes one setting, and --dry-run none", async () => {
    const stack = await shopWith(
      [...web({ devMode: true, clockSkew: "2s" }), liveApp("2", "Debug")],
      `new OidcApp(shop, "web", { ${WEB} });`,
    );
    const before = stack.source();
    expect(await stack.accept([], { dryRun: true })).toEqual({
      code: 0,
      output: expect.stringMatching(/\n\+new OidcApp.*devMode: true[^]*Would accept 2 findings/),
    });
    expect(stack.source()).toBe(before);
    expect((await stack.accept([], { only: ["clockSkew"] })).code).toBe(0);
    expect(await stack.drift()).toEqual(["prod/shop/web devMode", "prod/shop/unmanaged:2 unmanaged"]);
  });

  test("an origin that only a removed URI allowed is accepted with it", async () => {
    const stack = await shopWith(
      web({ redirectUris: [FOREIGN], additionalOrigins: ["https://a.example.com"] }),
      `new OidcApp(shop, "web", { ${WEB} });`,
    );
    expect((await stack.accept()).output).toContain('+ additionalOrigins: "https://a.example.com"');
    expect(await stack.drift()).toEqual([]);
  });

  test("what a stack would refuse is left, and the rest is accepted", async () => {
    const implicit = {
      grantTypes: ["OIDC_GRANT_TYPE_IMPLICIT", "OIDC_GRANT_TYPE_FUTURE"],
      responseTypes: ["OIDC_RESPONSE_TYPE_ID_TOKEN"],
    };
    const stack = await shopWith(
      web({ ...implicit, devMode: true }),
      `new OidcApp(shop, "web", { ${WEB} });`,
    );
    expect(await stack.accept()).toEqual({
      code: 1,
      output: expect.stringMatching(/is not a known value[^]*grantTypes lacks "implicit"/),
    });
    expect(stack.source()).toContain(`{ ${WEB}, devMode: true }`);
  });

  test("one that was made again as another type changes class, ID and import", async () => {
    const stack = await shopWith(
      [liveApp("9", "Web", { apiConfig: {} })],
      `new OidcApp(shop, "web", { appId: "1", ${WEB} });`,
    );
    await stack.accept();
    expect(stack.source()).toBe(
      sourceOf(`${SHOP}\nnew ApiApp(shop, "web", { appId: "9", name: "Web" });`, "ApiApp, ZitadelProject"),
    );
  });
});

describe("a value that is not the declaration's own literal is left, with its place and value", () => {
  const make = (id, props = WEB) => `new OidcApp(shop, ${id}, { ${props} });`;
  test.each([
    [
      "a constant",
      `const URIS = ["${CALLBACK}"];\n${make('"web"', 'name: "Web",\nredirectUris: URIS')}`,
      "main.js:8: Its value is not a literal",
    ],
    [
      "a shorthand",
      `const redirectUris = ["${CALLBACK}"];\n${make('"web"', 'name: "Web", redirectUris')}`,
      "main.js:7: Its value is not",
    ],
    [
      "an element",
      `const URI = "${CALLBACK}";\n${make('"web"', 'name: "Web", redirectUris: [URI]')}`,
      "main.js:7: Its value is not",
    ],
    [
      "a spread",
      `const common = {};\n${make('"web"', `${WEB}, ...common`)}`,
      "main.js:7: Its value may come from a spread",
    ],
    [
      "shared props",
      `const props = { ${WEB} };\nnew OidcApp(shop, "web", props);`,
      "main.js:7: It is in an object",
    ],
    ["a loop", `for (const id of ["web"])\n${make("id")}`, "main.js:7: It is declared in a loop"],
    ["a callback", `["web"].forEach((id) => { ${make("id")} });`, "main.js:6: It is declared in a loop"],
    [
      "a subclass",
      `class Own extends OidcApp {}\nnew Own(shop, "web", { ${WEB} });`,
      "main.js:7: It is declared by way of other code",
    ],
  ])("%s", async (_, body, place) => {
    const stack = await shopWith(web({ redirectUris: [CALLBACK, FOREIGN] }), body);
    const before = stack.source();
    const { code, output } = await stack.accept();
    expect(output).toContain(place);
    expect(output).toContain(`redirectUris: ["${CALLBACK}", "${FOREIGN}"],`);
    expect([code, stack.source()]).toEqual([1, before]);
  });

  test("a helper that a stack outside the check calls too", async () => {
    const stack = await shopWith(
      web({ devMode: true }),
      `const addWeb = (project) => new OidcApp(project, "web", { ${WEB} });
addWeb(shop);
addWeb(new ZitadelProject(new TerraformStack(app, "staging"), "shop", { projectId: "9" }));`,
    );
    expect(await stack.accept([], { stack: ["prod"] })).toEqual({
      code: 1,
      output: expect.stringMatching(/shared with staging\/shop\/web, .* Give this one alone:/),
    });
  });

  test("a literal after a spread is its own, and is accepted beside what is left", async () => {
    const stack = await shopWith(
      web({ devMode: true, clockSkew: "1s" }),
      `const common = { ${WEB} };\nnew OidcApp(shop, "web", { ...common, devMode: false });`,
    );
    expect([(await stack.accept()).code, await stack.drift()]).toEqual([1, ["prod/shop/web clockSkew"]]);
  });
});

describe("whole declarations", () => {
  test("a missing app loses its own, with its import and its project's variable", async () => {
    const project = 'new ZitadelProject(stack, "shop", { projectId: "200", roles: [] });';
    const { env } = await serveWorld(worldOf([liveProject([])]));
    const stack = stackFolder(
      sourceOf(`const shop = ${project}\n\nnew OidcApp(shop, "web", {\n  ${WEB},\n}); // old\n`),
      env,
    );
    await stack.accept();
    expect(stack.source()).toBe(sourceOf(`${project}\n`, "ZitadelProject"));
  });

  test("one that other code uses is left", async () => {
    const stack = await shopWith([], `const web = new OidcApp(shop, "web", { ${WEB} });\nweb.toString();`);
    expect(await stack.accept()).toEqual({
      code: 1,
      output: expect.stringContaining("main.js:6: Other code uses"),
    });
  });

  test("new apps get a variable for their project, IDs of their own, and their keys", async () => {
    const world = aroundWorld();
    world.projects[0].apps.push(liveApp("3", "web!"));
    const project = 'new ZitadelProject(stack, "shop", { projectId: "200", roles: ["admin", "buyer"] });';
    const stack = stackFolder(sourceOf(project, "ZitadelProject"), (await serveWorld(world)).env);
    await stack.accept();
    expect(stack.source()).toMatchSnapshot();
    expect(await stack.drift()).toEqual([]);
  });

  test("a new app goes into a project whose stack has no variable", async () => {
    const { env } = await serveWorld(worldOf([liveProject(web({}))]));
    const project =
      'new ZitadelProject(new TerraformStack(app, "b"), "shop", { projectId: "200", roles: [] });';
    const stack = stackFolder(sourceOf(project), env);
    expect([(await stack.accept()).code, await stack.drift()]).toEqual([0, []]);
  });

  test("a new project comes with its apps, through a namespace", async () => {
    const source = `const cdktf = require("cdktf");
const zitadel = require("zitadel-drift/constructs");
class Production extends cdktf.TerraformStack {
    constructor(app) {
        super(app, 'prod')
        new zitadel.ZitadelOrg(this, 'shop', { orgId: '100', reportUnmanaged: true })
    }
}
const app = new cdktf.App()
new Production(app)
app.synth()
`.replaceAll('"', "'");
    const stack = stackFolder(source, (await serveWorld(aroundWorld())).env);
    await stack.accept();
    expect(stack.source()).toMatchSnapshot();
    expect(await stack.drift()).toEqual([]);
  });

  test("an org that is switched off and that nothing declares gets a declaration", async () => {
    const world = aroundWorld();
    world.orgs[ORG].org.state = "ORG_STATE_INACTIVE";
    const project =
      'new ZitadelProject(stack, "shop", { projectId: "200", reportUnmanaged: false, hasProjectCheck: true });';
    const stack = stackFolder(sourceOf(project, "ZitadelProject"), (await serveWorld(world)).env);
    expect((await stack.accept(["org 100"])).code).toBe(0);
    const org = 'new ZitadelOrg(stack, "org", {\n  orgId: "100",\n  state: "inactive",\n});';
    expect(stack.source()).toBe(sourceOf(`${project}\n${org}`, "ZitadelOrg, ZitadelProject"));
  });
});

describe("round the apps", () => {
  const NAMES = "ApiApp, ZitadelInstanceSettings, ZitadelOrg, ZitadelProject";

  test("records are edited in place, and an expired key stays listed", async () => {
    const world = aroundWorld();
    const [shop] = world.projects;
    shop.grants = [liveGrant("300", ["admin"]), liveGrant("301", [], "INACTIVE")];
    shop.keys[2] = [
      { id: "k0", expirationDate: "2020-01-01T00:00:00Z" },
      { id: "k2", expirationDate: LATER },
    ];
    world.orgs[ORG].flows[2] = liveFlow(5, {
      id: "a1",
      name: "tier",
      script: "one\ntwo",
      state: "ACTION_STATE_ACTIVE",
    });
    const stack = stackFolder(
      sourceOf(
        `new ZitadelInstanceSettings(stack, "instance", { loginPage: "per_app", tokenWebhooks: {} });
new ZitadelOrg(stack, "org", {
  tokenActions: { preAccessToken: [{ name: "tier" /* by Sales */, script: \`${SCRIPT}\` }] },
});
const shop = new ZitadelProject(stack, "shop", {
  projectId: "200",
  reportUnmanaged: false,
  grants: [
    { orgId: "300", roles: ["buyer"], state: "inactive" }, // the partner
  ],
});
new ApiApp(shop, "orders", { name: "Orders", authMethodType: "private_key_jwt", keys: ["k0", "k1"] });`,
        NAMES,
      ),
      (await serveWorld(world)).env,
    );
    expect((await stack.accept()).output).toContain("Look for secrets in it.");
    expect(stack.source()).toContain(`endpoint: "${ENDPOINT}"`);
    expect(stack.source()).toMatchSnapshot();
    expect(await stack.drift()).toEqual([]);
  });

  test("a setting goes to the construct that states it, and props are added where there were none", async () => {
    const world = aroundWorld();
    world.orgs[ORG].org.state = "ORG_STATE_INACTIVE";
    const body = (org, check) => `new ZitadelOrg(stack, "org"${org});
new ZitadelProject(stack, "a", { projectId: "200", reportUnmanaged: false });
new ZitadelProject(new TerraformStack(app, "b"), "b", { name: "Shop", reportUnmanaged: false, hasProjectCheck: ${check} });`;
    const stack = stackFolder(sourceOf(body("", false), NAMES), (await serveWorld(world)).env);
    await stack.accept();
    expect(stack.source()).toBe(sourceOf(body(', { state: "inactive" }', true), NAMES));
  });
});

describe("SAML", () => {
  const names = "SamlApp, ZitadelProject";
  const foreign = samlMetadata(consumer(FOREIGN));

  test("XML that was replaced under its URL takes the URL's place", async () => {
    const metadataUrl = await serve(() => ({ body: samlMetadata() }));
    const stack = await shopWith(
      [saml(foreign)],
      `new SamlApp(shop, "wiki", { name: "Wiki", metadataUrl: "${metadataUrl}" });`,
      {
        names,
        v2: { 1: { samlConfiguration: { metadataUrl } } },
      },
    );
    expect((await stack.accept()).output).toContain("in place of its metadataUrl");
    expect([stack.source().includes("metadataUrl"), await stack.drift()]).toEqual([false, []]);
  });

  test("XML with an ignored change is not taken whole", async () => {
    const rules = "rules:\n  - name: Wiki\n    field: metadataXml.entityId\n    reason: moving\n";
    const stack = await shopWith(
      [saml(samlMetadata(consumer(FOREIGN), { entityId: "urn:other" }))],
      `new SamlApp(shop, "wiki", { name: "Wiki", metadataXml: \`${samlMetadata()}\` });`,
      { names, files: { ".zitadel-drift-ignore.yaml": rules } },
    );
    expect(await stack.accept()).toEqual({
      code: 1,
      output: expect.stringContaining("can only be taken whole"),
    });
  });
});

describe("nothing is lost", () => {
  test("what could not be checked is not accepted, and the rest is", async () => {
    const sandbox = await serveWorld(
      worldOf([liveProject([...web({ devMode: true }), liveApp("2", "Two")])]),
    );
    const { env } = await proxyTo(sandbox, ({ url }, forward) =>
      url.endsWith("/apps/2") ? { status: 400, body: {} } : forward(),
    );
    const two = 'new OidcApp(shop, "two", { name: "Two" });';
    const stack = stackFolder(sourceOf(`${SHOP}\nnew OidcApp(shop, "web", { ${WEB} });\n${two}`), env);
    expect(await stack.accept(["prod/shop/two"])).toEqual({
      code: 1,
      output: expect.stringContaining("Could not check 1 app"),
    });
    expect((await stack.accept(["prod/shop/web"], { dryRun: true })).code).toBe(0);
    expect((await stack.accept()).code).toBe(1);
    expect(stack.source()).toContain(`devMode: true });\n${two}`);
  });

  test.each([
    [
      "no longer synthesises",
      'if (shop.node.children.length > 1) throw new Error("One is enough");',
      "One is enough",
    ],
    ["would not declare it", 'shop.node.tryRemoveChild("debug");', "prod/shop/debug did not have its effect"],
  ])("every file is put back when the stack %s", async (_, guard, message) => {
    const part = `const { OidcApp } = require("zitadel-drift/constructs");\nmodule.exports = (shop) => { new OidcApp(shop, "web", { ${WEB} }); };`;
    const stack = await shopWith(
      [...web({ devMode: true }), liveApp("2", "Debug")],
      `require("./part.js")(shop);\n${guard}`,
      {
        files: { "part.js": part },
      },
    );
    const before = stack.source();
    await expect(stack.accept()).rejects.toThrow(new RegExp(`every file is as it was.*${message}`));
    expect([stack.source(), stack.source("part.js")]).toEqual([before, part]);
  });

  test.each([
    ["compiled", (source) => ({ "main.ts": source }), "is compiled from another"],
    [
      "not UTF-8",
      (source) => ({ "main.js": Buffer.from(`${source}// caf\xe9`, "latin1") }),
      "Save it as UTF-8",
    ],
  ])("a file that is %s is left", async (_, files, message) => {
    const body = `new OidcApp(shop, "web", { ${WEB} });`;
    const stack = await shopWith(web({ devMode: true }), body, {
      files: files(sourceOf(`${SHOP}\n${body}`)),
    });
    expect(await stack.accept()).toEqual({ code: 1, output: expect.stringContaining(message) });
  });

  test("a mistyped request changes nothing, and says what was meant", async () => {
    const stack = await shopWith(web({ devMode: true }), `new OidcApp(shop, "web", { ${WEB} });`);
    await expect(stack.accept(["prod/shop/web", "prod/shop/wb"])).rejects.toThrow(
      'Did you mean "prod/shop/web"?',
    );
    await expect(stack.accept([], { only: ["devmode"] })).rejects.toThrow('Did you mean "devMode"?');
    await expect(stack.accept([], { all: false })).rejects.toThrow("or --all");
    expect(await stack.accept(["prod/shop"])).toEqual({
      code: 0,
      output: expect.stringContaining("Nothing to accept at prod/shop"),
    });
    expect(await stack.drift()).toEqual(["prod/shop/web devMode"]);
  });
});

test.each([
  ["stays as the project's Prettier writes it", ";", true],
  ["that Prettier would change gets only the edit", "", false],
])("a file %s", async (_, semicolon, isFormatted) => {
  const stack = await shopWith(
    web({ redirectUris: [CALLBACK, FOREIGN], devMode: true }),
    `new OidcApp(shop, "web", { ${WEB} })${semicolon}`,
    { files: { ".prettierrc": { printWidth: 100 } } },
  );
  mkdirSync(join(stack.folder, "node_modules"));
  symlinkSync(join(ROOT, "node_modules", "prettier"), join(stack.folder, "node_modules", "prettier"));
  expect((await stack.accept()).code).toBe(0);
  expect(stack.source().includes('{\n  name: "Web",\n')).toBe(isFormatted);
});

test("a provider that goes from a tenant type to a tenant ID loses the one prop and gains the other", async () => {
  const world = aroundWorld();
  const config = { options: {}, azureAd: { tenant: { tenantId: "contoso" } } };
  world.orgs[ORG].providers = [
    { id: "p1", details: { sequence: "9" }, type: "PROVIDER_TYPE_AZURE_AD", config },
  ];
  const declaring = (tenant) =>
    sourceOf(
      `new ZitadelOrg(stack, "org", { orgId: "100", identityProviders: [{ id: "p1", ${tenant} }] });`,
      "ZitadelOrg",
    );
  const stack = stackFolder(declaring('tenantId: "", tenantType: "common"'), (await serveWorld(world)).env);
  expect((await stack.accept()).code).toBe(0);
  expect([stack.source(), await stack.drift()]).toEqual([declaring('tenantId: "contoso"'), []]);
});
