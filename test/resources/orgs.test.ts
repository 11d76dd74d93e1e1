/** What a check makes of a server that does not answer for an org as it should, and of what is deleted with an org. */
import { failuresOf, findingsOf, subjectsOf } from "../../src/model/findings";
import { record } from "../../src/sandbox/events";
import { AROUND_RESOURCES, aroundWorld, stateOf } from "../support/around";
import { check } from "../support/check";
import { proxyTo, serveWorld } from "../support/servers";
import { liveProject, ORG, PROJECT } from "../support/wire";

async function checkThrough(world, intercept, state = stateOf()) {
  return check(state, (await proxyTo(await serveWorld(world), intercept)).env, { strict: true });
}

const causes = (report) => failuresOf(report).map(({ message }) => message);
const NOT_FOUND = { status: 404, body: { code: 5, message: "Not Found" } };

describe("where x-zitadel-orgid is ignored", () => {
  const dropHeader = (request, forward) => {
    delete request.headers["x-zitadel-orgid"];
    return forward();
  };
  const withOwnOrg = (role) => {
    const world = aroundWorld(role);
    world.accounts[0].orgId = "101";
    world.orgs[101] = { loginPolicy: { details: { resourceOwner: "101" }, forceMfa: true } };
    return world;
  };

  test.each(["IAM_OWNER_VIEWER", "PROJECT_OWNER_VIEWER"])(
    "a %s does not take its own org's login policy for the declared one",
    async (role) => {
      const state = stateOf({ "zitadel_login_policy.main": { id: ORG, org_id: ORG, force_mfa: true } });
      expect(subjectsOf(await checkThrough(withOwnOrg(role), dropHeader, state))).toMatchObject([
        {
          type: "org",
          status: "unknown",
          error: expect.stringContaining("ignores the header x-zitadel-orgid"),
        },
      ]);
    },
  );

  test("an older server's empty lists do not make roles, grants and keys look removed", async () => {
    const report = await checkThrough({ ...withOwnOrg(), legacy: true }, dropHeader);
    expect(findingsOf(report)).toEqual([]);
    expect(causes(report)).toEqual([expect.stringContaining("x-zitadel-orgid")]);
  });
});

describe("where flows are not served", () => {
  const state = stateOf(AROUND_RESOURCES, /zitadel_org\.|zitadel_project/);
  const without = (routes) => (request, forward) => (routes.test(request.url) ? NOT_FOUND : forward());
  const withStranger = () => {
    const world = aroundWorld();
    world.projects[0].apps = [];
    world.projects.push(liveProject([], { id: "201", name: "Planted" }));
    return world;
  };

  test("the search for unmanaged projects still runs", async () => {
    const report = await checkThrough(withStranger(), without(/\/flows\//), state);
    expect(findingsOf(report)).toMatchObject([{ name: "Planted", status: "unmanaged" }]);
  });

  test("and permissions are not either, the check is incomplete and the role is not blamed", async () => {
    const { env } = await proxyTo(await serveWorld(withStranger()), without(/\/flows\/|^\/auth\//));
    expect(causes(await check(state, env))).toEqual([
      expect.stringContaining("Neither /management/v1/flows nor"),
    ]);
  });
});

describe("what the next deploy does about something deleted", () => {
  async function claimsAfter(type, aggregateId, resources) {
    const world = aroundWorld();
    world.projects = [];
    if (aggregateId === ORG) delete world.orgs[ORG].org.state;
    record(world, { at: "2026-12-01T08:00:00Z", editor: { userId: "7" }, type, aggregateId, orgId: ORG });
    const report = await check(stateOf(resources), (await serveWorld(world)).env);
    return Object.fromEntries(findingsOf(report).map((each) => [each.type, each.undoneByDeploy]));
  }
  const only = (...addresses) => Object.fromEntries(addresses.map((each) => [each, AROUND_RESOURCES[each]]));
  const [SHOP, WEB] = ["zitadel_project.shop", "zitadel_application_oidc.web"];

  test.each([
    { type: "zitadel_org", isRemade: false },
    { type: "zitadel_organization", isRemade: true },
  ])(
    "a $type is made again: $isRemade, and nothing is said of what was in it",
    async ({ type, isRemade }) => {
      const resources = { [`${type}.main`]: { id: ORG, name: "Example" }, ...only(SHOP, WEB) };
      expect(await claimsAfter("org.removed", ORG, resources)).toStrictEqual({
        org: isRemade,
        project: undefined,
        oidc: undefined,
      });
    },
  );

  test("an app comes back with its project only where the state has that too", async () => {
    expect(await claimsAfter("project.removed", PROJECT, only(SHOP, WEB))).toEqual({
      project: true,
      oidc: true,
    });
    expect((await claimsAfter("project.removed", PROJECT, only(WEB))).oidc).toBeUndefined();
  });
});

test.each([
  { lost: "app", restore: (world) => world.projects[0].apps.shift() },
  { lost: "project", restore: (world) => (world.projects = []) },
])("an ID from a state is not called mistyped when a restore has lost the $lost", async ({ restore }) => {
  const world = aroundWorld();
  restore(world);
  const said = JSON.stringify(await check(stateOf(), (await serveWorld(world)).env));
  expect(said).toContain("restore of the database");
  expect(said).not.toMatch(/mistyped|ID is wrong/);
});
