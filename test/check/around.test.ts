import { runCheck } from "../../src/check/run-check";
import { findingsOf } from "../../src/model/findings";
import { FORMATS, render } from "../../src/cli/formats";
import { planBlocks } from "../../src/report/plan";
import { summaryLine } from "../../src/report/summary";
import { parseIgnoreRules } from "../../src/sources/ignore-file";
import { joinSources } from "../../src/sources/declarations";
import {
  AROUND_RESOURCES,
  aroundManifest,
  aroundWorld,
  ENDPOINT,
  LATER,
  liveFlow,
  liveGrant,
  SCRIPT,
  stateOf,
} from "../support/around";
import { check, declarationsOf } from "../support/check";
import { proxyTo, serveWorld } from "../support/servers";
import { declaredApp, declaredProject, liveProject, manifestOf, ORG } from "../support/wire";

const FOREIGN = "https://other.example.net";
const ACTIONS = "tokenActions.preAccessToken";
const WEBHOOKS = "tokenWebhooks.preAccessToken";

function edited(edit, role = undefined) {
  const world = aroundWorld(role);
  edit({
    ...world,
    world,
    shop: world.projects[0],
    org: world.orgs[ORG],
    action: world.orgs[ORG].flows[2].triggerActions[0].actions[0],
  });
  return world;
}

const checkAfter = async (edit, source = aroundManifest(), { role = undefined, ...options } = {}) =>
  check(source, (await serveWorld(edited(edit, role))).env, options);
const outline = (report) =>
  findingsOf(report).map(({ type, severity, status, changes }) =>
    [type, severity, changes.map(({ field }) => field).join() || status].join(" "),
  );

const EDITS = [
  ["a new key", "api critical keys", ({ shop }) => shop.keys[2].push({ id: "k2", expirationDate: LATER })],
  ["a removed key", "api high keys", ({ shop }) => shop.keys[2].pop()],
  [
    "a project switched off",
    "project high state",
    ({ shop }) => (shop.project.state = "PROJECT_STATE_INACTIVE"),
  ],
  ["a renamed project", "project low name", ({ shop }) => (shop.project.name = "Other")],
  [
    "roles out of tokens",
    "project high projectRoleAssertion",
    ({ shop }) => delete shop.project.projectRoleAssertion,
  ],
  [
    "the role gate off",
    "project critical projectRoleCheck",
    ({ shop }) => delete shop.project.projectRoleCheck,
  ],
  ["the org gate off", "project critical hasProjectCheck", ({ shop }) => delete shop.project.hasProjectCheck],
  ["a new role", "project medium roles", ({ shop }) => shop.roles.push({ key: "root" })],
  ["a removed role", "project high roles", ({ shop }) => shop.roles.shift()],
  ["a new grant", "project critical grants", ({ shop }) => shop.grants.push(liveGrant("666", []))],
  ["a wider grant", "project critical grants", ({ shop }) => shop.grants[0].grantedRoleKeys.push("admin")],
  ["a narrower grant", "project high grants", ({ shop }) => delete shop.grants[0].grantedRoleKeys],
  [
    "a grant switched off",
    "project high grants",
    ({ shop }) => (shop.grants = [liveGrant("300", ["buyer"], "INACTIVE")]),
  ],
  ["an org switched off", "org high state", ({ org }) => (org.org.state = "ORG_STATE_INACTIVE")],
  ["an edited script", `org critical ${ACTIONS}`, ({ action }) => (action.script += " more()")],
  ["an action switched off", `org high ${ACTIONS}`, ({ action }) => (action.state = "ACTION_STATE_INACTIVE")],
  [
    "a SAML action",
    "org critical tokenActions.preSamlResponse",
    ({ org, action }) => (org.flows[4] = liveFlow(6, action)),
  ],
  [
    "a new project",
    "project high unmanaged",
    ({ world }) => world.projects.push(liveProject([], { id: "9", name: "Debug" })),
  ],
  [
    "longer tokens",
    "instance high accessTokenLifetime",
    ({ instance }) => (instance.lifetimes.accessTokenLifetime = "31536000s"),
  ],
  [
    "shorter tokens",
    "instance medium accessTokenLifetime",
    ({ instance }) => (instance.lifetimes.accessTokenLifetime = "60s"),
  ],
  [
    "a moved login page",
    "instance critical loginPage",
    ({ instance }) => (instance.features.loginV2.baseUri = FOREIGN),
  ],
  ["no required login page", "instance medium loginPage", ({ instance }) => (instance.features.loginV2 = {})],
  [
    "a moved webhook",
    `instance critical ${WEBHOOKS},${WEBHOOKS}`,
    ({ instance }) => (instance.targets[0].endpoint = FOREIGN),
  ],
];

