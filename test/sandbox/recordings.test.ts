import { AROUND, EXCHANGES, exchangesProject, OLD_EXCHANGES, recorded } from "../support/recorded";
import { serveWorld } from "../support/servers";

const shop = exchangesProject();
const orgId = shop.project.details.resourceOwner;
const idIn = (exchange, position) => exchange.request.path.split("/")[position];
const elsewhere = (exchanges, project) => {
  const { app } = exchanges["other-org/app-with-header"].body;
  return {
    project: project ?? {
      id: idIn(exchanges["other-org/app-with-header"], 4),
      name: "Portal",
      details: app.details,
    },
    apps: [app],
  };
};

function recordedWorld() {
  const [, empty, paused] = EXCHANGES["project/list"].body.result;
  const behind = EXCHANGES["view-behind/changes"];
  const account = (token, role, projectId = undefined) => ({ token, orgId, role, projectId });
  return {
    iamProjectId: EXCHANGES["instance/iam"].body.iamProjectId,
    projects: [
      exchangesProject(),
      { project: empty, apps: [] },
      { project: paused, apps: [EXCHANGES["app/in-deactivated-project"].body.app] },
      elsewhere(EXCHANGES, undefined),
      {
        project: { id: idIn(behind, 4), details: { resourceOwner: behind.request.org } },
        apps: [],
        changes: { [idIn(behind, 6)]: behind.body.result },
      },
    ],
    accounts: [
      ...["ORG_OWNER_VIEWER", "IAM_OWNER_VIEWER", "ORG_SETTINGS_MANAGER"].map((role) => account(role, role)),
      account("IAM_OWNER", "IAM_OWNER_VIEWER"),
      account("no role", undefined),
      account("PROJECT_OWNER_VIEWER", "PROJECT_OWNER_VIEWER", shop.project.id),
      account("viewer of a removed project", "PROJECT_OWNER_VIEWER", "gone"),
    ],
  };
}

async function expectReplay(world, name, { as, request, status, body }) {
  const { url } = await serveWorld(world);
  const headers = {
    ...(name !== "error/no-token" && { authorization: `Bearer ${as}` }),
    ...(request.org && { "x-zitadel-orgid": request.org }),
  };
  const reply = await fetch(url + request.path, {
    method: request.method,
    headers,
    body: JSON.stringify(request.body),
  });
  const timeless = (text) =>
    JSON.parse(text, (key, value) => (["viewTimestamp", "timestamp"].includes(key) ? undefined : value));
  const text = await reply.text();
  expect(reply.status).toBe(status);
  expect(typeof body === "string" ? text : timeless(text)).toEqual(
    typeof body === "string" ? body : timeless(JSON.stringify(body)),
  );
}

/** Sign-in and the instance host are tested through the client. The other routes are ones that it never calls. */
const NOT_REPLAYED = /^token\/|unknown-instance-host|^org\/|my-org|^instance\//;

test.each(Object.entries(EXCHANGES).filter(([name]) => !NOT_REPLAYED.test(name)))(
  "the stand-in answers %s as ZITADEL did",
  async (name, exchange) => {
    const world = recordedWorld();
    // Two apps were recorded before and after an edit, so these need the app as it was at that moment.
    if (/before-update|after-secret-rotation/.test(name)) world.projects[0].apps.unshift(exchange.body.app);
    await expectReplay(world, name, exchange);
  },
);

test.each(Object.entries(OLD_EXCHANGES).filter(([name]) => name.startsWith("other-org/")))(
  "in legacy mode it answers %s as the older server did",
  async (name, exchange) => {
    const projects = [
      elsewhere(OLD_EXCHANGES, OLD_EXCHANGES["other-org/project-without-header"].body.project),
    ];
    await expectReplay(
      {
        legacy: true,
        projects,
        accounts: [{ token: "IAM_OWNER_VIEWER", orgId: "own", role: "IAM_OWNER_VIEWER" }],
      },
      name,
      exchange,
    );
  },
);

function aroundWorld(name) {
  const body = (key) => AROUND[key].body;
  const moment = (usual, deactivated) => body(name.startsWith("deactivated/") ? deactivated : usual);
  const { project } = moment("project/get", "deactivated/project");
  const { org } = moment("org/get", "deactivated/org");
  const keyed = idIn(AROUND["keys/of-an-app"], 6);
  const later = {
    roles: body("project/roles").result,
    grants: body("project/grants").result,
    keys: { [keyed]: body("keys/of-an-app").result },
    changes: { [keyed]: body("keys/in-app-history").result },
    history: body("project/history").result,
  };
  const isEarly = name.startsWith("empty/");
  return {
    projects: [{ project, apps: [body("deactivated/app").app], ...(!isEarly && later) }],
    orgs: { [org.id]: { org, flows: isEarly ? {} : { 2: body("org/token-flow").flow } } },
    events: [...body("events/of-a-project").events, ...body("events/of-instance-and-org").events],
    instance: {
      lifetimes: body("instance/token-lifetimes").settings,
      features: body("instance/features"),
      executions: body("instance/executions").executions,
      targets: [body("instance/target").target],
    },
    accounts: ["PROJECT", "ORG", "IAM"].map((level) => ({
      token: `${level}_OWNER_VIEWER`,
      role: `${level}_OWNER_VIEWER`,
      orgId: org.id,
      projectId: level === "PROJECT" ? project.id : undefined,
    })),
  };
}

// The client never asks v2 for roles, for the reason that this recording shows.
test.each(Object.entries(AROUND).filter(([name]) => name !== "project/roles-v2-silently-empty"))(
  "the stand-in answers %s, from round an app, as ZITADEL did",
  (name, exchange) => expectReplay(aroundWorld(name), name, exchange),
);

const LOGINS = recorded("exchanges-logins.json");

function loginsWorld(name) {
  const body = (key) => LOGINS[key].body;
  const [first, own] = body("instance/orgs").result.map((org) => ({ ...org, state: "ORG_STATE_ACTIVE" }));
  const [ofOrg, ofInstance] = body("org/providers").result;
  const loginPolicy = name.startsWith("inherited/") ? undefined : body("org/login-policy").policy;
  return {
    projects: [{ project: { id: "1", details: { resourceOwner: own.id } }, apps: [] }],
    orgs: { [first.id]: { org: first }, [own.id]: { org: own, loginPolicy, providers: [ofOrg] } },
    instance: {
      loginPolicy: body("instance/login-policy").policy,
      providers: [ofInstance],
      security: body("instance/security").policy,
      targets: body("instance/targets").targets,
    },
    accounts: [
      { token: "IAM_OWNER_VIEWER", role: "IAM_OWNER_VIEWER", orgId: first.id },
      { token: "ORG_OWNER_VIEWER", role: "ORG_OWNER_VIEWER", orgId: own.id },
      { token: "PROJECT_OWNER_VIEWER", role: "PROJECT_OWNER_VIEWER", orgId: own.id, projectId: "1" },
    ],
  };
}

test.each(Object.entries(LOGINS))("the stand-in answers %s, about logins, as ZITADEL did", (name, exchange) =>
  expectReplay(loginsWorld(name), name, exchange),
);
