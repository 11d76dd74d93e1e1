/** Which side moved, as alerting tells it. */
import { findingsOf } from "../../src/model/findings";
import { parseIgnoreRules } from "../../src/sources/ignore-file";
import { editedManifest, editedPlan, editedState } from "../support/edited-world";
import { rawState } from "../support/provisioned";
import { started, told } from "../support/watching";
import { CALLBACK, declaredApp } from "../support/wire";

const FOREIGN = "https://other.example.net/cb";
const NEXT = "https://shop.example.com/next";
const WEB = "zitadel_application_oidc.shop";
const MINUTE = 60_000;

const rulesOf = (text) => parseIgnoreRules(`rules: [${text}]`, "ignore.yaml");
const withUris = (...uris) => ({ redirect_uris: [CALLBACK, ...uris] });
const withDeployer = (options = {}) =>
  started({ manifest: editedState(), rules: rulesOf("{ editor: 1, reason: Deploys }"), ...options });

/** Another account adds a URI, an alert opens, and then a refresh copies the URI into the state. */
async function refreshedAfterAlert(watch) {
  watch.edits.addUri("2", "2001", FOREIGN);
  await watch.tick();
  watch.declare(editedState(withUris(FOREIGN)));
  await watch.round();
  return watch;
}

describe("a value that only the state has taken", () => {
  test.each([
    { who: "a deployer is named", options: {} },
    { who: "no deployer is named", options: { rules: [] } },
    { who: "the role cannot see values", options: { role: "ORG_OWNER_VIEWER" } },
  ])("keeps its alert open where $who", async ({ options }) => {
    const watch = await withDeployer(options);
    watch.edits.addUri("2", "2001", FOREIGN);
    await watch.round();
    watch.declare(editedState(withUris(FOREIGN)));
    await watch.round();
    watch.restart();
    await watch.round();
    const { lines, nextSteps } = watch.heard[1].alert;
    expect(lines.join("\n")).toMatch(/other.example.net.*"Account 2".*The state has taken this value/s);
    expect(nextSteps.join("\n")).toMatch(
      /undo \S+ --since \S+ --edit \w+.*- { edit: "\w+", reason: "Accepted" }/s,
    );
    expect(JSON.stringify(watch.heard)).not.toContain("reason: Deploys");
    expect(told(watch)).toEqual([`drift opened ${WEB}`, `drift changed ${WEB}`]);
  });

  test("alerts when the edit and the refresh both fall between two runs", async () => {
    const watch = await withDeployer();
    watch.edits.addUri("2", "2001", FOREIGN);
    watch.declare(editedState(withUris(FOREIGN)));
    watch.restart();
    await watch.round();
    expect(watch.heard).toMatchObject([
      {
        action: "opened",
        alert: { app: { changes: [{ live: FOREIGN, takenByState: true, madeBy: { editorId: "2" } }] } },
      },
    ]);
  });

  test("closes when it is put back, and whoever did so raises nothing while the state still has it", async () => {
    const watch = await refreshedAfterAlert(await withDeployer());
    watch.edits.removeUri("3", "2001", FOREIGN);
    await watch.tick();
    await watch.wait(2 * MINUTE);
    await watch.round();
    expect({ reason: watch.heard[2].reason, findings: findingsOf(watch.report) }).toEqual({
      reason: "put back in ZITADEL",
      findings: [],
    });
    expect(told(watch).slice(2)).toEqual([`drift resolved ${WEB} by 3`]);
  });

  test("closes by an edit rule, which does not cover the same value set again", async () => {
    const rules = rulesOf("{ editor: 1, reason: Deploys }");
    const watch = await refreshedAfterAlert(await withDeployer({ rules }));
    rules.push(
      ...rulesOf(watch.heard[1].alert.nextSteps.find((line) => line.includes("Accepted")).replace("- ", "")),
    );
    await watch.round();
    expect(watch.heard[2].reason).toMatch(/^now accepted by an edit rule.* is still live/);

    watch.edits.removeUri("1", "2001", FOREIGN);
    watch.declare(editedState());
    await watch.round();
    watch.edits.addUri("2", "2001", FOREIGN);
    await watch.tick();
    expect(told(watch).slice(2)).toEqual([`drift resolved ${WEB}`, `drift opened ${WEB}`]);
  });

  test("closes when planCommand shows it in the code, which is run only while a value is taken", async () => {
    const source = { manifest: editedState(), plan: editedPlan(withUris(FOREIGN), withUris()) };
    const watch = await withDeployer({ sources: { prod: source } });
    await watch.round();
    expect(watch.reads.splice(0)).toEqual(["prod"]);

    await refreshedAfterAlert(watch);
    expect(watch.reads.splice(0)).toContain("plan of prod");
    source.plan = editedPlan(withUris(FOREIGN), withUris(FOREIGN));
    await watch.round();
    expect(watch.heard[2].reason).toMatch(/^now declared: the code has it/);

    watch.reads.splice(0);
    await watch.round();
    expect({ reads: watch.reads, messages: told(watch).length }).toEqual({ reads: ["prod"], messages: 3 });
  });

  test("is not accepted by a plan that only repeats a computed attribute", async () => {
    const tampered = { back_channel_logout_uri: FOREIGN };
    const source = {
      manifest: editedState({ back_channel_logout_uri: "" }),
      plan: editedPlan(tampered, tampered),
    };
    const watch = await withDeployer({ sources: { prod: source } });
    watch.edits.configure(
      "2",
      "2001",
      { backChannelLogoutUri: FOREIGN },
      { payload: { backChannelLogoutURI: FOREIGN } },
    );
    await watch.tick();
    watch.declare(editedState(tampered));
    await watch.round();
    expect(told(watch)).toEqual([`drift opened prod:${WEB}`, `drift changed prod:${WEB}`]);
  });

  test("is silenced for a day by the rule that its alert shows, and then alerts again", async () => {
    const rules = rulesOf("{ editor: 1, reason: Deploys }");
    const watch = await withDeployer({ rules });
    watch.edits.addUri("2", "2001", FOREIGN);
    await watch.tick();
    rules.push(...rulesOf(watch.heard[0].alert.nextSteps.at(-1).replace("- ", "")));
    watch.declare(editedState(withUris(FOREIGN)));
    await watch.round();
    expect(watch.heard[1].reason).toMatch(/^now ignored until 2026-12-02T09:00/);
    watch.clock.now += 24 * 60 * MINUTE;
    await watch.round();
    expect(told(watch)).toEqual(["opened", "resolved", "opened"].map((action) => `drift ${action} ${WEB}`));
  });

  test("is saved as a digest if it can hold a credential, and stays drift", async () => {
    const secret = "https://shop.example.com/hunter2-hunter2";
    const stateWith = (...uris) => editedState({ redirect_uris: uris, $sensitive: ["redirect_uris"] });
    const watch = await withDeployer();
    watch.edits.configure("1", "2001", { redirectUris: [CALLBACK, secret] });
    watch.declare(stateWith(CALLBACK, secret));
    await watch.round();
    watch.edits.removeUri("2", "2001", secret);
    await watch.tick();
    watch.declare(stateWith(CALLBACK));
    await watch.wait(5 * MINUTE);
    for (let round = 0; round < 3; round++) await watch.round();
    expect(watch.saved + JSON.stringify([watch.heard, watch.report])).not.toContain("hunter2");
    expect(told(watch)).toEqual([`drift opened ${WEB}`, `drift changed ${WEB}`]);
  });
});

