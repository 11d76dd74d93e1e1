/** A refresh after an outside edit of what is round an app: roles, keys, policies, webhooks and administrators. */
import { findingsOf, tally } from "../../src/model/findings";
import { parseIgnoreRules } from "../../src/sources/ignore-file";
import { check } from "../support/check";
import { editedManifest, editedResources, editedState } from "../support/edited-world";
import { planOf, untouched } from "../support/plans";
import { rawState } from "../support/provisioned";
import { started, watching } from "../support/watching";
import { CALLBACK, ORG } from "../support/wire";

const FOREIGN = "https://other.example.net/cb";
const MINUTE = 60_000;
const KEYED = "OIDC_AUTH_METHOD_TYPE_PRIVATE_KEY_JWT";
const NEVER = "2999-01-01T00:00:00Z";
const IN_SHOP = { org_id: ORG, project_id: "200" };
const POLICY = { "zitadel_login_policy.main": { id: ORG, org_id: ORG, user_login: true, force_mfa: true } };

const rulesOf = (text) => parseIgnoreRules(`rules: [${text}]`, "ignore.yaml");
const withDeployer = (options = {}) =>
  started({ manifest: editedState(), rules: rulesOf("{ editor: 1, reason: Deploys }"), ...options });
const stateWith = (more = {}, web = {}) => rawState({ ...editedResources(web), ...more });
const role = (key) => ({
  [`zitadel_project_role.${key}`]: { ...IN_SHOP, id: key, role_key: key, display_name: key, group: null },
});
const actions = (watch) => watch.heard.splice(0).map(({ action }) => action);

function addRole({ world, edits }, by, key) {
  world.projects[0].roles.push({ key, displayName: key });
  edits.log(by, "project.role.added", "200", { key, displayName: key });
}

function removeRole({ world, edits }, by, key) {
  world.projects[0].roles = world.projects[0].roles.filter((each) => each.key !== key);
  edits.log(by, "project.role.removed", "200", { key });
}

function addPolicy({ world, edits }) {
  const org = {
    id: ORG,
    name: "Example",
    primaryDomain: "example.com",
    details: {},
    state: "ORG_STATE_ACTIVE",
  };
  world.orgs = {
    [ORG]: {
      org,
      loginPolicy: { details: { resourceOwner: ORG }, allowUsernamePassword: true, forceMfa: true },
    },
  };
  edits.log("1", "org.policy.login.added", ORG, { allowUsernamePassword: true, forceMFA: true });
}

/** Gives a source a new state, and lets every event fall behind the cursor. */
async function settle(watch, state = watch.source.manifest) {
  watch.declare(state);
  for (let round = 0; round < 2; round++) {
    await watch.round();
    await watch.wait(2 * MINUTE);
  }
}

describe.each([
  { when: "after an alert", hasAlerted: true, expected: ["opened", "changed"] },
  { when: "before any check", hasAlerted: false, expected: ["opened"] },
])("a resource that a refresh drops $when", ({ hasAlerted, expected }) => {
  test("stays a finding if it was an org's login policy, until a deploy makes it again", async () => {
    const watch = await withDeployer();
    addPolicy(watch);
    await settle(watch, stateWith(POLICY));
    delete watch.world.orgs[ORG].loginPolicy;
    watch.edits.log("2", "org.policy.login.removed", ORG);
    if (hasAlerted) await watch.tick();
    await settle(watch, stateWith());
    expect(findingsOf(watch.report)).toMatchObject([{ type: "org", takenByState: true }]);
    expect(watch.heard.at(-1).alert.lines.join()).toContain('Made by "Account 2"');
    expect(actions(watch)).toEqual(expected);

    addPolicy(watch);
    await settle(watch, stateWith(POLICY));
    expect(actions(watch)).toEqual(["resolved"]);
  });

  test("stays a finding if it was the instance's only webhook, until an edit rule accepts that", async () => {
    const rules = rulesOf("{ editor: 1, reason: Deploys }");
    const watch = await withDeployer({ rules });
    const named = { id: "t1", name: "claims", endpoint: "https://hooks.example.com/claims", timeout: "5s" };
    const target = {
      "zitadel_action_target.claims": {
        ...named,
        target_type: "REST_CALL",
        interrupt_on_error: true,
        payload_type: null,
      },
    };
    const executions = [{ condition: { function: { name: "preaccesstoken" } }, targets: ["t1"] }];
    watch.world.instance = { executions, targets: [{ ...named, restCall: { interruptOnError: true } }] };
    watch.edits.log("1", "target.added", "t1", {
      ...named,
      targetType: 1,
      timeout: 5e9,
      interruptOnError: true,
    });
    watch.edits.log("1", "execution.v2.set", "function/preaccesstoken", {
      targets: [{ type: 2, target: "t1" }],
    });
    await settle(
      watch,
      stateWith({
        ...target,
        "zitadel_action_execution_function.claims": { name: "preaccesstoken", target_ids: ["t1"] },
      }),
    );

    watch.world.instance.executions = [];
    watch.edits.log("2", "execution.removed", "function/preaccesstoken");
    if (hasAlerted) await watch.round();
    await settle(watch, stateWith(target));
    rules.push(
      ...rulesOf(
        watch.heard
          .at(-1)
          .alert.nextSteps.find((line) => line.includes("Accepted"))
          .replace("- ", ""),
      ),
    );
    expect(actions(watch)).toEqual(expected);
    await watch.round();
    expect(actions(watch)).toEqual(["resolved"]);
  });
});

