import { EXCHANGES, exchangesProject, OLD_EXCHANGES } from "../support/recorded";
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
  const timeless = (text) => JSON.parse(text, (key, value) => (key === "viewTimestamp" ? undefined : value));
  const text = await reply.text();
  expect(reply.status).toBe(status);
  expect(typeof body === "string" ? text : timeless(text)).toEqual(
    typeof body === "string" ? body : timeless(JSON.stringify(body)),
  );
}

/** Sign-in and the instance host are tested through the client. Orgs are a route that it never calls. */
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
