import { withLiveBase } from "../../src/check/base";
import { runCheck } from "../../src/check/run-check";
import { findingsOf, subjectsOf } from "../../src/model/findings";
import { changeLine, pendingLine } from "../../src/report/phrases";
import { withBase } from "../../src/sources/base";
import { declarationsOf } from "../support/check";
import { serveWorld } from "../support/servers";
import {
  CALLBACK,
  declaredApp,
  declaredProject,
  liveApp,
  liveProject,
  manifestOf,
  ORG,
  worldOf,
} from "../support/wire";

const NEW = "https://a.example.com/new";
const FOREIGN = "https://other.example.net/cb";
const origin = { file: "main.ts", line: 1 };

const app = (name, settings = {}, extra = {}) => declaredApp(name, settings, { origin, ...extra });
const shop = (apps, extra = {}) => declaredProject(apps, { origin, ...extra });
const web = (settings = {}, extra = {}) => [shop([app("Web", settings, extra)])];

/** A stack whose instance forces no second factor, and whose org has these settings, if it is declared. */
const withOrg = (settings = undefined) => ({
  name: "prod",
  projects: web(),
  orgs: settings && [{ address: "prod/org", origin, orgId: ORG, reportUnmanaged: false, settings }],
  instanceSettings: { address: "prod/instance", origin, settings: { "loginPolicy.forceMfa": false } },
});
const MFA = { "loginPolicy.forceMfa": true };
const policies = (own = undefined) => ({
  instance: { loginPolicy: {} },
  orgs: { [ORG]: { loginPolicy: own && { ...own, details: { resourceOwner: ORG } } } },
});
const GAINED = ["~ ownLoginPolicy: false -> true", "~ loginPolicy.forceMfa: false -> true"];

/** Checks the projects of `code` with those of `base` as their base. */
async function outcome({ base, code, live, around = {} }) {
  const { env } = await serveWorld(worldOf([liveProject(live)], around));
  const [before, now] = await Promise.all([base, code].map((each) => declarationsOf(manifestOf(each))));
  const options = { env, rereadPauses: [1] };
  const declarations = { ...now, subjects: withBase(now.subjects, before.subjects) };
  const { report } = await runCheck(await withLiveBase(declarations, options), options);
  expect(report).toMatchObject({ complete: true });
  return {
    findings: findingsOf(report).flatMap(({ address, status, changes }) =>
      status === "drifted" ? changes.map((change) => changeLine(change)) : `${address} ${status}`,
    ),
    pending: [
      ...subjectsOf(report).flatMap(({ pending = [] }) => pending.map(pendingLine)),
      ...(report.pendingApps ?? []).map(({ action, address }) => `${action} ${address}`),
    ],
  };
}

