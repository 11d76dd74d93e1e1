import { chmodSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { variableWarnings } from "../../src/cli/variables";
import { renderPrometheus } from "../../src/report/prometheus";
import { loadSources } from "../../src/sources/load-sources";
import { connectionOf } from "../../src/zitadel/connection";
import { serveBackend } from "../support/backend";
import { webhookEnv, webhookReceiver } from "../support/receivers";
import { appReport, reportOf } from "../support/reports";
import { cli, run } from "../support/run";
import { ROOT, scratch } from "../support/scratch";
import { serveWorld } from "../support/servers";
import { describeWith } from "../support/tools";
import { declaredApp, declaredProject, liveApp, liveProject, manifestOf, worldOf } from "../support/wire";

const manifest = manifestOf([
  declaredProject([declaredApp("Web", {}, { appId: "1" }), declaredApp("Admin", {}, { appId: "2" })]),
]);
const STATE = {
  version: 4,
  terraform_version: "1.11.4",
  serial: 1,
  lineage: "test",
  resources: [
    {
      mode: "managed",
      type: "zitadel_application_api",
      name: "orders",
      provider: 'provider["registry.terraform.io/zitadel/zitadel"]',
      instances: [{ schema_version: 0, attributes: { id: "1", project_id: "200", name: "Orders" } }],
    },
  ],
};

async function drifting(files = {}) {
  const apps = [liveApp("1", "Web", { devMode: true }), liveApp("2", "Admin", { devMode: true })];
  const { env } = await serveWorld(worldOf([liveProject(apps)]));
  return { env, cwd: scratch({ "m.json": manifest, ...files }) };
}

async function load(source, env = {}) {
  const options = typeof source === "string" ? { from: [source] } : source;
  const { declarations, errors } = await loadSources(options, { PATH: process.env.PATH, ...env });
  return { addresses: declarations.subjects.map(({ address }) => address), errors };
}

describe("--from-command", () => {
  test("its output is a source, gzipped or not", async () => {
    const command = `gzip -c '${scratch({ state: STATE })}/state'`;
    expect((await load({ fromCommand: [command] })).addresses).toContain("zitadel_application_api.orders");
  });

  test("a failure gives the end of its error output, with no secret and none of its output", async () => {
    const command =
      'echo half a state; seq 9000 >&2; echo "denied $MY_TOKEN, --password=hunter2hunter2 https://u:p@h/x?sig=1 [$ZITADEL_DRIFT_SLACK_URL]" >&2; exit 3';
    const { errors } = await load(
      { fromCommand: [command] },
      { MY_TOKEN: "a-token-of-mine", ZITADEL_DRIFT_SLACK_URL: "x" },
    );
    expect(errors).toEqual([
      expect.stringMatching(
        /^Command 1 of --from-command failed\. [^…]*….{300,}9000 denied \[redacted\], --password=\[redacted\] https:..h.x \[\]$/,
      ),
    ]);
  });

  test("one that prints without end is stopped at the limit", async () => {
    expect((await load({ fromCommand: ["yes"] })).errors).toEqual([
      "Command 1 of --from-command printed over the limit of 256 MiB.",
    ]);
  });

  test("its text is in no report, alert or alert state", async () => {
    const [{ env, cwd }, webhook] = [await drifting(), await webhookReceiver()];
    const flags = ["--from-command", "PIN=4711x cat m.json", "--from-command", "PIN=4711x false"];
    const { stdout, stderr } = await cli(["check", ...flags, "--alert", "--alert-state", "alerts.json"], {
      cwd,
      env: { ...env, ...webhookEnv(webhook) },
    });
    expect(webhook.accepted.map(({ type }) => type).sort()).toEqual([
      "blind.opened",
      "drift.opened",
      "drift.opened",
    ]);
    expect(
      stdout + stderr + JSON.stringify(webhook.accepted) + readFileSync(join(cwd, "alerts.json")),
    ).not.toContain("4711x");
  });
});

describeWith(["terraform", "tofu"], "a Terraform folder", (binary) => {
  test("is read from its backend once it is initialised, with no lock and no state on disk", async () => {
    const backend = await serveBackend({
      ...STATE,
      resources: STATE.resources.map((each) => ({
        ...each,
        provider: 'provider["terraform.io/builtin/terraform"]',
      })),
    });
    const { address, username, password, lockAddress } = backend.config;
    const http = { address, username, password, lock_address: lockAddress };
    const folder = scratch({ "main.tf.json": { terraform: { backend: { http } } } });
    expect((await load(folder)).errors).toEqual([expect.stringMatching(/Run "\w+ init" there first/)]);
    await run(binary, ["init"], { cwd: folder, env: { CHECKPOINT_DISABLE: "1" } });
    const files = readdirSync(folder, { recursive: true });
    backend.methods.length = 0;
    expect((await load(folder)).addresses).toContain("zitadel_application_api.orders");
    expect([[...new Set(backend.methods)], readdirSync(folder, { recursive: true })]).toEqual([
      ["GET"],
      files,
    ]);
  });

  const local = (name) => ({
    ...STATE,
    resources: [{ ...STATE.resources[0], name, provider: 'provider["terraform.io/builtin/terraform"]' }],
  });
  const withWorkspace = () =>
    scratch({
      "main.tf": "",
      "errored.tfstate": local("errored"),
      "terraform.tfstate": local("orders"),
      "terraform.tfstate.d/prod/terraform.tfstate": local("prod"),
    });
  const apps = async (folder, env = {}) => {
    const { addresses, errors } = await load(folder, env);
    return [...addresses.filter((address) => address.startsWith("zitadel_")), ...errors];
  };

  test("means the selected workspace of its backend, whatever other states lie in it", async () => {
    const folder = withWorkspace();
    expect(await apps(folder)).toEqual(["zitadel_application_api.orders"]);
    expect(await apps(folder, { TF_WORKSPACE: "prod" })).toEqual(["zitadel_application_api.prod"]);
  });

  test("is given no workspace that was mistyped", async () => {
    const folder = withWorkspace();
    expect(await apps(folder, { TF_WORKSPACE: "prdo" })).toEqual([
      expect.stringContaining('has no workspace "prdo". Use one of: default, prod.'),
    ]);
    expect(readdirSync(join(folder, "terraform.tfstate.d"))).toEqual(["prod"]);
  });

  test("is read although TF_CLI_ARGS has flags that only a plan takes", async () => {
    const env = { TF_CLI_ARGS: "-input=false -var-file=main.tf -lock=false" };
    expect(await apps(withWorkspace(), env)).toEqual(["zitadel_application_api.orders"]);
  });

  test("whose provider is not installed says to run init, and little else", async () => {
    const folder = scratch({
      "main.tf": 'terraform {\n required_providers {\n zitadel = { source = "zitadel/zitadel" }\n }\n}',
      ".terraform/kept": "",
      ".terraform.lock.hcl": 'provider "registry.terraform.io/zitadel/zitadel" {\n version = "3.3.0"\n}',
      "terraform.tfstate": STATE,
    });
    expect(await apps(folder)).toEqual([
      expect.stringMatching(/failed\. Run "\w+ init" there first\. It says: .{20,160}$/),
    ]);
  });
});

test("the input variables in TF_CLI_ARGS reach state pull, and its other flags do not", async () => {
  const folder = scratch({ "main.tf": "", tofu: '#!/bin/sh\necho "got [$TF_CLI_ARGS]" >&2; exit 1' });
  chmodSync(join(folder, "tofu"), 0o755);
  const { errors } = await load(folder, {
    TERRAFORM_BINARY_NAME: join(folder, "tofu"),
    TF_CLI_ARGS: `-lock=false -var-file=prod.tfvars -var 'a=b c' -input=false "-var=d=e f"`,
  });
  expect(errors).toEqual([expect.stringContaining(`got [-var-file=prod.tfvars -var 'a=b c' "-var=d=e f"]`)]);
});

describe("a variable", () => {
  test.each([
    { typed: "ZITADEL_DRIFT_SLAK_URL", meant: "ZITADEL_DRIFT_SLACK_URL" },
    { typed: "ZITADEL_DRIFT_TIMOUT", meant: "ZITADEL_DRIFT_TIMEOUT" },
    { typed: "ZITADEL_ORGID", meant: "ZITADEL_ORG_ID" },
    { typed: "ZITADLE_URL", meant: "ZITADEL_URL" },
    { typed: "zitadel_token", meant: "ZITADEL_TOKEN" },
    { typed: "ZITADEL_TIMEOUT", meant: "ZITADEL_DRIFT_TIMEOUT" },
    { typed: "ZITADEL_DRIFT_TOKEN", meant: "ZITADEL_TOKEN" },
  ])("$typed is named as a typo of $meant", ({ typed, meant }) => {
    expect(variableWarnings({ [typed]: "x" })).toEqual([
      `${typed} is not a setting. Did you mean "${meant}"?`,
    ]);
  });

  test("of the server, of a named instance, or from the manual is no typo", () => {
    const manual = readFileSync(join(ROOT, "docs/cli.md"), "utf8").match(/\bZITADEL_[A-Z_]+[A-Z]\b/g);
    const names = [...manual, "ZITADEL_PORT", "ZITADEL_TOKEN_2", "ZITADEL_DRIFT_TOKEN_FILE_EU"];
    expect(variableWarnings(Object.fromEntries(names.map((name) => [name, "x"])))).toEqual([]);
  });

  test("that is no setting is named by the command", async () => {
    const { stderr } = await cli(["check"], { cwd: scratch(), env: { ZITADEL_DRIFT_INTERVAL: "5m" } });
    expect(stderr).toContain("Warning: ZITADEL_DRIFT_INTERVAL is not a setting.");
  });
});

test("undo writes the steps of the findings that it is given, and refuses an address that names none", async () => {
  const options = await drifting();
  const [one, mistyped] = await Promise.all(
    ["prod/shop/web", "prod/shop/wbe"].map((address) => cli(["undo", address, "--from", "m.json"], options)),
  );
  expect([one.code, one.stdout.match(/^if step '[^:]*/gm)]).toEqual([0, ["if step 'prod/shop/web"]]);
  expect(mistyped).toMatchObject({
    code: 1,
    stdout: "",
    stderr: expect.stringContaining('Did you mean "prod/shop/web"'),
  });
});

test("ZITADEL_TOKEN_FILE is read for each new connection, and its mistakes name no path", () => {
  const path = join(scratch({ token: "first\n" }), "token");
  const tokenOf = (file) =>
    connectionOf({ ZITADEL_URL: "https://auth.example.com", ZITADEL_TOKEN_FILE: file }).credentials;
  expect(tokenOf(path)).toMatchObject({ token: { value: "first" } });
  writeFileSync(path, "second");
  expect(tokenOf(path)).toMatchObject({ token: { value: "second" } });
  expect(() => tokenOf("/dev/zero")).toThrow("The file in ZITADEL_TOKEN_FILE is over the limit of 1 MiB.");
  expect(() => tokenOf("a-token-itself")).toThrow(
    /^The file in ZITADEL_TOKEN_FILE cannot be read: there is no such file/,
  );
});

test("while ZITADEL cannot be read, no gauge of findings reads 0", async () => {
  const metrics = await renderPrometheus(reportOf([appReport("a", "unknown", { error: "Down." })]));
  expect(metrics.match(/^\w.* 0$/gm)).toEqual(["zitadel_drift_check_complete 0"]);
});
