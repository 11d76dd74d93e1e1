import { join } from "node:path";
import { checkSources } from "../../src/check/check-sources";
import { FORMATS, render } from "../../src/cli/formats";
import { exitCodeOf } from "../../src/cli/terminal";
import { failuresOf, findingsOf } from "../../src/model/findings";
import { parseReport } from "../../src/report/json";
import { parseIgnoreRules } from "../../src/sources/ignore-file";
import { emptyState, formatState, parseState } from "../../src/watch/state";
import { alertOn, fakeChannel } from "../support/alerting";
import { stateOf } from "../support/around";
import { check } from "../support/check";
import { planOf, untouched } from "../support/plans";
import { WEB } from "../support/provisioned";
import { scratch } from "../support/scratch";
import { serveWorld } from "../support/servers";
import { liveApp, liveProject, worldOf } from "../support/wire";

const ADDRESS = "zitadel_org_member.ci";
const MEMBER = { id: "m", user_id: "7", roles: ["ORG_OWNER_VIEWER"], note: null };
const RAISED = { ...MEMBER, roles: ["ORG_OWNER"] };
const edited = { applied: MEMBER, refreshed: RAISED };

const planWith = (member, extra = {}) =>
  planOf({ ...untouched({ "zitadel_application_oidc.web": WEB }), [ADDRESS]: member }, extra);

async function checker() {
  const { env } = await serveWorld(worldOf([liveProject([liveApp("1", "Web")])]));
  return Object.assign((plan, options = {}) => check(plan, env, options), { env });
}

const inBlock = (state, host) => ({ smtp: [{ state, host }] });

test.each([
  ["is untouched", { applied: MEMBER }, undefined],
  ["only has zero values filled in", { applied: MEMBER, refreshed: { ...MEMBER, note: "" } }, undefined],
  ["has code that is not applied", { applied: MEMBER, after: RAISED }, undefined],
  ["is yet to be created", { applied: null, after: MEMBER }, undefined],
  ["has an edit that the code adopts", { ...edited, after: RAISED }, undefined],
  ["is gone, as the code wants", { applied: MEMBER, refreshed: null, after: null }, undefined],
  [
    "gets a default from its first refresh, and another value from the code",
    { applied: MEMBER, refreshed: { ...MEMBER, note: "default" }, after: { ...MEMBER, note: "new" } },
    undefined,
  ],
  [
    "has a block with one attribute refreshed and another changed in the code",
    { applied: inBlock(1, "a"), refreshed: inBlock(2, "a"), after: inBlock(2, "b") },
    undefined,
  ],
  [
    "has a refreshed attribute that an apply computes anew",
    { ...edited, after: { id: "m" }, after_unknown: { roles: true } },
    undefined,
  ],
  ["was edited", edited, { attributes: ["roles"] }],
  ["was given a value", { applied: MEMBER, refreshed: { ...MEMBER, note: "x" } }, { attributes: ["note"] }],
  [
    "was edited within a block",
    { applied: inBlock(1, "a"), refreshed: inBlock(1, "b") },
    { attributes: ["smtp"] },
  ],
  ["was deleted", { applied: MEMBER, refreshed: null }, { deleted: true }],
])("a resource that %s", async (_, member, named) => {
  const run = await checker();
  const plain = await run(planWith(member));
  expect(plain.changedOutside).toEqual(named && [{ address: ADDRESS, type: "zitadel_org_member", ...named }]);
  expect(exitCodeOf(plain, "low")).toBe(0);
  const all = await run(planWith(member), { allResources: true });
  expect(findingsOf(all).map(({ address }) => address)).toEqual(named ? [ADDRESS] : []);
  expect([exitCodeOf(all, "low"), all.otherResources]).toEqual([named ? 2 : 0, undefined]);
});

test("every format has the finding, also from a saved report, and none has a value", async () => {
  const report = await (await checker())(planWith(edited), { allResources: true });
  for (const format of FORMATS) {
    const text = await render(parseReport(JSON.parse(JSON.stringify(report)), "saved"), format);
    expect([format, text.includes(ADDRESS), text.includes("ORG_OWNER")]).toEqual([format, true, false]);
  }
});

test("a rule for its address covers it, with the flag and without", async () => {
  const run = await checker();
  const rules = parseIgnoreRules('- { address: "zitadel_org_member.*", reason: On call }', "ignore.yaml");
  for (const allResources of [false, true]) {
    const report = await run(planWith(edited), { allResources, rules });
    expect([findingsOf(report), report.changedOutside, report.warnings]).toEqual([[], undefined, undefined]);
  }
});

test.each([
  ["only refreshes", planWith(edited, { resource_changes: [] }), "-refresh-only"],
  [
    "was made without a role",
    planOf({
      "zitadel_application_oidc.web": { applied: WEB, refreshed: null },
      [ADDRESS]: { applied: MEMBER, refreshed: null },
    }),
    "has no role",
  ],
])("a plan that %s names nothing, and is not called clean", async (_, plan, cause) => {
  const run = await checker();
  expect(await run(plan)).toMatchObject({ complete: true, changedOutside: undefined });
  expect(failuresOf(await run(plan, { allResources: true }))).toMatchObject([
    { message: expect.stringContaining(cause) },
  ]);
});

test("the flag needs a plan, and a plan of other resources alone needs the flag", async () => {
  const { env } = await checker();
  const folder = scratch({
    "state.json": stateOf({ "zitadel_application_oidc.web": WEB }),
    "plan.json": planOf({ [ADDRESS]: edited }),
  });
  const run = async (file, allResources) =>
    (await checkSources({ from: [join(folder, file)], allResources }, env)).report;
  expect((await run("state.json", true)).errors).toEqual([expect.stringContaining("needs a plan")]);
  expect((await run("plan.json", false)).errors).toEqual([expect.stringContaining("add --all-resources")]);
  expect(await run("plan.json", true)).toMatchObject({ complete: true, subjects: [{ status: "drifted" }] });
});

test("an alert opens once, survives a plan that leaves it out, and resolves", async () => {
  const run = await checker();
  const channel = fakeChannel("test");
  let saved = formatState(emptyState());
  const heard = [];
  for (const plan of [
    planWith(edited),
    planWith(edited),
    planWith(edited, { resource_changes: [] }),
    planWith({ applied: MEMBER }),
  ]) {
    const held = { state: parseState(JSON.parse(saved)), save: () => (saved = formatState(held.state)) };
    await alertOn(await run(plan, { allResources: true }), held, [channel], 1);
    heard.push(channel.heard.splice(0).map(({ action, alert }) => `${action} ${alert.app.address}`));
  }
  expect(heard).toEqual([[`opened ${ADDRESS}`], [], [], [`resolved ${ADDRESS}`]]);
});
