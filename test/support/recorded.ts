import { readFileSync } from "node:fs";
import { join } from "node:path";
import { TOKEN } from "./wire";

export function recordedPath(name) {
  return join(__dirname, "..", "recorded", name);
}

export function recorded(name) {
  return JSON.parse(readFileSync(recordedPath(name), "utf8"));
}

export const EXCHANGES = recorded("exchanges-2026-07.json");
export const OLD_EXCHANGES = recorded("exchanges-2025-12.json");
export const AROUND = recorded("exchanges-around.json");
export const ODD_APP = EXCHANGES["app/oidc-odd-text"].body.app;

export function shopWorld(moment) {
  const projects = recorded(`shop/${moment}.json`);
  const orgId = projects.find(({ project }) => project.name === "Shop").project.details.resourceOwner;
  const orgs = recorded("shop/state.json")
    .values.root_module.resources.filter(({ type }) => type === "zitadel_org")
    .map(({ values: { id, name } }) => [id, { org: { id, name, details: {}, state: "ORG_STATE_ACTIVE" } }]);
  return {
    projects,
    orgs: Object.fromEntries(orgs),
    accounts: [{ token: TOKEN, orgId, role: "IAM_OWNER_VIEWER" }],
  };
}

/** The project that most exchanges were recorded in. */
export function exchangesProject() {
  const v2 = ["v2/saml-by-url", "v2/oidc-every-field"].map((name) => EXCHANGES[name].body.application);
  const histories = ["updated-app", "secret-rotated", "deactivated", "removed-app"].map(
    (name) => EXCHANGES[`changes/${name}`],
  );
  return structuredClone({
    project: EXCHANGES["project/get"].body.project,
    apps: EXCHANGES["list/all"].body.result,
    v2: Object.fromEntries(v2.map((application) => [application.applicationId, application])),
    changes: Object.fromEntries(
      histories.map(({ request, body }) => [request.path.split("/")[6], body.result]),
    ),
  });
}

/** Holds a report against all 28 rows of the shop's expected findings. */
export function expectShopFindings(report) {
  const rows = recorded("shop/expected.json");
  expect(report.complete).toBe(true);
  expect(report.apps).toHaveLength(rows.length);
  const order = (changes) => changes.toSorted((a, b) => a.field.localeCompare(b.field));
  for (const { name, appId, status, changes } of rows) {
    const app = report.apps.find(
      (one) =>
        one.appId === appId ||
        one.changes.some((change) => change.field === "appId" && change.desired === appId),
    );
    expect({ ...app, changes: order(app.changes) }).toMatchObject({ name, status, changes: order(changes) });
    expect(app.lastChange?.editor).toBe(status === "in_sync" ? undefined : "Hotfix script");
  }
}
