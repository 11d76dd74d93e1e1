import { findingsOf } from "../../src/model/findings";
import { WEB } from "../support/provisioned";
import { AROUND_RESOURCES, aroundWorld, stateOf } from "../support/around";
import { check } from "../support/check";
import { planOf, untouched } from "../support/plans";
import { serveWorld } from "../support/servers";
import { CALLBACK, liveApp, liveProject, ORG, worldOf } from "../support/wire";

/** What the next deploy is said to do. */

const OTHER = "https://other.example.net/login";
const given = (value) => ({ constant_value: value });

async function claims(source, edit) {
  const world = aroundWorld();
  edit(world);
  const report = await check(source, (await serveWorld(world)).env);
  expect(report.complete).toBe(true);
  return findingsOf(report).flatMap(({ changes }) =>
    changes.map(({ field, undoneByDeploy }) => [field.split(".").at(-1), undoneByDeploy]),
  );
}

const planWith = (address, resource) => planOf({ ...untouched(AROUND_RESOURCES), [address]: resource });

describe("a moved login page", () => {
  const ADDRESS = "zitadel_instance_features.main";
  const applied = AROUND_RESOURCES[ADDRESS];
  const refreshed = { ...applied, login_v2: [{ required: true, base_uri: OTHER }] };
  const move = (world) => (world.instance.features.loginV2.baseUri = OTHER);

  test("is found in a plan whose code does not name the page, and outlives the deploy", async () => {
    const expressions = { login_v2: [{ required: given(true) }] };
    const plan = planWith(ADDRESS, { applied, refreshed, after: refreshed, expressions });
    expect(await claims(plan, move)).toEqual([["loginPage", false]]);
  });

  test("is no drift once the code names it", async () => {
    const expressions = { login_v2: [{ required: given(true), base_uri: given(OTHER) }] };
    const plan = planWith(ADDRESS, { applied, refreshed, after: refreshed, expressions });
    expect(await claims(plan, move)).toEqual([]);
  });

  test("is undone when the plan puts the page back", async () => {
    const named = { ...applied, login_v2: [{ required: true, base_uri: "https://login.example.com" }] };
    expect(await claims(planWith(ADDRESS, { applied: named, refreshed }), move)).toEqual([
      ["loginPage", true],
    ]);
  });

  test("gets no claim from a state", async () => {
    expect(await claims(stateOf(), move)).toEqual([["loginPage", undefined]]);
  });
});

describe("a computed attribute of a resource that only adds to a subject", () => {
  const ADDRESS = "zitadel_action_target.claims";
  const applied = { ...AROUND_RESOURCES[ADDRESS], payload_type: "PAYLOAD_TYPE_JSON" };
  const refreshed = { ...applied, payload_type: "PAYLOAD_TYPE_JWT" };
  const named = { payload_type: given(applied.payload_type) };

  test.each([
    ["a plan that adopts it", planWith(ADDRESS, { applied, refreshed, after: refreshed }), false],
    ["a plan that puts it back", planWith(ADDRESS, { applied, refreshed }), true],
    ["an earlier plan that leaves it out", planWith(ADDRESS, { applied }), false],
    ["an earlier plan that gives it", planWith(ADDRESS, { applied, expressions: named }), true],
    [
      "an earlier plan with a variable",
      planWith(ADDRESS, { applied, expressions: { payload_type: { references: ["var.type"] } } }),
      undefined,
    ],
    ["a state", stateOf({ ...AROUND_RESOURCES, [ADDRESS]: applied }), undefined],
    ["a state that has no value for it", stateOf(), false],
  ])("from %s", async (_, source, claim) => {
    const edit = (world) => (world.instance.targets[0].payloadType = refreshed.payload_type);
    expect(await claims(source, edit)).toEqual([["payloadType", claim]]);
  });
});

test.each([
  ["deactivated", (actions) => (actions[0].state = "ACTION_STATE_INACTIVE"), false],
  ["taken out of its flow", (actions) => actions.pop(), true],
])("an action that is %s", async (_, edit, claim) => {
  const found = await claims(stateOf(), (world) => edit(world.orgs[ORG].flows[2].triggerActions[0].actions));
  expect(found).toEqual([["preAccessToken", claim]]);
});

