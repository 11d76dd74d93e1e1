import {
  changeKey,
  failuresOf,
  type Finding,
  type Identified,
  isTakenByState,
  settingOf,
  subjectKey,
} from "../model/findings";
import type { Change, Identity, Report, ReportEvent } from "../model/report";
import type { Severity } from "../model/severity";
import { kindOf } from "../model/subject";
import { editorLines, editPhrase, subjectEditorLines } from "../report/editors";
import { nextStepForEvent, nextStepForFailure, nextStepLines } from "../report/next-step";
import { eventLines, eventPhrase } from "../report/notices";
import {
  abridged,
  findingLines,
  originLines,
  reachLines,
  STATUS_PHRASES,
  subjectLabel,
} from "../report/phrases";
import { silencingLines } from "../report/rules";
import { failureLine } from "../report/summary";
import { quoted, safeLink, visible } from "../report/visible";
import { groupBy, unlessEmpty } from "../util/collections";
import { clip, digest } from "../util/text";
import { microsOf } from "../util/time";
import type { Alert, AlertEvent } from "./schemas";

export const TAKEN_PHRASE = ", and the state has taken the edit";

const MOST_CHANGES = 10;
const LONGEST_VALUE = 300;
const LONGEST_LINE = 700;
const MOST_CANDIDATES = 3;

export function fingerprintOf(finding: Finding): string {
  const { status, severity, changes, live } = finding;
  const differences = changes
    .map((change) => JSON.stringify([settingOf(change), change.desired, change.sameAs ?? change.live]))
    .sort();
  const taken = changes
    .filter(({ takenByState }) => takenByState)
    .map(changeKey)
    .sort();
  // Left out where nothing is taken, so that the alerts of earlier releases keep their fingerprints.
  return digest([
    status,
    severity,
    differences,
    status === "unmanaged" && live,
    ...(isTakenByState(finding) ? [taken] : []),
  ]);
}

/** `lines` are those of the finding, for an alert that puts them in an order of its own. */
export function driftAlert(finding: Finding, report: Report, now: string, lines = linesOf(finding)): Alert {
  const { address, name, status, stack, project, instance, projectId, appId, lastChange } = finding;
  return {
    key: keyOf(finding),
    kind: "drift",
    severity: finding.severity,
    fingerprint: fingerprintOf(finding),
    since: now,
    subject: subjectLabel(finding),
    predicate: `${STATUS_PHRASES[status]}${isTakenByState(finding) ? TAKEN_PHRASE : ""}`,
    lines: [
      ...abridged(lines, 3 * MOST_CHANGES, "line"),
      ...reachLines(finding),
      ...originLines(finding),
      ...(finding.notes ?? []).slice(0, 2).map(visible),
    ].map((line) => clip(line, LONGEST_LINE)),
    place: placeOf(finding, report),
    editor: oneLine([...subjectEditorLines(finding), ...editorLines(finding.changes[0] ?? {})]),
    nextSteps: [...nextStepLines([finding], report), ...silencingLines(finding, now)],
    link: safeLink(finding.consoleUrl),
    app: {
      ...(kindOf(finding) !== "app" && {
        type: finding.type,
        affectedApps: finding.affectedApps,
      }),
      orgId: finding.orgId,
      address,
      name: short(name),
      status,
      source: finding.source,
      stack,
      project,
      instance,
      projectId,
      appId,
      lastChange,
      madeBy: finding.madeBy ?? finding.deletedBy,
      changes: finding.changes.slice(0, MOST_CHANGES).map(shortChange),
      changeCount: finding.changes.length,
      fields: [...new Set(finding.changes.map(({ field }) => field))],
    },
  };
}

export function linesOf(finding: Finding): string[] {
  return findingLines(finding, LONGEST_VALUE);
}

const namesByReport = new WeakMap<Report, ReadonlyMap<string, string>>();

function placeOf(
  { type, instance, source, orgId, projectId, project }: Identity,
  report: Report,
): string | undefined {
  if (instance === undefined) return undefined;
  const names =
    namesByReport.get(report) ?? new Map(report.subjects?.map((each) => [subjectKey(each), each.name]));
  namesByReport.set(report, names);
  const nameOf = (holder: "project" | "org"): string | undefined =>
    names.get(subjectKey({ type: holder, instance, orgId, projectId, address: "", name: "" }));
  const kind = kindOf({ type });
  const projectName = kind === "app" ? (nameOf("project") ?? project) : undefined;
  const orgName = nameOf("org");
  const org =
    orgName === undefined || orgName === `org ${orgId}` ? visible(orgId ?? "") : quoted(clip(orgName, 100));
  const details = [
    ...(org && (kind === "app" || kind === "project") ? [`org ${org}`] : []),
    ...(source === undefined ? [] : [`source ${visible(clip(source, 200))}`]),
  ];
  const within = projectName === undefined ? "" : `in project ${quoted(clip(projectName, 100))} `;
  return `${within}on ${visible(clip(instance, 200))}${details.length > 0 ? ` (${details.join(", ")})` : ""}`;
}

