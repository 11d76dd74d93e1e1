import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { rawState, RESOURCE_MAKER, SHOP, WEB } from "../support/provisioned";
import { cliJson, run } from "../support/run";
import { stackProject } from "../support/scratch";
import { serveWorld } from "../support/servers";
import { CALLBACK, liveApp, liveProject, TOKEN, worldOf } from "../support/wire";

const FOREIGN = "https://other.example.net/cb";

/** The second stack is synthesised after the check has run. */
const RESOURCES = `${RESOURCE_MAKER}
  const second = new TerraformStack(app, "second");
  for (const scope of [stack, second])
    new TerraformProvider(scope, "zitadel", { terraformResourceType: "zitadel" });
  const shop = resource(stack, "zitadel_project", "shop", { name: "Shop" });
  const project_id = shop.getStringAttribute("id");
  const uris = new TerraformVariable(stack, "uris", { default: ["${CALLBACK}"] });
  resource(stack, "zitadel_application_oidc", "web", { name: "Web", project_id, redirect_uris: uris.listValue });
  resource(second, "zitadel_application_oidc", "web", { name: "Other", project_id, redirect_uris: ["${CALLBACK}"] });`;

function deploy(cwd) {
  const states = {
    prod: { "zitadel_project.shop": SHOP, "zitadel_application_oidc.web": WEB },
    second: { "zitadel_application_oidc.web": { ...WEB, id: "2", name: "Other" } },
  };
  for (const [name, resources] of Object.entries(states))
    writeFileSync(join(cwd, `terraform.${name}.tfstate`), JSON.stringify(rawState(resources)));
}

test("one DriftCheck line covers a stack's resources, from its first deploy to a deactivation", async () => {
  const web = liveApp("1", "Web", { redirectUris: [CALLBACK, FOREIGN] });
  const { env } = await serveWorld(worldOf([liveProject([web, liveApp("2", "Other")])]));
  const cwd = stackProject(`${RESOURCES} new DriftCheck(stack, "drift", { failOn: "high" });`);
  const synth = async () => {
    expect(await run(process.execPath, ["main.js"], { cwd, env })).toMatchObject({ code: 0, stderr: "" });
    const text = readFileSync(join(cwd, "cdktf.out", "stacks", "prod", "cdk.tf.json"), "utf8");
    expect(text).not.toContain(TOKEN);
    const { resource, locals, check } = JSON.parse(text);
    return {
      added: Object.keys(resource.terraform_data ?? {}),
      warnings: check.zitadel_drift.assert.flatMap(({ error_message: message }, index) =>
        locals.zitadel_drift.ok[index] ? [] : message,
      ),
    };
  };
  expect(await synth()).toEqual({
    added: [],
    warnings: [expect.stringMatching(/The state of .*prod.* is empty or gone/)],
  });
  deploy(cwd);
  expect(await synth()).toEqual({
    added: ["zitadel_drift"],
    warnings: [expect.stringContaining("1 drifted")],
  });
  web.state = "APP_STATE_INACTIVE";
  expect((await synth()).added).toContain("zitadel_drift_gate");
});

test("check with no flag reads an app that has no construct of ours, with the context that cdktf-cli gives", async () => {
  const { env } = await serveWorld(worldOf([liveProject([liveApp("1", "Web"), liveApp("2", "Other")])]));
  const cwd = stackProject(`${RESOURCES}
    new TerraformHclModule(stack, "extras", { source: "./extras" });
    require("assert").equal(app.node.tryGetContext("from"), "file");
    require("assert").match(process.env.NODE_OPTIONS, /max-old-space-size/);`);
  mkdirSync(join(cwd, "extras"));
  const config = {
    app: "node main.js",
    context: { from: "file" },
    terraformModules: [{ name: "extras", source: "./extras" }],
  };
  writeFileSync(join(cwd, "cdktf.json"), JSON.stringify(config));
  deploy(cwd);
  const variables = { ...env, CDKTF_CONTEXT_JSON: '{"from":"variable"}', NODE_OPTIONS: "", TMPDIR: cwd };
  expect(await cliJson(["check"], { cwd, env: variables })).toMatchObject({
    code: 0,
    report: { apps: [{ stack: "prod" }, { stack: "second" }] },
  });
});
