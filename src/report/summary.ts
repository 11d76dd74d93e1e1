import { eventsThatCount, type Failure, subjectsOf, tally } from "../model/findings";
import type { Report, SubjectReport } from "../model/report";
import { SEVERITIES } from "../model/severity";
import { kindOf, REPORTED_KINDS, type ReportedKind } from "../model/subject";
import { count } from "../util/text";
import { timePhrase } from "./editors";
import { visible } from "./visible";

/** The lines that speak of a report as a whole. */

type Amount = readonly [amount: number, label: string];

/** The closing count. An incomplete check never reads as clean, nor a partial comparison as a whole one. */
export function summaryLine(report: Report): string {
  const { statuses, severities, ignoredChanges, pending } = tally(report);
  const tallies = REPORTED_KINDS.map((kind) => ({ kind, ...tally(report, kind) }));
  const perKind = (label: string, pick: (one: (typeof tallies)[number]) => number): Amount[] =>
    tallies.map((one) => [pick(one), labelFor(one.kind, pick(one), label)]);
  const findings = list(
    (["drifted", "missing", "unmanaged"] as const).flatMap((status) =>
      perKind(status, (one) => one.statuses[status]),
    ),
  );
  const bySeverity = list(SEVERITIES.toReversed().map((severity) => [severities[severity], severity]));
  // What is in sync round the apps would only crowd the line.
  const inSync = perKind("in sync", (one) =>
    one.kind === "app" || report.apps.length === 0 ? one.statuses.in_sync - one.inPart : 0,
  );
  const rest = list([
    ...perKind("not checked", (one) => one.statuses.unknown),
    ...inSync,
    ...perKind("compared only in part", (one) => one.inPart),
  ]);
  const aside = list([
    [
      statuses.ignored + ignoredChanges + (report.events?.length ?? 0) - eventsThatCount(report).length,
      "ignored",
    ],
    [pending, "pending"],
    [report.changedOutside?.length ?? 0, "changed outside Terraform"],
  ]);
  const verdict = !report.complete ? "Incomplete check" : findings ? "Drift" : "No drift";
  const counts = [findings && `${findings} (${bySeverity})`, rest].filter(Boolean).join(", ");
  return `${verdict}: ${counts || "no app checked"}.${periodPhrase(report)}${aside ? ` Not counted: ${aside}.` : ""}`;
}

/** A period that could be read only in part never reads as a quiet one. */
function periodPhrase(report: Report): string {
  if (report.since === undefined) return "";
  const events = eventsThatCount(report);
  const bySeverity = list(
    SEVERITIES.toReversed().map((each) => [events.filter(({ severity }) => severity === each).length, each]),
  );
  const amount = events.length > 0 ? `${count(events.length, "event")} (${bySeverity})` : "no event";
  return ` In the period: ${amount}${report.gaps ? ", as far as it could be read" : ""}.`;
}

function labelFor(kind: ReportedKind, amount: number, label: string): string {
  return kind === "app" ? label : `${kind}${amount === 1 ? "" : "s"} ${label}`;
}

function list(amounts: readonly Amount[]): string {
  return amounts
    .filter(([amount]) => amount > 0)
    .map((pair) => pair.join(" "))
    .join(", ");
}

function countByKind(subjects: readonly SubjectReport[], appNoun = "app"): string {
  const counts = REPORTED_KINDS.flatMap((kind) => {
    const amount = subjects.filter((subject) => kindOf(subject) === kind).length;
    return amount > 0 ? [count(amount, kind === "app" ? appNoun : kind)] : [];
  });
  return [counts.slice(0, -1).join(", "), counts.at(-1)].filter(Boolean).join(" and ");
}

export function scopeLine(report: Report): string {
  const declared = subjectsOf(report).filter(({ status }) => status !== "unmanaged");
  const instances = [...new Set(declared.flatMap(({ instance }) => instance ?? []))];
  const parts = [
    countByKind(declared, "declared app") || "0 declared apps",
    instances.length > 0 && `on ${instances.join(" and ")}`,
    report.checkedAt && `at ${timePhrase(report.checkedAt)}`,
    report.read && `(read: ${report.read})`,
  ];
  return visible(parts.filter(Boolean).join(" "));
}

export function failureLine(failure: Failure): string {
  const scope = failureScope(failure);
  return visible(scope ? `Could not check ${scope}: ${failure.message}` : failure.message);
}

/** What a failure left unchecked. Empty when it is about no subject. */
export function failureScope({ subjects, unsearched }: Failure): string {
  const named = new Set(subjects.map(({ address }) => address));
  const searches = unsearched.filter((address) => !named.has(address)).length;
  return [countByKind(subjects), searches > 0 && `${count(searches, "project")} for unmanaged apps`]
    .filter(Boolean)
    .join(", nor ");
}

/** What the sources leave out, a line for each kind of source. */
export function coverageLines({ declarable = {}, otherResources = {} }: Report): string[] {
  const props = Object.entries(declarable).map(([construct, names]) => `${names.join(", ")} on ${construct}`);
  const total = Object.values(otherResources).reduce((sum, amount) => sum + amount, 0);
  const types = Object.entries(otherResources).map(([type, amount]) => `${amount} ${type}`);
  return [
    props.length > 0 &&
      `A stack could also declare ${props.join("; ")}. \`zitadel-drift import\` writes them.`,
    total > 0 && `Not compared: ${count(total, "other ZITADEL resource")} (${types.join(", ")}).`,
  ].flatMap((line) => (line ? [visible(line)] : []));
}
