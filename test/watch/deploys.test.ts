import { findingsOf } from "../../src/model/findings";
import { parseIgnoreRules } from "../../src/sources/ignore-file";
import { editedManifest, editedState } from "../support/edited-world";
import { started, told, watching } from "../support/watching";
import { CALLBACK } from "../support/wire";

const NEXT = "https://shop.example.com/next";
const FOREIGN = "https://other.example.net/cb";
const MINUTE = 60_000;
const PIPELINE = { rules: parseIgnoreRules("rules: [{ editor: 7, reason: deploys }]", "ignore.yaml") };

/** What is declared once a deploy has set something on the shop's app. */
function shopWith(settings) {
  const manifest = editedManifest();
  Object.assign(manifest.stacks[0].projects[0].apps[0].settings, settings);
  return manifest;
}

const withNext = () => shopWith({ redirectUris: [CALLBACK, NEXT] });
const stateWith = (...uris) => editedState({ redirect_uris: [CALLBACK, ...uris] });
const WEB = "zitadel_application_oidc.shop";

describe("with a local state, and no rule", () => {
  test.each(["tick", "round"])("a %s waits for the state that is written a moment later", async (step) => {
    const watch = await started({ manifest: stateWith() });
    watch.edits.addUri("7", "2001", NEXT);
    watch.onSleep = () => watch.declare(stateWith(NEXT));
    await watch[step]();
    await watch.round();
    expect({ told: told(watch), findings: findingsOf(watch.report) }).toEqual({ told: [], findings: [] });
  });

  test("a state that is caught half written is read again", async () => {
    const watch = await started({ manifest: stateWith() });
    watch.edits.addUri("7", "2001", NEXT);
    watch.declare(stateWith(NEXT));
    watch.onSleep = () => (watch.source.error = watch.reads.length === 0 ? "It is cut off." : undefined);
    await watch.tick();
    expect({ ...watch, told: told(watch) }).toMatchObject({
      told: [],
      warnings: [],
      reads: ["main", "main"],
    });
  });

  test("an edit that comes after the read of the state gets a read of its own", async () => {
    const watch = await started({ manifest: stateWith() });
    watch.edits.addUri("7", "2001", NEXT);
    watch.onSleep = () => {
      if (watch.reads.length > 0) return watch.declare(stateWith(NEXT, `${NEXT}2`));
      watch.declare(stateWith(NEXT));
      watch.edits.addUri("7", "2001", `${NEXT}2`);
    };
    await watch.tick();
    expect({ told: told(watch), reads: watch.reads }).toEqual({ told: [], reads: ["main", "main"] });
  });

  test("a deploy sends nothing when its source takes five seconds to read", async () => {
    const watch = await started({ sources: { main: { manifest: stateWith(), slowMs: 5_000 } } });
    watch.edits.addUri("7", "2001", NEXT);
    watch.declare(stateWith(NEXT));
    await watch.tick();
    await watch.round();
    expect(told(watch)).toEqual([]);
  });

  test("a source that hangs delays an alert by a minute at most", async () => {
    const watch = await started({ manifest: stateWith() });
    watch.source.slowMs = 10 * MINUTE;
    watch.edits.addUri("7", "2001", FOREIGN);
    const seenAt = watch.clock.now + 1_000;
    await watch.tick();
    expect(Date.parse(watch.heard[0].at) - seenAt).toBe(MINUTE);
  });

  test("a state closes the alert of an account that created its resources, and that one's rule is suggested", async () => {
    const watch = await started({ manifest: stateWith() });
    watch.edits.addUri("1", "2001", NEXT);
    await watch.tick();
    watch.declare(stateWith(NEXT));
    await watch.round();
    expect(watch.heard[1].reason).toMatch(
      /^now declared: .* is still live.*{ editor: "1", reason: Deploys }/,
    );
    expect(told(watch)).toEqual([`drift opened ${WEB}`, `drift resolved ${WEB}`]);
  });

  test("a tick reads only the source of the app that was edited, and every source for a new app", async () => {
    const sources = {
      shop: { manifest: editedState({}, ["200"]) },
      portal: { manifest: editedState({}, ["201"]) },
    };
    const watch = await started({ sources });
    watch.edits.addUri("2", "2001", FOREIGN);
    await watch.tick();
    expect(watch.reads.splice(0)).toEqual(["shop"]);
    watch.edits.addApp("2", "2009", "Debug");
    await watch.tick();
    expect(watch.reads).toEqual(["shop", "portal"]);
  });
});

