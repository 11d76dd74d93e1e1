import { findingsOf, subjectsOf } from "../../src/model/findings";
import { render } from "../../src/cli/formats";
import { TERRAFORM_TYPES } from "../../src/resources";
import { DERIVED } from "../../src/resources/terraform";
import { parseIgnoreRules } from "../../src/sources/ignore-file";
import { isKnownAttribute } from "../../src/sources/terraform/unknown";
import { AROUND_RESOURCES, aroundWorld, ENDPOINT, stateOf } from "../support/around";
import { check } from "../support/check";
import { recorded } from "../support/recorded";
import { serveWorld } from "../support/servers";
import { ORG } from "../support/wire";

const PROVIDER = recorded("provider-attributes.json");

function pathsOf(attributes, prefix = "") {
  return Object.entries(attributes).flatMap(([name, flags]) =>
    typeof flags === "string" ? [[prefix + name, flags]] : pathsOf(flags, `${prefix}${name}.`),
  );
}

describe.each([...TERRAFORM_TYPES])("%s", (type, { settings, others }) => {
  const attributes = pathsOf(PROVIDER[type]);

  test("has each attribute compared or explained", () => {
    expect(attributes.map(([path]) => path).filter((path) => !isKnownAttribute(type, path))).toEqual([]);
  });

  test("explains only attributes that it has, and calls none derived that code can set", () => {
    const flags = new Map(attributes);
    for (const [path, why] of Object.entries(others)) {
      expect([path, flags.has(path)]).toEqual([path, true]);
      if (why === DERIVED)
        expect([path, flags.get(path)]).not.toEqual([path, expect.stringMatching(/optional|required/)]);
    }
  });

  test("knows which attributes adopt the live value", () => {
    const adopting = attributes
      .filter(([, flags]) => flags.includes("optional, computed"))
      .map(([path]) => path);
    const missed = settings.filter(
      ({ terraform }) => adopting.includes(terraform?.attribute) && !terraform.computed,
    );
    expect(missed.map(({ name }) => name)).toEqual([]);
  });
});

test("an attribute that is neither would fail", () => {
  expect(isKnownAttribute("zitadel_project", "newer")).toBe(false);
  expect(isKnownAttribute("zitadel_application_v2", "api.redirect_uris")).toBe(false);
});

const resourcesWith = (changes) =>
  Object.fromEntries(
    Object.entries(AROUND_RESOURCES).map(([address, values]) => [
      address,
      { ...values, ...changes[address] },
    ]),
  );
const changesIn = (report) =>
  subjectsOf(report).flatMap(({ changes }) => changes.map(({ field, severity }) => `${severity} ${field}`));

async function checkState(changes, world = aroundWorld(), options = {}) {
  return check(stateOf(resourcesWith(changes)), (await serveWorld(world)).env, options);
}

const ACTION = 'tokenActions.preAccessToken["tier"]';
const TARGET = `tokenWebhooks.preAccessToken["${ENDPOINT}"]`;

test.each([
  ["zitadel_action.tier", { allowed_to_fail: true }, `high ${ACTION}.allowedToFail`],
  ["zitadel_action.tier", { timeout: "10s" }, `medium ${ACTION}.timeout`],
  ["zitadel_action_target.claims", { target_type: "REST_WEBHOOK" }, `critical ${TARGET}.targetType`],
  ["zitadel_action_target.claims", { interrupt_on_error: false }, `high ${TARGET}.interruptOnError`],
  ["zitadel_action_target.claims", { timeout: "1m0s" }, `medium ${TARGET}.timeout`],
  ["zitadel_action_target.claims", { payload_type: "PAYLOAD_TYPE_JWT" }, `high ${TARGET}.payloadType`],
  ["zitadel_action_target.claims", { name: "other" }, `low ${TARGET}.name`],
  [
    "zitadel_application_key.orders",
    { expiration_date: "2998-01-01T00:00:00Z" },
    'high keys["k1"].expirationDate',
  ],
  ["zitadel_project_role.admin", { display_name: "Other" }, 'low roles["admin"].displayName'],
  ["zitadel_project_role.buyer", { group: null }, 'low roles["buyer"].group'],
  [
    "zitadel_project.shop",
    { private_labeling_setting: "PRIVATE_LABELING_SETTING_ENFORCE_PROJECT_RESOURCE_OWNER_POLICY" },
    "low privateLabelingSetting",
  ],
  ["zitadel_org.main", { name: "Other" }, "medium name"],
  ["zitadel_org.main", { is_default: true }, "high isDefault"],
  ["zitadel_instance_features.main", { login_default_org: true }, "medium features.loginDefaultOrg"],
  [
    "zitadel_instance_features.main",
    { improved_performance: ["IMPROVED_PERFORMANCE_PROJECT"] },
    "low features.improvedPerformance",
  ],
])("%s with %j is %s", async (address, values, expected) => {
  expect(changesIn(await checkState({ [address]: values }))).toEqual([expected]);
});