describe.each([
  ["a stack", aroundManifest],
  ["Terraform state", stateOf],
])("from %s", (_, source) => {
  test.each(EDITS)("%s is one finding: %s", async (_, finding, edit) => {
    const report = await checkAfter(edit, source());
    expect(outline(report)).toEqual([finding]);
    expect(report.complete).toBe(true);
    expect(JSON.stringify(report)).not.toMatch(/a-signing-key|a-private-key/);
  });

  test.each([
    ["nothing", () => undefined],

    [
      "an undeclared key that has expired",
      ({ shop }) => shop.keys[2].push({ id: "k2", expirationDate: "2020-01-01T00:00:00Z" }),
    ],
    ["a script's line ends", ({ action }) => (action.script += "\r\n")],
    [
      "the project of clients that register themselves",
      ({ world }) => world.projects.push(liveProject([], { id: "9", name: "ZITADEL DCR" })),
    ],
    [
      "ZITADEL's own project",
      ({ world }) => world.projects.push(liveProject([], { id: "1", name: "ZITADEL" })),
    ],
  ])("%s raises nothing", async (_, edit) => {
    expect(summaryLine(await checkAfter(edit, source()))).toBe("No drift: 2 in sync.");
  });

  test("a project viewer gets what it can read, and is told which role would read the rest", async () => {
    const everything = (parts) =>
      EDITS.filter(([name]) => /new key|new grant|script|longer|new project/.test(name)).forEach(
        ([, , edit]) => edit(parts),
      );
    const report = await checkAfter(everything, source(), { role: "PROJECT_OWNER_VIEWER" });
    expect(outline(report).sort()).toEqual(["api critical keys", "project critical grants"]);
    expect(report.complete).toBe(true);
    const text = await render(report, "text");
    expect(text).toMatch(
      /state, (name, isDefault, )?tokenActions, reportUnmanaged: .*ORG_OWNER_VIEWER would/,
    );
    expect(text).toMatch(/accessTokenLifetime, .*tokenWebhooks.*: .*IAM_OWNER_VIEWER would/);
    expect(text).toContain("1 org compared only in part, 1 instance compared only in part.");
  });

  test.each([
    ["ORG_OWNER_VIEWER", false],
    ["IAM_OWNER_VIEWER", true],
  ])("a strict check as %s is complete: %s", async (role, complete) => {
    expect((await checkAfter(() => undefined, source(), { role, strict: true })).complete).toBe(complete);
  });
});

test("a finding round the apps reaches every format and the plan, with the apps that it touches", async () => {
  const report = await checkAfter(({ shop }) => delete shop.project.projectRoleCheck);
  expect(report.apps.map(({ type }) => type).sort()).toEqual(["api", "oidc"]);
  expect(findingsOf(report)).toMatchObject([{ address: "prod/shop", affectedApps: 2 }]);
  const plan = JSON.stringify(
    planBlocks(report, { markerType: "terraform_data", maxAgeSeconds: 1, failOn: "high" }),
  );
  for (const text of [
    plan,
    ...(await Promise.all(["text", "markdown", "junit", "html"].map((format) => render(report, format)))),
  ])
    expect(text).toMatch(/projectRoleCheck.*touches 2 declared apps/s);
  expect(plan).toContain("zitadel_drift_gate");
  expect(await render(report, "prometheus")).toMatch(
    /^zitadel_drift_subject_severity\{address="prod\/shop",kind="project".*\} 4$/m,
  );
});

