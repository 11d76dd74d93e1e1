import { check, findings } from "../support/check";
import { LIST_APPS, proxyTo, serveWorld } from "../support/servers";
import { fleet, liveApp, liveProject } from "../support/wire";

/** Twelve projects of one app each, of which three have a finding. */
function scattered() {
  const { world, manifest } = fleet(12, 1);
  world.projects[0].apps[0].oidcConfig.devMode = true;
  world.projects[1].apps[0].state = "APP_STATE_INACTIVE";
  world.projects[2].apps.push(liveApp("extra", "Debug"));
  world.projects.push(liveProject([liveApp("console", "Console", {}, "9")], { id: "1", orgId: "9" }));
  world.accounts[0].role = "ORG_OWNER_VIEWER";
  return { world, manifest };
}

async function sweep({ world, manifest }, intercept = (_, forward) => forward()) {
  const sandbox = await serveWorld(world);
  const report = await check(manifest, (await proxyTo(sandbox, intercept)).env, { read: "sweep" });
  return { report, lists: sandbox.count(LIST_APPS) };
}

const withoutRow =
  (id) =>
  async ({ url }, forward) => {
    const reply = await forward();
    if (!url.endsWith("/ListApplications")) return reply;
    const body = JSON.parse(reply.body);
    return {
      body: { ...body, applications: body.applications.filter(({ applicationId }) => applicationId !== id) },
    };
  };

test.each([
  ["all is well", () => undefined, undefined, 0],
  ["a row is dropped without a word", () => undefined, withoutRow("extra"), 12],
  [
    "another org has apps",
    (world) => world.projects.push(liveProject([liveApp("x", "X", {}, "8")], { id: "x", orgId: "8" })),
    undefined,
    12,
  ],
  [
    "the route fails",
    () => undefined,
    ({ url }, forward) => (url.includes("v2") ? { status: 400, body: {} } : forward()),
    12,
  ],
  [
    "an app has a setting that is not known",
    (world) => (world.projects[5].apps[0].oidcConfig.newer = true),
    undefined,
    1,
  ],
])("when %s, many small projects give the findings of their own lists", async (_, edit, intercept, lists) => {
  const [each, all] = [scattered(), scattered()];
  for (const { world } of [each, all]) edit(world);
  each.world.withoutV2 = true;
  const [expected, result] = [await sweep(each), await sweep(all, intercept)];
  expect(expected.report.apps.filter(({ severity }) => severity)).toHaveLength(3);
  expect([findings(result.report), result.report.complete, result.lists]).toEqual([
    findings(expected.report),
    true,
    lists,
  ]);
});

test("a project in another org than declared is not in sync for being in the instance's list", async () => {
  const { world, manifest } = scattered();
  world.accounts[0].role = "IAM_OWNER_VIEWER";
  world.projects[7].project.details.resourceOwner = "9";
  const { report } = await sweep({ world, manifest });
  expect(report.apps.find(({ appId }) => appId === "7-0").status).toBe("unknown");
});
