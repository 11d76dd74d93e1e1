import { configureChannels } from "../../src/watch/channels/configure";
import { editedManifest, HASH } from "../support/edited-world";
import {
  pagerDutyEnv,
  pagerDutyReceiver,
  slackReceiver,
  webhookEnv,
  webhookReceiver,
} from "../support/receivers";
import { GET_APP } from "../support/servers";
import { started, told, watching } from "../support/watching";
import { CALLBACK } from "../support/wire";

const FOREIGN = "https://other.example.net/cb";

test("the first run replays nothing, and later events are announced once, across a restart", async () => {
  const watch = await watching();
  watch.edits.newSecret("2", "2001");
  await watch.round();
  expect(told(watch)).toEqual([]);

  watch.edits.newSecret("3", "2001");
  watch.restart();
  await watch.round();
  expect(told(watch)).toEqual(["notice opened prod/shop/web secret"]);
  watch.restart();
  await watch.round();
  await watch.tick();
  expect(told(watch)).toEqual([]);
  expect(watch.saved).not.toContain(HASH);
});

test("a quiet tick is one request, and reads no source", async () => {
  const watch = await started();
  watch.edits.noise(3);
  await watch.tick();
  expect({ requests: watch.sandbox.requests.map(({ url }) => url), sources: watch.reads }).toEqual({
    requests: ["/admin/v1/events/_search"],
    sources: [],
  });
});

test("a tick rechecks only the app that was edited, and a resolved alert names who fixed it", async () => {
  const watch = await started();
  watch.edits.addUri("2", "2001", FOREIGN);
  await watch.tick();
  expect(watch.heard[0].alert.app.changes).toMatchObject([{ live: FOREIGN, madeBy: { editorId: "2" } }]);
  expect(told(watch)).toEqual(["drift opened prod/shop/web"]);
  expect([watch.sandbox.count(/2001/) > 0, watch.sandbox.count(/projects\/201/)]).toEqual([true, 0]);
  expect(watch.report).toMatchObject({
    complete: true,
    apps: [{ status: "drifted" }, { status: "in_sync" }],
  });

  watch.edits.removeUri("3", "2001", FOREIGN);
  await watch.tick();
  await watch.round();
  expect(told(watch)).toEqual(["drift resolved prod/shop/web by 3"]);
});

test("a tick finds an app that is made, and its removal", async () => {
  const watch = await started();
  watch.edits.addApp("2", "2009", "Debug");
  await watch.tick();
  watch.edits.addUri("2", "2009", FOREIGN);
  await watch.tick();
  watch.edits.removeApp("3", "2009");
  await watch.tick();
  await watch.round();
  const address = "prod/shop/unmanaged:2009";
  expect(told(watch)).toEqual([
    `drift opened ${address}`,
    `drift changed ${address}`,
    `drift resolved ${address} by 3`,
  ]);
});

test("a failed poll warns once and brings a round forward, and a failed recheck resolves nothing", async () => {
  const watch = await started();
  watch.edits.addUri("2", "2001", FOREIGN);
  watch.faults.pattern = /events/;
  await watch.tick();
  await watch.tick();
  expect(watch.warnings.filter((warning) => warning.includes("each tick tries again"))).toHaveLength(1);
  expect(told(watch)).toEqual(["drift opened prod/shop/web"]);
  watch.faults.pattern = undefined;
  await watch.tick();
  expect(told(watch)).toEqual([]);

  watch.edits.removeUri("3", "2001", FOREIGN);
  watch.faults.pattern = GET_APP;
  await watch.tick();
  expect([told(watch), watch.report.complete]).toEqual([[], true]);
  watch.faults.pattern = undefined;
  await watch.tick();
  expect(told(watch)).toEqual(["drift resolved prod/shop/web by 3"]);
});

test("the round finds what no event shows", async () => {
  const watch = await started();
  watch.world.projects[0].apps[0].oidcConfig.devMode = true;
  await watch.tick();
  expect(told(watch)).toEqual([]);
  await watch.round();
  const [{ field, madeBy, possiblyBy }] = watch.heard[0].alert.app.changes;
  expect([field, madeBy, possiblyBy]).toEqual(["devMode", undefined, undefined]);
});

