import { chmodSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { runCheck } from "../../src/check/run-check";
import { findingsOf, tally } from "../../src/model/findings";
import { planBlocks } from "../../src/report/plan";
import { summaryLine } from "../../src/report/summary";
import { loadSources } from "../../src/sources/load-sources";
import { readApp } from "../../src/sources/stacks/app";
import { BACKEND_PASSWORD, serveBackend } from "../support/backend";
import { statuses } from "../support/check";
import { rawState, SHOP, WEB } from "../support/provisioned";
import { scratch } from "../support/scratch";
import { serveWorld } from "../support/servers";
import { describeWith } from "../support/tools";
import {
  CALLBACK,
  declaredApp,
  declaredProject,
  liveApp,
  liveProject,
  manifestOf,
  ORG,
  PROJECT,
  TOKEN,
  worldOf,
} from "../support/wire";

const FOREIGN = "https://other.example.net/cb";
const NEW = "https://new.example.com/cb";
const BLOCK = { name: "Web", project_id: "${zitadel_project.shop.id}", redirect_uris: [CALLBACK] };

/** A stack with the project Shop and the app Web, as its code and its state have them. */
function stackOf({ code = {}, applied = {}, config = {} } = {}) {
  return {
    config: {
      resource: {
        zitadel_project: { shop: { name: "Shop" } },
        zitadel_application_oidc: code && { web: { ...BLOCK, ...code } },
      },
      ...config,
    },
    state: rawState({
      "zitadel_project.shop": SHOP,
      ...(applied && { "zitadel_application_oidc.web": { ...WEB, ...applied } }),
    }),
  };
}

function outdirOf(stacks, files = {}) {
  const entries = Object.entries(stacks);
  const listed = (name) => ({
    workingDirectory: `stacks/${name}`,
    synthesizedStackPath: `stacks/${name}/cdk.tf.json`,
  });
  return scratch({
    "manifest.json": { stacks: Object.fromEntries(entries.map(([name]) => [name, listed(name)])) },
    ...Object.fromEntries(
      entries.flatMap(([name, { config, state }]) => [
        [`stacks/${name}/cdk.tf.json`, config],
        ...(state ? [[`stacks/${name}/terraform.tfstate`, state]] : []),
      ]),
    ),
    ...files,
  });
}

const serveApps = (...apps) => serveWorld(worldOf([liveProject(apps)]));

async function checkOutdir(outdir, env, stacks = undefined) {
  const { declarations, errors } = await loadSources(
    { from: [outdir], stack: stacks },
    { PATH: process.env.PATH, ...env },
  );
  return (await runCheck(declarations, { env, stacks, sourceErrors: errors, rereadPauses: [1] })).report;
}

async function checkWeb(stack, live = {}, files = {}) {
  const { env } = await serveApps(...(live ? [{ ...liveApp("1", "Web", live), state: live.state }] : []));
  return checkOutdir(outdirOf({ prod: stackOf(stack) }, files), env);
}

function outline(report) {
  return [...report.apps, ...report.subjects].flatMap(
    ({ status, changes, pending = [], ignored = [], undoneByDeploy }) => [
      ...(["in_sync", "drifted"].includes(status) ? [] : [undoneByDeploy ? `${status} undone` : status]),
      ...changes.map((change) => `${change.field} ${change.undoneByDeploy ? "undone" : "left"}`),
      ...pending.map(({ field }) => `${field} pending`),
      ...ignored.map(({ field }) => `${field} ignored`),
    ],
  );
}

const gateOf = (report) =>
  planBlocks(report, { markerType: "terraform_data", failOn: "high", maxAgeSeconds: 1 })[
    "resource.terraform_data.zitadel_drift_gate"
  ]?.lifecycle.precondition[0].error_message;

const foreign = { redirectUris: [CALLBACK, FOREIGN] };
const ignoring = (paths) => ({ code: { lifecycle: { ignore_changes: paths } } });
const V2 = { loginVersion: { loginV2: { baseUri: FOREIGN } } };
const inactive = { state: "APP_STATE_INACTIVE" };

test.each([
  ["nothing", {}, {}, []],
  [
    "a change of the code",
    { code: { redirect_uris: [NEW] } },
    {},
    ["redirectUris pending", "redirectUris pending"],
  ],
  [
    "a flag that the code now leaves out",
    { applied: { dev_mode: true } },
    { devMode: true },
    ["devMode pending"],
  ],
  ["an outside edit", {}, foreign, ["redirectUris undone"]],
  ["one behind a variable", { code: { redirect_uris: "${var.uris}" } }, foreign, ["redirectUris undone"]],
  ["one that the code has adopted", { code: { redirect_uris: [CALLBACK, FOREIGN] } }, foreign, []],
  ["one adopted beside an expression", { code: { redirect_uris: ["${var.uri}", FOREIGN] } }, foreign, []],
  [
    "an escaped template",
    { code: { redirect_uris: [CALLBACK, "x:$${y}"] } },
    { redirectUris: [CALLBACK, "x:${y}"] },
    [],
  ],
  [
    "a flag that is written as text",
    { code: { dev_mode: "true" }, applied: { dev_mode: true } },
    { devMode: true },
    [],
  ],
  [
    "an entry in a list that the code leaves empty",
    {},
    { additionalOrigins: ["https://x.example"] },
    ["additionalOrigins left"],
  ],
  ["an undeclared login page", {}, V2, ["loginVersion left"]],
  ["a declared one", { code: { login_version: { login_v1: true } } }, V2, ["loginVersion undone"]],
  [
    "a dynamic one",
    {
      code: { dynamic: { login_version: {} } },
      applied: { login_version: [{ login_v2: [{ base_uri: FOREIGN }] }] },
    },
    V2,
    [],
  ],
  [
    "an edit that an apply copied into the state",
    { applied: { back_channel_logout_uri: FOREIGN } },
    { backChannelLogoutUri: FOREIGN },
    ["backChannelLogoutUri left"],
  ],
  ["a deactivation", {}, inactive, ["state left"]],
  ["a deletion", {}, null, ["missing undone"]],
  ["a deletion that the code wants", { code: null }, null, []],
  [
    "a deletion of what is only to be forgotten",
    {
      code: null,
      config: { removed: [{ from: "zitadel_application_oidc.web", lifecycle: { destroy: false } }] },
    },
    null,
    ["missing"],
  ],
  [
    "an ignored attribute",
    ignoring(["redirect_uris"]),
    { ...foreign, devMode: true },
    ["devMode undone", "redirectUris ignored"],
  ],
  ["an ignored element", ignoring(["redirect_uris[0]"]), foreign, ["redirectUris undone"]],
  [
    "all attributes ignored",
    ignoring("all"),
    { ...foreign, ...inactive },
    ["state left", "redirectUris ignored"],
  ],
  [
    "an import",
    {
      applied: null,
      config: { import: [{ to: "zitadel_application_oidc.web", id: `1:${PROJECT}:${ORG}` }] },
    },
    foreign,
    ["redirectUris undone"],
  ],
  [
    "an import whose ID ends in a reference",
    {
      applied: null,
      config: { import: [{ to: "zitadel_application_oidc.web", id: "1:${zitadel_project.shop.id}" }] },
    },
    foreign,
    ["redirectUris undone"],
  ],
  [
    "an import whose ID is an expression",
    { applied: null, config: { import: [{ to: "zitadel_application_oidc.web", id: "${var.id}" }] } },
    foreign,
    [],
  ],
  ["an app that was made by hand before its first deploy", { applied: null }, {}, ["unmanaged"]],
])("%s", async (_, stack, live, expected) => {
  const report = await checkWeb(stack, live);
  expect(outline(report)).toEqual(expected);
  expect(report.complete).toBe(true);
  expect(gateOf(report) !== undefined).toBe(expected.some((line) => /left|^(missing|unmanaged)$/.test(line)));
});

test("the first deploy is pending, and reads nothing", async () => {
  const { env, requests } = await serveApps();
  const report = await checkOutdir(outdirOf({ prod: { config: stackOf().config } }), env);
  expect(report).toMatchObject({
    complete: true,
    pendingApps: [{ address: "prod/zitadel_application_oidc.web", name: "Web", action: "create" }],
  });
  expect([gateOf(report), requests]).toEqual([undefined, []]);
});

test("instances of for_each, modules and moved blocks keep their resources", async () => {
  const { env } = await serveApps(liveApp("1", "A", foreign), liveApp("2", "B"), liveApp("3", "C"));
  const { config } = stackOf({
    code: { for_each: "${var.apps}", name: "${each.key}" },
    config: {
      module: { b: {} },
      moved: [{ from: "zitadel_application_oidc.old", to: 'zitadel_application_oidc.web["C"]' }],
    },
  });
  const state = rawState({
    "zitadel_project.shop": SHOP,
    'zitadel_application_oidc.web["A"]': { ...WEB, name: "A" },
    "module.b.zitadel_application_oidc.this": { ...WEB, id: "2", name: "B" },
    "zitadel_application_oidc.old": { ...WEB, id: "3", name: "C" },
  });
  const report = await checkOutdir(outdirOf({ prod: { config, state } }), env);
  expect([outline(report), report.pendingApps]).toEqual([["redirectUris undone"], undefined]);
  expect(report.apps.map(({ address }) => address)).toContain('prod/zitadel_application_oidc.web["C"]');
});

test("a role that the code adds or drops is pending, and one that it has adopted is not drift", async () => {
  const roles = ["old", "adopted"].map((key) => ({ key }));
  const { env } = await serveWorld(worldOf([{ ...liveProject([]), roles }]));
  const role = (key) => ({ project_id: "${zitadel_project.shop.id}", role_key: key });
  const config = {
    resource: {
      zitadel_project: { shop: { name: "Shop" } },
      zitadel_project_role: { a: role("adopted"), b: role("new") },
    },
  };
  const state = rawState({
    "zitadel_project.shop": SHOP,
    "zitadel_project_role.old": { project_id: PROJECT, org_id: ORG, role_key: "old" },
  });
  expect(outline(await checkOutdir(outdirOf({ prod: { config, state } }), env))).toEqual([
    "roles pending",
    "roles pending",
  ]);
});

test("a failing gate says how to get through, and a marker cannot be taken for a fix", async () => {
  const report = await checkWeb({}, { ...foreign, ...inactive });
  expect(gateOf(report)).toContain("ZITADEL_DRIFT_SKIP=1");
  const blocks = planBlocks(report, { markerType: "terraform_data", maxAgeSeconds: 1 });
  expect(blocks["resource.terraform_data.zitadel_drift"].triggers_replace).toMatch(
    /changes nothing in ZITADEL.*opposite signs.*\+ redirectUris.*deploy undoes this.*does not undo this/s,
  );
  expect(blocks["check.zitadel_drift"].assert[0].error_message).toMatch(
    /outlast this deploy.*accept prod\/zitadel_application_oidc'\.'web.*undo\.sh/s,
  );
});

describe("a construct and a resource for one app", () => {
  const beside = (settings, extra = {}, project = {}) => ({
    "zitadel-drift.json": {
      ...manifestOf([declaredProject([declaredApp("Web", settings, extra)], project)]),
      formatVersion: 2,
    },
  });

  test.each([{}, { appId: "1" }])("give one finding, at the construct's address: %j", async (extra) => {
    const report = await checkWeb({}, foreign, beside({}, extra));
    expect(report.apps).toMatchObject([{ address: "prod/shop/web", changes: [{ undoneByDeploy: true }] }]);
    expect(report.warnings).toBeUndefined();
  });

  test("may both be changed ahead of a deploy", async () => {
    const report = await checkWeb(
      { code: { name: "Shop", dev_mode: true } },
      {},
      beside({ name: "Shop", devMode: true }),
    );
    expect(outline(report).sort()).toEqual(["devMode pending", "name pending"]);
  });

  test("are checked by the construct alone in what the first release synthesised", async () => {
    const released = { "zitadel-drift.json": { ...beside({})["zitadel-drift.json"], formatVersion: 1 } };
    const [change] = (await checkWeb({}, foreign, released)).apps[0].changes;
    expect([change.live, change.undoneByDeploy]).toEqual([FOREIGN, undefined]);
  });

  test("are both pending before the first deploy", async () => {
    expect(summaryLine(await checkWeb({ applied: null }, null, beside({})))).toMatch(/^No drift.*1 pending/);
  });

  test("leave to the construct what no resource can say, and are told when they disagree", async () => {
    const report = await checkWeb({}, inactive, beside({ state: "inactive", devMode: true }));
    expect(outline(report)).toEqual([]);
    expect(report.warnings).toEqual([expect.stringContaining("declares another devMode")]);
  });
});

describe("another stack", () => {
  const sibling = {
    config: {
      resource: { zitadel_application_oidc: { web: { ...BLOCK, name: "Other", project_id: PROJECT } } },
    },
    state: rawState({ "zitadel_application_oidc.web": { ...WEB, id: "2", name: "Other" } }),
  };
  const serveThree = () => serveApps(liveApp("1", "Web"), liveApp("2", "Other"), liveApp("3", "Extra"));

  test("claims what it provisions", async () => {
    const report = await checkOutdir(outdirOf({ prod: stackOf(), apps: sibling }), (await serveThree()).env, [
      "prod",
    ]);
    expect(statuses(report)).toEqual({ Web: "in_sync", Extra: "unmanaged" });
  });

  test("whose state cannot be read fails only a run that checks it, and nothing is called unmanaged", async () => {
    const outdir = outdirOf({ prod: stackOf(), apps: { ...sibling, state: '{"version":4,' } });
    const { env } = await serveThree();
    const [one, all] = [await checkOutdir(outdir, env, ["prod"]), await checkOutdir(outdir, env)];
    const cause = expect.stringContaining('The state of the stack "apps" is cut off');
    expect(one).toMatchObject({ complete: true, warnings: [cause] });
    expect(summaryLine(one)).toContain("1 project compared only in part");
    expect(all).toMatchObject({ complete: false, errors: [cause] });
    expect([findingsOf(one), findingsOf(all)]).toEqual([[], []]);
    expect(gateOf(all)).toContain("the check is incomplete");
  });

  test("that has nothing of ZITADEL is left alone", async () => {
    const network = { config: { module: { vpc: {} } }, state: "broken" };
    expect(
      (await checkOutdir(outdirOf({ prod: stackOf(), network }), (await serveThree()).env)).complete,
    ).toBe(true);
  });
});

test.each([
  ["a relative path", { path: "../../my.tfstate" }, "my.tfstate", {}, {}],
  [
    "TF_WORKSPACE",
    { path: "unused" },
    "stacks/prod/terraform.tfstate.d/eu/terraform.tfstate",
    { TF_WORKSPACE: "eu" },
    {},
  ],
  [
    "TF_CLI_ARGS_init",
    {},
    "my states/prod.tfstate",
    { TF_CLI_ARGS_init: `-upgrade -backend-config="path=../../my states/prod.tfstate"` },
    {},
  ],
  [
    "a selected workspace",
    { workspace_dir: "../../ws" },
    "ws/eu/terraform.tfstate",
    {},
    { "stacks/prod/.terraform/environment": "eu" },
  ],
])("a local state is found by %s", async (_, local, path, variables, files) => {
  const { config, state } = stackOf({ config: { terraform: { backend: { local } } } });
  const { env } = await serveApps(liveApp("1", "Web"));
  const report = await checkOutdir(outdirOf({ prod: { config } }, { [path]: state, ...files }), {
    ...env,
    ...variables,
  });
  expect(statuses(report)).toEqual({ Web: "in_sync" });
});

test("a file of backend settings that may move a local state leaves the check incomplete", async () => {
  const env = { TF_CLI_ARGS_init: "-backend-config=prod.hcl" };
  const { errors } = await loadSources({ from: [outdirOf({ prod: { config: stackOf().config } })] }, env);
  expect(errors).toEqual([expect.stringContaining("-backend-config=path=FILE")]);
});

describe("the provider block", () => {
  const providerAt = ({ url }, alias = undefined) => ({
    alias,
    domain: "127.0.0.1",
    port: new URL(url).port,
    insecure: true,
    access_token: TOKEN,
  });
  const stackAt = (sandbox) => stackOf({ config: { provider: { zitadel: [providerAt(sandbox)] } } });

  test("gives the address when ZITADEL_URL is unset, but never its credential", async () => {
    const sandbox = await serveApps(liveApp("1", "Web"));
    const outdir = outdirOf({ prod: stackAt(sandbox) });
    expect((await checkOutdir(outdir, {})).apps[0].error).toContain("Set ZITADEL_TOKEN");
    expect(sandbox.requests).toEqual([]);
    expect(statuses(await checkOutdir(outdir, { ZITADEL_TOKEN: TOKEN }))).toEqual({ Web: "in_sync" });
  });

  test("yields to ZITADEL_URL when the app has one instance", async () => {
    const [named, used] = [await serveApps(), await serveApps(liveApp("1", "Web"))];
    expect(statuses(await checkOutdir(outdirOf({ prod: stackAt(named) }), used.env))).toEqual({
      Web: "in_sync",
    });
    expect(named.requests).toEqual([]);
  });

  test("of a second instance gets only that instance's own token", async () => {
    const [prod, staging] = [
      await serveApps(liveApp("1", "Web")),
      await serveApps(liveApp("1", "Web", foreign)),
    ];
    const outdir = outdirOf({ prod: stackAt(prod), staging: stackAt(staging) });
    for (const env of [prod.env, { ZITADEL_TOKEN: TOKEN }])
      expect((await checkOutdir(outdir, env, ["staging"])).apps[0].error).toContain(
        "Set ZITADEL_DRIFT_TOKEN_STAGING",
      );
    expect(staging.requests).toEqual([]);
    const report = await checkOutdir(outdir, { ...prod.env, ZITADEL_DRIFT_TOKEN_STAGING: TOKEN });
    expect(tally(report, "app").statuses).toMatchObject({ in_sync: 1, drifted: 1 });
  });

  test("of an alias decides for that alias's resources", async () => {
    const [main, eu] = [await serveApps(), await serveApps(liveApp("1", "Web"))];
    const { config } = stackOf({
      config: { provider: { zitadel: [providerAt(main), providerAt(eu, "eu")] } },
    });
    const state = rawState({
      "zitadel_project.shop": SHOP,
      "zitadel_application_oidc.web": { ...WEB, $alias: "eu" },
    });
    const report = await checkOutdir(outdirOf({ prod: { config, state } }), {
      ...main.env,
      ZITADEL_DRIFT_TOKEN_EU: TOKEN,
    });
    expect(report.apps).toMatchObject([{ status: "in_sync", instance: eu.url }]);
  });
});

describeWith(["terraform"], "an http backend", () => {
  test("is read with no lock and no trace: empty, filled, and refusing", async () => {
    const backend = await serveBackend();
    const http = Object.fromEntries(
      Object.entries(backend.config).map(([prop, value]) => [
        prop.replace(/[A-Z]/, "_$&").toLowerCase(),
        value,
      ]),
    );
    const { config, state } = stackOf({ config: { terraform: { backend: { http } } } });
    const outdir = outdirOf({ prod: { config } });
    const { env } = await serveApps(liveApp("1", "Web", foreign));
    expect((await checkOutdir(outdir, env)).pendingApps).toHaveLength(1);
    backend.state = state;
    expect(outline(await checkOutdir(outdir, env))).toEqual(["redirectUris undone"]);
    backend.refuses = true;
    const refused = await checkOutdir(outdir, env);
    expect(refused).toMatchObject({
      complete: false,
      errors: [expect.stringMatching(/"prod" cannot be read.*requires auth/)],
    });
    expect(JSON.stringify(refused)).not.toContain(BACKEND_PASSWORD);
    expect(new Set(backend.methods)).toEqual(new Set(["GET"]));
    expect(readdirSync(join(outdir, "stacks", "prod"))).toEqual(["cdk.tf.json"]);
  });
});

test("a remote state without Terraform is not taken for a first deploy", async () => {
  const { config } = stackOf({ config: { terraform: { backend: { http: {} } } } });
  const { errors } = await loadSources({ from: [outdirOf({ prod: { config } })] }, { PATH: scratch() });
  expect(errors).toEqual([expect.stringContaining("takes terraform or tofu")]);
});

test("an app that is forgotten at one address and imported at another is one finding", async () => {
  const { env } = await serveApps(liveApp("1", "Web", foreign));
  const { config, state } = stackOf({
    config: {
      removed: [{ from: "zitadel_application_oidc.web", lifecycle: { destroy: false } }],
      import: [{ to: "zitadel_application_v2.web", id: "1" }],
    },
    code: null,
  });
  const { redirect_uris, ...own } = BLOCK;
  config.resource.zitadel_application_v2 = { web: { ...own, oidc: { redirect_uris } } };
  const report = await checkOutdir(outdirOf({ prod: { config, state } }), env);
  expect(report.apps).toMatchObject([
    { address: "prod/zitadel_application_v2.web", changes: [{ undoneByDeploy: true }] },
  ]);
});

test("a login page that the code leaves to ZITADEL is not pending", async () => {
  const config = { resource: { zitadel_instance_features: { all: { login_v2: { required: true } } } } };
  const state = rawState({
    "zitadel_instance_features.all": {
      login_v2: [{ required: true, base_uri: "https://login.example.com" }],
    },
  });
  const [instance] = (
    await loadSources({ from: [outdirOf({ prod: { config, state } })] }, {})
  ).declarations.subjects.filter(({ deploy }) => deploy);
  expect(instance.planned.settings.loginPage).toBe(instance.settings.loginPage);
  expect(instance.deploy.uncertain).toEqual(["loginPage"]);
});

describe("a workspace that does not exist", () => {
  /** Notes each call with its workspace. As Terraform does, it would create whichever that names. */
  const TERRAFORM = `#!/bin/sh
    echo "$1 in \${TF_WORKSPACE:-default}" >> "$0.log"
    case $1 in workspace) printf '* default\\n  prod\\n' ;; state) echo '${JSON.stringify(stackOf().state)}' ;; esac`;

  async function readIn(TF_WORKSPACE, backend) {
    const { config } = stackOf({ config: { terraform: { backend } } });
    const outdir = outdirOf({ prod: { config } }, { terraform: TERRAFORM, "terraform.log": "" });
    const TERRAFORM_BINARY_NAME = join(outdir, "terraform");
    chmodSync(TERRAFORM_BINARY_NAME, 0o755);
    const context = { env: { PATH: process.env.PATH, TERRAFORM_BINARY_NAME, TF_WORKSPACE } };
    const stacks = [{ name: "prod", folder: join(outdir, "stacks/prod"), config }];
    const errorsOf = async (app) =>
      (await readApp(app, "The CDKTF app", context)).flatMap(({ error }) => error ?? []);
    const errors = await errorsOf({ stacks });
    const calls = readFileSync(`${TERRAFORM_BINARY_NAME}.log`, "utf8").split("\n").filter(Boolean);
    return { errors, calls, errorsInPlan: await errorsOf({ stacks, checked: ["prod"] }) };
  }

  test("is an error that lists the others, and is not created", async () => {
    expect(await readIn("prdo", { s3: {} })).toEqual({
      errors: [expect.stringContaining('has no workspace "prdo". Use one of: default, prod.')],
      calls: ["init in default", "workspace in default"],
      errorsInPlan: [],
    });
    expect(await readIn("prod", { s3: {} })).toMatchObject({
      errors: [],
      calls: ["init in default", "workspace in default", "state in prod"],
    });
  });

  test("is an error with a local backend too, except in the plan of its first deploy", async () => {
    expect(await readIn("prdo", { local: {} })).toEqual({
      errors: [expect.stringContaining('has no workspace "prdo"')],
      calls: [],
      errorsInPlan: [],
    });
  });
});