/** Whether another edit has set a value again since an alert named its editor. */
export function isSetAgain(change: Change, { app }: Alert): boolean {
  const told = app?.changes.find((each) => changeKey(each) === changeKey(shortChange(change)))?.madeBy;
  return told !== undefined && change.madeBy !== undefined && microsOf(change.madeBy.at) > microsOf(told.at);
}

export function noticeAlert(event: ReportEvent, report: Report, now: string): Alert {
  return {
    key: `zitadel-drift/notice/${digest([event.instance, event.id])}`,
    kind: "notice",
    severity: event.severity,
    fingerprint: event.id,
    since: now,
    subject: subjectLabel(event),
    predicate: eventPhrase(event),
    lines: eventLines(event, LONGEST_VALUE).map((line) => clip(line, LONGEST_LINE)),
    place: placeOf(event, report),
    editor: oneLine(editorLines(event)),
    link: safeLink(event.consoleUrl),
    nextSteps: nextStepForEvent(event, report),
    event: { ...event, name: short(event.name), change: event.change && shortChange(event.change) },
  };
}

export function short<T>(value: T): T | string {
  return typeof value === "string" ? clip(value, LONGEST_VALUE) : value;
}

export function shortChange(change: Change): Change {
  const { desired, live, possiblyBy } = change;
  return {
    ...change,
    desired: short(desired),
    live: short(live),
    possiblyBy: possiblyBy?.slice(0, MOST_CANDIDATES),
  };
}

function oneLine(lines: readonly string[]): string | undefined {
  return (
    clip(
      lines
        .map((line) => line.trim().replace(/[^:]$/, "$&;"))
        .join(" ")
        .replace(/;$/, ""),
      LONGEST_LINE,
    ) || undefined
  );
}

/** The alert that the check is failing. `detector` names the check, as several may alert to the same receivers. */
export function blindAlert(report: Report, detector: string, now: string): Alert {
  const [stacks, sources] = [report.stacks?.toSorted(), report.chosenSources?.toSorted()];
  const chosen = unlessEmpty([...(sources ?? []), ...(stacks ?? [])]);
  // One unreadable app can keep this alert open for good, so losing a whole instance has to count as a change.
  const byInstance = [
    ...groupBy(
      report.apps.length > 0 ? report.apps : (report.subjects ?? []),
      ({ instance }) => instance,
    ).values(),
  ];
  const isTotal =
    Boolean(report.errors?.length) ||
    byInstance.some((apps) => apps.every(({ status }) => status === "unknown"));
  return {
    key: `zitadel-drift/blind/${digest([detector, stacks, ...(sources ? [sources] : [])])}`,
    kind: "blind",
    severity: "high",
    fingerprint: isTotal ? "blind" : "partly blind",
    // Times, ports and request IDs differ from one try to the next, while the cause stays.
    cause: digest(
      [
        ...new Set(
          failuresOf(report).map(({ message }) =>
            message.replace(/\S+/g, (word) => (/\d/.test(word) ? "" : word)),
          ),
        ),
      ].sort(),
    ),
    since: now,
    subject: visible(clip(`The drift check of ${detector}${chosen ? ` (${chosen.join(", ")})` : ""}`, 300)),
    predicate: `${isTotal ? "is failing" : "cannot read everything"}, so drift may go unseen`,
    lines: abridged(
      failuresOf(report).map((failure) => clip(failureLine(failure), 600)),
      5,
      "cause",
    ),
    nextSteps: nextStepForFailure(report),
    stacks,
    sources,
  };
}

export function testAlert(severity: Severity, now: string): Alert {
  return {
    key: "zitadel-drift/test",
    kind: "test",
    severity,
    fingerprint: "test",
    since: now,
    subject: "A test alert from zitadel-drift",
    predicate: "has arrived",
    lines: ["Nothing has drifted. Close this with: zitadel-drift test-alert --resolve"],
  };
}

export function titleOf({ subject, predicate }: Alert): string {
  return `${subject} ${predicate}`;
}

/** Why an alert is over, and who ended it. */
export function resolutionOf({ reason = "", fixedBy }: AlertEvent): string {
  return fixedBy ? `${reason}; fixed by ${editPhrase(fixedBy)}` : reason;
}

export function keyOf(subject: Identified): string {
  return `zitadel-drift/${kindOf(subject)}/${digest(subjectKey(subject))}`;
}