test("an apply that puts a value back says so once, although a local state had the value for a moment", async () => {
  const watch = await withDeployer();
  watch.edits.addUri("2", "2001", FOREIGN);
  await watch.tick();
  watch.declare(editedState(withUris(FOREIGN)));
  watch.onSleep = () => {
    watch.onSleep = undefined;
    watch.edits.removeUri("1", "2001", FOREIGN);
    watch.declare(editedState());
  };
  await watch.round();
  await watch.tick();
  expect(watch.heard.map(({ action, reason }) => reason ?? action)).toEqual([
    "opened",
    "put back in ZITADEL",
  ]);
});

test("an edit just before an apply is heard, even if the state has it when it is gone again", async () => {
  const watch = await withDeployer();
  watch.edits.addUri("2", "2001", FOREIGN);
  watch.declare(editedState(withUris(FOREIGN)));
  watch.edits.removeUri("1", "2001", FOREIGN);
  await watch.round();
  expect(told(watch)).toEqual([`notice opened ${WEB} value`]);
});

test("an edit of a deploy's new app stays drift when the state then declares the app with it", async () => {
  const watch = await withDeployer({ manifest: editedState(null) });
  watch.edits.addUri("2", "2001", FOREIGN);
  await watch.tick();
  watch.declare(editedState(withUris(FOREIGN)));
  await watch.round();
  expect(watch.heard.at(-1)).toMatchObject({
    action: "changed",
    alert: { app: { changes: [{ live: FOREIGN, takenByState: true }] } },
  });
});

