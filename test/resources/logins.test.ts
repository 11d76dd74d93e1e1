/** Login policies, identity providers, executions, security settings and keys that expire, on the stand-in. */
import { generateKeyPairSync } from "node:crypto";
import { join } from "node:path";
import { runCheck } from "../../src/check/run-check";
import { render } from "../../src/cli/formats";
import { findingsOf, subjectsOf } from "../../src/model/findings";
import { NOWHERE } from "../../src/resources/empty-lists";
import { maskUrl } from "../../src/util/text";
import { goDuration } from "../../src/util/time";
import { heardAtOnce } from "../support/alerting";
import {
  AROUND_RESOURCES,
  aroundManifest,
  aroundWorld,
  ENDPOINT,
  liveGrant,
  stateOf,
} from "../support/around";
import { check, declarationsOf } from "../support/check";
import { cli } from "../support/run";
import { scratch } from "../support/scratch";
import { serveWorld } from "../support/servers";
import { liveApp, liveProject, ORG } from "../support/wire";

const FOREIGN = "https://other.example.net";
const POLICY = {
  details: {},
  allowUsernamePassword: true,
  forceMfa: true,
  secondFactors: ["SECOND_FACTOR_TYPE_OTP"],
  passwordCheckLifetime: "3600s",
};
const IN_TERRAFORM = {
  user_login: true,
  force_mfa: true,
  force_mfa_local_only: false,
  allow_register: false,
  allow_domain_discovery: null,
  second_factors: ["SECOND_FACTOR_TYPE_OTP"],
  idps: null,
  password_check_lifetime: "1h0m0s",
};
const liveProvider = (id, oidc = {}) => ({
  id,
  name: "Partner",
  details: { sequence: "9" },
  state: "IDP_STATE_ACTIVE",
  owner: "IDP_OWNER_TYPE_ORG",
  type: "PROVIDER_TYPE_OIDC",
  config: { options: {}, oidc: { issuer: "https://idp.example.com", clientId: "shop", ...oidc } },
});

const OWN = { "zitadel_login_policy.main": { id: ORG, org_id: ORG, ...IN_TERRAFORM } };
const DEFAULT = { "zitadel_default_login_policy.main": { id: "i", ...IN_TERRAFORM } };
const PROVIDER = {
  "zitadel_org_idp_oidc.partner": {
    id: "p1",
    org_id: ORG,
    name: "Partner",
    issuer: "https://idp.example.com",
    client_id: "shop",
    client_secret: null,
    client_secret_hash: "a-hash",
    scopes: null,
    is_auto_creation: false,
    use_pkce: null,
  },
};
const SECURITY = {
  "zitadel_default_security_settings.main": {
    id: "s",
    enable_impersonation: false,
    embedded_iframe_enabled: null,
    embedded_iframe_allowed_origins: null,
  },
};

async function checkAfter(resources, edit = () => undefined, role = undefined) {
  const world = aroundWorld(role);
  const [org, { instance }] = [world.orgs[ORG], world];
  instance.loginPolicy = { ...POLICY };
  org.providers = [liveProvider("p1")];
  if (resources["zitadel_login_policy.main"]) org.loginPolicy = { ...POLICY };
  edit({ world, org, instance, keys: world.projects[0].keys[2] });
  const sandbox = await serveWorld(world);
  return Object.assign(await check(stateOf({ ...AROUND_RESOURCES, ...resources }), sandbox.env), {
    requests: sandbox.requests,
  });
}

const outline = (report) =>
  subjectsOf(report).flatMap(({ type, changes }) =>
    changes.map(({ field, severity }) => `${type} ${severity} ${field}`),
  );
const writesOf = (report) =>
  findingsOf(report).flatMap(({ undo }) =>
    undo.steps.flatMap(({ writes, destroys }) =>
      writes.map(({ method, path }) => `${destroys ? "# " : ""}${method} ${path.replace(/^\/\w+\/v1/, "")}`),
    ),
  );
const hooking =
  (condition) =>
  ({ instance }) => {
    instance.targets.push({ id: "t2", endpoint: FOREIGN });
    instance.executions.push({ condition, targets: ["t2"] });
  };

