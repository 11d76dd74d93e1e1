/** Which side moved, in a check that remembers nothing. */
import { findingsOf } from "../../src/model/findings";
import { nextStepLines } from "../../src/report/next-step";
import { renderText } from "../../src/report/text";
import { parseIgnoreRules } from "../../src/sources/ignore-file";
import { renderUndo } from "../../src/undo/script";
import { check } from "../support/check";
import {
  editedManifest,
  editedPlan,
  editedResources,
  editedState,
  editedWorld,
} from "../support/edited-world";
import { rawState } from "../support/provisioned";
import { cli } from "../support/run";
import { scratch } from "../support/scratch";
import { serveWorld } from "../support/servers";
import { CALLBACK } from "../support/wire";

const FOREIGN = "https://other.example.net/cb";
const NEXT = "https://shop.example.com/next";
const WEB = "zitadel_application_oidc.shop";
const DEPLOYER = parseIgnoreRules("rules: [{ editor: 1, reason: Deploys }]", "ignore.yaml");

const withUris = (...uris) => ({ redirect_uris: [CALLBACK, ...uris] });

async function team(role = undefined) {
  const { world, clock, edits } = editedWorld(role, Date.now() - 2 * 3_600_000);
  const sandbox = await serveWorld(world);
  const since = new Date(clock.now);
  const run = async (source, options = {}) => {
    const report = await check(source, sandbox.env, { rules: DEPLOYER, ...options });
    return {
      ...report,
      shop: report.apps.find(({ projectId, name }) => projectId === "200" && name === "Web"),
    };
  };
  return { edits, clock, since, run, sandbox };
}

describe("a plan after a refresh", () => {
  const removing = editedPlan(withUris(FOREIGN), withUris());

  test("does not call the removal of another account's value pending", async () => {
    const { edits, run } = await team();
    edits.addUri("2", "2001", FOREIGN);
    const { shop } = await run(removing);
    expect(shop).toMatchObject({
      status: "drifted",
      changes: [{ live: FOREIGN, takenByState: true, undoneByDeploy: true, madeBy: { editorId: "2" } }],
    });
    expect(shop.pending).toBeUndefined();
    expect(JSON.stringify(shop.undo.steps)).toContain(`"redirectUris":["${CALLBACK}"]`);
  });

  test("shows a pull request's change of the same list beside it", async () => {
    const { edits, run } = await team();
    edits.addUri("2", "2001", FOREIGN);
    const { shop } = await run(editedPlan(withUris(FOREIGN), withUris(NEXT)));
    expect(shop).toMatchObject({ changes: [{ live: FOREIGN }], pending: [{ planned: NEXT }] });
  });

  test.each([
    { what: "a deployer set", edit: (edits) => edits.addUri("1", "2001", FOREIGN) },
    {
      what: "a later deploy kept",
      edit: (edits) => (edits.addUri("2", "2001", FOREIGN), edits.configure("1", "2001", { devMode: false })),
    },
  ])("leaves pending the removal of a value that $what", async ({ edit }) => {
    const { edits, run } = await team();
    edit(edits);
    expect((await run(removing)).shop).toMatchObject({ status: "in_sync", pending: [{ applied: FOREIGN }] });
  });

  test("leaves a pull request pending for an app that was made and edited by hand, and then imported", async () => {
    const { edits, run } = await team();
    edits.removeApp("1", "2001");
    edits.addApp("5", "2002", "Web");
    edits.addUri("6", "2002", FOREIGN);
    const { shop } = await run(editedPlan({ id: "2002", ...withUris(FOREIGN) }, { id: "2002" }));
    expect(shop).toMatchObject({ status: "in_sync", pending: [{ applied: FOREIGN }] });
  });

  test("leaves pending what an edit rule has accepted", async () => {
    const { edits, run } = await team();
    edits.addUri("2", "2001", FOREIGN);
    const { id } = (await run(removing)).shop.changes[0].madeBy;
    const rules = [
      ...DEPLOYER,
      ...parseIgnoreRules(`rules: [{ edit: "${id}", reason: Accepted }]`, "ignore.yaml"),
    ];
    expect((await run(removing, { rules })).shop).toMatchObject({
      status: "in_sync",
      pending: [{ applied: FOREIGN }],
    });
  });

  test.each([
    {
      when: "no deployer is named",
      role: undefined,
      rules: [],
      says: /undoes an edit by "Account 2".*Name them/,
    },
    {
      when: "the role cannot see values",
      role: "ORG_OWNER_VIEWER",
      rules: DEPLOYER,
      says: /This role cannot tell.*"Account 2"/,
    },
  ])("says what it cannot tell when $when", async ({ role, rules, says }) => {
    const { edits, run } = await team(role);
    edits.addApp("2", "2009", "Debug");
    edits.addUri("2", "2001", FOREIGN);
    const { shop, warnings } = await run(removing, { rules });
    expect({ status: shop.status, warnings }).toEqual({
      status: "in_sync",
      warnings: [expect.stringMatching(says)],
    });
  });
});

