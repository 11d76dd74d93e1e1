import { severityOf } from "../../src/model/findings";
import { checkApps } from "./check";
import { ODD_APP } from "./recorded";
import { declaredApp, historyEntry, liveApp } from "./wire";

export function change(live, severity = "critical") {
  return { field: "redirectUris", kind: "added", live, severity, reason: "A reason." };
}

export function appReport(name, status, extra = {}) {
  const app = {
    address: `prod/shop/${name}`,
    name,
    status,
    stack: "prod",
    project: "prod/shop",
    instance: "https://auth.example.com",
    changes: [],
    ...extra,
  };
  return { ...app, severity: severityOf(app) };
}

export function drifted(name, ...changes) {
  return appReport(name, "drifted", {
    changes: changes.length > 0 ? changes : [change("https://other.example.net/cb")],
    lastChange: { at: "2026-12-20T05:00:00Z", event: "OIDC settings changed", editor: "Hotfix script" },
    consoleUrl: "https://auth.example.com/ui/console/projects/1/apps/2?org=3",
  });
}

export function reportOf(apps, extra = {}) {
  const complete = apps.every(({ status }) => status !== "unknown") && !extra.errors && !extra.unsearched;
  return { formatVersion: 1, complete, checkedAt: "2026-12-20T06:00:00.000Z", read: "each", apps, ...extra };
}

export const MORE_ODD_TEXT = [
  "```\n# @everyone [x](https://other.example.net) </script><img src=x onerror=alert(1)>",
  "a ##[error]b ]]> \u202e\u0000\uffff\\",
];

/** The recorded app with odd text, once as a drifted app and once as an unmanaged one, with an odd editor. */
export function oddReport() {
  const redirectUris = [...ODD_APP.oidcConfig.redirectUris, ...MORE_ODD_TEXT];
  const history = [historyEntry(5, "config.oidc.changed", `${ODD_APP.name}\n::error::x`)];
  const live = [
    liveApp("1", `${ODD_APP.name} `, { redirectUris }),
    liveApp("2", ODD_APP.name, { redirectUris }),
  ];
  return checkApps([declaredApp("Web", {}, { appId: "1" })], live, {
    project: { changes: { 1: history, 2: history } },
  });
}

export function madeBy(editorId, what) {
  return { ...what, madeBy: { at: "2026-12-20T05:00:00Z", event: "OIDC settings changed", editorId } };
}

/** One script's change to many apps, and a milder one to an app whose address sorts last. */
export function scripted(amount) {
  const apps = Array.from({ length: amount }, (_, index) =>
    drifted(`app${index}`, madeBy("7", change("https://evil.example.net/cb"))),
  );
  return reportOf([...apps, drifted("rare", madeBy("8", change("https://rare.example.net/cb", "high")))]);
}
