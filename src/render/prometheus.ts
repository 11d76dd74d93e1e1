import { Gauge, Registry } from "prom-client";
import { tally } from "../model/findings";
import type { Report } from "../model/report";
import { rank } from "../model/severity";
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
  const { statuses, severities } = tally(report);
  const apps = report.apps.map((app) => ({ app, labels: { address: visible(app.address) } }));

  gauge("check_complete", "1 if the last check read everything, else 0.", [[{}, Number(report.complete)]]);
  gauge("last_check_timestamp_seconds", "When the last check began.", time(report.checkedAt));
  gauge("last_complete_check_timestamp_seconds", "When the last complete check began.", time(lastCompleteAt));
  gauge(
    "apps",
    "Apps by status.",
    Object.entries(statuses).map(([status, amount]) => [{ status }, amount]),
  );
  gauge(
    "findings",
    "Apps with a finding, by its severity.",
    Object.entries(severities).map(([severity, amount]) => [{ severity }, amount]),
  );
  gauge(
    "app_severity",
    "0 for an app without a finding, 1 for low up to 4 for critical. Absent while the app is unknown.",
    apps.filter(({ app }) => app.status !== "unknown").map(({ app, labels }) => [labels, rank(app.severity)]),
  );
  gauge(
    "app_unknown",
    "1 if the app could not be checked, else 0.",
    apps.map(({ app, labels }) => [labels, Number(app.status === "unknown")]),
  );
  return registry.metrics();
}