describe("with a remote state, and an editor rule", () => {
  test.each([
    ["ticks", "tick", "IAM_OWNER_VIEWER"],
    ["rounds", "round", "IAM_OWNER_VIEWER"],
    ["a lesser role's rounds", "round", "ORG_OWNER_VIEWER"],
  ])("in %s, a deploy is in the report, and pages nobody", async (_, step, role) => {
    const watch = await started({ ...PIPELINE, role });
    watch.edits.addUri("7", "2001", NEXT);
    await watch[step]();
    expect(watch.report.apps[0].status).toBe("drifted");
    watch.clock.now += 9 * MINUTE;
    await watch.declare(withNext());
    await watch[step]();
    expect({ told: told(watch), status: watch.report.apps[0].status }).toEqual({
      told: [],
      status: "in_sync",
    });
    expect({ saved: JSON.parse(watch.saved).deploys.since, waits: watch.memory.waits.size }).toEqual({
      saved: {},
      waits: 0,
    });
  });

  test("another account's edit alerts at once, however slow the source is", async () => {
    const watch = await started(PIPELINE);
    watch.source.slowMs = 10 * MINUTE;
    watch.edits.addUri("2", "2001", FOREIGN);
    const tickAt = watch.clock.now + 1_000;
    await watch.tick();
    expect(Date.parse(watch.heard[0].at)).toBe(tickAt);
  });

  test("a deployer can have a grace of its own", async () => {
    const rules = parseIgnoreRules(
      "rules: [{ editor: 7, grace: 30m, reason: slow }, { editor: 8, reason: quick }]",
      "ignore.yaml",
    );
    const watch = await started({ rules });
    watch.edits.addUri("7", "2001", NEXT);
    watch.edits.addUri("8", "2011", NEXT);
    await watch.tick();
    await watch.wait(29 * MINUTE);
    expect(told(watch)).toEqual(["drift opened prod/portal/web"]);
    await watch.wait(MINUTE);
    expect(told(watch)).toEqual(["drift opened prod/shop/web"]);
  });

  test("a finding that is held does not count as in sync, so the app's alert stays open", async () => {
    const watch = await started(PIPELINE);
    watch.edits.addUri("2", "2001", FOREIGN);
    await watch.tick();
    watch.edits.configure("7", "2001", { redirectUris: [CALLBACK, NEXT] });
    await watch.tick();
    expect(told(watch)).toEqual(["drift opened prod/shop/web"]);
    watch.declare(withNext());
    await watch.round();
    expect(told(watch)).toEqual(["drift resolved prod/shop/web by 7"]);
  });

  test("what the state never shows alerts when the grace is over, across a restart", async () => {
    const watch = await started(PIPELINE);
    watch.edits.addUri("7", "2001", FOREIGN);
    const endsAt = watch.clock.now + 10 * MINUTE;
    watch.edits.addApp("7", "2009", "Next");
    watch.edits.removeApp("7", "2011");
    await watch.tick();
    watch.clock.now += 9 * MINUTE;
    watch.restart();
    await watch.round();
    await watch.wait(endsAt - 2_000 - watch.clock.now);
    expect(told(watch)).toEqual([]);
    watch.clock.now += 2_010;
    await watch.wait(10);
    expect(told(watch)).toEqual(
      ["shop/web", "portal/web", "shop/unmanaged:2009"].map((address) => `drift opened prod/${address}`),
    );
  });

  test("one value after another does not wait for ever", async () => {
    const watch = await started(PIPELINE);
    for (const host of ["a", "b", "c"]) {
      watch.edits.configure("7", "2001", { redirectUris: [CALLBACK, `https://${host}.example.net`] });
      await watch.round();
      watch.clock.now += 4 * MINUTE;
    }
    await watch.round();
    expect(told(watch)).toEqual(["drift opened prod/shop/web"]);
  });

  test("somebody else's edit of the same app alerts at once and alone, and the deploy adds no message", async () => {
    const watch = await started(PIPELINE);
    watch.edits.addUri("7", "2001", NEXT);
    watch.edits.addUri("2", "2001", FOREIGN);
    await watch.tick();
    await watch.declare(withNext());
    await watch.round();
    expect(watch.heard).toMatchObject([
      { action: "opened", alert: { app: { changes: [{ live: FOREIGN }] } } },
    ]);
  });

  test("somebody else's edit of a deploy's new app alerts at once, even when the deploy edits it last", async () => {
    const watch = await started(PIPELINE);
    watch.edits.addApp("7", "2009", "Next");
    watch.edits.addUri("2", "2009", FOREIGN);
    watch.edits.addUri("7", "2009", NEXT);
    await watch.tick();
    expect(told(watch)).toEqual(["drift opened prod/shop/unmanaged:2009"]);
  });

  test("for a lesser role, a later deploy does not take the blame for a change that has alerted", async () => {
    const watch = await started({ ...PIPELINE, role: "ORG_OWNER_VIEWER" });
    watch.edits.addUri("2", "2001", FOREIGN);
    watch.edits.rename("2", "2001", "Other");
    await watch.round();
    watch.clock.now += 5 * MINUTE;
    await watch.round();
    watch.edits.addUri("7", "2001", NEXT);
    await watch.round();
    expect(told(watch)).toEqual(["drift opened prod/shop/web"]);
  });

  test("an alert that was open before there was any wait stays as it is", async () => {
    const rules = [];
    const watch = await started({ rules });
    watch.edits.addUri("7", "2001", NEXT);
    watch.edits.addUri("2", "2001", FOREIGN);
    await watch.tick();
    rules.push(...PIPELINE.rules);
    watch.saved = JSON.stringify({ ...JSON.parse(watch.saved), deploys: undefined });
    watch.restart();
    await watch.round();
    expect(told(watch)).toEqual(["drift opened prod/shop/web"]);
  });
});