test("other spellings, and what a refresh makes of null, are no drift", async () => {
  const report = await checkState(
    {
      "zitadel_application_key.orders": { expiration_date: "2999-01-01T01:00:00+01:00" },
      "zitadel_project_role.admin": { group: "" },
      "zitadel_project.shop": {
        private_labeling_setting: "PRIVATE_LABELING_SETTING_UNSPECIFIED",
        newer: "",
      },
      "zitadel_org.main": { is_default: false, admins: [] },
      "zitadel_action.tier": { timeout: "5000ms" },
      "zitadel_action_target.claims": { payload_type: "PAYLOAD_TYPE_JSON" },
      "zitadel_instance_features.main": {
        user_schema: false,
        login_default_org: null,
        improved_performance: [],
      },
    },
    undefined,
    { strict: true },
  );
  expect([report.complete, changesIn(report), report.otherResources]).toEqual([true, [], undefined]);
});

test("webhooks in another order are drift, and one that is added before them is only that", async () => {
  const second = { id: "t2", endpoint: `${ENDPOINT}/2` };
  const state = stateOf({
    ...resourcesWith({ "zitadel_action_execution_function.claims": { target_ids: ["t1", "t2"] } }),
    "zitadel_action_target.second": second,
  });
  const checkWith = async (...targets) => {
    const world = aroundWorld();
    world.instance.targets.push(second, { id: "t3", endpoint: `${ENDPOINT}/3` });
    world.instance.executions[0].targets = targets;
    return check(state, (await serveWorld(world)).env);
  };
  expect(changesIn(await checkWith("t1", "t2"))).toEqual([]);
  expect(changesIn(await checkWith("t3", "t1", "t2"))).toEqual(["critical tokenWebhooks.preAccessToken"]);
  const swapped = await checkWith("t2", "t1");
  expect(changesIn(swapped)).toEqual(["high tokenWebhookOrder.preAccessToken"]);
  expect(findingsOf(swapped)[0].undo.steps[0].writes[0].body.targets).toEqual(["t1", "t2"]);
});

test("an attribute from a newer provider has one line, however many resources have it, and fails a strict check", async () => {
  const newer = {
    "zitadel_project_role.admin": { colour: "red" },
    "zitadel_project_role.buyer": { colour: "blue" },
    "zitadel_application_oidc.web": { login_version: [{ login_v3: true }] },
  };
  const report = await checkState(newer);
  const lines = (await render(report, "text"))
    .split("\n")
    .filter((line) => line.includes("does not know it"));
  expect(lines).toEqual([
    expect.stringContaining("zitadel_application_oidc.login_version.login_v3: "),
    expect.stringContaining("zitadel_project_role.colour: "),
  ]);
  expect(JSON.stringify(report)).not.toContain("blue");
  expect([report.complete, (await checkState(newer, undefined, { strict: true })).complete]).toEqual([
    true,
    false,
  ]);
});

test.each([
  ["newer", ({ projects }) => projects[0].project],
  ["roles.newer", ({ projects }) => projects[0].roles[0]],
  ["grants.newer", ({ projects }) => projects[0].grants[0]],
  ["newer", ({ orgs }) => orgs[ORG].org],
  ["flow.newer", ({ orgs }) => orgs[ORG].flows[2]],
  ["tokenActions.newer", ({ orgs }) => orgs[ORG].flows[2].triggerActions[0].actions[0]],
  ["oidcSettings.newer", ({ instance }) => instance.lifetimes],
  ["features.newer", ({ instance }) => instance.features],
  ["executions.newer", ({ instance }) => instance.executions[0]],
  ["targets.newer", ({ instance }) => instance.targets[0].restCall],
])("an unknown key in a reply is named as %s, and fails a strict check", async (field, pick) => {
  const world = aroundWorld();
  pick(world).newer = true;
  const report = await checkState({}, world, { strict: true });
  expect(subjectsOf(report).flatMap(({ notCompared = [] }) => notCompared)).toMatchObject([
    { field, unknown: true },
  ]);
  expect(report.complete).toBe(false);
});

test("an org's first administrators are counted with what is not compared", async () => {
  const report = await checkState({ "zitadel_org.main": { admins: [{ user_id: "7" }] } });
  expect(report.otherResources).toEqual({ "zitadel_org.admins": 1 });
});

test("an ignore rule can name a setting of every element, or of one", async () => {
  const edited = {
    "zitadel_project_role.admin": { group: "x", display_name: "x" },
    "zitadel_project_role.buyer": { group: "x", display_name: "x" },
  };
  const rules = parseIgnoreRules(
    `- { name: "*", field: roles.group, reason: r }\n- { name: "*", field: 'roles["admin"].displayName', reason: r }`,
    "rules",
  );
  expect(changesIn(await checkState(edited, undefined, { rules }))).toEqual([
    'low roles["buyer"].displayName',
  ]);
});
