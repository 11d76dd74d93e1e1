import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { stripVTControlCharacters } from "node:util";
import { App, TerraformStack } from "cdktf";
import fc from "fast-check";
import { literal, planBlocks } from "../../src/report/plan";
import { oddText, SEED } from "../support/arbitraries";
import { ODD_APP } from "../support/recorded";
import { cli, run } from "../support/run";
import { ROOT, scratch, stackProject } from "../support/scratch";
import { GET_APP, serveWorld } from "../support/servers";
import { describeWith } from "../support/tools";
import { CALLBACK, historyEntry, liveApp, liveProject, TOKEN, worldOf } from "../support/wire";

const FOREIGN = "https://other.example.net/cb";
const NULL_PROVIDER = 'new (require("@cdktf/provider-null").provider.NullProvider)(stack, "null");';

async function setUp(live, { props = {}, framework = "cdktf", extra = "", others = [], changes = {} } = {}) {
  const sandbox = await serveWorld(
    worldOf([liveProject([liveApp("1", "Web", live), ...others], { changes })]),
  );
  const cwd = stackProject(
    `const shop = new ZitadelProject(stack, "shop", { projectId: "200" });
     new OidcApp(shop, "web", { name: "Web", appId: "1", redirectUris: ["${CALLBACK}"] });
     new DriftCheck(stack, "drift", ${JSON.stringify(props)}); ${extra}`,
    framework,
  );
  const folder = join(cwd, "cdktf.out", "stacks", "prod");
  const synth = async (env = {}) => {
    expect(await run(process.execPath, ["main.js"], { cwd, env: { ...sandbox.env, ...env } })).toMatchObject({
      code: 0,
      stderr: "",
    });
    return JSON.parse(readFileSync(join(folder, "cdk.tf.json"), "utf8"));
  };
  return { sandbox, cwd, folder, synth };
}

const foreign = { redirectUris: [CALLBACK, FOREIGN] };

test("a stack with a NullProvider gets a null_resource, and one without a terraform_data", async () => {
  const withProvider = await (await setUp(foreign, { extra: NULL_PROVIDER })).synth();
  expect(withProvider.resource).toEqual({
    null_resource: {
      zitadel_drift: { triggers: { notice: expect.stringContaining(FOREIGN) } },
    },
  });
  expect(Object.keys((await (await setUp(foreign)).synth()).resource)).toEqual(["terraform_data"]);
});

test("a value that was never live is first said to need a base, since accept would revert it", async () => {
  const change = { field: "redirectUris", kind: "removed", desired: CALLBACK, severity: "high", reason: "" };
  const adviceFor = (more, flags = []) => {
    const web = { address: "prod/web", name: "Web", status: "drifted", severity: "high" };
    const report = { complete: true, flags, apps: [{ ...web, changes: [{ ...change, ...more }] }] };
    const blocks = planBlocks(report, { markerType: "terraform_data", maxAgeSeconds: 1 });
    return blocks["check.zitadel_drift"].assert[0].error_message;
  };
  expect(adviceFor({ notApplied: true })).toMatch(/ZITADEL_DRIFT_BASE=main.*To accept/s);
  expect(adviceFor({ notApplied: true }, ["--base", "main"])).not.toContain("ZITADEL_DRIFT_BASE");
  expect(adviceFor({})).not.toContain("ZITADEL_DRIFT_BASE");
});

test("zitadel-drift check reads an app with a DriftCheck once, and leaves no cdktf.out", async () => {
  const { sandbox, cwd } = await setUp(foreign);
  expect((await cli(["check"], { cwd, env: sandbox.env })).code).toBe(2);
  expect(sandbox.count(GET_APP)).toBe(1);
  expect(readdirSync(cwd)).not.toContain("cdktf.out");
});

test("HCL output, which would drop the findings, is refused", async () => {
  const { sandbox, cwd } = await setUp(foreign);
  const result = await run(process.execPath, ["main.js"], {
    cwd,
    env: { ...sandbox.env, SYNTH_HCL_OUTPUT: "true" },
  });
  expect(result).toMatchObject({ code: 1, stderr: expect.stringContaining("without --hcl") });
});