describe("a subject that leaves its state", () => {
  test("stays missing if another account deleted it, until a deploy makes it again", async () => {
    const watch = await withDeployer();
    watch.edits.removeApp("2", "2001");
    await watch.tick();
    watch.declare(editedState(null));
    await watch.round();
    await watch.round();
    expect(findingsOf(watch.report)).toMatchObject([{ address: WEB, status: "missing", takenByState: true }]);

    watch.edits.addApp("1", "2002", "Web");
    watch.declare(editedState({ id: "2002" }));
    await watch.round();
    expect(told(watch)).toEqual(["opened", "changed", "resolved"].map((action) => `drift ${action} ${WEB}`));
  });

  test("alerts if it was deleted and refreshed away between two runs", async () => {
    const watch = await withDeployer();
    watch.edits.removeApp("2", "2001");
    watch.declare(editedState(null));
    await watch.round();
    expect(watch.heard).toMatchObject([
      { action: "opened", alert: { editor: expect.stringContaining('Deleted by "Account 2"') } },
    ]);
  });

  test.each([
    { who: "a named deployer", options: {} },
    { who: "a deployer that is not named", options: { rules: [] } },
  ])("gives one notice of an outside edit from before $who destroyed it", async ({ options }) => {
    const watch = await withDeployer(options);
    watch.edits.addUri("2", "2001", FOREIGN);
    watch.edits.addUri("1", "2001", NEXT);
    watch.edits.removeApp("1", "2001");
    watch.declare(editedState(null));
    watch.restart();
    await watch.round();
    await watch.round();
    expect(watch.heard).toMatchObject([
      { alert: { event: { address: WEB, change: { live: FOREIGN }, madeBy: { editorId: "2" } } } },
    ]);
  });

  test("with a state that is empty, makes the check incomplete, resolves nothing and calls nothing unmanaged", async () => {
    const sources = {
      shop: { manifest: editedState({}, ["200"]) },
      portal: { manifest: editedState({}, ["201"]) },
    };
    const watch = await withDeployer({ sources, failuresAllowed: 0 });
    watch.edits.addUri("2", "2001", FOREIGN);
    await watch.tick();
    watch.declare(rawState({}));
    await watch.round();
    watch.restart();
    await watch.round();
    expect(watch.report.errors).toEqual([expect.stringContaining("shop: Its state is empty or gone")]);
    expect(told(watch).filter((line) => !line.startsWith("blind"))).toEqual([`drift opened shop:${WEB}`]);
  });
});

describe("a merged change of a construct", () => {
  function withUrisInCode(...redirectUris) {
    const manifest = editedManifest();
    manifest.stacks[0].projects[0].apps[0].settings.redirectUris = redirectUris;
    return manifest;
  }

  test.each(["IAM_OWNER_VIEWER", "ORG_OWNER_VIEWER"])(
    "is pending for the grace, and then alerts as not applied (%s)",
    async (role) => {
      const watch = await started({ role });
      watch.declare(withUrisInCode(NEXT));
      await watch.round();
      watch.restart();
      await watch.round();
      expect(watch.report.apps.find(({ appId }) => appId === "2001")).toMatchObject({
        status: "in_sync",
        pending: [{}, {}],
      });
      await watch.wait(9 * MINUTE);
      expect(told(watch)).toEqual([]);

      await watch.wait(MINUTE + 1_000);
      const [{ alert }] = watch.heard;
      expect(alert.app.changes).toMatchObject([{ notApplied: true }, { notApplied: true }]);
      expect(JSON.stringify([alert.lines, alert.editor])).not.toContain("Account");
    },
  );

  test("sends nothing if it is applied in time", async () => {
    const watch = await started();
    watch.declare(withUrisInCode(NEXT));
    await watch.round();
    watch.edits.configure("3", "2001", { redirectUris: [NEXT] });
    await watch.tick();
    await watch.wait(11 * MINUTE);
    await watch.round();
    expect(told(watch)).toEqual([]);
  });

  test("does not cover an edit of the same list", async () => {
    const watch = await started();
    watch.declare(withUrisInCode(CALLBACK, NEXT));
    watch.edits.addUri("2", "2001", FOREIGN);
    await watch.round();
    expect(watch.report.apps[0]).toMatchObject({
      changes: [{ live: FOREIGN, madeBy: { editorId: "2" } }],
      pending: [{ planned: NEXT }],
    });
    expect(told(watch)).toEqual(["drift opened prod/shop/web"]);
  });

  test("that adds one app and drops another is pending too", async () => {
    const watch = await started();
    const manifest = editedManifest();
    manifest.stacks[0].projects[0].apps = [declaredApp("Next")];
    watch.declare(manifest);
    await watch.round();
    expect({
      told: told(watch),
      pending: watch.report.pendingApps.map(({ action }) => action).sort(),
    }).toEqual({ told: [], pending: ["create", "destroy"] });
    await watch.wait(10 * MINUTE + 1_000);
    expect(told(watch).sort()).toEqual([
      "drift opened prod/shop/next",
      "drift opened prod/shop/unmanaged:2001",
    ]);
  });
});
