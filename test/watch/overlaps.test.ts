/** What happens between the reads of one check, while `watch` is down, and when its clock or its sources change. */
import { testAlert } from "../../src/watch/alert";
import { Queues } from "../../src/watch/delivery";
import { firstMemory } from "../../src/watch/memory";
import { NOTHING_SAVED } from "../../src/watch/state";
import { step } from "../../src/watch/step";
import { memoryStore } from "../../src/watch/store";
import { fakeChannel } from "../support/alerting";
import { editedManifest, editedResources, editedState, START } from "../support/edited-world";
import { rawState } from "../support/provisioned";
import { until } from "../support/run";
import { GET_APP } from "../support/servers";
import { started, told, watching } from "../support/watching";
import { CALLBACK, ORG } from "../support/wire";

const FOREIGN = "https://other.example.net/cb";
const NEXT = "https://shop.example.com/next";
const WEB = "zitadel_application_oidc.shop";

test("an edit that is reverted between the reads of its app and of its events is heard once", async () => {
  const watch = await started();
  watch.edits.addUri("2", "2001", FOREIGN);
  watch.faults.before = (url) => {
    if (
      url.includes("/events/") &&
      watch.edits.urisOf("2001").includes(FOREIGN) &&
      watch.sandbox.count(GET_APP) > 1
    )
      watch.edits.removeUri("3", "2001", FOREIGN);
  };
  await watch.round();
  await watch.round();
  expect(told(watch)).toEqual(["notice opened prod/shop/web value"]);
});

test("what came and went while it was down is told once, with a deploy during the first round", async () => {
  const watch = await started({ manifest: editedState() });
  watch.edits.addUri("2", "2001", FOREIGN);
  watch.edits.removeUri("3", "2001", FOREIGN);
  watch.restart();
  watch.afterCheck = () => {
    watch.afterCheck = undefined;
    watch.edits.addUri("1", "2001", NEXT);
    watch.declare(editedState({ redirect_uris: [CALLBACK, NEXT] }));
  };
  for (const step of ["round", "tick", "round"]) await watch[step]();
  expect(told(watch)).toEqual([`notice opened ${WEB} value`]);
});

test("a value that was put back and set again while it was down is told with its second editor", async () => {
  const watch = await started();
  watch.edits.addUri("2", "2001", FOREIGN);
  await watch.tick();
  watch.edits.removeUri("3", "2001", FOREIGN);
  watch.edits.addUri("4", "2001", FOREIGN);
  watch.restart();
  await watch.round();
  expect(watch.heard[1].alert.lines.join("\n")).toContain('Made by "Account 4"');
  expect(told(watch)).toEqual(["drift opened prod/shop/web", "drift changed prod/shop/web"]);
});

test("after a restore, an event that has the sequence of an earlier one is heard", async () => {
  const watch = await started();
  const first = watch.edits.newSecret("2", "2001");
  await watch.tick();
  watch.world.events.pop();
  expect(watch.edits.newSecret("3", "2001").sequence).toBe(first.sequence);
  await watch.tick();
  expect(watch.heard.map(({ alert }) => alert.event.madeBy.editorId)).toEqual(["2", "3"]);
  expect(watch.heard[0].alert.key).not.toBe(watch.heard[1].alert.key);
});

test("a round that cannot read an app leaves its events for the next", async () => {
  const manifest = editedManifest();
  delete manifest.stacks[0].projects[0].projectId;
  Object.assign(manifest.stacks[0].projects[0], { name: "shop", reportUnmanaged: false });
  manifest.stacks[0].projects[1].reportUnmanaged = false;
  const watch = await started({ manifest });
  watch.edits.newSecret("2", "2001");
  watch.clock.now += 120_000;
  watch.edits.noise(1);
  watch.faults.pattern = /projects\/_search/;
  await watch.round();
  expect(watch.report.apps.map(({ status }) => status).sort()).toEqual(["in_sync", "unknown"]);
  watch.faults.pattern = undefined;
  await watch.round();
  expect(told(watch)).toEqual(["notice opened prod/shop/web secret"]);
});

test("rounds and ticks go by uptime, so they go on when the clock steps back", () => {
  const settings = { flags: {}, env: {}, channels: [], failuresAllowed: 0, graceMs: 0, intervalMs: 60_000 };
  const memory = { ...firstMemory(NOTHING_SAVED), rounds: { count: 1, dueAt: 60_000 } };
  const at = (uptime) => step(memory, { kind: "time" }, { now: START - 300_000, uptime }, settings);
  expect(at(59_000)).toMatchObject({ reads: [], wakeAt: 60_000 });
  expect(at(60_000).reads).toEqual([{ kind: "listing" }, { kind: "rules" }]);
});

