import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import * as z from "zod";
import { checkSources } from "../../src/check/check-sources";
import { subjectsAt } from "../../src/cli/addresses";
import { findingsOf } from "../../src/model/findings";
import { listSources, loadSources } from "../../src/sources/load-sources";
import { stateOf } from "../support/around";
import { planOf } from "../support/plans";
import { rawState, WEB } from "../support/provisioned";
import { ROOT, scratch } from "../support/scratch";
import { serveWorld } from "../support/servers";
import { appState, unitFiles, unitsRepository, unitsWorld, WEB_ADDRESS } from "../support/units";
import { TOKEN } from "../support/wire";

const DEV_MODE = { devMode: true };

async function checkUnits({ edits = {}, files = {}, states = {}, env = {}, ...options } = {}) {
  const [repository, server] = [unitsRepository(files, states), await serveWorld(unitsWorld(edits))];
  const result = await checkSources(
    { config: join(repository.root, "zitadel-drift.yaml"), ...options },
    { ...repository.env, ...server.env, ...env },
  );
  return { ...result, backend: repository.env.BACKEND };
}

const findings = ({ report }) => findingsOf(report).map(({ address, status }) => `${address} ${status}`);
const statusOf = ({ report }, source) => report.sources.find(({ name }) => name === source).status;

describe("a mistake in the file", () => {
  const errorOf = async (yaml) => {
    const config = join(scratch({ "c.yaml": yaml }), "c.yaml");
    return (await loadSources({ config }, {})).errors.join().replaceAll(config, "c.yaml");
  };

  test.each([
    ["# Ours\nsource:\n  a: { file: a }", 'c.yaml:2: "source" is not a key. Did you mean "sources"?'],
    [
      "sources:\n  a: { file: a }\n\n  b: { teragrunt: live }",
      '4: "teragrunt" is not a key. Did you mean "terragrunt"?',
    ],
    [
      "sources:\n  a:\n    terraform: a\n    workspace: [b]",
      '4: "workspace" is not a key. Did you mean "workspaces"?',
    ],
    [
      "sources:\n  a:\n    file: a\n    channels:\n      - slack\n      - pagerdty",
      '6: channels has "pagerdty". Did you mean "pagerduty"?',
    ],
    ["sources:\n  a:\n    file: a\n    workspaces: [b]", "4: workspaces does not go with file"],
    ["sources:\n  a:\n    terraform: a\n    workspaces: prod", "4: workspaces must be a list"],
    ["sources:\n  a:\n    instance: eu\n    file:\n", "4: file is empty"],
    ["sources:\n  a: { file: a, command: b }", '2: "a" has both file and command'],
    ["sources:\n  a: { instance: eu }", '2: "a" does not say what it is'],
    ["sources:\n  a: infra", '2: "a" needs keys'],
    ["sources:\n  a/b: { file: a }", '2: "a/b" is not a name for a source'],
    ["", "c.yaml:1: it names no source"],
    ["sources:\n  a: { file: a }\n  a: { file: b }", "not valid YAML (line 3: duplicated mapping key)"],
    ["sources:\n  a: { terraform: gone }", "a: There is no folder"],
    ["sources:\n  a: { file: a, instance: eu }", 'a: There is no instance "eu". Set ZITADEL_DRIFT_URL_EU'],
  ])("%j is told as %j", async (yaml, message) => {
    expect(await errorOf(yaml)).toContain(message);
  });

  test("is also refused by the JSON Schema that is shipped", () => {
    const shipped = JSON.parse(readFileSync(join(ROOT, "dist/zitadel-drift.schema.json"), "utf8"));
    const accepts = (source) => z.fromJSONSchema(shipped).safeParse({ sources: { a: source } }).success;
    expect(accepts({ terraform: "infra", workspaces: ["prod"], channels: ["slack"] })).toBe(true);
    expect(accepts({ terraform: "infra", workspace: ["prod"] })).toBe(false);
    expect(accepts({ file: "a", channels: ["slak"] })).toBe(false);
  });
});