test("a live script shows only as its hash", async () => {
  const report = await checkAfter(({ action }) => (action.script = "live-secret"));
  expect(findingsOf(report)[0].changes).toMatchObject([
    { kind: "changed", live: expect.stringMatching(/^tier \(script SHA-256 \w+\)$/) },
  ]);
  for (const format of FORMATS) expect(await render(report, format)).not.toContain("live-secret");
  expect(await render(report, "text")).not.toContain(SCRIPT);
});

test("ignore rules cover settings round the apps, but not by a name that the editor chose", async () => {
  const rules = parseIgnoreRules(
    `- { address: prod/instance, field: tokenWebhooks, value: "https://hooks.example.com/*", reason: ours }\n- { name: "Debug*", reason: temporary }`,
    "rules.yaml",
  );
  const edit = ({ instance, shop }) => {
    instance.targets[0].endpoint = `${ENDPOINT}/v2`;
    shop.project.name = "Debug";
  };
  expect(outline(await checkAfter(edit, aroundManifest(), { rules }))).toEqual(["project low name"]);
});

describe("a stack that declares only apps", () => {
  const released = () =>
    manifestOf([declaredProject([declaredApp("Web")], { name: "Label", reportUnmanaged: false })]);

  test("keeps its results, and is told in one line what else it could declare", async () => {
    const everything = (parts) =>
      EDITS.filter(([, finding]) => !finding.endsWith(" state")).forEach(([, , edit]) => edit(parts));
    const sandbox = await serveWorld(edited(everything));
    const report = await check(released(), sandbox.env);
    expect(summaryLine(report)).toBe("No drift: 1 in sync.");
    expect(await render(report, "text")).toMatch(
      /^A stack could also declare .*roles, grants on ZitadelProject.*tokenWebhooks.* on ZitadelInstanceSettings/m,
    );
    expect(sandbox.count(/roles|grants|[kK]eys|flows|\/v2\/|\/admin\/v1\/settings/)).toBe(0);
  });

  test("counts a project or an org that is switched off, once for two stacks", async () => {
    const twice = manifestOf(released().stacks[0], {
      name: "b",
      projects: [declaredProject([], { address: "b/shop", reportUnmanaged: false })],
    });
    const edit = ({ shop, org }) => {
      shop.project.state = "PROJECT_STATE_INACTIVE";
      org.org.state = "ORG_STATE_INACTIVE";
    };
    expect(outline(await checkAfter(edit, twice))).toEqual(["org high state", "project high state"]);
  });

  test("gains no warning in its plan under a project viewer, and passes a strict check", async () => {
    const report = await checkAfter(() => undefined, released(), {
      role: "PROJECT_OWNER_VIEWER",
      strict: true,
    });
    expect(summaryLine(report)).toBe("No drift: 1 in sync.");
    expect(
      planBlocks(report, { markerType: "terraform_data", maxAgeSeconds: 1 })["locals.zitadel_drift"].ok.slice(
        0,
        2,
      ),
    ).toEqual([true, true]);
  });
});

test("a setting that is a Terraform token counts as compared only in part, and fails a strict check", async () => {
  const source = manifestOf([
    declaredProject([declaredApp("Web", {}, { unresolved: ["redirectUris"] })], { reportUnmanaged: false }),
  ]);
  expect(summaryLine(await checkAfter(() => undefined, source))).toBe("No drift: 1 compared only in part.");
  expect(await render(await checkAfter(() => undefined, source, { strict: true }), "text")).toMatch(
    /strict, and redirectUris was not compared.*Incomplete check/s,
  );
});