test.each([
  [
    "MFA off",
    OWN,
    ({ org }) => delete org.loginPolicy.forceMfa,
    ["org critical loginPolicy.forceMfa"],
    ["PUT /policies/login"],
  ],
  [
    "MFA for local users only",
    OWN,
    ({ org }) => (org.loginPolicy.forceMfaLocalOnly = true),
    ["org critical loginPolicy.forceMfaLocalOnly"],
    ["PUT /policies/login"],
  ],
  [
    "a provider offered",
    OWN,
    ({ org }) => (org.loginPolicy.idps = [{ idpId: "p2" }]),
    ["org critical loginPolicy.idps"],
    ["DELETE /policies/login/idps/p2"],
  ],
  [
    "a policy dropped for a weaker one",
    OWN,
    ({ org, instance }) => [delete org.loginPolicy, (instance.loginPolicy.allowRegister = true)],
    ["org critical loginPolicy.allowRegister", "org high ownLoginPolicy"],
    ["POST /policies/login"],
  ],
  [
    "an org's own policy beside the instance's",
    DEFAULT,
    ({ org }) => (org.loginPolicy = { ...POLICY, forceMfa: false }),
    ["org critical loginPolicy.forceMfa", "org high ownLoginPolicy"],
    ["PUT /policies/login", "# DELETE /policies/login"],
  ],
  [
    "an edit of the instance's policy",
    DEFAULT,
    ({ instance }) => (instance.loginPolicy.allowRegister = true),
    ["instance critical loginPolicy.allowRegister"],
    ["PUT /policies/login"],
  ],
  [
    "a moved provider",
    PROVIDER,
    ({ org }) => (org.providers = [liveProvider("p1", { issuer: FOREIGN })]),
    ['org critical identityProviders["p1"].issuer'],
    ["PUT /idps/generic_oidc/p1"],
  ],
  ["a deleted provider", PROVIDER, ({ org }) => (org.providers = []), ["org high identityProviders"], []],
  [
    "impersonation",
    SECURITY,
    ({ instance }) => (instance.security = { enableImpersonation: true }),
    ["instance critical enableImpersonation"],
    ["PUT /policies/security"],
  ],
  [
    "a framing origin",
    SECURITY,
    ({ instance }) => (instance.security = { enableIframeEmbedding: true, allowedOrigins: [FOREIGN] }),
    ["instance critical embeddedIframeAllowedOrigins", "instance high embeddedIframeEnabled"],
    ["PUT /policies/security"],
  ],
  [
    "an execution on a response",
    {},
    hooking({ response: { method: "/zitadel.oidc.v2.OIDCService/CreateCallback" } }),
    ["instance critical executions"],
    ["PUT /v2/actions/executions"],
  ],
  [
    "an execution on events",
    {},
    hooking({ event: { group: "user" } }),
    ["instance high executions"],
    ["PUT /v2/actions/executions"],
  ],
  [
    "another primary domain",
    { "zitadel_org.main": { id: ORG, name: "Example", primary_domain: "example.org" } },
    undefined,
    ["org high primaryDomain"],
    ["POST /orgs/me/domains/example.org/_set_primary"],
  ],
  [
    "the only key expired",
    { "zitadel_application_key.orders": { app_id: "2", id: "k1" } },
    ({ keys }) => (keys[0].expirationDate = "2020-01-01T00:00:00Z"),
    ["api high keys"],
    [],
  ],
  [
    "a login page that the system requires",
    {},
    ({ world, instance }) => [
      delete instance.features,
      (world.systemFeatures = { loginV2: { required: true, baseUri: FOREIGN } }),
    ],
    ["instance critical loginPage"],
    ["PUT /v2/features/instance"],
  ],
])("%s is found, and undone as far as a script can", async (_, resources, edit, changes, writes) => {
  const report = await checkAfter(resources, edit);
  expect([report.complete, outline(report), writesOf(report)]).toEqual([true, changes, writes]);
});