test("a role that cannot read events is told so once, and its rounds announce who edited", async () => {
  const watch = await started({ role: "ORG_OWNER_VIEWER" });
  watch.edits.addUri("2", "2001", FOREIGN);
  await watch.tick();
  expect(watch.sandbox.requests).toEqual([]);
  await watch.round();
  expect(told(watch)).toEqual(["drift opened prod/shop/web"]);
  watch.edits.removeUri("3", "2001", FOREIGN);
  watch.edits.addUri("4", "2011", FOREIGN);
  watch.edits.removeUri("4", "2011", FOREIGN);
  await watch.round();
  await watch.round();
  expect(told(watch)).toEqual([
    ...Array(2).fill("notice opened prod/portal/web edit"),
    "drift resolved prod/shop/web by 3",
  ]);
  expect(watch.warnings).toEqual([expect.stringContaining("--follow needs IAM_OWNER_VIEWER")]);
});

test("a notice is said once to Slack and a webhook, and its incident in PagerDuty is closed", async () => {
  const [slack, pagerDuty, webhook] = [
    await slackReceiver(),
    await pagerDutyReceiver(),
    await webhookReceiver(),
  ];
  const env = { ZITADEL_DRIFT_SLACK_URL: slack.url, ...pagerDutyEnv(pagerDuty), ...webhookEnv(webhook) };
  const watch = await started({ channels: configureChannels(env, 300_000) });
  watch.edits.addUri("2", "2001", FOREIGN);
  watch.edits.removeUri("3", "2001", FOREIGN);
  for (let round = 0; round < 3; round++) await watch.round();

  expect(slack.accepted).toMatchObject([
    { text: expect.stringMatching(/1 critical notice\n.*had an undeclared value/) },
  ]);
  expect(slack.accepted[0].blocks[1].text.text).toMatch(
    /Undone by "Account 3".*check --since 2026-12-01T09:00:05Z```$/s,
  );
  expect(webhook.accepted).toMatchObject([
    { type: "notice.opened", data: { event: { change: { live: FOREIGN }, madeBy: { editorId: "2" } } } },
  ]);
  const key = pagerDuty.accepted[0].dedup_key;
  expect(pagerDuty.accepted).toMatchObject(
    ["trigger", "resolve"].map((action) => ({ event_action: action, dedup_key: key })),
  );
  for (const ledger of Object.values(JSON.parse(watch.saved).channels))
    expect(ledger).toMatchObject({ open: [], outbox: [], told: [] });
});

const comesAndGoes = ({ edits }, appId = "2001") => {
  edits.addUri("2", appId, FOREIGN);
  edits.removeUri("3", appId, FOREIGN);
};

function byName() {
  const manifest = editedManifest();
  delete manifest.stacks[0].projects[0].apps[0].appId;
  return manifest;
}

test("standing drift does not swallow a lesser role's later edits", async () => {
  const watch = await started({ role: "ORG_OWNER_VIEWER" });
  watch.edits.configure("4", "2001", { clockSkew: "1s" });
  await watch.round();
  comesAndGoes(watch);
  await watch.round();
  expect(told(watch)).toEqual([
    "drift opened prod/shop/web",
    ...Array(2).fill("notice opened prod/shop/web edit"),
  ]);
});

test.each([
  ["its app cannot be read", /200\/apps/, { status: 400 }],
  ["a proxy drops the route of events", /events/, { status: 404 }],
])("an event is not lost while %s", async (_, pattern, { status }) => {
  const watch = await started({ manifest: byName() });
  comesAndGoes(watch);
  watch.clock.now += 120_000;
  watch.edits.noise(1);
  Object.assign(watch.faults, { pattern, status });
  await watch.round();
  watch.faults.pattern = undefined;
  await watch.round();
  expect(told(watch)).toEqual(["notice opened prod/shop/web value"]);
});

test("an app that is declared by name, and is deleted and made again between rounds, is announced with its past", async () => {
  const watch = await started({ manifest: byName() });
  watch.edits.addUri("2", "2001", FOREIGN);
  watch.edits.removeApp("2", "2001");
  watch.edits.addApp("2", "2002", "Web");
  await watch.round();
  expect(told(watch)).toEqual(["notice opened prod/shop/web value", "notice opened prod/shop/web remade"]);
});

test("a value that a round saw declared is no notice when the next deploy removes it", async () => {
  const watch = await started();
  await watch.declare(editedManifest({ redirectUris: [CALLBACK, FOREIGN] }));
  for (const appId of ["2001", "2011"]) watch.edits.addUri("1", appId, FOREIGN);
  await watch.round();
  await watch.declare(editedManifest());
  for (const appId of ["2001", "2011"]) watch.edits.removeUri("1", appId, FOREIGN);
  await watch.round();
  expect(told(watch)).toEqual([]);
});
