import { check, checkApps, statuses } from "../support/check";
import { LIST_APPS, proxyTo, serveWorld } from "../support/servers";
import {
  CALLBACK,
  declaredApp,
  declaredProject,
  liveApp,
  liveProject,
  manifestOf,
  PROJECT,
  worldOf,
} from "../support/wire";

const live = () => worldOf([liveProject([liveApp("1", "Web"), liveApp("2", "Debug")])]);
const web = declaredApp("Web", {}, { appId: "1" });

test("a live app that nothing declares is reported with its URIs and grants", async () => {
  const { env } = await serveWorld(live());
  const report = await check(manifestOf([declaredProject([web])]), env);
  expect(report.apps[0]).toMatchObject({
    name: "Debug",
    status: "unmanaged",
    severity: "high",
    changes: [],
    live: { redirectUris: [CALLBACK], grantTypes: ["authorization_code"] },
  });
});

test("not in a project that opts out, in ZITADEL's own, or while a source is unread", async () => {
  const { env } = await serveWorld(live());
  const own = await serveWorld({ ...live(), iamProjectId: PROJECT });
  const manifest = manifestOf([declaredProject([web])]);
  expect(
    statuses(await check(manifestOf([declaredProject([web], { reportUnmanaged: false })]), env)),
  ).toEqual({ Web: "in_sync" });
  expect(statuses(await check(manifest, own.env))).toEqual({ Web: "in_sync" });
  expect(await check(manifest, env, { sourceErrors: ["broken"] })).toMatchObject({
    complete: false,
    apps: [{ name: "Web" }],
  });
});

test.each([
  [{}, { appId: "2" }],
  [{ projectId: undefined, name: "Shop" }, {}],
])("a stack that --stack leaves out still declares its apps: %j %j", async (project, app) => {
  const { env } = await serveWorld(live());
  const other = { name: "other", projects: [declaredProject([declaredApp("Debug", {}, app)], project)] };
  expect(
    statuses(await check(manifestOf([declaredProject([web])], other), env, { stacks: ["prod"] })),
  ).toEqual({ Web: "in_sync" });
});

test("the same name in another project or instance declares nothing here", async () => {
  const { env } = await serveWorld(live());
  const elsewhere = [
    { name: "a", projects: [declaredProject([declaredApp("Debug")], { projectId: "other" })] },
    {
      name: "b",
      instance: { url: "https://staging.example.com" },
      projects: [declaredProject([declaredApp("Debug", {}, { appId: "2" })])],
    },
  ];
  expect(
    statuses(await check(manifestOf([declaredProject([web])], ...elsewhere), env, { stacks: ["prod"] }))
      .Debug,
  ).toBe("unmanaged");
});

test("a project that two stacks own reports its unmanaged app once", async () => {
  const { env } = await serveWorld(live());
  const report = await check(
    manifestOf([declaredProject([web])], {
      name: "b",
      projects: [declaredProject([], { address: "b/shop" })],
    }),
    env,
  );
  expect(report.apps.filter(({ status }) => status === "unmanaged")).toHaveLength(1);
});

test("a project that cannot be listed makes the check incomplete", async () => {
  const { env } = await proxyTo(await serveWorld(live()), ({ url }, forward) =>
    LIST_APPS.test(url) ? { status: 500, body: "" } : forward(),
  );
  expect(await check(manifestOf([declaredProject([web])]), env)).toMatchObject({
    complete: false,
    apps: [{ status: "in_sync" }],
    unsearched: [{ project: "prod/shop" }],
  });
});

test("a recreated app is one finding, with its new client ID and its changed settings", async () => {
  const report = await checkApps([web], [liveApp("7", "Web", { devMode: true })]);
  expect(report.apps).toMatchObject([
    {
      status: "drifted",
      appId: "7",
      clientId: "client-7",
      changes: [
        { field: "devMode" },
        { field: "appId", desired: "1", live: "7", reason: expect.stringContaining("client-7") },
      ],
    },
  ]);
});

test("a new app under a renamed app's old name is unmanaged", async () => {
  const report = await checkApps([web], [liveApp("1", "Old web"), liveApp("7", "Web")]);
  expect(report.apps).toMatchObject([
    { status: "unmanaged", appId: "7" },
    { status: "drifted", appId: "1" },
  ]);
});

test("a pinned ID with no history, whose name lives under another, may be mistyped", async () => {
  expect((await checkApps([web], [liveApp("7", "Web")])).apps[0].notes).toEqual([
    expect.stringContaining("mistyped"),
  ]);
});
