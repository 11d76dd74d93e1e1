import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { runCheck } from "../../src/check/run-check";
import { findingsOf } from "../../src/model/findings";
import { loadSources } from "../../src/sources/load-sources";
import { parseSource } from "../../src/sources/read-source";
import { AROUND_RESOURCES, aroundWorld, stateOf } from "../support/around";
import { check, declarationsOf, statuses } from "../support/check";
import { planOf as fullPlanOf } from "../support/plans";
import { rawState, SHOP, WEB } from "../support/provisioned";
import { scratch } from "../support/scratch";
import { serveWorld } from "../support/servers";
import { CALLBACK, consumer, liveApp, liveProject, samlMetadata, TOKEN, worldOf } from "../support/wire";

/** States and plans as teams have them. */

const FOREIGN = "https://other.example.net/cb";
const ADDRESS = "zitadel_application_oidc.web";
const project = JSON.stringify(rawState({ "zitadel_project.shop": SHOP }));
const apps = JSON.stringify(stateOf({ [ADDRESS]: WEB }));
const other = JSON.stringify(stateOf({ "aws_vpc.main": {} }));

const serveApps = (...live) => serveWorld(worldOf([liveProject(live)]));
const checkWeb = async (source, live) =>
  check(source, (await serveApps(...(live ? [liveApp("1", "Web", live)] : []))).env);

async function checkPaths(paths, env) {
  const { declarations, errors } = await loadSources({ from: paths }, env);
  return (await runCheck(declarations, { env, sourceErrors: errors, rereadPauses: [1] })).report;
}

test.each([
  ["two files", { a: project, b: apps }, ["a", "b"]],
  ["gzip, plain and in base64", { a: gzipSync(project), b: gzipSync(apps).toString("base64") }, ["a", "b"]],
  ["one document a line", { a: `${other}\n${project}\r\n{"format_version":"1.0"}\n${apps}\n` }, ["a"]],
  ["indented documents", { a: JSON.stringify(JSON.parse(project), null, 2) + apps }, ["a"]],
  [
    "a CI wrapper's output",
    {
      a: project,
      b: `[command]/usr/bin/terraform-bin show -json\n${apps}\n::debug::stdout: ${apps}%0A\n::debug::exitcode: 0\n`,
    },
    ["a", "b"],
  ],
  [
    "a folder",
    {
      "project/terraform.tfstate": project,
      "project/terraform.tfstate.backup": apps,
      "project/.terraform/terraform.tfstate": '{"version":3}',
      "apps.json.gz": gzipSync(apps),
      "new.tfstate": "",
      "network.json": other,
      "tsconfig.json": "{ /* not JSON */ }",
    },
    ["."],
  ],
])("a project and its apps in %s", async (_, files, paths) => {
  const folder = scratch(files);
  const { env } = await serveApps(liveApp("1", "Web"), liveApp("2", "Extra"));
  const report = await checkPaths(
    paths.map((path) => join(folder, path)),
    env,
  );
  expect(report).toMatchObject({ complete: true, warnings: undefined });
  expect(statuses(report)).toEqual({ Web: "in_sync", Extra: "unmanaged" });
});

test("a broken state in a folder leaves the others checked, and nothing unmanaged", async () => {
  const folder = scratch({ "a.tfstate": project, "b.json": apps, "c.json": apps.slice(0, 40), "d.json": "" });
  const report = await checkPaths(
    [folder],
    (await serveApps(liveApp("1", "Web"), liveApp("2", "Extra"))).env,
  );
  expect(report.errors).toEqual([
    expect.stringContaining("c.json is cut off"),
    expect.stringContaining("d.json is empty"),
  ]);
  expect(statuses(report)).toEqual({ Web: "in_sync" });
});

test.each([
  [`${project}\n${apps.slice(0, -9)}`, /document 2\) is cut off/],
  [`${project}\nError: Failed to load plugin schemas\n${apps}`, /document 2\) is not valid JSON/],
  [`[command]terraform show -json\n${apps}\n::debug::exitcode: 1`, /the command which made it failed/],
  ["[command]terraform show -json\n::debug::exitcode: 0\n", /is empty.*terraform state pull$/],
  [`${other}\n${other}`, /has no ZITADEL app/],
  ['{"serial":1,"lineage":"x","meta":{},"encrypted_data":"AAAA"}', /encrypted.*tofu state pull/],
  [gzipSync(apps).subarray(0, 30), /gzipped, but cut off/],
  [`{"format_version":"1.2","errored":true,"prior_state":${apps}}`, /is a plan that failed/],
])("a refusal names its cause, and not the command that was run: %#", async (content, cause) => {
  const { message } = await parseSource(Buffer.from(content), "Standard input").catch((error) => error);
  expect(message).toMatch(cause);
  expect(message).not.toContain("terraform show -json");
});

