import { valuesOf } from "../model/app";
import { type Failure, settingOf, tally } from "../model/findings";
import type {
  AppReport,
  Change,
  IgnoredBy,
  LastChange,
  PendingChange,
  Report,
  Status,
} from "../model/report";
import { SEVERITIES } from "../model/severity";
import { clip, count } from "../util/words";
import { quoted, visible } from "./visible";

/** The words that every format shares. All that comes out of here has been through `visible`. */

export const STATUS_PHRASES: Readonly<Record<Status, string>> = {
  in_sync: "is in sync",
  drifted: "has drifted",
  missing: "is missing from ZITADEL",
  unmanaged: "is live but not declared",
  unknown: "could not be checked",
};

export const LEGEND = "Key: + only in ZITADEL (live)   - only in the declaration   ~ declared -> live";

export function appLabel(app: Pick<AppReport, "name" | "address">): string {
  return `${quoted(clip(app.name, 200))} (${visible(clip(app.address, 300))})`;
}

export function signOf({ desired, live }: Pick<Change, "desired" | "live">): "+" | "-" | "~" {
  return desired === undefined ? "+" : live === undefined ? "-" : "~";
}

/** The values of a change, each cut to `longest` characters. */
export function changeValues(
  { desired, live }: Pick<Change, "desired" | "live">,
  longest = Infinity,
): string {
  const show = (value: string | boolean): string =>
    quoted(typeof value === "string" ? clip(value, longest) : value);
  if (desired === undefined || live === undefined) return show(desired ?? live ?? "");
  return `${show(desired)} (declared) -> ${show(live)} (live)`;
}

export function changeLine(change: Change, longest = Infinity): string {
  return `${signOf(change)} ${visible(settingOf(change))}: ${changeValues(change, longest)}`;
}

export function riskLine({ severity, reason }: Change): string {
  return `${severity}: ${visible(reason)}`;
}

export function pendingLine(change: PendingChange): string {
  const { applied, planned } = change;
  const values = [applied, planned]
    .filter((value) => value !== undefined)
    .map(quoted)
    .join(" -> ");
  return `${signOf({ desired: applied, live: planned })} ${visible(settingOf(change))}: ${values}`;
}

export function ignoredPhrase({ reason, expires }: IgnoredBy): string {
  return visible(`ignored${expires ? ` until ${expires}` : ""}: ${reason}`);
}

/** History names who made the last edit, not which setting it touched. So this never says "added by". */
export function lastChangeLine({ at, event, editor, editorLogin, editorId }: LastChange): string {
  const [name, login] = editor ? [editor, editorLogin] : [editorLogin, undefined];
  const who = name
    ? `${quoted(clip(name, 200))}${login && login !== name ? ` (${clip(login, 200)})` : ""}`
    : editorId
      ? `user ${editorId}`
      : "an unnamed editor";
  return visible(`Last changed by ${who} at ${timePhrase(at)} (${event})`);
}

function timePhrase(iso: string): string {
  return iso.replace(/^(\d{4}-\d\d-\d\d)T(\d\d:\d\d:\d\d)(\.\d+)?Z$/, "$1 $2 UTC");
}

/** What an unmanaged app lets in. */
const EXPOSING_SETTINGS = [
  "redirectUris",
  "grantTypes",
  "authMethodType",
  "metadataXml.entityId",
  "metadataXml.consumerUrls",
];

export function exposureLines({ live = {} }: AppReport, longest = Infinity): string[] {
  return [...EXPOSING_SETTINGS, ...(live.devMode ? ["devMode"] : [])].flatMap((setting) =>
    valuesOf(live[setting]).map((element) => `+ ${setting}: ${changeValues({ live: element }, longest)}`),
  );
}

/** Why a missing or unmanaged app matters. A drifted app has a reason for each change instead. */
export function statusReason({ status }: AppReport): string | undefined {
  if (status === "missing") return "Nobody can log in to it, and its clients are refused.";
  return status === "unmanaged" ? "No code declares this app, so nothing limits what it lets in." : undefined;
}

/** A finding as flat lines: a signed line for each change, with its reason below it. */
export function findingLines(app: AppReport, longest = Infinity): string[] {
  const reason = statusReason(app);
  if (reason)
    return [
      ...(app.status === "unmanaged" ? exposureLines(app, longest) : []),
      `  # ${app.severity}: ${reason}`,
    ];
  return app.changes.flatMap((change) => [changeLine(change, longest), `  # ${riskLine(change)}`]);
}

/** Everything that belongs beside a finding, apart from its link. */
export function contextLines(app: AppReport): string[] {
  const madeByHand = app.status === "unmanaged" && app.clientId ? [`Client ID: ${app.clientId}`] : [];
  const problems = app.complianceProblems?.map((problem) => `ZITADEL notes: ${problem}`) ?? [];
  return [
    ...(app.lastChange ? [lastChangeLine(app.lastChange)] : []),
    ...[...madeByHand, ...(app.notes ?? []), ...problems].map(visible),
  ];
}

/** For formats that have no links: the context, then the Console's address as text. */
export function contextAndLinkLines(app: AppReport): string[] {
  return [...contextLines(app), ...(app.consoleUrl ? [`Console: ${visible(app.consoleUrl)}`] : [])];
}

function failureScope({ apps, projects }: Failure): string {
  const parts = [
    apps.length > 0 && count(apps.length, "app"),
    projects.length > 0 && `${count(projects.length, "project")} for unmanaged apps`,
  ];
  return parts.filter(Boolean).join(", nor ");
}

export function failureLine(failure: Failure): string {
  const scope = failureScope(failure);
  return visible(scope ? `Could not check ${scope}: ${failure.message}` : failure.message);
}

/** The closing count. An incomplete check never reads as clean. */
export function summaryLine(report: Report): string {
  const { statuses, severities, ignoredChanges, pending } = tally(report);
  const list = (amounts: [number, string][]): string =>
    amounts
      .filter(([amount]) => amount > 0)
      .map((pair) => pair.join(" "))
      .join(", ");
  const bySeverity = list(SEVERITIES.toReversed().map((severity) => [severities[severity], severity]));
  const findings = list([
    [statuses.drifted, "drifted"],
    [statuses.missing, "missing"],
    [statuses.unmanaged, "unmanaged"],
  ]);
  const apps = [
    findings && `${findings} (${bySeverity})`,
    list([
      [statuses.unknown, "not checked"],
      [statuses.in_sync, "in sync"],
    ]),
  ];
  const aside = list([
    [statuses.ignored + ignoredChanges, "ignored"],
    [pending, "pending"],
  ]);
  const verdict = !report.complete ? "Incomplete check" : findings ? "Drift" : "No drift";
  return `${verdict}: ${apps.filter(Boolean).join(", ") || "no app checked"}.${aside ? ` Not counted: ${aside}.` : ""}`;
}

export function scopeLine(report: Report): string {
  const instances = [...new Set(report.apps.flatMap(({ instance }) => instance ?? []))];
  const declared = report.apps.filter(({ status }) => status !== "unmanaged").length;
  const parts = [
    count(declared, "declared app"),
    instances.length > 0 && `on ${instances.join(" and ")}`,
    report.checkedAt && `at ${timePhrase(report.checkedAt)}`,
    report.read && `(read: ${report.read})`,
  ];
  return visible(parts.filter(Boolean).join(" "));
}

export function abridged(items: readonly string[], most: number, noun: string): string[] {
  return items.length <= most
    ? [...items]
    : [...items.slice(0, most), `... and ${count(items.length - most, `more ${noun}`)}`];
}
