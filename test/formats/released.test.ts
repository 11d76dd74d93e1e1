import { readFileSync } from "node:fs";
import { join } from "node:path";
import { findingsOf } from "../../src/model/findings";
import { parseReport } from "../../src/report/json";
import { DEMO_TOKEN, demoWorld } from "../../src/sandbox/demo";
import { parseIgnoreRules } from "../../src/sources/ignore-file";
import { formatState, parseState } from "../../src/watch/state";
import { alerter } from "../support/alerting";
import { check } from "../support/check";
import { webhookEnv, webhookReceiver } from "../support/receivers";
import { serveWorld } from "../support/servers";
import { told, watching } from "../support/watching";

// Users have files like these. Never edit one: add a file for the new version, and a migration if it needs one.
const released = (name) => JSON.parse(readFileSync(join(__dirname, name), "utf8"));

test("a version 1 manifest still gives its findings", async () => {
  const world = demoWorld();
  // The one way in which the demo's apps differ from those that the saved report is about.
  world.projects[0].apps[1].oidcConfig.responseTypes = ["OIDC_RESPONSE_TYPE_CODE"];
  const { url } = await serveWorld(world);
  const report = await check(released("manifest-v1.json"), { ZITADEL_URL: url, ZITADEL_TOKEN: DEMO_TOKEN });
  const outline = ({ apps }) =>
    apps.map(({ address, status, changes }) => [address, status, changes.map(({ field }) => field)]).sort();
  expect(outline(report)).toEqual(outline(released("report-v1.json")));
});

test("a version 1 report opens whole", () => {
  expect(parseReport(released("report-v1.json"), "report")).toEqual(released("report-v1.json"));
});

test("a version 1 alert state opens whole, and its keys and fingerprints still match", async () => {
  const state = parseState(released("alert-state-v1.json"));
  expect(JSON.parse(formatState(state))).toEqual({ ...released("alert-state-v1.json"), cursors: {} });
  const webhook = await webhookReceiver();
  const round = alerter({ ...webhookEnv(webhook), ZITADEL_DRIFT_WEBHOOK_MIN_SEVERITY: "high" });
  Object.assign(round.state, state);
  await round(released("report-v1.json"));
  expect(webhook.accepted.map(({ type, data }) => [type, data.app?.name])).toEqual([
    ["drift.opened", "Storefront"],
    ["blind.resolved", undefined],
  ]);
});

test("a version 2 manifest gives the alerts that its release opened, and sends none of them again", async () => {
  const state = parseState(released("alert-state-v1-of-manifest-v2.json"));
  const { open } = released("alert-state-v1-of-manifest-v2.json").channels.webhook;
  // The demo's edits are dated back from now, and the same value from a later edit would be news.
  const clock = jest.spyOn(Date, "now").mockReturnValue(Date.parse(open[0].since) - 60_000);
  const world = demoWorld();
  clock.mockRestore();
  const { url } = await serveWorld(world);
  const report = await check(released("manifest-v2.json"), { ZITADEL_URL: url, ZITADEL_TOKEN: DEMO_TOKEN });
  const webhook = await webhookReceiver();
  const round = alerter({ ...webhookEnv(webhook), ZITADEL_DRIFT_WEBHOOK_MIN_SEVERITY: "low" });
  Object.assign(round.state, state);
  // An alert's key has the instance's address, and the stand-in's port differs from run to run.
  await round(JSON.parse(JSON.stringify(report).replaceAll(url, open[0].app.instance)));
  expect(open).toHaveLength(4);
  expect(webhook.accepted).toEqual([]);
  expect(JSON.parse(formatState(round.state)).channels.webhook.open.map(({ key }) => key)).toEqual(
    open.map(({ key }) => key),
  );
});

test("a version 3 manifest still gives its findings", async () => {
  const { url } = await serveWorld(demoWorld());
  const env = { ZITADEL_URL: url, ZITADEL_TOKEN: DEMO_TOKEN };
  const addresses = async (name) =>
    findingsOf(await check(released(name), env)).map(({ address }) => address);
  expect(await addresses("manifest-v3.json")).toEqual(
    expect.arrayContaining(await addresses("manifest-v2.json")),
  );
});

test("an alert state with a cursor and a grace repeats nothing, and the grace ends on time", async () => {
  const saved = released("alert-state-v1-of-manifest-v3.json");
  expect(JSON.parse(formatState(parseState(saved)))).toEqual(saved);

  // The edits that the release had seen when it saved that state, at the same times.
  const watch = await watching({
    rules: parseIgnoreRules("rules: [{ editor: 7, reason: Deploys }]", "ignore.yaml"),
  });
  watch.clock.now = Date.parse("2026-12-01T09:00:06.006Z");
  watch.edits.addUri("2", "2001", "https://other.example.net/cb");
  watch.edits.newSecret("2", "2011");
  watch.edits.addUri("3", "2011", "https://brief.example.net/cb");
  watch.edits.removeUri("4", "2011", "https://brief.example.net/cb");
  watch.edits.addApp("2", "2009", "Debug");
  watch.edits.addUri("7", "2011", "https://shop.example.com/next");
  watch.saved = JSON.stringify(saved).replaceAll(
    saved.channels.test.open[0].app.instance,
    watch.env.ZITADEL_URL,
  );
  await watch.round();
  await watch.wait(9 * 60_000);
  expect(told(watch)).toEqual([]);
  await watch.wait(61_000);
  expect(told(watch)).toEqual(["drift opened prod/portal/web"]);
});
