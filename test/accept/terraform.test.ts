import fc from "fast-check";
import { runCheck } from "../../src/check/run-check";
import { wantedBy } from "../../src/codegen/accept/choose";
import { planAcceptance } from "../../src/codegen/accept/plan";
import { showPlan } from "../../src/codegen/accept/show";
import { StackSource } from "../../src/codegen/accept/stack";
import { hclString } from "../../src/codegen/hcl";
import { stackFolder } from "../support/accepting";
import { oddText, SEED } from "../support/arbitraries";
import { aroundWorld, LATER, liveGrant, stateOf } from "../support/around";
import { declarationsOf } from "../support/check";
import { planOf } from "../support/plans";
import { SHOP, WEB } from "../support/provisioned";
import { run } from "../support/run";
import { scratch } from "../support/scratch";
import { serveWorld } from "../support/servers";
import { describeWith } from "../support/tools";
import { CALLBACK, liveApp, liveProject, ORG, worldOf } from "../support/wire";

test("for a Terraform source, accept prints what to paste and import", async () => {
  const world = aroundWorld();
  const [shop] = world.projects;
  Object.assign(shop.apps[0].oidcConfig, {
    redirectUris: [CALLBACK, "https://a.example.com/${var.secret}"],
    accessTokenType: "OIDC_TOKEN_TYPE_JWT",
    loginVersion: { loginV2: { baseUri: "https://login.example.net" } },
  });
  shop.apps[0].state = "APP_STATE_INACTIVE";
  shop.apps.push(liveApp("3", "3rd party"));
  shop.roles = [{ key: "admin" }, { key: "read:all" }];
  shop.grants.push(liveGrant("301", ["admin"]));
  shop.keys[2].push({ id: "k2", expirationDate: LATER });
  world.projects.push(liveProject([liveApp("4", "Jobs", { apiConfig: {} })], { id: "201", name: "Debug" }));
  world.instance.features = {};
  const stack = stackFolder("", (await serveWorld(world)).env, { "state.json": stateOf() });
  const { code, output } = await stack.accept([], { from: ["state.json"] });
  expect(output).toMatchSnapshot();
  expect(code).toBe(1);
});

test("a sensitive value is not printed", async () => {
  const world = aroundWorld();
  world.projects[0].apps[0].oidcConfig.redirectUris = [CALLBACK, "https://new.example.com"];
  const web = {
    id: "1",
    org_id: "100",
    project_id: "200",
    name: "Secret",
    redirect_uris: [CALLBACK, "https://secret"],
  };
  const declarations = await declarationsOf(stateOf({ "zitadel_application_oidc.web": web }));
  const { subjects } = await runCheck(declarations, {
    env: (await serveWorld(world)).env,
    rereadPauses: [1],
  });
  const findings = subjects
    .filter(({ entry }) => entry.severity)
    .map((subject) => ({
      ...subject,
      declared: { ...subject.declared, sensitive: ["name", "redirectUris"] },
    }));
  const plan = planAcceptance(
    { findings, subjects, isWanted: () => true, unmanagedTrees: new Map() },
    new StackSource([], String),
  );
  const left = plan.outcomes.flatMap((outcome) => outcome.left).map(({ advice, code }) => [advice, code]);
  expect(left).toEqual(Array(2).fill([expect.stringContaining("its value is not printed"), undefined]));
});

describeWith(["terraform"], "HCL", (terraform) => {
  test("live text evaluates to itself", async () => {
    // Terraform holds every string in normal form C.
    const texts = [
      ...fc.sample(oddText, { ...SEED, numRuns: 300 }),
      "$$${x}",
      "%${x}",
      "\\u{1}",
      "\u{e0041}",
    ];
    const cwd = scratch({ "main.tf": `locals {\n  texts = [${texts.map(hclString).join(", ")}]\n}\n` });
    const { stdout, stderr } = await run(terraform, ["console"], {
      cwd,
      input: "base64encode(jsonencode(local.texts))",
    });
    expect(stderr).toBe("");
    expect(JSON.parse(Buffer.from(stdout, "base64").toString())).toEqual(
      texts.map((text) => text.normalize()),
    );
  });
});