test("a deploy that removes a login policy sends nothing", async () => {
  const watch = await withDeployer();
  addPolicy(watch);
  await settle(watch, stateWith(POLICY));
  delete watch.world.orgs[ORG].loginPolicy;
  watch.edits.log("1", "org.policy.login.removed", ORG);
  await watch.tick();
  await settle(watch, stateWith());
  expect(actions(watch)).toEqual([]);
});

describe("a deleted role that the state has dropped", () => {
  async function withDroppedRole(sources) {
    const watch = await withDeployer({ sources });
    for (const key of ["admin", "buyer"]) addRole(watch, "1", key);
    await settle(watch, stateWith({ ...role("admin"), ...role("buyer") }));
    removeRole(watch, "2", "admin");
    await watch.tick();
    await settle(watch, stateWith(role("buyer")));
    return watch;
  }

  test("is accepted by a plan only if that does not make it again", async () => {
    const kept = untouched({ ...editedResources(), ...role("buyer") });
    const after = role("admin")["zitadel_project_role.admin"];
    const source = {
      manifest: stateWith(),
      plan: planOf({ ...kept, "zitadel_project_role.admin": { applied: null, after } }),
    };
    const watch = await withDroppedRole({ prod: source });
    expect(actions(watch)).toEqual(["opened", "changed"]);
    source.plan = planOf(kept);
    await watch.round();
    expect(actions(watch)).toEqual(["resolved"]);
  });

  test("is not closed by the deploy of another role", async () => {
    const watch = await withDroppedRole({ prod: { manifest: stateWith() } });
    addRole(watch, "1", "seller");
    await settle(watch, stateWith({ ...role("buyer"), ...role("seller") }));
    expect(actions(watch)).toEqual(["opened", "changed"]);
  });
});

test.each([
  { where: "a deployer is named", options: {} },
  { where: "none is named", options: { rules: [] } },
  { where: "the role cannot see values", options: { role: "ORG_OWNER_VIEWER" } },
])("a deleted key is drift until a deploy makes another, where $where", async ({ options }) => {
  const watch = await withDeployer(options);
  const web = { auth_method_type: KEYED };
  const deployKey = (id) => {
    watch.world.projects[0].keys[2001] = [{ id, expirationDate: NEVER }];
    watch.edits.log("1", "project.application.oidc.key.added", "200", {
      applicationId: "2001",
      keyId: id,
      expirationDate: NEVER,
    });
    return settle(
      watch,
      stateWith(
        { "zitadel_application_key.k": { ...IN_SHOP, id, app_id: "2001", expiration_date: NEVER } },
        web,
      ),
    );
  };
  watch.edits.configure("1", "2001", { authMethodType: KEYED }, { payload: { authMethodType: 3 } });
  await deployKey("k1");
  watch.world.projects[0].keys[2001] = [];
  watch.edits.log("2", "project.application.oidc.key.removed", "200", { keyId: "k1" });
  await watch.round();
  await settle(watch, stateWith({}, web));
  expect(findingsOf(watch.report)).toMatchObject([{ changes: [{ desired: "k1", takenByState: true }] }]);
  await deployKey("k2");
  expect(findingsOf(watch.report)).toEqual([]);
});

test("another account's raising of a declared member is told, although the state has taken the role", async () => {
  const member = (name) =>
    stateWith({ "zitadel_instance_member.a": { id: "m", user_id: "9", roles: [name] } });
  const watch = await withDeployer({ manifest: member("IAM_OWNER_VIEWER") });
  watch.edits.log("2", "instance.member.changed", "1", { userId: "9", roles: ["IAM_OWNER"] });
  await settle(watch, member("IAM_OWNER"));
  expect(watch.heard).toMatchObject([
    { alert: { severity: "critical", link: expect.stringMatching(/\/ui\/console\/users\/9$/) } },
  ]);
});