describeWith(["terraform"], "with real Terraform", (binary) => {
  async function terraform(cwd, command) {
    const { code, stdout, stderr } = await run(binary, [...command.split(" "), "-no-color"], { cwd });
    const output = stdout + stderr;
    return { code, stdout, text: output.replace(/\s+/g, " "), lines: output.trimEnd().split("\n") };
  }

  async function plan(project, env = {}) {
    await project.synth(env);
    await terraform(project.folder, "init");
    return terraform(project.folder, "plan -detailed-exitcode");
  }

  describe.each(["cdktf", "cdktn"])("in a %s app", (framework) => {
    test("a clean stack plans no changes, even under failOn", async () => {
      const { code, text } = await plan(await setUp({}, { framework, props: { failOn: "low" } }));
      expect(text).toContain("No changes");
      expect(text).not.toContain("assertion failed");
      expect(code).toBe(0);
    });

    test("drift shows as a resource and a warning", async () => {
      const { code, text } = await plan(await setUp(foreign, { framework }));
      expect(text).toContain('resource "terraform_data" "zitadel_drift"');
      expect(text).toContain(`+ redirectUris: "${FOREIGN}" # critical:`);
      expect(text).toMatch(/Warning: Check block assertion failed.*Drift: 1 drifted \(1 critical\)/);
      expect(code).toBe(2);
    });
  });

  test("an apply touches nothing in ZITADEL, keeps no credential, and does not hide the drift", async () => {
    const project = await setUp(foreign);
    await plan(project);
    const reads = project.sandbox.requests.length;
    expect((await terraform(project.folder, "apply -auto-approve")).code).toBe(0);
    expect(project.sandbox.requests).toHaveLength(reads);
    // The plan's timestamp has whole seconds.
    await new Promise((done) => setTimeout(done, 1_100));
    expect(await plan(project)).toMatchObject({
      code: 2,
      text: expect.stringContaining(`+ redirectUris: "${FOREIGN}"`),
    });
    const written = [
      "terraform.prod.tfstate",
      "cdktf.out/zitadel-drift.json",
      "cdktf.out/manifest.json",
      "cdktf.out/stacks/prod/cdk.tf.json",
    ];
    for (const file of written) expect(readFileSync(join(project.cwd, file), "utf8")).not.toContain(TOKEN);

    project.sandbox.world.projects[0].apps[0].oidcConfig.redirectUris = [CALLBACK];
    const { text } = await plan(project);
    expect(text).toMatch(/will be destroyed.*If a plan destroys it, or removes a line, that is out of date/);
    expect(text).not.toMatch(/Warning|To accept|To undo/);
  });

  test("four findings and a failing gate take at most 80 lines, worst first, and say nothing twice", async () => {
    const edited = [historyEntry(5, "config.oidc.changed")];
    const others = [
      liveApp("2", "Admin", { clockSkew: "2s" }),
      liveApp("3", "Mobile", { devMode: true }),
      liveApp("4", "Debug"),
    ];
    const extra = `for (const name of ["Admin", "Mobile"])
      new OidcApp(shop, name.toLowerCase(), { name, redirectUris: ["${CALLBACK}"] });`;
    const changes = { 1: edited, 2: edited, 3: edited, 4: edited };
    const { code, text, lines } = await plan(
      await setUp(foreign, { props: { failOn: "high" }, extra, others, changes }),
    );
    expect(code).toBe(1);
    // A null_resource takes two lines more.
    expect(lines.length + 2).toBeLessThanOrEqual(80);
    expect(text.match(/(?<=\[)(critical|high|medium|low)(?=\])/g)).toEqual([
      "critical",
      "critical",
      "high",
      "low",
    ]);
    for (const once of ["Key:", "3 drifted", "To accept", "To undo", "ZITADEL_DRIFT_SKIP"])
      expect([once, text.split(once).length - 1]).toEqual([once, 1]);
  });

  test("failOn fails the plan from its severity up, and still shows the findings", async () => {
    const failed = await plan(await setUp(foreign, { props: { failOn: "high" } }));
    expect(failed).toMatchObject({ code: 1, text: expect.stringContaining('failOn: "high"') });
    expect(failed.text).toContain(FOREIGN);
    expect((await plan(await setUp({ clockSkew: "1s" }, { props: { failOn: "high" } }))).code).toBe(2);
  });

  test.each([
    [{}, 0, ""],
    [{ failOn: "critical" }, 1, "Error: .*the check is incomplete"],
  ])("a failed read shows its cause: %j", async (props, code, ending) => {
    const result = await plan(await setUp({}, { props }), { ZITADEL_TOKEN: "wrong" });
    expect(result).toMatchObject({
      code,
      text: expect.stringMatching(new RegExp(`could not check.*refused the token.*${ending}`)),
    });
  });

  test.each([
    [{ skip: true }, {}],
    [{ failOn: "low" }, { ZITADEL_DRIFT_SKIP: "1" }],
  ])("a skipped read says so: %j %j", async (props, env) => {
    const project = await setUp(foreign, { props });
    expect(await plan(project, env)).toMatchObject({
      code: 0,
      text: expect.stringContaining("drift check was skipped"),
    });
    expect(project.sandbox.requests).toEqual([]);
  });

  test("output that was synthesised long ago warns that it is old", async () => {
    const project = await setUp({});
    const lastYear = JSON.stringify(await project.synth()).replace(/\d{4}(?=-\d\d-\d\dT)/g, "2020");
    writeFileSync(join(project.folder, "cdk.tf.json"), lastYear);
    await terraform(project.folder, "init");
    expect((await terraform(project.folder, "plan")).text).toContain("drift result is old");
  });

  test("odd text is shown, and never evaluated", async () => {
    const redirectUris = [
      CALLBACK,
      ...ODD_APP.oidcConfig.redirectUris,
      "https://x/${TfToken[TOKEN.0]}#{TfToken[TOKEN.0]}-1.9e+289",
    ];
    const { code, text } = await plan(await setUp({ redirectUris }));
    expect(text).toContain('b=${file(\\"x\\")}%{if}');
    expect(text).toContain("${TfToken[TOKEN.0]}#{TfToken[TOKEN.0]}-1.9e+289");
    expect(text).not.toContain("\u001b");
    expect(code).toBe(2);
  });

  test("any text comes through CDKTF and Terraform unchanged", async () => {
    const texts = fc.sample(
      fc.array(oddText, { maxLength: 3 }).map((parts) => parts.join("").replace(/[^\x20-\x7e]/g, "")),
      { ...SEED, numRuns: 1_500 },
    );
    const outdir = scratch();
    const app = new App({ outdir });
    new TerraformStack(app, "s").addOverride("output.texts.value", texts.map(literal));
    app.synth();
    const folder = join(outdir, "stacks", "s");
    await terraform(folder, "init -backend=false");
    const configuration = JSON.parse(readFileSync(join(folder, "cdk.tf.json"), "utf8"));
    writeFileSync(join(folder, "cdk.tf.json"), JSON.stringify({ output: configuration.output }));
    expect(await terraform(folder, "apply -auto-approve")).toMatchObject({ code: 0 });
    expect(JSON.parse((await terraform(folder, "output -json")).stdout).texts.value).toEqual(texts);
  });

  test("the example stack shows its drift in a real cdktf plan", async () => {
    const { code, stdout } = await run(
      process.execPath,
      ["--import", "tsx", "scripts/plan-demo.ts", "production"],
      { cwd: ROOT },
    );
    expect(stripVTControlCharacters(stdout)).toMatch(
      /stand-in.*shop\/storefront.*other\.example\.net.*Plan: 1 to add/s,
    );
    expect(code).toBe(0);
  });
});
