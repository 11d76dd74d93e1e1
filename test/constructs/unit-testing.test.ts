import { readFileSync } from "node:fs";
import { join } from "node:path";
import * as cdktf from "cdktf";
import * as cdktn from "cdktn";
import * as ours from "../../src/constructs";
import { checkInChild } from "../../src/constructs/check-in-child";
import { afterTest, scratch } from "../support/scratch";
import { CALLBACK, samlMetadata } from "../support/wire";

jest.mock("../../src/constructs/check-in-child");

const { ApiApp, DriftCheck, OidcApp, SamlApp, ZitadelInstanceSettings, ZitadelOrg, ZitadelProject } = ours;

function shopIn(app = new cdktf.App({ outdir: scratch() }), framework = cdktf) {
  const stack = new framework.TerraformStack(app, "prod");
  return { app, stack, shop: new ZitadelProject(stack, "shop", { name: "Shop" }) };
}

test("declared has an app's settings with their defaults, in the shape of its props", () => {
  const { shop } = shopIn();
  const { declared } = new OidcApp(shop, "web", {
    name: "Web",
    redirectUris: [{ literal: "https://a.example.com/${TfToken[TOKEN.1]}" }],
    appType: "OIDC_APP_TYPE_NATIVE",
    ios: { teamId: "T" },
    loginVersion: { v2: { baseUri: CALLBACK } },
  });
  expect(declared).toMatchObject({
    devMode: false,
    state: "active",
    grantTypes: ["authorization_code"],
    redirectUris: ["https://a.example.com/${TfToken[TOKEN.1]}"],
    appType: "native",
    ios: { teamId: "T", bundleId: "" },
    loginVersion: { v2: { baseUri: CALLBACK } },
  });
  expect(declared).not.toHaveProperty("keys");
  expect([declared, declared.ios, declared.grantTypes].map(Object.isFrozen)).toEqual([true, true, true]);
});

test("every other construct has declared too", () => {
  const { stack, shop } = shopIn();
  const roles = [{ key: "admin", group: "staff" }, "buyer"];
  const url = "https://auth.example.com";
  const made = {
    api: new ApiApp(shop, "api", { name: "Api" }),
    saml: new SamlApp(shop, "saml", { name: "Saml", metadataXml: samlMetadata() }),
    named: shop,
    project: new ZitadelProject(stack, "other", { projectId: "1", roles }),
    org: new ZitadelOrg(stack, "org", { loginPolicy: { forceMfa: true } }),
    settings: new ZitadelInstanceSettings(stack, "settings", { accessTokenLifetime: "60m" }),
    instance: new ours.ZitadelInstance(stack, "zitadel", { url }),
    check: new DriftCheck(stack, "drift", { failOn: "high" }),
  };
  expect(Object.fromEntries(Object.entries(made).map(([key, each]) => [key, each.declared]))).toEqual({
    api: { name: "Api", state: "active", authMethodType: "basic" },
    saml: expect.objectContaining({ metadataXml: samlMetadata() }),
    named: { name: "Shop", state: "active" },
    project: { state: "active", roles },
    org: { state: "active", loginPolicy: { forceMfa: true } },
    settings: { accessTokenLifetime: "1h" },
    instance: { url, allowHttp: false },
    check: { failOn: "high", skip: false, maxAge: "1h", strict: false, fetchMetadata: true },
  });
});

test("a token never passes for its setting's default", () => {
  const { stack, shop } = shopIn();
  const devMode = new cdktf.TerraformVariable(stack, "dev", { type: "bool" }).booleanValue;
  const { declared } = new OidcApp(shop, "web", { name: "Web", devMode });
  expect(() => declared.devMode).toThrow("prod/shop/web: devMode is a Terraform token");
  expect(declared.name).toBe("Web");
});

test.each([
  ["cdktf", cdktf],
  ["cdktn", cdktn],
])("no Testing helper of %s reads ZITADEL", (_, framework) => {
  const { Testing } = framework;
  const before = process.env.TMPDIR;
  process.env.TMPDIR = scratch();
  afterTest(() => (before ? (process.env.TMPDIR = before) : delete process.env.TMPDIR));
  const checked = (app) => {
    const made = shopIn(app, framework);
    new OidcApp(made.shop, "web", { name: "Web" });
    new DriftCheck(made.stack, "drift", { failOn: "low" });
    return made;
  };
  expect(Testing.synth(checked(Testing.app()).stack, true)).toContain("was skipped");
  const outdir = Testing.fullSynth(checked(new framework.App({ outdir: scratch() })).stack);
  expect(readFileSync(join(outdir, "stacks/prod/cdk.tf.json"), "utf8")).toContain("was skipped");
  checked(Testing.app({ outdir: scratch() })).app.synth();
  checked(Testing.app({ stubVersion: false })).app.synth();
  expect(checkInChild).not.toHaveBeenCalled();
});

test.each([
  [{ redirectUris: ["shop.example.com/cb"] }, 'redirectUris has "shop.example.com/cb", which has no scheme'],
  [{ redirectUris: ["localhost:3000/cb"] }, "no scheme"],
  [{ postLogoutRedirectUris: [`${CALLBACK} `] }, "spaces round it"],
  [{ redirectUris: ["https://undefined/cb"] }, "Is a variable not set?"],
  [{ additionalOrigins: ["https://shop.undefined"] }, "Is a variable not set?"],
  [{ backChannelLogoutUri: "undefined/out?key=hush" }, 'has "undefined/out?...", whose host'],
  [{ loginVersion: { v2: { baseUri: "https://undefined" } } }, "baseUri has"],
  [
    { redirectUris: [CALLBACK, "com.example.app:/cb", "http://localhost:*/**", `${CALLBACK}/undefined`] },
    undefined,
  ],
])("synth warns of a URI that no login can match: %j", (props, warning) => {
  const { app, shop } = shopIn();
  new OidcApp(shop, "web", { name: "Web", ...props });
  app.synth();
  const { annotations } = JSON.parse(readFileSync(join(app.outdir, "manifest.json"), "utf8")).stacks.prod;
  const expected = { constructPath: "prod/shop/web", level: "@cdktf/warn" };
  expect(annotations).toMatchObject(
    warning ? [{ ...expected, message: expect.stringContaining(warning) }] : [],
  );
});