describe("it keeps watching", () => {
  test("while its source fails, by what it last read, and says so once", async () => {
    const watch = await started({ failuresAllowed: 1 });
    watch.source.error = "The backend is down.";
    for (let round = 0; round < 3; round++) await watch.round();
    expect({ complete: watch.report.complete, nextRound: watch.memory.rounds.dueAt }).toEqual({
      complete: false,
      nextRound: watch.clock.now + MINUTE,
    });
    watch.edits.addApp("2", "2009", "Debug");
    await watch.tick();
    watch.edits.removeApp("3", "2009");
    await watch.tick();
    watch.source.error = undefined;
    await watch.round();
    expect(told(watch)).toEqual([
      "blind opened",
      "drift opened prod/shop/unmanaged:2009",
      "drift resolved prod/shop/unmanaged:2009 by 3",
      "blind resolved",
    ]);
    expect(watch.warnings).toEqual([expect.stringContaining("The backend is down.")]);
  });

  test("a first round that fails wants another within a minute", async () => {
    const watch = await watching();
    watch.source.error = "The backend is down.";
    await watch.round();
    expect(watch.memory.rounds.dueAt).toBe(watch.clock.now + MINUTE);
  });

  test("during a round, which then takes back and repeats nothing that a tick has said", async () => {
    const watch = await started();
    watch.edits.newSecret("2", "2011");
    watch.afterCheck = async () => {
      watch.edits.addUri("2", "2001", FOREIGN);
      await watch.tick();
      expect(told(watch)).toEqual(["notice opened prod/portal/web secret", "drift opened prod/shop/web"]);
    };
    await watch.round();
    watch.afterCheck = undefined;
    await watch.round();
    expect(told(watch)).toEqual([]);
  });
});