test.each([
  ["nothing", { ...OWN, ...DEFAULT, ...PROVIDER, ...SECURITY }, undefined],
  [
    "a policy that nothing declares",
    {},
    ({ org }) => (org.loginPolicy = { details: {}, allowRegister: true }),
  ],
  [
    "a provider that is only drafted",
    { ...OWN, ...PROVIDER },
    ({ org }) => org.providers.push(liveProvider("p2")),
  ],
  [
    "a target that nothing calls",
    {},
    ({ instance }) => instance.targets.push({ id: "t2", endpoint: FOREIGN }),
  ],
  [
    "an expired key beside one that works",
    { "zitadel_application_key.old": { app_id: "2", id: "k0" } },
    ({ keys }) => keys.push({ id: "k0", expirationDate: "2020-01-01T00:00:00Z" }),
  ],
  [
    "a state from before its own zitadel_domain",
    {
      "zitadel_org.main": { id: ORG, name: "Example", primary_domain: "old.localhost" },
      "zitadel_domain.main": { org_id: ORG, name: "example.com", is_primary: true },
    },
    undefined,
  ],
  [
    "a state from before its own rename",
    { "zitadel_org.main": { id: ORG, name: "Example", primary_domain: "old.com" } },
    undefined,
  ],
])("%s raises nothing", async (_, resources, edit) => {
  const report = await checkAfter(resources, edit);
  expect([report.complete, outline(report), report.warnings]).toEqual([true, [], undefined]);
});

test("each costs one request, and none where nothing declares it", async () => {
  const asked = ({ requests }) =>
    requests
      .map(({ url }) => url)
      .filter((url) => /policies|idps/.test(url))
      .sort();
  expect(asked(await checkAfter({}))).toEqual([]);
  expect(asked(await checkAfter({ ...OWN, ...DEFAULT, ...PROVIDER, ...SECURITY }))).toEqual([
    "/admin/v1/policies/security",
    "/management/v1/idps/templates/_search",
    "/management/v1/policies/default/login",
    "/management/v1/policies/login",
  ]);
});

test("a project viewer compares the policy, and is told which role would read the rest", async () => {
  const report = await checkAfter(
    { ...OWN, ...PROVIDER, ...SECURITY },
    ({ org }) => delete org.loginPolicy.forceMfa,
    "PROJECT_OWNER_VIEWER",
  );
  expect(outline(report)).toEqual(["org critical loginPolicy.forceMfa"]);
  const text = await render(report, "text");
  expect(text).toMatch(/identityProviders.*ORG_OWNER_VIEWER would/);
  expect(text).toMatch(/executions, enableImpersonation.*IAM_OWNER_VIEWER would/);
});

test.each([
  [
    "https://hook:PASSWORD@hooks.example.com/claims?code=TOKEN&v=",
    "https://***@hooks.example.com/claims?code=***&v=",
  ],
  ["https://TOKEN@hooks.example.com/a@b?TOKEN", "https://***@hooks.example.com/a@b?***"],
  ["https://a:p@ss@hooks.example.com?key=a=b==", "https://***@hooks.example.com?key=***"],
  [ENDPOINT, ENDPOINT],
])("%s is shown as %s", (url, shown) => {
  expect([maskUrl(url), maskUrl(shown)]).toEqual([shown, shown]);
});

test("a webhook whose credentials were changed is drift, and only the script has the declared ones", async () => {
  const at = (secret) => `https://hook:${secret}@hooks.example.com/claims?code=${secret}`;
  const target = { ...AROUND_RESOURCES["zitadel_action_target.claims"], endpoint: at("DECLARED") };
  const report = await checkAfter(
    { "zitadel_action_target.claims": target },
    ({ instance }) => (instance.targets[0].endpoint = at("LIVE")),
  );
  expect(findingsOf(report)[0].changes).toMatchObject([
    { kind: "changed", live: at("***").replace("hook:", ""), reason: expect.stringContaining("credential") },
  ]);
  expect(await render(report, "json")).not.toMatch(/DECLARED|LIVE/);
  expect((await render(report, "undo")).match(/DECLARED|LIVE/g)).not.toContain("LIVE");
});

