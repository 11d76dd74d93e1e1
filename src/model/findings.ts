import { groupBy } from "../util/collections";
import { compareText } from "../util/text";
import {
  type Change,
  type Editors,
  type Identity,
  type LastChange,
  type Report,
  REPORT_VERSION,
  type ReportEvent,
  type Status,
  type SubjectReport,
} from "./report";
import { rank, type Severity, worst, worstFirst } from "./severity";
import { nameKey } from "./spelling";
import { kindOf, type NotCompared, type ReportedKind } from "./subject";

export type Finding = SubjectReport & { readonly severity: Severity };

export function severityOf({ status, changes, ignoredBy, live }: SubjectReport): Severity | undefined {
  if (status === "drifted") return worst(changes.map((change) => change.severity));
  if (ignoredBy || (status !== "missing" && status !== "unmanaged")) return undefined;
  return isDeactivated({ live }) ? "low" : "high";
}

export function isDeactivated({ live }: Pick<SubjectReport, "live">): boolean {
  return live?.state === "inactive";
}

/** Apps and all else. */
export function subjectsOf({ apps, subjects = [] }: Report): readonly SubjectReport[] {
  return [...apps, ...subjects];
}

/** The subject's ID in ZITADEL, where it has one and that is known. A plan's other resource goes by its address. */
export function idOf(
  subject: Pick<SubjectReport, "type" | "address" | "appId" | "projectId" | "orgId">,
): string | undefined {
  const { appId, projectId, orgId, address } = subject;
  return { app: appId, project: projectId, org: orgId, instance: "", resource: address }[kindOf(subject)];
}

export type Identified = Pick<
  Identity,
  "type" | "address" | "instance" | "orgId" | "projectId" | "appId" | "name"
>;

/** The same for one thing in ZITADEL, whichever source declares it. Alert keys are made from it. */
export function subjectKey(subject: Identified): string {
  return JSON.stringify([
    subject.instance,
    kindOf(subject),
    idOf(subject) ?? [subject.projectId, nameKey(subject.name)],
  ]);
}

function isFinding(subject: SubjectReport): subject is Finding {
  return subject.severity !== undefined;
}

export function findingsOf(report: Report): Finding[] {
  return subjectsOf(report).filter(isFinding).sort(byUrgency);
}

export function byUrgency(a: SubjectReport, b: SubjectReport): number {
  return worstFirst(a, b) || compareText(a.address, b.address);
}

/** The events that no rule mutes. */
export function eventsThatCount({ events = [] }: Report): ReportEvent[] {
  return events.filter(({ ignoredBy }) => !ignoredBy);
}

export function reaches(report: Report, least: Severity): boolean {
  return [...subjectsOf(report), ...eventsThatCount(report)].some(
    ({ severity }) => rank(severity) >= rank(least),
  );
}

/** The key of a change's setting in `declared` and `live`. */
export function settingOf({ field, part }: Pick<Change, "field" | "part">): string {
  return part === undefined ? field : `${field}.${part}`;
}

/** Whether there are changes, and each names who made it or may have, or needs nobody named. */
export function isAttributed(changes: readonly Change[] = []): boolean {
  return (
    changes.length > 0 &&
    changes.every(({ madeBy, possiblyBy, notApplied }) => madeBy ?? possiblyBy ?? notApplied)
  );
}

/** The one edit that made something, or else those that may have. */
export function editsNamedIn({ madeBy, possiblyBy = [] }: Editors): readonly LastChange[] {
  return madeBy ? [madeBy] : possiblyBy;
}

/** Whether a state has taken any of it from an outside edit. */
export function isTakenByState({
  takenByState,
  changes,
}: Pick<SubjectReport, "takenByState" | "changes">): boolean {
  return takenByState === true || changes.some((change) => change.takenByState);
}

/** The same for the same difference, whatever is said about it. */
export function changeKey({ field, part, desired, live, sameAs }: Change): string {
  return JSON.stringify([field, part, desired, sameAs ?? live]);
}

export interface Tally {
  /** A missing or unmanaged subject that a rule covers counts as ignored, not under its status. */
  readonly statuses: Record<Status | "ignored", number>;
  readonly severities: Record<Severity, number>;
  /** Of those in sync, the ones that were compared only in part. */
  readonly inPart: number;
  readonly ignoredChanges: number;
  readonly pending: number;
}

/** Counts the subjects of one kind, or all. */
export function tally(report: Report, kind?: ReportedKind): Tally {
  const statuses = { in_sync: 0, drifted: 0, missing: 0, unmanaged: 0, unknown: 0, ignored: 0 };
  const severities = { critical: 0, high: 0, medium: 0, low: 0 };
  let [inPart, ignoredChanges, pending] = [0, 0, report.pendingApps?.length ?? 0];
  for (const subject of subjectsOf(report)) {
    if (kind && kindOf(subject) !== kind) continue;
    statuses[subject.ignoredBy ? "ignored" : subject.status]++;
    if (subject.severity) severities[subject.severity]++;
    if (isComparedInPart(subject)) inPart++;
    ignoredChanges += subject.ignored?.length ?? 0;
    pending += subject.pending?.length ?? 0;
  }
  return { statuses, severities, inPart, ignoredChanges, pending };
}

/** One reason why a check is incomplete, with what it left unchecked. */
export interface Failure {
  readonly message: string;
  readonly subjects: readonly SubjectReport[];
  /** The addresses of what could not be searched. */
  readonly unsearched: readonly string[];
  /** A source that was not read may be about anything. */
  readonly isOfSource: boolean;
}

export function failuresOf(report: Report): Failure[] {
  const causes = subjectsOf(report).flatMap((subject) =>
    causesOf(subject, report).map((message) => ({ subject, message })),
  );
  const unchecked = groupBy(causes, ({ message }) => message);
  const unsearched = groupBy(report.unsearched ?? [], ({ error }) => error);
  const unread = (report.gaps ?? []).flatMap(({ message, failed }) => (failed ? message : []));
  const ofSources = new Set(report.errors);
  return [...new Set([...ofSources, ...unchecked.keys(), ...unsearched.keys(), ...unread])].map(
    (message) => ({
      message,
      subjects: unchecked.get(message)?.map(({ subject }) => subject) ?? [],
      unsearched: unsearched.get(message)?.map(({ project }) => project) ?? [],
      isOfSource: ofSources.has(message),
    }),
  );
}

function causesOf(subject: SubjectReport, { strict }: Report): string[] {
  if (subject.status === "unknown") return [subject.error ?? "No cause was recorded."];
  if (!strict) return [];
  return gapsOf(subject).map(
    ({ field, reason }) => `The check is strict, and ${field} was not compared: ${reason}.`,
  );
}

/** The report of a run that failed before it could look at any app. */
export function failedReport(errors: readonly string[], stacks?: readonly string[]): Report {
  return {
    formatVersion: REPORT_VERSION,
    complete: false,
    checkedAt: new Date().toISOString(),
    stacks,
    apps: [],
    errors,
  };
}

/** Stands in `notCompared` for an org's search for projects that nothing declares. */
export const UNMANAGED_PROJECTS = "reportUnmanaged";

/** What went uncompared in a subject. Of one that nobody declared, only what somebody did declare counts. */
export function gapsOf({ notCompared = [], implied }: SubjectReport): readonly NotCompared[] {
  return implied ? notCompared.filter((gap) => !gap.implied) : notCompared;
}

export function isComparedInPart(subject: SubjectReport): boolean {
  return subject.status === "in_sync" && gapsOf(subject).length > 0;
}