describe("units and workspaces", () => {
  test("are each a source, whose name starts its addresses", async () => {
    const result = await checkUnits({ edits: { 2: DEV_MODE, 3: DEV_MODE } });
    expect(result.report).toMatchObject({ complete: true, warnings: undefined });
    expect(result.report.sources.map(({ name }) => name)).toEqual([
      "legacy/prod",
      "legacy/staging",
      "live/network",
      "live/prod/project",
      "live/prod/shop",
      "live/staging/project",
      "live/staging/shop",
    ]);
    expect(findings(result)).toEqual([
      `legacy/prod:${WEB_ADDRESS} drifted`,
      `live/staging/shop:${WEB_ADDRESS} drifted`,
    ]);
  });

  test("share one run of Terragrunt, and one whose state it does not give whole is read alone", async () => {
    const cutThrough = rawState({ "aws_vpc.main": { name: "€".repeat(200) } });
    const { report, backend } = await checkUnits({ states: { "network/default": cutThrough } });
    expect(report.complete).toBe(true);
    expect(readFileSync(join(backend, "runs"), "utf8").match(/find|run --\S+/g)).toEqual([
      "find",
      "run --all",
      "run --tf-forward-stdout",
    ]);
  });

  test("one that fails is named, hides no other, and makes no app unmanaged", async () => {
    const result = await checkUnits({ edits: { 2: DEV_MODE }, states: { "prod/shop/refuses": "" } });
    expect(result.report.errors).toEqual([expect.stringMatching(/^live\/prod\/shop: .*access denied$/)]);
    expect(findings(result)).toEqual([`live/staging/shop:${WEB_ADDRESS} drifted`]);
  });

  test.each([
    { what: "gone", state: "" },
    { what: "without resources", state: rawState({}) },
  ])("one whose state is $what is named", async ({ state }) => {
    const result = await checkUnits({ states: { "prod/shop/default": state } });
    expect(statusOf(result, "live/prod/shop")).toBe("empty");
    expect(result.report.warnings).toEqual([expect.stringContaining("live/prod/shop is empty or gone")]);
  });

  test("create nothing in the backend, whatever the file and the shell say", async () => {
    const { report, backend } = await checkUnits({
      files: {
        "zitadel-drift.yaml":
          "sources:\n  live: { terragrunt: live }\n  old: { terraform: infra, workspaces: [prdo] }",
      },
      env: { TF_WORKSPACE: "prdo", TG_BACKEND_BOOTSTRAP: "true" },
    });
    expect(report.errors).toEqual([
      expect.stringMatching(/^old\/prdo: .* Use one of: default, prod, staging\.$/),
    ]);
    expect(readdirSync(backend, { recursive: true }).join()).not.toMatch(/prdo|bucket/);
  });

  test("a folder without workspaces means the default one, whichever is selected", async () => {
    const { report } = await checkUnits({
      files: {
        "zitadel-drift.yaml": "sources: { old: { terraform: infra } }",
        "infra/.terraform/environment": "staging",
      },
      states: { "infra/default": appState("3", "400") },
    });
    expect(report.apps).toMatchObject([{ address: `old:${WEB_ADDRESS}`, appId: "3" }]);
  });

  test("of which none has a ZITADEL resource are not in sync", async () => {
    const files = { "zitadel-drift.yaml": "sources: { net: { terragrunt: live/network } }" };
    expect((await checkUnits({ files })).report).toMatchObject({
      complete: false,
      errors: ["No source has a ZITADEL resource, so nothing was checked."],
    });
  });
});

test("a file and a command are relative to the config file, and can name their instance and channels", async () => {
  const eu = await serveWorld(unitsWorld({ 1: DEV_MODE }));
  const result = await checkUnits({
    files: {
      "zitadel-drift.yaml":
        "sources:\n  main: { command: cat a.tfstate }\n  eu: { file: a.tfstate, instance: eu, channels: [slack] }",
      "a.tfstate": appState("1", "200"),
    },
    env: { ZITADEL_DRIFT_URL_EU: eu.url, ZITADEL_DRIFT_TOKEN_EU: TOKEN },
  });
  expect(findings(result)).toEqual([`eu:${WEB_ADDRESS} drifted`]);
  expect(result.report.sources).toEqual([
    { name: "eu", status: "read", channels: ["slack"] },
    { name: "main", status: "read" },
  ]);
  expect(() => subjectsAt(["1"], result)).toThrow(`could mean eu:${WEB_ADDRESS} or main:${WEB_ADDRESS}`);
});

test("the ignore file is beside the config file, and a rule for one environment spares its twin", async () => {
  const files = { ".zitadel-drift-ignore.yaml": 'rules: [{ address: "live/prod/*", reason: Known }]' };
  expect(findings(await checkUnits({ files, edits: { 1: DEV_MODE, 2: DEV_MODE } }))).toEqual([
    `live/staging/shop:${WEB_ADDRESS} drifted`,
  ]);
});

test("a planCommand is run only when asked, knows its source, and must print a plan", async () => {
  const { root, env } = unitsRepository({
    "zitadel-drift.yaml":
      'sources: { old: { terraform: infra, workspaces: [prod, staging], planCommand: "touch ran; cat $ZITADEL_DRIFT_SOURCE-$TF_WORKSPACE" } }',
    "old/prod-prod": planOf({ [WEB_ADDRESS]: { applied: WEB } }),
    "old/staging-staging": appState("4", "500"),
  });
  const [prod, staging] = await listSources({ config: join(root, "zitadel-drift.yaml") }, env);
  await prod.read();
  expect(readdirSync(root)).not.toContain("ran");
  expect((await prod.readPlan())[0].value.subjects.at(-1).address).toBe(`old/prod:${WEB_ADDRESS}`);
  expect((await staging.readPlan())[0].error).toMatch(/^old\/staging: Its planCommand printed no plan/);
});