test("a list that fails or is cut short leaves its subject unknown, not clean", async () => {
  for (const reply of [
    { status: 500, body: "" },
    { body: { details: { totalResult: "3" }, result: [{ key: "admin" }, { key: "buyer" }] } },
  ]) {
    const { env } = await proxyTo(await serveWorld(aroundWorld()), ({ url }, forward) =>
      url.includes("/roles/") ? reply : forward(),
    );
    expect(summaryLine(await check(aroundManifest(), env))).toBe(
      "Incomplete check: 1 project not checked, 2 in sync.",
    );
  }
});

describe("what Terraform owns", () => {
  const addUnmanaged = ({ shop, org, action, instance }) => {
    shop.roles.push({ key: "root" });
    org.flows[4] = liveFlow(6, action);
    instance.executions.push({ condition: { function: { name: "preuserinfo" } }, targets: ["t1"] });
  };

  test.each([
    [/project_role|zitadel_action\.|trigger|features/, []],
    [/default_oidc/, ["instance critical tokenWebhooks.preAccessToken,tokenWebhooks.preUserinfo"]],
    [/execution|target/, ["instance critical tokenWebhooks.preUserinfo"]],
  ])("with only %s", async (only, expected) => {
    expect(outline(await checkAfter(addUnmanaged, stateOf(AROUND_RESOURCES, only)))).toEqual(expected);
  });

  test("a role that it declares must be there, even under a project that it does not own", async () => {
    expect(
      outline(await checkAfter(({ shop }) => shop.roles.pop(), stateOf(AROUND_RESOURCES, /project_role/))),
    ).toEqual(["project high roles"]);
  });

  test("roles and keys in another state count as declared, and while that is unread none is called undeclared", async () => {
    const { env } = await serveWorld(aroundWorld());
    const [parents, children] = await Promise.all(
      [/^(?!.*(role|key))/, /role|key/].map((only) => declarationsOf(stateOf(AROUND_RESOURCES, only))),
    );
    const run = async (sources, sourceErrors = []) =>
      (await runCheck(joinSources(sources), { env, sourceErrors, rereadPauses: [1] })).report;
    expect(outline(await run([parents]))).toEqual(["api critical keys", "project medium roles,roles"]);
    expect(summaryLine(await run([children, parents]))).toBe("No drift: 2 in sync.");
    expect(outline(await run([parents], ["The other state is cut off."]))).toEqual([]);
  });

  test("an action that the file knows only by its ID is not compared, and other resources are counted", async () => {
    const state = stateOf(
      { ...AROUND_RESOURCES, "zitadel_human_user.a": {}, "zitadel_human_user.b": {} },
      /^(?!zitadel_action\.)/,
    );
    const text = await render(await checkAfter(() => undefined, state), "text");
    expect(text).toContain("tokenActions: it refers to an action");
    expect(text).toContain("Not compared: 2 other ZITADEL resources (2 zitadel_human_user).");
    expect(text).toContain("No drift");
  });

  test("in a plan, a role yet to be made is pending, and one that the code has adopted is not drift", async () => {
    const create = (key) => ({
      address: `zitadel_project_role.${key}`,
      mode: "managed",
      type: "zitadel_project_role",
      change: { after: { ...AROUND_RESOURCES["zitadel_project_role.admin"], role_key: key } },
    });
    const plan = {
      format_version: "1.2",
      prior_state: stateOf(),
      resource_changes: [create("root"), create("new")],
    };
    const report = await checkAfter(({ shop }) => shop.roles.push({ key: "root" }), plan);
    expect(outline(report)).toEqual([]);
    expect(report.subjects.flatMap(({ pending = [] }) => pending)).toEqual([
      { field: "roles", kind: "added", planned: "new" },
    ]);
  });
});
