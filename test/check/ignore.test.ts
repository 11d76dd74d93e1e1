import { parseIgnoreRules } from "../../src/sources/ignore-file";
import { checkApps } from "../support/check";
import { CALLBACK, declaredApp, liveApp } from "../support/wire";

const withRules = (yaml, live, declared = [declaredApp("Web")]) =>
  checkApps(declared, live, { rules: parseIgnoreRules(yaml, "rules.yaml") });
const LOCAL =
  '- { address: "prod/*/web", field: redirectUris, value: "http://localhost:*", reason: local work }';
const withUris = (...uris) => [liveApp("1", "Web", { redirectUris: [CALLBACK, ...uris] })];

test("only what a rule does not cover counts", async () => {
  const report = await withRules(
    LOCAL,
    withUris("http://localhost:3000/cb", "http://localhost:1@other.example.net/"),
  );
  expect(report.apps).toMatchObject([
    {
      status: "drifted",
      changes: [{ live: "http://localhost:1@other.example.net/" }],
      ignored: [{ live: "http://localhost:3000/cb", ignoredBy: { reason: "local work" } }],
    },
  ]);
  expect(report.warnings).toBeUndefined();
});

test("an app whose drift is all ignored is in sync, and the drift stays visible", async () => {
  const [app] = (await withRules(LOCAL, withUris("http://localhost:1"))).apps;
  expect(app).toMatchObject({ status: "in_sync", changes: [], ignored: [{ severity: "critical" }] });
  expect(app.severity).toBeUndefined();
});

test("ignoreChanges stops a setting from counting", async () => {
  const report = await checkApps(
    [declaredApp("Web", {}, { ignoreChanges: ["clockSkew"] })],
    [liveApp("1", "Web", { clockSkew: "2s", devMode: true })],
  );
  expect(report.apps).toMatchObject([{ changes: [{ field: "devMode" }], ignored: [{ field: "clockSkew" }] }]);
});

test("a rule covers an unmanaged app, but not when it names a field", async () => {
  const live = [...withUris(), liveApp("2", "Debug 1")];
  const debug = async (rule) =>
    (await withRules(rule, live)).apps.find(({ status }) => status === "unmanaged");
  const covered = await debug('- { name: "Debug*", reason: temporary }');
  expect([covered.ignoredBy.reason, covered.severity]).toEqual(["temporary", undefined]);
  expect((await debug('- { name: "Debug*", field: devMode, reason: temporary }')).severity).toBe("high");
});

test("renaming a declared app does not bring it under a rule", async () => {
  const report = await withRules(
    '- { name: "Debug*", reason: temporary }',
    [liveApp("1", "Debug", { devMode: true })],
    [declaredApp("Web", {}, { appId: "1" })],
  );
  expect(report.apps[0].severity).toBe("critical");
});

test("a rule applies through its last day, and then says that it has expired", async () => {
  const day = (offset) => new Date(Date.now() + offset * 86_400_000).toISOString().slice(0, 10);
  const until = (date) =>
    withRules(`- { name: Web, reason: soon, expires: ${date} }`, withUris("https://other.example.net"));
  expect((await until(day(0))).apps[0].status).toBe("in_sync");
  expect(await until(day(-1))).toMatchObject({
    apps: [{ status: "drifted" }],
    warnings: [expect.stringContaining(`expired on ${day(-1)}`)],
  });
});

test("a rule that matches nothing is pointed out", async () => {
  const { warnings } = await withRules(`${LOCAL}\n- { name: Typo, reason: x }`, withUris());
  expect(warnings).toEqual([
    expect.stringMatching(/rule 1 of rules.yaml.*matches nothing/),
    expect.stringMatching(/rule 2 .*matches no app/),
  ]);
});