test("each source and each provider alias can name its instance", async () => {
  const [main, eu] = [await serveApps(liveApp("1", "Web")), await serveApps(liveApp("2", "Eu"))];
  const inEu = { ...WEB, id: "2", name: "Eu" };
  const folder = scratch({
    main: apps,
    eu: stateOf({ [ADDRESS]: inEu }),
    both: rawState({ [ADDRESS]: WEB, "zitadel_application_oidc.eu": { ...inEu, $alias: "eu" } }),
  });
  const env = { ...main.env, ZITADEL_DRIFT_URL_EU: eu.url, ZITADEL_DRIFT_TOKEN_EU: TOKEN };
  const named = `eu=${join(folder, "eu")}`;
  for (const paths of [[join(folder, "main"), named], [join(folder, "both")]])
    expect(statuses(await checkPaths(paths, env))).toEqual({ Web: "in_sync", Eu: "in_sync" });
  expect((await checkPaths([named], main.env)).errors).toEqual([
    expect.stringContaining("set ZITADEL_DRIFT_URL_EU"),
  ]);
  const withoutToken = await checkPaths([named], { ...env, ZITADEL_DRIFT_TOKEN_EU: "" });
  expect(withoutToken.apps[0].error).toContain("Set ZITADEL_DRIFT_TOKEN_EU");
});

test.each([
  ["seconds:5", "5s"],
  ["seconds:1  nanos:500000000", "1.500s"],
  ["nanos:250000000", "0.250s"],
])("provider 1.x's clock skew %s is %s", async (stored, clockSkew) => {
  const state = rawState({ [ADDRESS]: { ...WEB, clock_skew: stored } });
  expect(statuses(await checkWeb(state, { clockSkew }))).toEqual({ Web: "in_sync" });
});

test.each([
  { value: false, isCompared: false },
  { value: 0, isCompared: false },
  { value: null, isCompared: true },
  { value: "", isCompared: true },
  { value: [], isCompared: true },
])(
  "a newer provider's attribute of $value leaves a strict check complete: $isCompared",
  async ({ value, isCompared }) => {
    const state = rawState({ [ADDRESS]: { ...WEB, newer: value } });
    const { env } = await serveApps(liveApp("1", "Web"));
    expect((await check(state, env, { strict: true })).complete).toBe(isCompared);
  },
);

test("the administrators of a state, and those that a plan adds, are declared", async () => {
  const member = (role, more = {}) => ({ user_id: "7", roles: [role], ...more });
  const plan = fullPlanOf({
    [ADDRESS]: { applied: WEB },
    "zitadel_org_member.known": { applied: null, after: member("ORG_OWNER", { org_id: "100" }) },
    "zitadel_org_member.unknown": { applied: null, after: { roles: ["ORG_OWNER"] } },
  });
  const state = rawState({
    [ADDRESS]: WEB,
    "zitadel_instance_member.a": member("IAM_OWNER"),
    "zitadel_project_member.b": member("PROJECT_OWNER", { org_id: "100", project_id: "200" }),
    "zitadel_project_grant_member.c": member("PROJECT_GRANT_OWNER", { project_id: "200", grant_id: "9" }),
  });
  expect((await declarationsOf(plan)).members).toEqual([{ userId: "7", of: "100", roles: ["ORG_OWNER"] }]);
  expect((await declarationsOf(state)).members).toEqual([
    { userId: "7", roles: ["IAM_OWNER"] },
    { userId: "7", of: "200", roles: ["PROJECT_OWNER"] },
    { userId: "7", of: "200", roles: ["PROJECT_GRANT_OWNER"] },
  ]);
});