describe("from a plan that makes again what was deleted", () => {
  const remade = (address) => {
    const { id, ...after } = AROUND_RESOURCES[address];
    return { [address]: { applied: { id, ...after }, refreshed: null, after, after_unknown: { id: true } } };
  };
  const relisted = (address, list) => {
    const applied = AROUND_RESOURCES[address];
    const [refreshed, after] = [[], undefined].map((ids) => ({ ...applied, [list]: ids }));
    return { [address]: { applied, refreshed, after, after_unknown: { [list]: true } } };
  };

  test.each([
    ["keys", remade("zitadel_application_key.orders"), ({ projects }) => projects[0].keys[2].pop()],
    ["grants", remade("zitadel_project_grant.partner"), ({ projects }) => projects[0].grants.pop()],
    [
      "tokenActions",
      { ...remade("zitadel_action.tier"), ...relisted("zitadel_trigger_actions.tokens", "action_ids") },
      ({ orgs }) => orgs[ORG].flows[2].triggerActions[0].actions.pop(),
    ],
    [
      "tokenWebhooks",
      {
        ...remade("zitadel_action_target.claims"),
        ...relisted("zitadel_action_execution_function.claims", "target_ids"),
      },
      ({ instance }) => Object.assign(instance, { executions: [], targets: [] }),
    ],
  ])("the loss in %s is found, and the deploy undoes it", async (_, resources, edit) => {
    const found = await claims(planOf({ ...untouched(AROUND_RESOURCES), ...resources }), edit);
    expect(found).toEqual([[expect.any(String), true]]);
  });
});

describe("a declared login version", () => {
  const { redirect_uris, ...own } = WEB;
  const config = { redirect_uris, login_version: [{ login_v2: [{ base_uri: OTHER }] }] };
  const block = { login_version: [{ login_v2: [{ base_uri: given(OTHER) }] }] };
  const older = { "zitadel_application_oidc.web": { applied: { ...own, ...config }, expressions: block } };
  const newer = {
    "zitadel_application_v2.web": { applied: { ...own, oidc: [config] }, expressions: { oidc: [block] } },
  };

  test.each([
    ["that a write left out stays reset", older, {}, false],
    ["goes back along with another change", older, { devMode: true }, true],
    ["goes back when it was set to v1", older, { loginVersion: { loginV1: {} } }, true],
    ["goes back with the newer resource", newer, {}, true],
  ])("%s", async (_, resources, live, claim) => {
    const found = await claims(planOf(resources), (world) =>
      Object.assign(world.projects[0].apps[0].oidcConfig, live),
    );
    expect(found).toContainEqual(["loginVersion", claim]);
  });
});

test("an app that a plan moves to another resource is one finding, with what was applied before", async () => {
  const { redirect_uris, ...own } = WEB;
  const live = { redirect_uris: [CALLBACK, OTHER], back_channel_logout_uri: OTHER };
  const plan = planOf({
    "zitadel_application_oidc.web": {
      applied: WEB,
      refreshed: { ...WEB, ...live },
      after: null,
      actions: ["forget"],
    },
    "zitadel_application_v2.web": {
      applied: null,
      refreshed: { ...own, oidc: [live] },
      after: { ...own, oidc: [{ ...live, redirect_uris }] },
      importing: { id: "1" },
      expressions: { oidc: [{ redirect_uris: given(redirect_uris) }] },
    },
  });
  const app = liveApp("1", "Web", { redirectUris: live.redirect_uris, backChannelLogoutUri: OTHER });
  const report = await check(plan, (await serveWorld(worldOf([liveProject([app])]))).env);
  expect(report.apps).toMatchObject([
    {
      address: "zitadel_application_v2.web",
      changes: [
        { field: "redirectUris", undoneByDeploy: true },
        { field: "backChannelLogoutUri", undoneByDeploy: false },
      ],
    },
  ]);
});