describe("--since", () => {
  const refreshed = editedState(withUris(FOREIGN));

  test("finds a value that the state has taken, and tells no story about its absence", async () => {
    const { edits, run, since } = await team();
    edits.addUri("2", "2001", FOREIGN);
    edits.removeUri("3", "2001", FOREIGN);
    edits.addUri("2", "2001", FOREIGN);
    const { shop, events } = await run(refreshed, { since });
    expect(shop.changes).toMatchObject([{ live: FOREIGN, takenByState: true }]);
    expect(events).toMatchObject([{ change: { live: FOREIGN }, undoneBy: { editorId: "3" } }]);
  });

  test("does not blame whoever put it back", async () => {
    const { edits, run, since } = await team();
    edits.addUri("2", "2001", FOREIGN);
    edits.removeUri("3", "2001", FOREIGN);
    const { shop, events } = await run(refreshed, { since });
    expect({ status: shop.status, events }).toMatchObject({
      status: "in_sync",
      events: [{ madeBy: { editorId: "2" } }],
    });
  });

  test("raises nothing for a putting back that is all that the period has", async () => {
    const { edits, clock, run } = await team();
    edits.addUri("2", "2001", FOREIGN);
    const since = new Date((clock.now += 60_000));
    edits.removeUri("3", "2001", FOREIGN);
    const report = await run(editedState(), { since });
    expect({
      findings: findingsOf(report),
      madeBy: report.events.map(({ madeBy }) => madeBy.editorId),
    }).toEqual({ findings: [], madeBy: ["2"] });
  });

  test("tells of a deployed app that another account deleted, although no state has it any more", async () => {
    const { edits, run, since } = await team();
    edits.removeApp("2", "2001");
    expect((await run(editedState(null), { since })).events).toMatchObject([
      { severity: "high", madeBy: { editorId: "2" } },
    ]);
  });

  test("gives undo and accept the flags that find the value again, also where no deployer is named", async () => {
    const { edits, run, since, sandbox } = await team();
    edits.addUri("7", "2001", NEXT);
    edits.addUri("2", "2001", FOREIGN);
    const state = editedState(withUris(FOREIGN, NEXT));
    const rules = parseIgnoreRules("rules: [{ editor: 7, reason: Deploys }]", "ignore.yaml");
    edits.addUri("2", "2001", `${FOREIGN}2`);
    edits.removeUri("2", "2001", `${FOREIGN}2`);
    const report = await run(state, { since, rules });
    const [accept, undo] = nextStepLines(findingsOf(report), report).map((line) =>
      /zitadel-drift ([^>]+)/.exec(line)?.[1].trim().split(" "),
    );
    const options = { cwd: scratch({ "s.json": state }), env: sandbox.env };
    expect((await cli([...undo, "--from", "s.json"], options)).stdout).toMatch(
      new RegExp(`\\+ redirectUris: "${FOREIGN}"\n(?!.*\\+ redirectUris)`, "s"),
    );
    expect((await cli([...accept, "--from", "s.json"], options)).stdout).toContain(
      `edit: "${report.shop.changes[0].madeBy.id}"`,
    );
  });
});

describe("a check of a state alone, which has a value that was put back", () => {
  async function putBack() {
    const made = await team();
    made.edits.addUri("2", "2001", FOREIGN);
    made.edits.removeUri("3", "2001", FOREIGN);
    return (options = {}) => made.run(editedState(withUris(FOREIGN)), options);
  }

  test("raises nothing where a deployer is named, and says to refresh", async () => {
    const { shop } = await (await putBack())();
    expect(shop).toMatchObject({
      address: WEB,
      status: "in_sync",
      notes: [expect.stringContaining("Refresh the state")],
    });
  });

  test("says that it may be so where none is named, and the undo script does not write it", async () => {
    const report = await (await putBack())({ rules: [] });
    expect(report.shop).toMatchObject({
      status: "drifted",
      notes: [expect.stringMatching(/"Account 2".*do not undo/)],
    });
    const naming = renderUndo(report)
      .split("\n")
      .filter((line) => line.includes(FOREIGN));
    expect({ some: naming.length > 0, run: naming.filter((line) => !line.trim().startsWith("#")) }).toEqual({
      some: true,
      run: [],
    });
  });
});

test("where no deployer is named, undo still puts back a project's setting that another state's account set", async () => {
  const { edits, run } = await team();
  edits.log("7", "project.changed", "200", { projectRoleCheck: true });
  edits.log("2", "project.changed", "200", { projectRoleCheck: false });
  const resources = editedResources();
  resources["zitadel_project.shop"].project_role_check = true;
  const [finding] = findingsOf(await run(rawState(resources), { rules: [] }));
  expect(finding.undo.steps.map(({ destroys }) => destroys)).toEqual([undefined]);
});

describe("a construct with no base", () => {
  test("blames nobody for a value that was never live, nor for the one that it replaces", async () => {
    const { run } = await team();
    const report = await run(editedManifest({ redirectUris: [NEXT], devMode: true }));
    expect(report.shop.changes.map(({ notApplied, madeBy }) => ({ notApplied, madeBy }))).toEqual(
      Array(3).fill({ notApplied: true }),
    );
    expect(renderText(report)).toMatch(/not be applied yet.*do not accept.*To accept/s);
    expect(renderText(report)).not.toContain("Account 1");
  });

  test("still names whoever removed a value that was live", async () => {
    const { edits, run } = await team();
    edits.configure("2", "2001", { redirectUris: [FOREIGN] });
    const { shop } = await run(editedManifest());
    expect(shop.changes.map(({ notApplied, madeBy }) => notApplied ?? madeBy.editorId)).toEqual(["2", "2"]);
  });
});