test.each([
  [0, "0s"],
  [500, "500ms"],
  [1_500, "1.5s"],
  [60_000, "1m0s"],
  [3_600_000, "1h0m0s"],
  [864_010_000, "240h0m10s"],
])("%d ms is %s to the provider", (milliseconds, text) => {
  expect(goDuration(milliseconds)).toBe(text);
});

test("a declared key gets a warning from 14 days before it expires, and one notice", async () => {
  const expiringIn = async (days) => {
    const world = aroundWorld();
    world.projects[0].keys[2][0].expirationDate = new Date(Date.now() + days * 86_400_000).toISOString();
    const [declarations, { env }] = [await declarationsOf(aroundManifest()), await serveWorld(world)];
    return async (cursors) => {
      const conclusion = await runCheck(declarations, { env, cursors });
      return { report: conclusion.report, ...heardAtOnce(conclusion, cursors) };
    };
  };
  expect((await (await expiringIn(15))({})).report.warnings).toBeUndefined();
  const round = await expiringIn(13);
  const first = await round({});
  expect(first.report.warnings).toEqual([
    expect.stringMatching(/^prod\/shop\/orders: The key k1 of this app expires at 2\d{3}-/),
  ]);
  expect([findingsOf(first.report), first.notices]).toMatchObject([
    [],
    [{ kind: "expiry", address: "prod/shop/orders" }],
  ]);
  const second = await round(first.cursors);
  expect([second.notices, (await round(second.cursors)).notices]).toEqual([[], []]);
});

test("the key that the check signs in with gets a warning too", async () => {
  const { publicKey, privateKey } = generateKeyPairSync("rsa", { modulusLength: 2048 });
  const world = aroundWorld();
  world.accounts[0] = {
    ...world.accounts[0],
    key: { keyId: "77", userId: "7", publicKey: publicKey.export({ type: "spki", format: "pem" }) },
  };
  const expirationDate = new Date(Date.now() + 86_400_000).toISOString();
  const file = {
    type: "serviceaccount",
    keyId: "77",
    userId: "7",
    key: privateKey.export({ type: "pkcs1", format: "pem" }),
    expirationDate,
  };
  const env = {
    ZITADEL_URL: (await serveWorld(world)).url,
    ZITADEL_KEY_FILE: join(scratch({ "key.json": file }), "key.json"),
  };
  expect((await check(aroundManifest(), env)).warnings).toEqual([
    expect.stringContaining(
      `The key 77 that zitadel-drift signs in with expires at ${expirationDate.slice(0, 19)}Z`,
    ),
  ]);
});

test.each([
  { policy: { mfaInitSkipLifetime: "0s" }, severity: "medium", reason: "never asked" },
  { policy: { allowRegister: true }, severity: "critical", reason: "Anybody can register" },
  {
    policy: { allowRegister: true, allowUsernamePassword: false },
    severity: "medium",
    reason: "no local registration",
  },
])("the reason for $policy is true of a login", async ({ policy, severity, reason }) => {
  const declared = {
    ...OWN["zitadel_login_policy.main"],
    mfa_init_skip_lifetime: "1h0m0s",
    user_login: policy.allowUsernamePassword ?? true,
  };
  const report = await checkAfter({ "zitadel_login_policy.main": declared }, ({ org }) =>
    Object.assign(org.loginPolicy, { mfaInitSkipLifetime: "3600s" }, policy),
  );
  expect(findingsOf(report)[0].changes).toMatchObject([
    { severity, reason: expect.stringContaining(reason) },
  ]);
});

test.each([
  { where: "a condition that no resource has", condition: { request: { all: true } }, isUndone: false },
  { where: "the declared condition", isUndone: true },
])("a deploy undoes a target that is added on $where: $isUndone", async ({ condition, isUndone }) => {
  const declared = {
    "zitadel_action_execution_request.users": { service: "zitadel.user.v2.UserService", target_ids: ["t1"] },
  };
  const report = await checkAfter(declared, ({ instance }) => {
    instance.targets.push({ id: "t2", endpoint: FOREIGN });
    instance.executions.push(
      {
        condition: { request: { service: "zitadel.user.v2.UserService" } },
        targets: condition ? ["t1"] : ["t1", "t2"],
      },
      ...(condition ? [{ condition, targets: ["t2"] }] : []),
    );
  });
  expect(findingsOf(report)[0].changes).toMatchObject([{ field: "executions", undoneByDeploy: isUndone }]);
});