test("a recheck keeps the note that the instance overrides an app's login page", async () => {
  const state = rawState({
    ...editedResources({
      login_version: [{ login_v1: false, login_v2: [{ base_uri: "https://login.example.com" }] }],
    }),
    "zitadel_instance_features.all": { id: "features", login_v2: [{ required: true, base_uri: "" }] },
  });
  const watch = await watching({ manifest: state });
  watch.world.instance = { features: { loginV2: { required: true } } };
  watch.world.projects[0].apps[0].oidcConfig.loginVersion = {
    loginV2: { baseUri: "https://login.example.com" },
  };
  await watch.round();
  watch.edits.addUri("2", "2001", FOREIGN);
  await watch.tick();
  expect(watch.heard.at(-1).alert.lines).toContainEqual(
    expect.stringContaining("has no effect while the instance's"),
  );
});

describe("with several sources", () => {
  const twins = () => ({
    prod: { manifest: editedState({}, ["200"]) },
    staging: { manifest: editedState({}, ["201"]), channels: ["slack"] },
  });
  const channels = () => [fakeChannel("slack"), fakeChannel("pagerduty")];
  const heardOn = ({ heard }) => heard.map(({ alert }) => alert.app?.address ?? alert.kind);

  test("an alert says where, and `channels` keeps staging's drift and failures off the pager", async () => {
    const [slack, pager] = channels();
    const watch = await started({ sources: twins(), channels: [slack, pager], failuresAllowed: 0 });
    watch.edits.addUri("2", "2001", FOREIGN);
    watch.edits.addUri("2", "2011", FOREIGN);
    await watch.tick();
    watch.sources.staging.error = "No such bucket.";
    await watch.round();
    expect(heardOn(slack).sort()).toEqual([
      "blind",
      `prod:${WEB}`,
      "staging:zitadel_application_oidc.portal",
    ]);
    expect(heardOn(pager)).toEqual([`prod:${WEB}`]);
    expect(pager.heard[0].alert.place).toMatch(/^in project "shop" on http:\S+ \(org .+, source prod\)$/);
    expect(slack.heard.at(-1).alert.lines[0]).toContain("staging: No such bucket.");
  });

  test("an org that they share alerts on the channels of each", async () => {
    const [slack, pager] = channels();
    const { prod, staging } = twins();
    const watch = await started({ sources: { a: staging, b: prod }, channels: [slack, pager] });
    watch.edits.log("2", "org.member.added", ORG, { userId: "9", roles: ["ORG_OWNER"] });
    await watch.tick();
    expect([slack, pager].map(heardOn)).toEqual([["notice"], ["notice"]]);
  });

  test("moving to named sources pages nothing again, and a new one is found in the next round", async () => {
    const sources = { main: { manifest: editedState({}, ["200"]) } };
    const watch = await started({ sources });
    watch.edits.addUri("2", "2001", FOREIGN);
    await watch.tick();
    Object.assign(sources, twins(), { staging: { manifest: editedState({}, ["201"]) } });
    delete sources.main;
    await watch.round();
    expect(watch.report.apps.map(({ address }) => address)).toEqual([
      `prod:${WEB}`,
      "staging:zitadel_application_oidc.portal",
    ]);
    expect(told(watch)).toEqual([`drift opened ${WEB}`]);
  });
});

test("a channel that hangs delays no other, also for later messages", async () => {
  let answer;
  const [hanging, quick] = [fakeChannel("hanging"), fakeChannel("quick")];
  const { deliver } = hanging;
  const gate = new Promise((resolve) => (answer = resolve));
  hanging.deliver = (...args) => gate.then(() => deliver(...args));
  const queues = new Queues([hanging, quick], memoryStore(), () => 0, {
    onDelivery: () => undefined,
    onError: () => undefined,
  });
  for (const key of ["first", "second"]) {
    const alert = { ...testAlert("high", ""), key };
    const messages = ["hanging", "quick"].map((channel) => ({ channel, action: "opened", at: "", alert }));
    await queues.holding((held) => queues.send(held, NOTHING_SAVED, [{ messages, sees: () => true }], 0));
    await until(() => quick.heard.at(-1)?.alert.key === key);
  }
  expect(hanging.heard).toEqual([]);
  answer();
  await queues.close();
  expect(hanging.heard.map(({ alert }) => alert.key)).toEqual(["first", "second"]);
});