test.each([
  [
    { android: [] },
    /android \{\n +package_name += "com.example"\n +sha256_cert_fingerprints = \["AB"\]\n +\}/,
  ],
  [{}, /The provider has no attribute for android.packageName/],
])("a state with %j shows whether its provider has the block", async (block, expected) => {
  const android = { packageName: "com.example", sha256CertFingerprints: ["AB"] };
  const { env } = await serveWorld(worldOf([liveProject([liveApp("1", "Web", { android })])]));
  const state = stateOf({ "zitadel_application_oidc.web": { ...WEB, ...block } });
  const { output } = await stackFolder("", env, { "state.json": state }).accept([], { from: ["state.json"] });
  expect(output.match(new RegExp(expected, "g"))).toHaveLength(1);
});

test.each([
  ['zitadel_application_oidc.web["a"]', 'zitadel_application_oidc.web["b"]'],
  ["zitadel_application_oidc.web[0]", "zitadel_application_oidc.web[1]"],
  ['module.app["a"].zitadel_application_oidc.web', 'module.app["b"].zitadel_application_oidc.web'],
])("the advice for %s names the apps that share its code", async (own, other) => {
  const { env } = await serveWorld(worldOf([liveProject([liveApp("1", "Web", { devMode: true })])]));
  const state = stateOf({ [own]: WEB, [other]: { ...WEB, id: "2", name: "Gone" } });
  for (const resource of state.values.root_module.resources) resource.type = "zitadel_application_oidc";
  const { output } = await stackFolder("", env, { "state.json": state }).accept([], { from: ["state.json"] });
  expect(output).toContain(
    `shared with ${other}, so an edit there would change that too. Give this instance alone`,
  );
  expect(output).toContain(
    `shared with ${own}, so an edit there would change that too. Make the for_each or count`,
  );
});

