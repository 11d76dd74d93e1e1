import { isDeactivated, settingOf } from "../model/findings";
import type { Change, IgnoredBy, PendingChange, Status, SubjectReport } from "../model/report";
import { parseElementSetting } from "../model/setting-names";
import { kindOf, valuesOf } from "../model/subject";
import { isDuration } from "../resources";
import { clip, count } from "../util/text";
import { formatDuration, parseDuration } from "../util/time";
import { editorLines, subjectEditorLines } from "./editors";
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

export function subjectLabel(subject: Pick<SubjectReport, "name" | "address" | "type">): string {
  const kind = kindOf(subject) === "app" ? "" : `${subject.type} `;
  return `${kind}${quoted(clip(subject.name, 200))} (${visible(clip(subject.address, 300))})`;
}

export function signOf({ desired, live }: Pick<Change, "desired" | "live">): "+" | "-" | "~" {
  return desired === undefined ? "+" : live === undefined ? "-" : "~";
}

/** A duration is stored in seconds, and shown as people declare it. */
export function shownValue(setting: string, value: string | boolean): string {
  const milliseconds = isDuration(setting) ? parseDuration(String(value)) : undefined;
  return quoted(milliseconds === undefined ? value : formatDuration(milliseconds));
}

type Tense = "live" | "was live";

/** The values of a change, each cut to `longest` characters. */
export function changeValues(
  {
    field = "",
    desired,
    live,
    elementName,
  }: Partial<Pick<Change, "field" | "desired" | "live" | "elementName">>,
  longest = Infinity,
  tense: Tense = "live",
): string {
  const show = (value: string | boolean): string =>
    shownValue(field, typeof value === "string" ? clip(value, longest) : value);
  const name = elementName
    ? ` (${parseElementSetting(field) ? "in" : "named"} ${quoted(clip(elementName, 200))})`
    : "";
  if (desired === undefined || live === undefined) return show(desired ?? live ?? "") + name;
  return `${show(desired)} (declared) -> ${show(live)} (${tense})${name}`;
}

export function changeLine(change: Change, longest = Infinity, tense?: Tense): string {
  return `${signOf(change)} ${visible(settingOf(change))}: ${changeValues(change, longest, tense)}`;
}

export function riskLine({ severity, reason }: Change): string {
  return `${severity}: ${visible(reason)}`;
}

/** All that is said under a change: why it matters, who made it, and what the next deploy does about it. */
export function remarkLines(change: Change): string[] {
  return [riskLine(change), ...editorLines(change), ...sideLines(change), ...deployLines(change)];
}

function sideLines({ takenByState, notApplied }: Pick<Change, "takenByState" | "notApplied">): string[] {
  if (takenByState)
    return ["The state has taken this value from ZITADEL. It is drift until it is put back or accepted."];
  return notApplied ? ["No edit explains this: the code may have changed, and not be applied yet."] : [];
}

function deployLines({ undoneByDeploy }: Pick<Change, "undoneByDeploy">): string[] {
  if (undoneByDeploy === undefined) return [];
  return [undoneByDeploy ? "The next deploy undoes this." : "The next deploy does not undo this."];
}

export function pendingLine(change: PendingChange): string {
  const { applied, planned } = change;
  const values = [applied, planned]
    .filter((value) => value !== undefined)
    .map((value) => shownValue(change.field, value))
    .join(" -> ");
  return `${signOf({ desired: applied, live: planned })} ${visible(settingOf(change))}: ${values}`;
}

export function ignoredPhrase({ reason, expires }: IgnoredBy): string {
  return visible(`ignored${expires ? ` until ${expires}` : ""}: ${reason}`);
}

/** What an unmanaged app lets in. */
const EXPOSING_SETTINGS = [
  "redirectUris",
  "grantTypes",
  "authMethodType",
  "metadataXml.entityId",
  "metadataXml.consumerUrls",
];

export function exposureLines({ live = {} }: Pick<SubjectReport, "live">, longest = Infinity): string[] {
  return [...EXPOSING_SETTINGS, ...(live.devMode ? ["devMode"] : [])].flatMap((setting) =>
    valuesOf(live[setting]).map((element) => `+ ${setting}: ${changeValues({ live: element }, longest)}`),
  );
}

/** Why a missing or unmanaged subject matters. A drifted one has a reason for each change instead. */
export function statusReason(subject: SubjectReport): string | undefined {
  if (subject.status === "missing" && subject.type === "resource")
    return "Terraform found it deleted outside its code.";
  if (subject.status === "missing")
    return `Nobody can log in to it, and its clients are refused.${subject.takenByState ? " The state has taken the deletion from ZITADEL." : ""}`;
  if (subject.status !== "unmanaged") return undefined;
  return isDeactivated(subject)
    ? `No code declares this ${kindOf(subject)}. It is deactivated, so it takes no logins until somebody reactivates it.`
    : `No code declares this ${kindOf(subject)}, so nothing limits what it lets in.`;
}

export function reachLines({ affectedApps, status }: SubjectReport): string[] {
  return affectedApps !== undefined && status === "drifted"
    ? [`It touches ${count(affectedApps, "declared app")}.`]
    : [];
}

export function originLines({ origin, status }: SubjectReport): string[] {
  if (!origin || status === "in_sync" || status === "unknown") return [];
  return [
    visible(
      `${status === "unmanaged" ? "Its owner is declared" : "Declared"} at ${origin.file}:${origin.line}`,
    ),
  ];
}

/** A finding as flat lines: a signed line for each change, with its reason below it. */
export function findingLines(subject: SubjectReport, longest = Infinity): string[] {
  const reason = statusReason(subject);
  if (reason)
    return [
      ...(subject.status === "unmanaged" ? exposureLines(subject, longest) : []),
      `  # ${subject.severity}: ${reason}`,
    ];
  return subject.changes.flatMap((change) => [
    changeLine(change, longest),
    ...remarkLines(change).map((line) => `  # ${line}`),
  ]);
}

/** Everything that belongs beside a finding, apart from its link. */
export function contextLines(subject: SubjectReport): string[] {
  const madeByHand =
    subject.status === "unmanaged" && subject.clientId ? [`Client ID: ${subject.clientId}`] : [];
  const problems = subject.complianceProblems?.map((problem) => `ZITADEL notes: ${problem}`) ?? [];
  return [
    ...reachLines(subject),
    ...subjectEditorLines(subject),
    ...(subject.status === "drifted" ? [] : deployLines(subject)),
    ...originLines(subject),
    ...[...madeByHand, ...(subject.notes ?? []), ...problems].map(visible),
  ];
}

/** For formats that have no links: the context, then the Console's address as text. */
export function contextAndLinkLines(subject: SubjectReport): string[] {
  return [
    ...contextLines(subject),
    ...(subject.consoleUrl ? [`Console: ${visible(subject.consoleUrl)}`] : []),
  ];
}

export function abridged(items: readonly string[], most: number, noun: string): string[] {
  return items.length <= most
    ? [...items]
    : [...items.slice(0, most), `... and ${count(items.length - most, `more ${noun}`)}`];
}
