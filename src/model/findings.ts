import { groupBy } from "../util/collections";
import { type AppReport, type Change, type Report, REPORT_VERSION, type Status } from "./report";
import { rank, type Severity, worst, worstFirst } from "./severity";
import { compareText } from "../util/words";

export type Finding = AppReport & { readonly severity: Severity };

export function severityOf(app: AppReport): Severity | undefined {
  if (app.status === "drifted") return worst(app.changes.map((change) => change.severity));
  return (app.status === "missing" || app.status === "unmanaged") && !app.ignoredBy ? "high" : undefined;
}

function isFinding(app: AppReport): app is Finding {
  return app.severity !== undefined;
}

export function findingsOf(report: Report): Finding[] {
  return report.apps.filter(isFinding).sort(byUrgency);
}

export function byUrgency(a: AppReport, b: AppReport): number {
  return worstFirst(a, b) || compareText(a.address, b.address);
}

export function reaches(report: Report, least: Severity): boolean {
  return report.apps.some((app) => rank(app.severity) >= rank(least));
}

/** The key of a change's setting in `declared` and `live`. */
export function settingOf({ field, part }: Pick<Change, "field" | "part">): string {
  return part === undefined ? field : `${field}.${part}`;
}

export interface Tally {
  /** A missing or unmanaged app that a rule covers counts as ignored, not under its status. */
  readonly statuses: Record<Status | "ignored", number>;
  readonly severities: Record<Severity, number>;
  readonly ignoredChanges: number;
  readonly pending: number;
}

export function tally(report: Report): Tally {
  const statuses = { in_sync: 0, drifted: 0, missing: 0, unmanaged: 0, unknown: 0, ignored: 0 };
  const severities = { critical: 0, high: 0, medium: 0, low: 0 };
  let ignoredChanges = 0;
  let pending = report.pendingApps?.length ?? 0;
  for (const app of report.apps) {
    statuses[app.ignoredBy ? "ignored" : app.status]++;
    if (app.severity) severities[app.severity]++;
    ignoredChanges += app.ignored?.length ?? 0;
    pending += app.pending?.length ?? 0;
  }
  return { statuses, severities, ignoredChanges, pending };
}

/** One reason why a check is incomplete, with the apps and projects that it left unchecked. */
export interface Failure {
  readonly message: string;
  readonly apps: readonly string[];
  readonly projects: readonly string[];
}

export function failuresOf(report: Report): Failure[] {
  const unknown = report.apps.filter((app) => app.status === "unknown");
  const apps = groupBy(unknown, (app) => app.error ?? "No cause was recorded.");
  const projects = groupBy(report.unsearched ?? [], ({ error }) => error);
  return [...new Set([...(report.errors ?? []), ...apps.keys(), ...projects.keys()])].map((message) => ({
    message,
    apps: apps.get(message)?.map(({ address }) => address) ?? [],
    projects: projects.get(message)?.map(({ project }) => project) ?? [],
  }));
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
