import fc from "fast-check";
import { oidcConfig, SEED } from "../support/arbitraries";
import { check, findings } from "../support/check";
import { GET_APP, LIST_APPS, proxyTo, serveWorld } from "../support/servers";
import {
  declaredApp,
  declaredProject,
  fleet,
  liveApp,
  liveProject,
  manifestOf,
  worldOf,
} from "../support/wire";

test("above 100 apps the default is a sweep: one GetAppByID, then one list for each project", async () => {
  const { world, manifest } = fleet(6, 20);
  const sandbox = await serveWorld(world);
  expect(await check(manifest, sandbox.env)).toMatchObject({ read: "sweep", complete: true });
  const kinds = sandbox.requests.map(({ url }) =>
    GET_APP.test(url) ? "get" : LIST_APPS.test(url) ? "list" : url,
  );
  expect(kinds.filter((kind) => !kind.startsWith("/"))).toEqual(["get", ...Array(6).fill("list")]);
  expect(kinds.filter((kind) => kind.startsWith("/")).sort()).toEqual([
    "/management/v1/orgs/me",
    "/management/v1/projects/_search",
    "/management/v1/projects/p0",
  ]);
});

test("up to 100 apps, each is read once", async () => {
  const { world, manifest } = fleet(5, 20);
  const sandbox = await serveWorld(world);
  expect((await check(manifest, sandbox.env)).read).toBe("each");
  expect(sandbox.count(GET_APP)).toBe(100);
});

test.each([
  [
    "shows drift that is gone",
    (list) => ({
      body: { ...list, result: list.result.map((app) => liveApp(app.id, app.name, { devMode: true })) },
    }),
  ],
  ["lacks apps", (list) => ({ body: { details: { totalResult: "1" }, result: list.result.slice(0, 1) } })],
  [
    "has an app that is gone",
    (list) => ({
      body: { details: { totalResult: "4" }, result: [...list.result, liveApp("ghost", "Ghost")] },
    }),
  ],
  ["is incomplete", (list) => ({ body: { ...list, details: { totalResult: "9" } } })],
  ["fails", () => ({ status: 500, body: "" })],
])("no app is accused by a list that %s", async (_, alter) => {
  const { world, manifest } = fleet(1, 3);
  const { env } = await proxyTo(await serveWorld(world), async ({ url }, forward) =>
    LIST_APPS.test(url) ? alter(JSON.parse((await forward()).body)) : forward(),
  );
  expect((await check(manifest, env, { read: "sweep" })).apps.map(({ status }) => status)).toEqual(
    Array(3).fill("in_sync"),
  );
});

test("each and sweep give the same findings", async () => {
  const fate = fc.record({
    what: fc.constantFrom("same", "edited", "renamed", "deleted", "recreated", "undeclared"),
    pinned: fc.boolean(),
    config: oidcConfig,
  });
  const sandbox = await serveWorld(worldOf([]));
  const seen = new Set();
  await fc.assert(
    fc.asyncProperty(
      fc.array(fc.array(fate, { maxLength: 6 }), { maxLength: 3 }),
      fc.integer({ min: 1, max: 8 }),
      async (generated, pageSize) => {
        const projects = [[{ what: "same" }], ...generated].map((fates, p) =>
          fates.map((one, a) => ({ ...one, id: `${p}-${a}`, name: `App${p}-${a}` })),
        );
        const toLive = ({ what, id, name, config }) =>
          liveApp(
            what === "recreated" ? `new${id}` : id,
            what === "renamed" ? `Old${name}` : name,
            what === "edited" ? config : {},
          );
        const toDeclared = ({ id, name, pinned }) => declaredApp(name, {}, pinned ? { appId: id } : {});
        Object.assign(sandbox.world, {
          pageSize,
          projects: projects.map((apps, p) =>
            liveProject(apps.filter(({ what }) => what !== "deleted").map(toLive), { id: `p${p}` }),
          ),
        });
        const manifest = manifestOf(
          projects.map((apps, p) =>
            declaredProject(apps.filter(({ what }) => what !== "undeclared").map(toDeclared), {
              address: `p${p}`,
              projectId: `p${p}`,
            }),
          ),
        );
        const [each, sweep] = [
          await check(manifest, sandbox.env, { read: "each" }),
          await check(manifest, sandbox.env, { read: "sweep" }),
        ];
        expect(findings(sweep)).toEqual(findings(each));
        for (const { status } of each.apps) seen.add(status);
      },
    ),
    SEED,
  );
  expect(seen).toEqual(new Set(["in_sync", "drifted", "missing", "unmanaged"]));
});