test("an edited action or a moved target goes into the resource that has it, and is not imported again", async () => {
  const world = aroundWorld();
  world.orgs[ORG].flows[2].triggerActions[0].actions[0].script = "function tier() {}";
  world.instance.targets[0].endpoint = "https://other.example.net/claims";
  const stack = stackFolder("", (await serveWorld(world)).env, { "state.json": stateOf() });
  const { output } = await stack.accept([], { from: ["state.json"] });
  expect(output).toMatch(/Paste this into zitadel_action.tier, and apply:[^#]*script += "function tier/);
  expect(output).toMatch(
    /Paste this into zitadel_action_target.claims, and apply:\n +endpoint += "https:..other/,
  );
  expect(output).not.toContain("import {");
  await expect(stack.accept(["zitadel_action.tier"], { from: ["state.json"] })).rejects.toThrow(
    "zitadel_action.tier is reported as a part of zitadel_org.main",
  );
});

test("a list is printed in its live order, which the provider would otherwise change", async () => {
  const redirectUris = ["https://z.example.com/cb", CALLBACK];
  const { env } = await serveWorld(worldOf([liveProject([liveApp("1", "Web", { redirectUris })])]));
  const files = { "state.json": stateOf({ "zitadel_application_oidc.web": WEB }) };
  const { output } = await stackFolder("", env, files).accept([], { from: ["state.json"] });
  expect(output).toContain(`redirect_uris = ["${redirectUris[0]}", "${CALLBACK}"]`);
});

test("another resource of a plan is left to Terraform", async () => {
  const { env } = await serveWorld(worldOf([]));
  const plan = planOf({
    "zitadel_org_member.ci": { applied: { roles: ["a"] }, refreshed: { roles: ["b"] } },
  });
  const flags = { from: ["plan.json"], allResources: true };
  expect(await stackFolder("", env, { "plan.json": plan }).accept(["zitadel_org_member.ci"], flags)).toEqual({
    code: 1,
    output: expect.stringContaining("Copy the live values from its plan"),
  });
});

describe("the rule that accepts an edit", () => {
  const FOREIGN = "https://other.example.net/cb";
  const madeBy = (id) => ({ id, at: "2026-12-20T05:00:00Z", event: "changed", editor: "Hotfix script" });

  /** `edited` gives each change what the events would, and `state` is the app's resource in the state. */
  async function printed(edited, { state = WEB, only = undefined } = {}) {
    const live = liveApp("1", "Web", { redirectUris: [CALLBACK, FOREIGN], devMode: true });
    const options = { env: (await serveWorld(worldOf([liveProject([live])]))).env, rereadPauses: [1] };
    const declaring = (web) => declarationsOf(stateOf({ "zitadel_application_oidc.web": web }));
    const isWeb = ({ type }) => type === "oidc";
    const { subjects } = await runCheck(await declaring(WEB), options);
    const web = subjects.find(({ entry }) => isWeb(entry) && entry.status === "drifted");
    const finding = {
      ...web,
      declared: (await declaring(state)).subjects.find(isWeb),
      entry: { ...web.entry, changes: web.entry.changes.map((change) => ({ ...change, ...edited(change) })) },
    };
    const request = { findings: [finding], subjects, isWanted: wantedBy(only), unmanagedTrees: new Map() };
    return showPlan(planAcceptance(request, new StackSource([], String)), false, false);
  }

  test("is printed beside the code, also when the state has taken the values", async () => {
    const state = { ...WEB, redirect_uris: [CALLBACK, FOREIGN], dev_mode: true };
    const output = await printed(() => ({ madeBy: madeBy("e1"), takenByState: true }), { state });
    expect(output).toContain(`redirect_uris = ["${CALLBACK}", "${FOREIGN}"]`);
    expect(output).toContain("dev_mode = true");
    expect(output.match(/- \{ edit: .*/g)).toEqual(['- { edit: "e1", reason: "Accepted" }']);
  });

  test("is left out for an edit of which --only accepts a part", async () => {
    const only = ["devMode"];
    expect(await printed(() => ({ madeBy: madeBy("e1") }), { only })).not.toContain("edit: ");
    const apart = await printed(({ field }) => ({ madeBy: madeBy(field) }), { only });
    expect(apart.match(/edit: "\w+"/g)).toEqual(['edit: "devMode"']);
  });
});

test("a plan's pending changes stay in the list that is printed", async () => {
  const [added, foreign] = ["https://a.example.com/new", "https://other.example.net/cb"];
  const { env } = await serveWorld(
    worldOf([liveProject([liveApp("1", "Web", { redirectUris: [CALLBACK, foreign] })])]),
  );
  const plan = planOf({
    "zitadel_application_oidc.web": {
      applied: WEB,
      refreshed: { ...WEB, redirect_uris: [CALLBACK, foreign] },
      after: { ...WEB, redirect_uris: [CALLBACK, added] },
    },
  });
  const { output } = await stackFolder("", env, { "plan.json": plan }).accept([], { from: ["plan.json"] });
  expect(output.match(/(?<=^ +")http.*(?=",$)/gm)).toEqual([CALLBACK, foreign, added]);
});

describe("an app that was saved in the Console with no post-logout URI", () => {
  const NOWHERE = 'post_logout_redirect_uris = ["https://none.invalid"]';

  test.each([
    { title: "has lost the declared one", state: { post_logout_redirect_uris: [CALLBACK] }, live: {} },
    { title: "has other drift", state: { post_logout_redirect_uris: [] }, live: { devMode: true } },
    { title: "has no drift", state: { post_logout_redirect_uris: [] }, live: {} },
    { title: "is unmanaged", state: { id: "2", name: "Gone" }, live: {} },
  ])("and $title gets a real URI, never an empty text", async ({ state, live }) => {
    const saved = liveApp("1", "Web", { postLogoutRedirectUris: [""], ...live });
    const { env } = await serveWorld(worldOf([liveProject([saved])]));
    const resources = { "zitadel_project.shop": SHOP, "zitadel_application_oidc.web": { ...WEB, ...state } };
    const files = { "state.json": stateOf(resources) };
    const { output } = await stackFolder("", env, files).accept([], { from: ["state.json"] });
    expect(output.replace(/ +/g, " ")).toContain(NOWHERE);
    expect(output).not.toContain('[""]');
  });
});