describe("--source", () => {
  const edits = { 1: DEV_MODE, 2: DEV_MODE, 3: DEV_MODE };

  test("checks the sources under a name, and calls no other unit's app unmanaged", async () => {
    expect(findings(await checkUnits({ edits, source: ["live/staging/"] }))).toEqual([
      `live/staging/shop:${WEB_ADDRESS} drifted`,
    ]);
    const project = await checkUnits({ edits, source: ["live/prod/project"] });
    expect(project.report).toMatchObject({ complete: true, apps: [], chosenSources: ["live/prod/project"] });
  });

  test.each([
    { what: "fails", states: { "prod/shop/refuses": "" } },
    { what: "is gone", states: { "prod/shop/default": "" } },
  ])("is not failed by another unit that $what, and names it", async ({ states }) => {
    expect((await checkUnits({ states, source: ["live/prod/project"] })).report).toMatchObject({
      complete: true,
      apps: [],
      warnings: [expect.stringMatching(/^Nothing is reported as unmanaged.*live\/prod\/shop/)],
    });
  });

  test("takes a plan in place of the source's state", async () => {
    const plan = planOf({ [WEB_ADDRESS]: { applied: WEB, after: { ...WEB, dev_mode: true } } });
    const { report } = await checkUnits({
      edits: { 2: DEV_MODE },
      states: { "prod/shop/refuses": "" },
      source: [`live/prod/shop=${join(scratch({ plan }), "plan")}`],
    });
    expect(report).toMatchObject({
      complete: true,
      apps: [
        { address: `live/prod/shop:${WEB_ADDRESS}`, status: "in_sync", pending: [{ field: "devMode" }] },
      ],
    });
  });

  test("passes for a unit without ZITADEL resources, and for a new unit's first plan", async () => {
    const plan = planOf({ [WEB_ADDRESS]: { applied: null, after: { ...WEB, id: undefined } } });
    const source = ["live/network", `live/new=${join(scratch({ plan }), "plan")}`];
    expect((await checkUnits({ files: unitFiles("new"), source })).report).toMatchObject({
      complete: true,
      pendingApps: [{ address: `live/new:${WEB_ADDRESS}`, action: "create" }],
    });
  });

  test.each([
    {
      source: ["live/prod/shp"],
      error: 'There is no source "live/prod/shp". Did you mean "live/prod/shop"?',
    },
    { source: ["live/prod=plan.json"], error: "stands in for one source" },
    { source: ["live/prod/shop"], states: { "prod/shop/default": "" }, error: "So nothing was checked" },
    { source: ["live"], from: ["a.tfstate"], error: "leave out --from" },
  ])("is refused: $error", async ({ error, ...options }) => {
    expect((await checkUnits(options)).report).toMatchObject({
      complete: false,
      errors: [expect.stringContaining(error)],
    });
  });
});

describe("an address", () => {
  test("is also an ID, or has no source if only one has it, and is refused if it could mean two things", async () => {
    const result = await checkUnits({
      states: {
        "infra/prod": rawState({ "zitadel_application_oidc.old": { ...WEB, id: "3", project_id: "400" } }),
      },
    });
    const addressOf = (typed) => subjectsAt([typed], result).map(({ entry }) => entry.address);
    expect(addressOf("2")).toEqual([`live/staging/shop:${WEB_ADDRESS}`]);
    expect(addressOf("300")).toEqual(["live/staging/project:zitadel_project.shop"]);
    expect(addressOf("zitadel_application_oidc.old")).toEqual(["legacy/prod:zitadel_application_oidc.old"]);
    expect(() => addressOf("zitadel_project.shop")).toThrow(
      "could mean live/prod/project:zitadel_project.shop or live/staging/project:zitadel_project.shop",
    );
  });

  const addressesById = async (options) => {
    const { declarations } = await loadSources(options, { PATH: process.env.PATH });
    return Object.fromEntries(
      declarations.subjects.filter(({ project }) => project).map(({ id, address }) => [id, address]),
    );
  };

  test.each([
    {
      by: "lineage",
      document: (id) => ({ ...appState(id, "200"), lineage: `lineage-${id}` }),
      prefix: "lineage-",
    },
    { by: "oldest ID", document: (id) => stateOf({ [WEB_ADDRESS]: { ...WEB, id } }), prefix: "state-of-" },
  ])("in a command's output goes by $by, in any order", async ({ document, prefix }) => {
    const folder = scratch({ a: document("1"), b: document("2") });
    const cat = (...names) => `cd '${folder}'; cat ${names.join(" ")}`;
    for (const fromCommand of [[cat("a", "b")], [cat("b", "a")], [cat("b"), cat("a")]])
      expect(await addressesById({ fromCommand })).toEqual({
        1: `${prefix}1:${WEB_ADDRESS}`,
        2: `${prefix}2:${WEB_ADDRESS}`,
      });
  });

  test("does not depend on how a path was spelt", async () => {
    const folder = scratch({ "a.tfstate": appState("1", "200"), "b.tfstate": appState("2", "200") });
    expect(await addressesById({ from: [`${folder}/./b.tfstate`, `${folder}//a.tfstate`] })).toEqual(
      await addressesById({ from: [`${folder}/`] }),
    );
  });
});