describe("undo leaves to a person", () => {
  test.each([
    {
      what: "a login policy",
      resources: OWN,
      edit: ({ org }) => Object.assign(org.loginPolicy, { forceMfa: false, newer: true }),
    },
    {
      what: "an identity provider",
      resources: PROVIDER,
      edit: ({ org }) => (org.providers = [liveProvider("p1", { clientId: "x", newer: true })]),
    },
    {
      what: "the security settings",
      resources: SECURITY,
      edit: ({ instance }) => (instance.security = { enableImpersonation: true, newer: true }),
    },
    {
      what: "the lifetimes",
      resources: {},
      edit: ({ instance }) => (instance.lifetimes = { accessTokenLifetime: "5s", newer: true }),
    },
    {
      what: "a role",
      resources: {},
      edit: ({ world }) => Object.assign(world.projects[0].roles[0], { group: "x", newer: true }),
    },
    {
      what: "an action",
      resources: {},
      edit: ({ org }) =>
        Object.assign(org.flows[2].triggerActions[0].actions[0], { script: "x", newer: true }),
    },
  ])("$what whose update would reset a key that we do not know", async ({ resources, edit }) => {
    const [{ undo }] = findingsOf(await checkAfter(resources, edit));
    expect(undo).toMatchObject({
      steps: [],
      beyond: [{ advice: expect.stringMatching(/newer, which this version does not know/) }],
    });
  });

  test("an identity provider of the type zitadel, whose update ZITADEL may drop", async () => {
    const world = aroundWorld();
    const zitadel = { issuer: FOREIGN, clientId: "shop" };
    world.orgs[ORG].providers = [
      { ...liveProvider("p1"), type: "PROVIDER_TYPE_ZITADEL", config: { zitadel } },
    ];
    const declarations = await declarationsOf(aroundManifest());
    const org = declarations.subjects.find(({ type }) => type === "org");
    org.settings = {
      ...org.settings,
      identityProviders: ["p1"],
      'identityProviders["p1"].issuer': "https://idp.example.com",
    };
    const { report } = await runCheck(declarations, {
      env: (await serveWorld(world)).env,
      rereadPauses: [1],
    });
    expect(findingsOf(report)[0].undo).toMatchObject({
      steps: [],
      beyond: [{ field: 'identityProviders["p1"].issuer' }, { advice: expect.stringContaining("Renew it") }],
    });
  });

  test("an offered provider that was deleted, and links one that still exists", async () => {
    const policy = { ...OWN["zitadel_login_policy.main"], idps: ["gone", "p1"] };
    const [{ undo }] = findingsOf(await checkAfter({ "zitadel_login_policy.main": policy }));
    expect(undo).toMatchObject({
      steps: [{ writes: [{ body: { idpId: "p1", ownerType: "IDP_OWNER_TYPE_ORG" } }] }],
      beyond: [{ advice: expect.stringContaining("No identity provider has the ID gone") }],
    });
  });
});

test("an identity provider and a granted org have their names beside their IDs", async () => {
  const policy = { ...OWN["zitadel_login_policy.main"], idps: ["p1"] };
  const report = await checkAfter({ ...PROVIDER, "zitadel_login_policy.main": policy }, ({ world, org }) => {
    org.loginPolicy.idps = [{ idpId: "p2", idpName: "Planted" }];
    org.providers = [liveProvider("p1", { clientId: "other" })];
    world.orgs[300] = { org: { id: "300", name: "Partner Inc", details: {}, state: "ORG_STATE_ACTIVE" } };
    world.projects[0].grants = [{ ...liveGrant("400", []), grantedOrgName: "Stranger" }];
  });
  const names = findingsOf(report).flatMap(({ changes }) =>
    changes.map(({ desired, live, elementName }) => [live ?? desired, elementName]),
  );
  expect(Object.fromEntries(names)).toEqual({
    p1: "Partner",
    p2: "Planted",
    other: "Partner",
    "org 300 (buyer)": "Partner Inc",
    "org 400 (no roles)": "Stranger",
  });
});