test("a new state is compared only where it differs, and an app that it drops becomes unmanaged", async () => {
  const watch = await started({ manifest: editedState() });
  watch.edits.addApp("7", "2009", "Next");
  watch.declare(editedState({ id: "2009", name: "Next" }));
  await watch.tick();
  expect({ told: told(watch), readsOfPortal: watch.sandbox.count(/2011/) }).toEqual({
    told: ["drift opened zitadel_project.shop/unmanaged:2001"],
    readsOfPortal: 0,
  });
});

describe("an alert says what happened", () => {
  test.each([
    ["tick", "IAM_OWNER_VIEWER"],
    ["round", "ORG_OWNER_VIEWER"],
  ])("a %s finds who deleted a project, and the check stays complete", async (step, role) => {
    const watch = await started({ role, failuresAllowed: 0 });
    watch.edits.log("2", "project.removed", "201");
    watch.world.projects = watch.world.projects.slice(0, 1);
    await watch[step]();
    await watch.round();
    expect(watch.heard[0].alert.editor).toContain('Deleted by "Account 2"');
    expect([told(watch), watch.report.complete]).toEqual([
      ["drift opened prod/portal", "drift opened prod/portal/web"],
      true,
    ]);
  });

  test("a value that the code comes to declare is still live, and is not called fixed", async () => {
    const watch = await started({ manifest: shopWith({ backChannelLogoutUri: "" }) });
    const tampered = { backChannelLogoutUri: `${FOREIGN}?key=1` };
    watch.edits.configure("2", "2001", tampered, { payload: { backChannelLogoutURI: `${FOREIGN}?key=1` } });
    await watch.tick();
    await watch.declare(shopWith(tampered));
    await watch.round();
    expect(watch.heard[1].reason).toMatch(
      /^now declared: the code has it.*backChannelLogoutUri "https:..other.example.net.*" is still live, set by "Account 2"/,
    );
    expect(told(watch)).toEqual(["drift opened prod/shop/web", "drift resolved prod/shop/web"]);
  });

  test("a changed alert leads with what is new, and a fix says that it was put back", async () => {
    const watch = await started();
    watch.edits.addUri("2", "2001", FOREIGN);
    await watch.tick();
    watch.edits.rename("2", "2001", "Other");
    await watch.tick();
    watch.edits.removeUri("3", "2001", FOREIGN);
    await watch.tick();
    watch.edits.rename("3", "2001", "Web");
    await watch.tick();
    expect(watch.heard.map(({ alert, reason }) => reason ?? alert.lines[0])).toEqual([
      `+ redirectUris: "${FOREIGN}"`,
      '~ name: "Web" (declared) -> "Other" (live)',
      `Put back: + redirectUris: "${FOREIGN}"`,
      "put back in ZITADEL",
    ]);
    expect(watch.heard[0].alert.place).toMatch(/^in project "shop" on http:..127/);
  });

  test("a value that was put back, or that came and went, is not called live", async () => {
    const watch = await started();
    watch.edits.addUri("2", "2001", FOREIGN);
    watch.edits.rename("2", "2001", "Other");
    await watch.tick();
    watch.edits.rename("3", "2001", "Web");
    await watch.tick();
    watch.edits.rename("2", "2001", "Brief");
    watch.edits.rename("3", "2001", "Web");
    await watch.tick();
    expect(watch.heard.slice(1).map(({ alert }) => alert.lines[0])).toEqual([
      'Put back: ~ name: "Web" (declared) -> "Other" (was live)',
      '~ name: "Web" (declared) -> "Brief" (was live)',
    ]);
  });
});
