import {
  byUrgency,
  eventsThatCount,
  findingsOf,
  isComparedInPart,
  settingOf,
  subjectsOf,
  tally,
} from "../../model/findings";
import type { Change, Report, SubjectReport } from "../../model/report";
import { kindOf, sameValue, type Value, valuesOf } from "../../model/subject";
import { groupBy } from "../../util/collections";
import { count } from "../../util/text";
import { microsOf } from "../../util/time";
import { type Aside, asidesOf, failureAsides } from "../asides";
import { eventLikeness, groupEvents, groupFindings, groupLines, othersPhrase } from "../causes";
import { timePhrase } from "../editors";
import { nextStepLines } from "../next-step";
import { eventLines, eventTitle, periodTitle } from "../notices";
import {
  changeValues,
  contextLines,
  ignoredPhrase,
  remarkLines,
  shownValue,
  signOf,
  statusReason,
} from "../phrases";
import { scopeLine, summaryLine } from "../summary";
import { safeLink, visible } from "../visible";

/** What the page shows, with every text ready to be set as `textContent`. */
export interface View {
  readonly summary: string;
  readonly scope: string;
  readonly verdict: "clean" | "drift" | "incomplete";
  readonly statuses: Readonly<Record<string, number>>;
  /** The headline counts only the apps that are in sync. This says so on the tile that counts all. */
  readonly tileNotes: Readonly<Record<string, string>>;
  readonly severities: Readonly<Record<string, number>>;
  readonly failures: readonly Aside[];
  readonly asides: readonly Aside[];
  readonly subjects: readonly SubjectView[];
  readonly nextSteps: readonly string[];
  readonly period: string;
  /** Oldest first, and then those that befell many. */
  readonly events: readonly EventView[];
}

export interface EventView {
  readonly time: string;
  readonly title: string;
  readonly severity: string;
  readonly lines: readonly string[];
}

export interface SubjectView {
  readonly name: string;
  readonly kind: string;
  readonly address: string;
  readonly project: string;
  readonly status: string;
  readonly severity?: string;
  /** The same number for findings with one cause, which are drawn as one. */
  readonly cause?: number;
  readonly rows: readonly Row[];
  readonly notes: readonly string[];
  readonly link?: string;
}

export interface Row {
  readonly setting: string;
  readonly declared: readonly Item[];
  readonly live: readonly Item[];
  readonly reasons: readonly string[];
}

export type Item = readonly [text: string, differs: boolean];

export function viewOf(report: Report): View {
  const { statuses, severities, inPart } = tally(report);
  const apps = tally(report, "app");
  const appsInSync = apps.statuses.in_sync - apps.inPart;
  const unknownFirst = (a: SubjectReport, b: SubjectReport): number =>
    Number(b.status === "unknown") - Number(a.status === "unknown");
  const findings = groupFindings(findingsOf(report)).flatMap((group, cause) =>
    group.map((finding) => ({ ...subjectView(finding), cause })),
  );
  const others = subjectsOf(report)
    .filter(({ severity }) => !severity)
    .sort((a, b) => unknownFirst(a, b) || byUrgency(a, b));
  const events = eventsThatCount(report).sort((a, b) => microsOf(a.at) - microsOf(b.at));
  return {
    summary: summaryLine(report),
    scope: scopeLine(report),
    verdict: !report.complete
      ? "incomplete"
      : [...subjectsOf(report), ...eventsThatCount(report)].some(({ severity }) => severity)
        ? "drift"
        : "clean",
    statuses: { ...statuses, in_sync: statuses.in_sync - inPart, ...(inPart > 0 && { in_part: inPart }) },
    tileNotes:
      appsInSync === statuses.in_sync - inPart || report.apps.length === 0
        ? {}
        : { in_sync: `, including ${count(appsInSync, "app")}` },
    severities,
    failures: failureAsides(report),
    asides: asidesOf(report),
    subjects: [...findings, ...others.map(subjectView)],
    nextSteps: nextStepLines(findingsOf(report), report),
    period: periodTitle(report.since),
    events: groupEvents(events).map((group) => ({
      time: timePhrase(group[0].at),
      title: eventTitle(group[0]) + othersPhrase(group),
      severity: group[0].severity,
      lines: [...eventLines(group[0]), ...groupLines(group, eventLikeness)],
    })),
  };
}

function subjectView(subject: SubjectReport): SubjectView {
  const verdict = subject.ignoredBy
    ? ignoredPhrase(subject.ignoredBy)
    : (statusReason(subject) ?? subject.error);
  return {
    name: visible(subject.name),
    kind: kindOf(subject),
    address: visible(subject.address),
    project: visible(
      subject.project ?? (subject.type === "project" ? subject.address : (subject.projectId ?? "")),
    ),
    status: subject.ignoredBy ? "ignored" : isComparedInPart(subject) ? "in_part" : subject.status,
    severity: subject.severity,
    rows: rowsOf(subject),
    notes: [...(verdict ? [visible(verdict)] : []), ...contextLines(subject)],
    link: safeLink(subject.consoleUrl),
  };
}

/** The settings that differ; for an app that exists on one side only, all that are set. */
function rowsOf({ changes, ignored = [], declared = {}, live = {}, status }: SubjectReport): Row[] {
  if (status === "missing" || status === "unmanaged") {
    const isSet = (value: Value | undefined): boolean => Boolean(value) && !sameValue(value, []);
    return Object.keys({ ...declared, ...live })
      .filter((setting) => isSet(declared[setting] ?? live[setting]))
      .map((setting) => ({
        setting: visible(setting),
        declared: items(setting, declared[setting], []),
        live: items(setting, live[setting], []),
        reasons: [],
      }));
  }
  const described = [
    ...changes.map((change) => ({ change, remarks: remarkLines(change) })),
    ...ignored.map((change) => ({ change, remarks: [ignoredPhrase(change.ignoredBy)] })),
  ];
  return [...groupBy(described, ({ change }) => settingOf(change))].map(([setting, group]) => {
    const side = (pick: (change: Change) => string | boolean | undefined): (string | boolean)[] =>
      group.flatMap(({ change }) => pick(change) ?? []);
    return {
      setting: visible(setting),
      declared: items(
        setting,
        declared[setting],
        side((change) => change.desired),
      ),
      live: items(
        setting,
        live[setting],
        side((change) => change.live),
      ),
      reasons: group.flatMap(({ change, remarks }) =>
        group.length > 1 || change.elementName
          ? [`${signOf(change)} ${changeValues(change, 100)}`, ...remarks]
          : remarks,
      ),
    };
  });
}

function items(setting: string, whole: Value | undefined, differing: readonly (string | boolean)[]): Item[] {
  const marked = new Set(differing);
  return [...new Set([...valuesOf(whole), ...differing])].map((value) => [
    shownValue(setting, value),
    marked.has(value),
  ]);
}