describe("a plan", () => {
  function planOf({ address = ADDRESS, applied = WEB, refreshed, change, expressions = {}, others = [] }) {
    const row = (own) => ({ address, mode: "managed", type: address.split(".")[0], change: own });
    return {
      format_version: "1.2",
      prior_state: stateOf(refreshed ? { [address]: refreshed } : {}),
      resource_drift: applied ? [row({ before: applied, after: refreshed })] : [],
      resource_changes: [...(change ? [row({ before: refreshed, ...change })] : []), ...others],
      configuration: { root_module: { resources: [{ address: address.replace("[0]", ""), expressions }] } },
    };
  }

  test("with a dynamic block adopts one edit, and not the next", async () => {
    const withUris = (...uris) => ({ ...WEB, oidc: [{ redirect_uris: uris }] });
    const adopted = withUris(CALLBACK, FOREIGN);
    const plan = planOf({
      address: "zitadel_application_v2.web",
      applied: withUris(CALLBACK),
      refreshed: adopted,
      change: { after: adopted },
    });
    expect((await checkWeb(plan, { redirectUris: [CALLBACK, FOREIGN] })).apps).toMatchObject([
      { status: "in_sync" },
    ]);
    const later = await checkWeb(plan, { redirectUris: [CALLBACK, FOREIGN, `${FOREIGN}2`] });
    expect(later.apps).toMatchObject([{ changes: [{ live: `${FOREIGN}2`, undoneByDeploy: true }] }]);
  });

  test("that only forgets an app misses it when it is gone", async () => {
    const plan = planOf({ change: { actions: ["forget"], after: null } });
    expect((await checkWeb(plan)).apps).toMatchObject([{ status: "missing", undoneByDeploy: false }]);
  });

  test("holds what it imports to the code", async () => {
    const refreshed = { ...WEB, redirect_uris: [CALLBACK, FOREIGN] };
    const plan = planOf({ applied: null, refreshed, change: { importing: { id: "1" }, after: WEB } });
    expect((await checkWeb(plan, { redirectUris: [CALLBACK, FOREIGN] })).apps).toMatchObject([
      { changes: [{ live: FOREIGN }], pending: undefined },
    ]);
  });

  test.each([
    [[{ address: "aws_vpc.main", mode: "managed", type: "aws_vpc", change: {} }], "in_sync"],
    [[], "missing"],
    [[{ address: "ephemeral.a.b", mode: "ephemeral", type: "a", change: { actions: ["open"] } }], "missing"],
    [[{ address: "data.a.b", mode: "data", type: "a", change: { actions: ["read"] } }], "missing"],
  ])(
    "without `complete` has dropped a deleted instance, unless it only refreshes",
    async (others, status) => {
      expect(statuses(await checkWeb(planOf({ address: `${ADDRESS}[0]`, others })))).toEqual({ Web: status });
    },
  );

  test.each([
    ["https://a.example.com/out", "", "in_sync"],
    ["", FOREIGN, "drifted"],
  ])(
    'with back_channel_logout_uri = "", applied as "%s" and now "%s", is %s',
    async (before, now, status) => {
      const [applied, refreshed] = [before, now].map((uri) => ({ ...WEB, back_channel_logout_uri: uri }));
      const expressions = { back_channel_logout_uri: { constant_value: "" } };
      const plan = planOf({ applied, refreshed, change: { after: refreshed }, expressions });
      expect(statuses(await checkWeb(plan, { backChannelLogoutUri: now }))).toEqual({ Web: status });
    },
  );

  test("withholds both sides of a pending change to a sensitive attribute", async () => {
    const after = { ...WEB, redirect_uris: ["https://hush.example.com/cb"] };
    const plan = planOf({ refreshed: WEB, change: { after, after_sensitive: { redirect_uris: [true] } } });
    const report = await checkWeb(plan, { devMode: true });
    expect(report.apps[0].pending).toContainEqual(expect.objectContaining({ planned: "(sensitive)" }));
    expect(JSON.stringify(report)).not.toMatch(/hush|a\.example\.com/);
  });
});

