import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { TerraformLocal, TerraformStack, TerraformVariable, Testing } from "cdktf";
import fc from "fast-check";
import { templateOf } from "../../src/codegen/dialect";
import { oddText, SEED } from "../support/arbitraries";
import { rawState, RESOURCE_MAKER, SHOP, WEB } from "../support/provisioned";
import { cli, run } from "../support/run";
import { scratch, stackProject } from "../support/scratch";
import { serveWorld } from "../support/servers";
import { describeWith } from "../support/tools";
import { CALLBACK, liveApp, liveProject, worldOf } from "../support/wire";

/** Accept in a stack that provisions its apps with the official provider. */

const RESOURCES = `${RESOURCE_MAKER}
  new TerraformProvider(stack, "zitadel", { terraformResourceType: "zitadel" });
  const project_id = resource(stack, "zitadel_project", "shop", { name: "Shop" }).getStringAttribute("id");
  resource(stack, "zitadel_application_oidc", "web", { name: "Web", project_id, redirect_uris: ["${CALLBACK}"] });`;

function deployed(code, more = {}) {
  const cwd = stackProject(`${RESOURCES}\n${code}`);
  const state = rawState({ "zitadel_project.shop": SHOP, "zitadel_application_oidc.web": WEB, ...more });
  writeFileSync(join(cwd, "terraform.prod.tfstate"), JSON.stringify(state));
  return cwd;
}

const serveApps = async (...apps) => (await serveWorld(worldOf([liveProject(apps)]))).env;

test("before the first deploy there is nothing to accept, and it says so", async () => {
  const options = { cwd: stackProject(RESOURCES), env: await serveApps() };
  expect(await cli(["accept", "--all"], options)).toMatchObject({
    code: 0,
    stderr: "Nothing to accept: no drift counts.\n",
  });
  expect(await cli(["accept", "prod/web"], options)).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('Nothing that was checked has the address "prod/web"'),
  });
});

test("what to paste is TypeScript for the stack's resources, and HCL for a module's", async () => {
  const env = await serveApps(
    liveApp("1", "Web", {
      redirectUris: [CALLBACK, "https://a.example.com/${var.secret}"],
      loginVersion: { loginV2: { baseUri: "https://login.example.net" } },
    }),
    liveApp("2", "Wiki", { devMode: true }),
    liveApp("3", "Jobs", { apiConfig: {} }),
  );
  const cwd = deployed('new TerraformHclModule(stack, "wiki", { source: "example/wiki/zitadel" });', {
    "module.wiki.zitadel_application_oidc.this": { ...WEB, id: "2", name: "Wiki" },
  });
  const { code, stdout } = await cli(["accept", "--all"], { cwd, env });
  expect(stdout).toMatchSnapshot();
  expect(code).toBe(1);
});

test("a resource goes by its construct's path in commands and ignore rules, and by its old address too", async () => {
  const env = await serveApps(liveApp("1", "Web", { devMode: true, postLogoutRedirectUris: [""] }));
  const options = { cwd: deployed(""), env };
  const { stdout: report } = await cli(["check"], options);
  expect(report).toMatch(/ accept prod\/web\n.* undo prod\/web > undo.sh/);
  expect(report).toContain('postLogoutRedirectUris: ["https://none.invalid"],');
  expect((await cli(["accept", "prod/web"], options)).stdout).toMatch(
    /devMode: true,.*postLogoutRedirectUris: \["https:..none.invalid"\],/s,
  );
  expect((await cli(["undo", "prod/web"], options)).stdout).toContain("set devMode");
  for (const address of ["prod/web", "prod/zitadel_application_oidc.web"]) {
    writeFileSync(
      join(options.cwd, ".zitadel-drift-ignore.yaml"),
      `rules: [{ address: ${address}, reason: Test }]`,
    );
    expect({ address, ...(await cli(["check"], options)) }).toMatchObject({ address, code: 0 });
  }
});

test("a construct beside a resource takes what no deploy writes, and the resource the rest", async () => {
  const env = await serveApps({ ...liveApp("1", "Web", { devMode: true }), state: "APP_STATE_INACTIVE" });
  const cwd = deployed(`
    const shop = new ZitadelProject(stack, "check", { projectId: "200" });
    new OidcApp(shop, "web", { name: "Web", redirectUris: ["${CALLBACK}"] });`);
  const before = readFileSync(join(cwd, "main.js"), "utf8");
  const { code, stdout } = await cli(["accept", "--all"], { cwd, env });
  expect(readFileSync(join(cwd, "main.js"), "utf8")).toBe(
    before.replace(`redirectUris: ["${CALLBACK}"]`, '$&, state: "inactive"'),
  );
  expect(stdout).toMatch(/makes prod\/web may make other resources too.*\s+devMode: true,/);
  expect(code).toBe(1);
});

describeWith(["terraform"], "through CDKTF and Terraform", (terraform) => {
  test("live text evaluates to itself", async () => {
    const stack = new TerraformStack(Testing.app(), "prod");
    const secret = new TerraformVariable(stack, "secret", { default: ["hush"] });
    const tokens = [secret.stringValue, ...secret.listValue];
    const texts = [...fc.sample(oddText, { ...SEED, numRuns: 300 }), ...tokens, "$$${x}", "%${x}", "%{if x}"];
    new TerraformLocal(stack, "texts", texts.map(templateOf));
    const { stdout, stderr } = await run(terraform, ["console"], {
      cwd: scratch({ "main.tf.json": Testing.synth(stack) }),
      input: "base64encode(jsonencode(local.texts))",
    });
    expect(stderr).toBe("");
    // Terraform holds every string in normal form C.
    expect(JSON.parse(Buffer.from(stdout, "base64").toString())).toEqual(
      texts.map((text) => text.normalize()),
    );
  });
});
