import { readdirSync, readFileSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { stripVTControlCharacters } from "node:util";
import { serveBackend } from "../support/backend";
import { cliJson, run } from "../support/run";
import { afterTest, ROOT, scratch, userProject } from "../support/scratch";
import { CALLBACK, samlMetadata } from "../support/wire";
import { ThrowawayOrg } from "./admin";
import { CDKTF, CONFIG, providerBindings, TERRAFORM } from "./bindings";

/** A team's own stack, with the official provider's bindings, through real `cdktf plan` and `cdktf deploy`. */

jest.setTimeout(900_000);

const FOREIGN = "https://other.example.net/cb";

const bindings = providerBindings();

const MAIN = `
import { App, HttpBackend, TerraformStack, TerraformVariable } from "cdktf";
import { DriftCheck } from "zitadel-drift/constructs";
import { ApplicationOidc } from "./.gen/providers/zitadel/application-oidc";
import { ApplicationSaml } from "./.gen/providers/zitadel/application-saml";
import { Project } from "./.gen/providers/zitadel/project";
import { ProjectRole } from "./.gen/providers/zitadel/project-role";
import { ZitadelProvider } from "./.gen/providers/zitadel/provider";
import code from "./code.json";

const app = new App();
const stack = new TerraformStack(app, "prod");
if (code.backend) new HttpBackend(stack, code.backend);
const token = new TerraformVariable(stack, "token", { type: "string", sensitive: true });
const uris = new TerraformVariable(stack, "uris", { type: "list(string)", default: ["${CALLBACK}"] });
const hook = new TerraformVariable(stack, "hook", { default: "http://localhost:9000/out?key=hush-hush", sensitive: true });
new ZitadelProvider(stack, "zitadel", { ...code.provider, accessToken: token.stringValue });
const { orgId } = code;
const projectId = new Project(stack, "shop", { orgId, name: "Shop", projectRoleCheck: true }).id;
const common = { orgId, projectId, responseTypes: ["OIDC_RESPONSE_TYPE_CODE"], grantTypes: ["OIDC_GRANT_TYPE_AUTHORIZATION_CODE"] };
new ApplicationOidc(stack, "web", { ...common, name: "Web", redirectUris: uris.listValue });
new ApplicationOidc(stack, "admin", { ...common, name: "Admin", redirectUris: ["${CALLBACK}"], ...code.admin });
if (code.more) {
  new ApplicationOidc(stack, "secret", { ...common, name: "Secret", redirectUris: ["${CALLBACK}"], backChannelLogoutUri: hook.stringValue });
  new ApplicationSaml(stack, "saml", { orgId, projectId, name: "Saml", metadataXml: code.more });
  new ProjectRole(stack, "buyer", { orgId, projectId, roleKey: "buyer", displayName: "Buyer" });
}
if (code.importId) new ApplicationOidc(stack, "old", { ...common, name: "Old", redirectUris: ["${CALLBACK}"] }).importFrom(code.importId);
new DriftCheck(stack, "drift", { failOn: code.failOn });
app.synth();`;

async function team(initial) {
  const org = await ThrowawayOrg.create();
  afterTest(() => org.remove());
  const viewer = await org.addAccount("Viewer", "ORG_OWNER_VIEWER");
  const cwd = userProject({ "cdktf.json": CONFIG, "main.ts": MAIN });
  symlinkSync(bindings.folder, join(cwd, ".gen"));
  symlinkSync(join(ROOT, "node_modules", "tsx"), join(cwd, "node_modules", "tsx"));
  const { hostname, port, protocol } = new URL(org.url);
  const code = { orgId: org.id, provider: { domain: hostname, port, insecure: protocol === "http:" } };
  const change = (edit) => writeFileSync(join(cwd, "code.json"), JSON.stringify(Object.assign(code, edit)));
  change(initial);
  // There is no ZITADEL_URL: the provider block has the address.
  const env = { ...TERRAFORM, ZITADEL_TOKEN: viewer.token, TF_VAR_token: org.adminToken };
  const cdktf = async (command, extra = {}) => {
    bindings.lock(cwd, "prod");
    const result = await run(process.execPath, [CDKTF, ...command.split(" ")], {
      cwd,
      env: { ...env, ...extra },
    });
    const output = stripVTControlCharacters(result.stdout + result.stderr);
    return { code: result.code, text: output.replace(/^(prod)?[ │]*/gm, "").replace(/\s+/g, " ") };
  };
  const check = (flags = [], extra = {}) => cliJson(["check", ...flags], { cwd, env: { ...env, ...extra } });
  const pathOf = async (name) => {
    const { projectId, appId } = (await check()).report.apps.find((app) => app.name === name);
    return `/projects/${projectId}/apps/${appId}`;
  };
  const edit = async (path, settings) => {
    const { oidcConfig } = (await org.call("GET", path)).app;
    await org.call("PUT", `${path}/oidc_config`, { ...oidcConfig, ...settings });
  };
  return { org, cwd, env, change, cdktf, check, pathOf, edit, deploy: () => cdktf("deploy --auto-approve") };
}

const quietly = (text) => ({
  code: 0,
  text: expect.stringMatching(new RegExp(`^(?!.*assertion failed).*${text}`)),
});

function changesOf({ apps, subjects }) {
  return [...apps, ...subjects]
    .flatMap(({ name, changes }) =>
      changes.map(({ field, undoneByDeploy }) => `${name} ${field} ${undoneByDeploy}`),
    )
    .sort();
}

test.each(["local", "http"])("one DriftCheck line, with a %s backend", async (kind) => {
  const backend = kind === "http" ? await serveBackend() : undefined;
  const { org, cwd, change, cdktf, check, pathOf, edit, deploy } = await team({
    failOn: "high",
    backend: backend?.config,
  });

  // The first deploy.
  expect(await check()).toMatchObject({
    code: 0,
    report: { pendingApps: [{ name: "Admin" }, { name: "Web" }] },
  });
  expect(await deploy()).toMatchObject({ code: 0, text: expect.stringMatching(/is empty or gone.*3 added/) });

  // Clean, and on a fresh checkout too.
  expect(await cdktf("plan")).toMatchObject(quietly("No changes"));
  rmSync(join(cwd, "cdktf.out"), { recursive: true });
  const TMPDIR = scratch();
  backend?.methods.splice(0);
  expect(await check([], { TMPDIR })).toMatchObject({
    code: 0,
    report: { apps: Array(2).fill({ status: "in_sync" }) },
  });
  expect(new Set(backend?.methods ?? ["GET"])).toEqual(new Set(["GET"]));
  expect(readdirSync(TMPDIR).filter((name) => !name.startsWith("tsx-"))).toEqual([]);

  // The team's own change.
  change({ admin: { redirectUris: [CALLBACK, "https://new.example.com/cb"] } });
  expect((await check()).report.apps).toContainEqual(
    expect.objectContaining({ status: "in_sync", pending: [expect.objectContaining({ kind: "added" })] }),
  );
  expect(await deploy()).toMatchObject(quietly("0 added, 1 changed"));

  // An outside edit behind a variable, and the deploy that undoes it.
  const web = await pathOf("Web");
  await edit(web, { redirectUris: [CALLBACK, FOREIGN] });
  const plan = await cdktf("plan");
  expect(plan).toMatchObject({
    code: 0,
    text: expect.stringContaining(`+ redirectUris: "${FOREIGN}" # critical`),
  });
  expect(plan.text).toMatch(/This deploy undoes the drift.* accept prod\/web .*--stack prod/);
  expect((await deploy()).code).toBe(0);
  expect((await org.call("GET", web)).app.oidcConfig.redirectUris).toEqual([CALLBACK]);
  expect((await check(["--from", "cdktf.out"])).code).toBe(0);

  // A deactivation, which no deploy undoes.
  await org.call("POST", `${web}/_deactivate`, {});
  expect(await deploy()).toMatchObject({
    code: 1,
    text: expect.stringMatching(/The next deploy does not undo this.*failOn: "high".*ZITADEL_DRIFT_SKIP/),
  });
  await org.call("POST", `${web}/_reactivate`, {});
  expect(await deploy()).toMatchObject(quietly("1 destroyed"));

  const written = ["zitadel-drift.json", "stacks/prod/cdk.tf.json"].map((file) =>
    readFileSync(join(cwd, "cdktf.out", file), "utf8"),
  );
  expect(written.join()).not.toMatch(/client_secret|"lineage"/);
});

test("what a deploy is said to undo is gone after it, and the rest is not", async () => {
  const entityId = `https://sp.example.com/${Date.now()}`;
  const { org, change, check, pathOf, edit, deploy } = await team({
    more: samlMetadata("", { entityId }),
    admin: { loginVersion: { loginV1: true }, lifecycle: { ignoreChanges: ["clock_skew"] } },
  });
  expect((await deploy()).code).toBe(0);
  const [web, admin, secret, saml] = [
    await pathOf("Web"),
    await pathOf("Admin"),
    await pathOf("Secret"),
    await pathOf("Saml"),
  ];
  const project = web.split("/apps/")[0];
  // ZITADEL refuses a logout URI whose host it cannot look up.
  const backChannelLogoutUri = "http://localhost:9000/other";
  const loginVersion = { loginV2: { baseUri: "https://other.example.net/login" } };
  await edit(web, { devMode: true, postLogoutRedirectUris: [FOREIGN], backChannelLogoutUri, loginVersion });
  await edit(admin, { loginVersion, clockSkew: "2s" });
  await edit(secret, { backChannelLogoutUri });
  const metadataXml = btoa(samlMetadata("", { entityId }).replace("https://sp.example.com/acs", FOREIGN));
  await org.call("PUT", `${saml}/saml_config`, { metadataXml });
  await org.call("PUT", project, { name: "Shop" });
  await org.call("DELETE", `${project}/roles/buyer`);
  await org.call("POST", `${project}/roles`, { roleKey: "root", displayName: "Root" });

  const before = await check();
  const left = [
    "Shop roles false",
    "Web backChannelLogoutUri false",
    "Web loginVersion false",
    "Web postLogoutRedirectUris false",
  ];
  expect([...new Set(changesOf(before.report))]).toEqual(
    [
      ...left,
      "Admin loginVersion true",
      "Saml metadataXml true",
      // A variable may be null, and the provider would then keep the live value.
      "Secret backChannelLogoutUri undefined",
      "Shop projectRoleCheck true",
      "Shop roles true",
      "Web devMode true",
    ].sort(),
  );
  expect(before.stdout).not.toContain("hush-hush");
  // The apply copies live values into the state, and the code still shows them to be drift.
  expect((await deploy()).code).toBe(0);
  expect(changesOf((await check()).report)).toEqual(left);

  // An app that was made by hand is unmanaged until the code imports it, and is then held to the code.
  const projectId = project.split("/")[2];
  const appId = await org.addApp(projectId, "oidc", { name: "Old", redirectUris: [CALLBACK, FOREIGN] });
  change({ importId: `${appId}:${projectId}:${org.id}` });
  expect(changesOf((await check()).report)).toEqual(["Old redirectUris true", ...left]);
});

test("a real plan's import and removed blocks", async () => {
  const org = await ThrowawayOrg.create();
  afterTest(() => org.remove());
  const projectId = await org.addProject("Shop");
  const appId = await org.addApp(projectId, "oidc", { name: "Web", redirectUris: [CALLBACK, FOREIGN] });
  const { hostname, port, protocol } = new URL(org.url);
  const provider = `terraform {\n required_providers {\n zitadel = { source = "zitadel/zitadel" }\n }\n }
    provider "zitadel" {\n alias = "eu"\n domain = "${hostname}"\n port = "${port}"\n insecure = ${protocol === "http:"}\n access_token = "${org.adminToken}"\n }`;
  const cwd = scratch({
    "provider.tf": provider,
    "main.tf": `import {\n to = zitadel_application_oidc.web\n id = "${appId}:${projectId}:${org.id}"\n }
      resource "zitadel_application_oidc" "web" {
        provider = zitadel.eu
        org_id = "${org.id}"
        project_id = "${projectId}"
        name = "Web"
        redirect_uris = ["${CALLBACK}"]
        response_types = ["OIDC_RESPONSE_TYPE_CODE"]
        grant_types = ["OIDC_GRANT_TYPE_AUTHORIZATION_CODE"]
      }`,
  });
  const terraform = async (command) => {
    const result = await run("terraform", command.split(" "), { cwd, env: TERRAFORM });
    expect(result).toMatchObject({ code: 0 });
    return result.stdout;
  };
  const checkOf = async (input, env) => (await cliJson(["check", "--from", "-"], { input, env })).report.apps;
  const planned = async (env) => {
    await terraform("plan -out=tfplan");
    return checkOf(await terraform("show -json tfplan"), env);
  };
  const byAlias = { ZITADEL_DRIFT_URL_EU: org.url, ZITADEL_DRIFT_TOKEN_EU: org.adminToken };
  await terraform("init");
  expect(await planned(byAlias)).toMatchObject([{ changes: [{ live: FOREIGN, undoneByDeploy: true }] }]);
  await terraform("apply tfplan");
  expect(await checkOf(await terraform("state pull"), byAlias)).toMatchObject([{ status: "in_sync" }]);

  writeFileSync(
    join(cwd, "main.tf"),
    "removed {\n from = zitadel_application_oidc.web\n lifecycle { destroy = false }\n }",
  );
  await org.call("DELETE", `/projects/${projectId}/apps/${appId}`);
  expect(await planned({ ZITADEL_URL: org.url, ZITADEL_TOKEN: org.adminToken })).toMatchObject([
    { status: "missing", undoneByDeploy: false },
  ]);
});
