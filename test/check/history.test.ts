import { check, checkApps } from "../support/check";
import { EXCHANGES } from "../support/recorded";
import { GET_APP, proxyTo, serveWorld } from "../support/servers";
import {
  declaredApp,
  declaredProject,
  historyEntry,
  liveApp,
  liveProject,
  manifestOf,
  worldOf,
} from "../support/wire";

const pinned = declaredApp("App", {}, { appId: "1" });
const manifest = manifestOf([declaredProject([pinned])]);
const drifted = liveApp("1", "App", { devMode: true });
const checkWithHistory = async (live, history) =>
  (await checkApps([pinned], live, { project: { changes: { 1: history } } })).apps[0];

test("a finding names the last editor, passing over any number of secret rotations", async () => {
  const rotations = Array.from({ length: 30 }, (_, index) =>
    historyEntry(50 - index, "config.oidc.secret.changed", "Rotator"),
  );
  expect(
    await checkWithHistory([drifted], [...rotations, historyEntry(5, "config.oidc.changed")]),
  ).toMatchObject({
    lastChange: { editor: "Hotfix script", event: "OIDC settings changed", at: "2026-12-20T05:00:00.1Z" },
    consoleUrl: expect.stringMatching(/\/ui\/console\/projects\/200\/apps\/1\?org=100$/),
    notes: undefined,
  });
});

test("history that holds only rotations names nobody", async () => {
  expect(await checkWithHistory([drifted], [historyEntry(9, "config.oidc.secret.changed")])).toMatchObject({
    status: "drifted",
    lastChange: undefined,
  });
});

test("the finding stands when history cannot be read", async () => {
  const { env } = await proxyTo(await serveWorld(worldOf([liveProject([drifted])])), ({ url }, forward) =>
    url.includes("/changes/") ? EXCHANGES["error/role-without-permission"] : forward(),
  );
  expect(await check(manifest, env)).toMatchObject({
    complete: true,
    apps: [
      {
        status: "drifted",
        lastChange: undefined,
        notes: [expect.stringContaining("history could not be read")],
      },
    ],
  });
});

test("a stale read is made again, and raises no alarm once the view has caught up", async () => {
  const project = liveProject([drifted], { changes: { 1: [historyEntry(6, "config.oidc.changed")] } });
  let reads = 0;
  const { env } = await proxyTo(await serveWorld(worldOf([project])), ({ url }, forward) => {
    if (GET_APP.test(url) && ++reads === 3)
      project.apps = [{ ...liveApp("1", "App"), details: { sequence: "6", resourceOwner: "100" } }];
    return forward();
  });
  expect((await check(manifest, env)).apps).toMatchObject([{ status: "in_sync" }]);
  expect(reads).toBe(3);
});

test("drift in a view that stays behind is reported, with a note", async () => {
  expect(await checkWithHistory([drifted], [historyEntry(6, "config.oidc.changed")])).toMatchObject({
    status: "drifted",
    notes: [expect.stringContaining("behind its history")],
  });
});

test("an app that is 404 but was never removed is unknown", async () => {
  expect(await checkWithHistory([], EXCHANGES["view-behind/changes"].body.result)).toMatchObject({
    status: "unknown",
    error: expect.stringContaining("made and never removed"),
  });
});

test("a removed app is missing, with who removed it", async () => {
  expect(await checkWithHistory([], EXCHANGES["changes/removed-app"].body.result)).toMatchObject({
    status: "missing",
    severity: "high",
    lastChange: { editor: "Hotfix script", event: "app deleted" },
    notes: undefined,
  });
});

test("an app with no history at all may be mistyped", async () => {
  expect(await checkWithHistory([], [])).toMatchObject({
    status: "missing",
    notes: [expect.stringContaining("mistyped")],
  });
});

test("a stale read is unknown even when all that it shows is ignored", async () => {
  const project = { changes: { 1: [historyEntry(9, "config.oidc.changed")] } };
  const report = await checkApps([{ ...pinned, ignoreChanges: ["devMode"] }], [drifted], { project });
  expect(report).toMatchObject({
    complete: false,
    apps: [{ status: "unknown", error: expect.stringContaining("newer edit") }],
  });
});

test("an undeclared app that is listed and never removed, but cannot be read, is unknown", async () => {
  const project = liveProject([liveApp("1", "App"), liveApp("2", "Debug")], {
    changes: { 2: [historyEntry(5, "added")] },
  });
  const { env } = await proxyTo(await serveWorld(worldOf([project])), ({ url }, forward) =>
    url.endsWith("/apps/2") ? EXCHANGES["view-behind/app"] : forward(),
  );
  expect((await check(manifest, env)).apps).toMatchObject([
    { status: "in_sync" },
    { name: "Debug", status: "unknown" },
  ]);
});