test.each([
  {
    title: "what only the code changed is pending",
    base: web(),
    code: web({ redirectUris: [NEW], devMode: true }),
    live: [liveApp("1", "Web")],
    pending: ["~ devMode: false -> true", `+ redirectUris: "${NEW}"`, `- redirectUris: "${CALLBACK}"`],
  },
  {
    title: "drift in the same list is still a finding",
    base: web(),
    code: web({ redirectUris: [CALLBACK, NEW] }),
    live: [liveApp("1", "Web", { redirectUris: [CALLBACK, FOREIGN] })],
    findings: [`+ redirectUris: "${FOREIGN}"`],
    pending: [`+ redirectUris: "${NEW}"`],
  },
  {
    title: "a change that is applied is nothing",
    base: web(),
    code: web({ redirectUris: [NEW] }),
    live: [liveApp("1", "Web", { redirectUris: [NEW] })],
  },
  {
    title: "a value that both sides changed differently is both",
    base: web(),
    code: web({ clockSkew: "1s" }),
    live: [liveApp("1", "Web", { clockSkew: "2s" })],
    findings: ['~ clockSkew: "0s" (declared) -> "2s" (live)'],
    pending: ['~ clockSkew: "0s" -> "1s"'],
  },
  {
    title: "a setting under ignoreChanges is not pending",
    base: web({}, { ignoreChanges: ["devMode"] }),
    code: web({ devMode: true }, { ignoreChanges: ["devMode"] }),
    live: [liveApp("1", "Web")],
  },
  {
    title: "a setting that the base did not declare is pending",
    base: web(),
    code: [shop([app("Web")], { settings: { roles: ["admin"] } })],
    live: [liveApp("1", "Web")],
    pending: ['+ roles: "admin"'],
  },
  {
    title: "an app that is found by name keeps its old one until it is renamed",
    base: web(),
    code: web({ name: "Store" }),
    live: [liveApp("1", "Web")],
    pending: ['~ name: "Web" -> "Store"'],
  },
  {
    title: "a rename that is applied is nothing",
    base: web(),
    code: web({ name: "Store" }),
    live: [liveApp("1", "Store")],
  },
  {
    title: "a construct that moved is the same app",
    base: web(),
    code: web({}, { address: "prod/shop/moved" }),
    live: [liveApp("1", "Web", { devMode: true })],
    findings: ["~ devMode: false (declared) -> true (live)"],
  },
  {
    title: "a new app is not missing",
    base: web(),
    code: [shop([app("Web"), app("Admin")])],
    live: [liveApp("1", "Web")],
    pending: ["create prod/shop/admin"],
  },
  {
    title: "a new app that was made by hand has what it lacks pending",
    base: web(),
    code: [shop([app("Web"), app("Admin", { redirectUris: [CALLBACK, NEW] })])],
    live: [liveApp("1", "Web"), liveApp("2", "Admin")],
    pending: [`+ redirectUris: "${NEW}"`],
  },
  {
    title: "a new app with an ID has been live, so it is missing",
    base: web(),
    code: [shop([app("Web"), app("Admin", {}, { appId: "2" })])],
    live: [liveApp("1", "Web")],
    findings: ["prod/shop/admin missing"],
  },
  {
    title: "an app of the base that is gone is missing",
    base: web(),
    code: web({ devMode: true }),
    live: [],
    findings: ["prod/shop/web missing"],
  },
  {
    title: "a new project takes its apps along",
    base: web(),
    code: [
      ...web(),
      shop([app("Blog", {}, { address: "prod/news/blog" })], {
        address: "prod/news",
        projectId: undefined,
        name: "News",
      }),
    ],
    live: [liveApp("1", "Web")],
    pending: ["create prod/news", "create prod/news/blog"],
  },
  {
    title: "an app that is no longer declared is not unmanaged, but another is",
    base: [shop([app("Web"), app("Admin")])],
    code: web(),
    live: [liveApp("1", "Web"), liveApp("2", "Admin"), liveApp("3", "Debug")],
    findings: ["prod/shop/unmanaged:3 unmanaged"],
    pending: ["destroy prod/shop/admin"],
  },
  {
    title: "a removal that is applied is nothing",
    base: [shop([app("Web"), app("Admin")])],
    code: web(),
    live: [liveApp("1", "Web")],
  },
  {
    title: "a new construct for the org is pending",
    base: web(),
    code: withOrg({ state: "inactive" }),
    live: [liveApp("1", "Web")],
    around: policies(),
    pending: ['~ state: "active" -> "inactive"'],
  },
  ...[undefined, {}, { ownLoginPolicy: false }].map((before) => ({
    title: `a login policy of its own is pending for an org that was declared as ${JSON.stringify(before)}`,
    base: withOrg(before),
    code: withOrg(MFA),
    live: [liveApp("1", "Web")],
    around: policies(),
    pending: GAINED,
  })),
  {
    title: "a login policy of its own that is applied is nothing",
    base: withOrg({}),
    code: withOrg(MFA),
    live: [liveApp("1", "Web")],
    around: policies({ forceMfa: true }),
  },
  {
    title: "a return to the instance's login policy is pending",
    base: withOrg(MFA),
    code: withOrg({}),
    live: [liveApp("1", "Web")],
    around: policies({ forceMfa: true }),
    pending: ["~ ownLoginPolicy: true -> false", "~ loginPolicy.forceMfa: true -> false"],
  },
])("$title", async ({ title, findings = [], pending = [], ...sides }) => {
  const found = await outcome(sides);
  expect({ title, ...found, pending: found.pending.toSorted() }).toEqual({
    title,
    findings,
    pending: pending.toSorted(),
  });
});