describe("a list that ZITADEL cannot empty, and that the code leaves empty", () => {
  const withUris =
    (uris) =>
    ({ world }) =>
      (world.projects[0].apps[0].oidcConfig.postLogoutRedirectUris = uris);
  const LINE = 'post_logout_redirect_uris = ["https://none.invalid"]';

  test("is left to a person by undo, with the line that the code needs", async () => {
    const [{ undo }] = findingsOf(await checkAfter({}, withUris([FOREIGN])));
    expect(undo).toMatchObject({
      steps: [{ writes: [{ body: { postLogoutRedirectUris: [""] } }] }],
      beyond: [{ advice: expect.stringContaining(LINE) }],
    });
  });

  const declaring = (uris) => ({
    "zitadel_application_oidc.web": {
      ...AROUND_RESOURCES["zitadel_application_oidc.web"],
      post_logout_redirect_uris: uris,
    },
  });

  test.each([
    { state: "no element", uris: [] },
    { state: "the empty text, which crashes the provider", uris: [null] },
  ])("gets a warning with a real URI while the state has $state", async ({ uris }) => {
    const { warnings } = await checkAfter(declaring(uris), withUris([""]));
    expect(warnings).toEqual([expect.stringContaining(LINE)]);
    expect(warnings.join()).not.toContain('[""]');
  });

  test("is clean once that line is applied", async () => {
    const report = await checkAfter(declaring([NOWHERE]), withUris([NOWHERE]));
    expect({ warnings: report.warnings, findings: findingsOf(report) }).toEqual({
      warnings: undefined,
      findings: [],
    });
  });

  test("gets its line in TypeScript where a stack declares it", async () => {
    const declarations = await declarationsOf(stateOf());
    for (const subject of declarations.subjects) Object.assign(subject.scope, { stack: "prod" });
    const world = aroundWorld();
    withUris([""])({ world });
    const { report } = await runCheck(declarations, { env: (await serveWorld(world)).env });
    expect(report.warnings).toEqual([expect.stringContaining(`postLogoutRedirectUris: ["${NOWHERE}"],`)]);
  });

  test("gets a real URI in the code that imports such an app", async () => {
    const world = aroundWorld();
    world.projects[0].apps.push(liveApp("3", "Saved", { postLogoutRedirectUris: [""] }));
    const { env } = await serveWorld(world);
    const { stdout } = await cli(["accept", "--all", "--from", "state.json"], {
      env,
      cwd: scratch({ "state.json": stateOf() }),
    });
    expect(stdout).toMatch(/post_logout_redirect_uris += \["https:\/\/none.invalid"\]/);
  });
});

test.each([
  [true, "cannot log in"],
  [false, "can still log in"],
])("with hasProjectCheck %s, undo says that the users of an inactive grant %s", async (isOn, words) => {
  const shop = { ...AROUND_RESOURCES["zitadel_project.shop"], has_project_check: isOn };
  const report = await checkAfter(
    { "zitadel_project.shop": shop },
    ({
      world: {
        projects: [live],
      },
    }) => {
      live.project.hasProjectCheck = isOn;
      live.grants.push(liveGrant("666", []));
    },
  );
  expect(findingsOf(report)[0].undo.steps.at(-1).destroys).toContain(words);
});

test("import says how many orgs it leaves out, and --all-orgs declares them", async () => {
  const world = aroundWorld();
  world.projects.push(
    liveProject([liveApp("5", "Portal", {}, "101")], { id: "201", name: "Partners", orgId: "101" }),
  );
  const { env } = await serveWorld(world);
  const [one, all] = await Promise.all([cli(["import"], { env }), cli(["import", "--all-orgs"], { env })]);
  expect(one.stderr).toMatch(/Left out 1 other org .*--all-orgs/);
  expect(all.stderr).toContain("Imported 3 apps in 2 projects of 2 orgs.");
  expect(all.stdout.match(/new ZitadelOrg\(/g)).toHaveLength(2);
});
