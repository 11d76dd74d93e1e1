import { record } from "../../src/sandbox/events";
import { planOf, untouched } from "./plans";
import { rawState, WEB } from "./provisioned";
import { CALLBACK, declaredApp, declaredProject, liveApp, liveProject, manifestOf, ORG, TOKEN } from "./wire";

/** A stand-in that is edited as ZITADEL is: each edit changes what is live, and leaves an event. */

export const START = Date.parse("2026-12-01T08:00:00Z");
export const HASH = "$2a$04$hash-of-a-secret";
export const PROJECTS = { 200: "shop", 201: "portal" };
const CHANGED = "project.application.config.oidc.changed";

/** Two projects, each with the app `web`, whose ID is the project's and "1". */
export function editedManifest(settings = {}, projectSettings = {}) {
  const projects = Object.entries(PROJECTS).map(([projectId, name]) =>
    declaredProject([declaredApp("Web", settings, { appId: `${projectId}1`, address: `prod/${name}/web` })], {
      projectId,
      address: `prod/${name}`,
      settings: projectSettings,
    }),
  );
  return { ...manifestOf(projects), formatVersion: 2 };
}

/** The same two projects as Terraform resources. `web` has attributes of the shop's app, and null leaves it out. */
export function editedResources(web = {}, ids = Object.keys(PROJECTS)) {
  return Object.fromEntries(
    ids.flatMap((id) => [
      [`zitadel_project.${PROJECTS[id]}`, { id, org_id: ORG, name: PROJECTS[id] }],
      ...(id === "200" && web === null
        ? []
        : [
            [
              `zitadel_application_oidc.${PROJECTS[id]}`,
              { ...WEB, id: `${id}1`, project_id: id, ...(id === "200" && web) },
            ],
          ]),
    ]),
  );
}

export const editedState = (web = {}, ids = undefined) => rawState(editedResources(web, ids));

/** A plan of those resources, in which the shop's app has these attributes in the state, and these in the code. */
export function editedPlan(inState, inCode) {
  const address = "zitadel_application_oidc.shop";
  const app = { applied: editedResources(inState)[address], after: editedResources(inCode)[address] };
  return planOf({ ...untouched(editedResources()), [address]: app });
}

export function editedWorld(role = "IAM_OWNER_VIEWER", start = START) {
  const world = {
    projects: Object.entries(PROJECTS).map(([id, name]) => ({
      ...liveProject([], { id, name }),
      roles: [],
      keys: {},
    })),
    accounts: [{ token: TOKEN, orgId: ORG, role }],
    events: [],
  };
  const clock = { now: start };
  const projectOf = (id) => world.projects.find(({ project }) => project.id === id.slice(0, 3));
  const appOf = (id) => projectOf(id).apps.find((app) => app.id === id);

  /** `by` is a user ID. A `late` event is dated that much earlier, but never before its aggregate's last. */
  const log = (by, type, aggregateId, payload = undefined, late = 0) => {
    const last = world.events.findLast(({ aggregate }) => aggregate.id === aggregateId);
    const at = new Date(
      Math.max(++clock.now - late, Date.parse(last?.creationDate ?? "1970") + 1),
    ).toISOString();
    return record(world, {
      at,
      editor: { userId: by, displayName: `Account ${by}` },
      type,
      aggregateId,
      orgId: ORG,
      payload,
    });
  };
  const logOfApp = (by, type, appId, payload = {}, late = 0) =>
    log(by, type, appId.slice(0, 3), { appId, ...payload }, late);
  const edits = {
    log,
    addApp(by, appId, name) {
      projectOf(appId).apps.push(liveApp(appId, name));
      logOfApp(by, "project.application.added", appId, { name });
      logOfApp(by, "project.application.config.oidc.added", appId, {
        redirectUris: [CALLBACK],
        hashedSecret: HASH,
      });
    },
    removeApp(by, appId) {
      projectOf(appId).apps = projectOf(appId).apps.filter(({ id }) => id !== appId);
      logOfApp(by, "project.application.removed", appId);
    },
    /** `payload` is for settings that an event spells in another way. */
    configure(by, appId, settings, { payload = settings, late = 0 } = {}) {
      Object.assign(appOf(appId).oidcConfig, settings);
      return logOfApp(by, CHANGED, appId, payload, late);
    },
    urisOf: (appId) => appOf(appId).oidcConfig.redirectUris,
    addUri: (by, appId, uri, late = 0) =>
      edits.configure(by, appId, { redirectUris: [...edits.urisOf(appId), uri] }, { late }),
    removeUri: (by, appId, uri, late = 0) =>
      edits.configure(
        by,
        appId,
        { redirectUris: edits.urisOf(appId).filter((each) => each !== uri) },
        { late },
      ),
    rename(by, appId, name) {
      appOf(appId).name = name;
      logOfApp(by, "project.application.changed", appId, { name });
    },
    newSecret: (by, appId) =>
      logOfApp(by, "project.application.config.oidc.secret.changed", appId, { hashedSecret: HASH }),
    /** Events that bear on no subject. */
    noise(amount) {
      for (let made = 0; made < amount; made++) log("9", "org.metadata.set", ORG);
    },
  };
  for (const [id, name] of Object.entries(PROJECTS)) {
    log("1", "project.added", id, { name });
    edits.addApp("1", `${id}1`, "Web");
  }
  clock.now += 3_600_000;
  return { world, clock, edits };
}