describe.each([
  { where: "a deployer is named", rules: rulesOf("{ editor: 1, reason: Deploys }") },
  { where: "none is named", rules: [] },
])("where $where, an alert's undo command", ({ rules }) => {
  const refreshed = editedState({ redirect_uris: [CALLBACK, FOREIGN] });

  /** The URIs that the command of the last alert would write, once the state has the hostile one. */
  async function urisWrittenBy({ heard, env, clock }) {
    const line = heard.at(-1).alert.nextSteps.find((each) => each.startsWith("To undo"));
    const edits = [...line.matchAll(/--edit (\S+)/g)].map(([, id]) => id);
    const since = new Date(/--since (\S+)/.exec(line)[1]);
    const [finding] = findingsOf(await check(refreshed, env, { rules, now: () => clock.now, since, edits }));
    return finding.undo.steps.flatMap(({ writes }) => writes.map(({ body }) => body.redirectUris));
  }

  test("still works after a refresh that came later", async () => {
    const watch = await withDeployer({ rules });
    watch.edits.addUri("2", "2001", FOREIGN);
    await watch.tick();
    expect(await urisWrittenBy(watch)).toEqual([[CALLBACK]]);
  });

  test("does not bring back a value that was put back, and that the state still has", async () => {
    const watch = await withDeployer({ rules });
    watch.edits.addUri("2", "2001", FOREIGN);
    await watch.tick();
    await settle(watch, refreshed);
    watch.edits.removeUri("3", "2001", FOREIGN);
    await settle(watch);
    watch.edits.configure("3", "2001", { devMode: true });
    await watch.tick();
    expect(await urisWrittenBy(watch)).toEqual([[CALLBACK]]);
  });
});

test("an editor rule for some addresses still applies to an app that has left its state", async () => {
  const rules = rulesOf(
    '{ editor: 1, address: "zitadel_*", reason: Deploys }, { editor: 8, reason: Deploys }',
  );
  const watch = await withDeployer({ sources: { prod: { manifest: editedState() } }, rules });
  watch.edits.removeApp("1", "2001");
  await settle(watch, editedState(null));
  expect(actions(watch)).toEqual([]);
});

test("an open alert of an earlier release, which saved no base, outlasts a refresh before the first new run", async () => {
  const watch = await withDeployer();
  watch.edits.addUri("2", "2001", FOREIGN);
  await settle(watch);
  watch.saved = JSON.stringify({ ...JSON.parse(watch.saved), lastSeen: undefined });
  watch.restart();
  await settle(watch, editedState({ redirect_uris: [CALLBACK, FOREIGN] }));
  expect(actions(watch)).toEqual(["opened", "changed"]);
});

test("a sensitive value that is copied into another setting stays out of the alert state", async () => {
  const secret = "https://shop.example.com/hunter2-hunter2";
  const watch = await withDeployer();
  watch.edits.addUri("1", "2001", secret);
  await settle(watch, editedState({ redirect_uris: [CALLBACK, secret], $sensitive: ["redirect_uris"] }));
  watch.edits.configure("2", "2001", { postLogoutRedirectUris: [secret] });
  await watch.tick();
  expect({ actions: actions(watch), isSaved: watch.saved.includes("hunter2") }).toEqual({
    actions: ["opened"],
    isSaved: false,
  });
});

test("jobs with different --source can share an alert state and an org", async () => {
  const flags = {};
  const sources = {
    a: { manifest: rawState({ ...editedResources({}, ["200"]), ...POLICY }) },
    b: { manifest: editedState({}, ["201"]) },
  };
  const watch = await watching({ flags, sources, rules: rulesOf("{ editor: 1, reason: Deploys }") });
  const runJobs = async (...names) => {
    for (const name of names) {
      Object.assign(flags, { source: [name] });
      watch.restart();
      await watch.round();
    }
  };
  addPolicy(watch);
  await runJobs("a", "b");
  watch.world.orgs[ORG].loginPolicy.forceMfa = false;
  watch.edits.log("2", "org.policy.login.changed", ORG, { forceMFA: false });
  await runJobs("a", "b", "a", "b");
  expect(actions(watch)).toEqual(["opened"]);
});

describe("a pull request is pending", () => {
  test("for a construct's project, to which a state adds a role", async () => {
    const watch = await withDeployer({
      sources: { app: { manifest: editedManifest() }, roles: { manifest: rawState(role("buyer")) } },
    });
    addRole(watch, "1", "buyer");
    await settle(watch);
    actions(watch);
    watch.declare(editedManifest({}, { projectRoleCheck: true }));
    await watch.round();
    expect({ actions: actions(watch), pending: tally(watch.report).pending }).toEqual({
      actions: [],
      pending: 2,
    });
  });

  test("when it first declares the instance's settings", async () => {
    const watch = await started();
    watch.world.instance = { lifetimes: { accessTokenLifetime: "43200s" } };
    const manifest = editedManifest();
    manifest.stacks[0].instanceSettings = {
      address: "prod/instance",
      settings: { accessTokenLifetime: "1h" },
    };
    watch.declare(manifest);
    await watch.round();
    expect({ actions: actions(watch), pending: tally(watch.report).pending }).toEqual({
      actions: [],
      pending: 1,
    });
  });
});