describe("a sensitive attribute", () => {
  const secret = {
    ...WEB,
    redirect_uris: ["https://hush.example.com/kept", "https://hush.example.com/gone"],
  };
  const shown = stateOf({ [ADDRESS]: secret });
  shown.values.root_module.resources[0].sensitive_values = {
    redirect_uris: [false, true],
    grant_types: [false],
  };

  test.each([rawState({ [ADDRESS]: { ...secret, $sensitive: ["redirect_uris"] } }), shown])(
    "has its declared value nowhere in the report: %#",
    async (state) => {
      const drifted = await checkWeb(state, { redirectUris: ["https://hush.example.com/kept", FOREIGN] });
      expect(drifted.apps[0]).toMatchObject({
        changes: [{ live: FOREIGN, severity: "critical" }, { desired: "(sensitive)" }],
        declared: { grantTypes: ["authorization_code"] },
      });
      expect(JSON.stringify([drifted, await checkWeb(state)])).not.toContain("hush");
    },
  );

  test("is masked within a live value that was made from it", async () => {
    const report = await checkWeb(shown, {
      redirectUris: [...secret.redirect_uris, `${secret.redirect_uris[0]}/more`],
    });
    expect(report.apps[0].changes).toMatchObject([{ live: "(sensitive)/more" }]);
    expect(JSON.stringify(report)).not.toContain(secret.redirect_uris[0]);
  });

  test("that is a name, or SAML metadata, is masked in every part", async () => {
    const metadata = samlMetadata(consumer("https://hush.example.com/acs"));
    const state = rawState({
      "zitadel_application_saml.web": {
        ...WEB,
        name: "Hush",
        metadata_xml: metadata,
        $sensitive: ["name", "metadata_xml"],
      },
    });
    const { env } = await serveApps(
      liveApp("1", "Hush", { samlConfig: { metadataXml: btoa(samlMetadata(consumer(FOREIGN))) } }),
    );
    const text = JSON.stringify(await check(state, env));
    expect(text).toContain(FOREIGN);
    expect(text).not.toMatch(/hush|sp\.example\.com/i);
  });

  test.each([
    [["metadata_xml"], true],
    [["metadata_xml", "metadata_url"], false],
  ])(
    "of an app that is declared by URL, with %j marked: undo writes the URL: %s",
    async ($sensitive, writes) => {
      const url = "https://sp.example.com/metadata";
      const state = rawState({ "zitadel_application_saml.web": { ...WEB, metadata_url: url, $sensitive } });
      const { env } = await serveApps(
        liveApp("1", "Web", { samlConfig: { metadataXml: btoa(samlMetadata()) } }),
      );
      const [app] = (await check(state, env)).apps;
      expect(app.changes).toMatchObject([{ field: "metadataUrl" }]);
      expect(JSON.stringify(app.undo).includes(`"metadataUrl":"${url}"`)).toBe(writes);
    },
  );
});

test.each([
  ["a removed role", ({ shop }) => shop.roles.pop(), true],
  ["an added role", ({ shop }) => shop.roles.push({ key: "root" }), false],
  ["a grant's roles", ({ shop }) => shop.grants[0].grantedRoleKeys.push("admin"), true],
  ["an inactive grant", ({ shop }) => (shop.grants[0].state = "PROJECT_GRANT_STATE_INACTIVE"), false],
  ["a login gate", ({ shop }) => delete shop.project.projectRoleCheck, true],
  ["a removed action", ({ org }) => (org.flows = {}), true],
  [
    "a webhook on another hook",
    ({ instance }) =>
      instance.executions.push({ condition: { function: { name: "preuserinfo" } }, targets: ["t1"] }),
    false,
  ],
])("whether a deploy undoes %s", async (_, edit, undoneByDeploy) => {
  const world = aroundWorld();
  edit({ shop: world.projects[0], org: Object.values(world.orgs)[0], instance: world.instance });
  const report = await check(stateOf(AROUND_RESOURCES), (await serveWorld(world)).env);
  expect(findingsOf(report)).toMatchObject([{ changes: [{ undoneByDeploy }] }]);
});

test("a sensitive endpoint stays masked when its target is put on another hook", async () => {
  const world = aroundWorld();
  world.instance.executions.push({ condition: { function: { name: "preuserinfo" } }, targets: ["t1"] });
  const target = { ...AROUND_RESOURCES["zitadel_action_target.claims"], $sensitive: ["endpoint"] };
  const report = await check(
    rawState({ ...AROUND_RESOURCES, "zitadel_action_target.claims": target }),
    (await serveWorld(world)).env,
  );
  expect(report.subjects[0].changes).toMatchObject([
    { field: "tokenWebhooks.preUserinfo", live: "(sensitive)" },
  ]);
  expect(JSON.stringify(report)).not.toContain("hooks.example.com");
});
