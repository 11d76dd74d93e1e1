import { Gauge, Registry } from "prom-client";
import { eventsThatCount, tally } from "../model/findings";
import type { Report, SubjectReport } from "../model/report";
import { rank, SEVERITIES } from "../model/severity";
import { visible } from "./visible";

type Sample = readonly [labels: Record<string, string>, value: number];

/** `lastCompleteAt` lets a long-running process remember a complete check while later ones fail. */
export function renderPrometheus(
  report: Report,
  lastCompleteAt = report.complete ? report.checkedAt : undefined,
): Promise<string> {
  const registry = new Registry();
  const gauge = (name: string, help: string, samples: readonly Sample[]): void => {
    const [first] = samples;
    // An unset gauge would read as 0, which here means "clean" or "1970".
    if (!first) return;
    const metric = new Gauge({
      name: `zitadel_drift_${name}`,
      help,
      labelNames: Object.keys(first[0]),
      registers: [registry],
    });
    for (const [labels, value] of samples) metric.set(labels, value);
  };
  const time = (iso: string | undefined): Sample[] => (iso ? [[{}, Math.floor(Date.parse(iso) / 1000)]] : []);
  // What could not be read may be anything, so a count of none would claim too much.
  const counts = (samples: readonly Sample[]): Sample[] =>
    samples.filter(([, amount]) => report.complete || amount > 0);
  const { statuses } = tally(report, "app");
  const { severities, inPart } = tally(report);
  const perSubject = (
    prefix: string,
    noun: string,
    subjects: readonly SubjectReport[],
    labelsOf: (subject: SubjectReport) => Sample[0],
  ): void => {
    gauge(
      `${prefix}_severity`,
      `0 for ${noun} without a finding, 1 for low up to 4 for critical. Absent while it is unknown.`,
      subjects
        .filter(({ status }) => status !== "unknown")
        .map((subject) => [labelsOf(subject), rank(subject.severity)]),
    );
    gauge(
      `${prefix}_unknown`,
      `1 if ${noun} could not be checked, else 0.`,
      subjects.map((subject) => [labelsOf(subject), Number(subject.status === "unknown")]),
    );
  };

  gauge("check_complete", "1 if the last check read everything, else 0.", [[{}, Number(report.complete)]]);
  gauge("last_check_timestamp_seconds", "When the last check began.", time(report.checkedAt));
  gauge("last_complete_check_timestamp_seconds", "When the last complete check began.", time(lastCompleteAt));
  gauge(
    "apps",
    "Apps by status.",
    counts(Object.entries(statuses).map(([status, amount]) => [{ status }, amount])),
  );
  gauge(
    "findings",
    "Apps, projects, orgs and instances with a finding, by its severity.",
    counts(Object.entries(severities).map(([severity, amount]) => [{ severity }, amount])),
  );
  gauge(
    "compared_in_part",
    "Subjects without a finding of which some setting was not compared.",
    counts([[{}, inPart]]),
  );
  gauge(
    "events",
    "With --since: what happened in the period and left no standing drift, by severity.",
    counts(
      (report.events ? SEVERITIES : []).map((severity) => [
        { severity },
        eventsThatCount(report).filter((event) => event.severity === severity).length,
      ]),
    ),
  );
  perSubject("app", "an app", report.apps, ({ address }) => ({ address: visible(address) }));
  perSubject(
    "subject",
    "a project, org or instance",
    report.subjects ?? [],
    ({ address, type = "", instance = "" }) => ({
      address: visible(address),
      kind: type,
      zitadel: instance,
    }),
  );
  return registry.metrics();
}
