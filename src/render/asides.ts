import { groupBy } from "../util/collections";
import { failuresOf } from "../model/findings";
import type { Report } from "../model/report";
import { abridged, changeLine, failureLine, ignoredPhrase, pendingLine, STATUS_PHRASES } from "./phrases";
import { quoted, visible } from "./visible";

export interface Aside {
  readonly title: string;
  readonly lines: readonly string[];
}

const MOST_ADDRESSES = 10;

/** What a report lists beside its findings: all that is visible but fails nothing. */
export function asidesOf(report: Report): Aside[] {
  const ignored = report.apps.flatMap((app) => [
    ...(app.ignoredBy
      ? [
          `${visible(app.address)} ${quoted(app.name)} ${STATUS_PHRASES[app.status]}  # ${ignoredPhrase(app.ignoredBy)}`,
        ]
      : []),
    ...(app.ignored ?? []).map(
      (change) => `${visible(app.address)} ${changeLine(change)}  # ${ignoredPhrase(change.ignoredBy)}`,
    ),
  ]);
  const pending = [
    ...report.apps.flatMap((app) =>
      (app.pending ?? []).map((change) => `${visible(app.address)} ${pendingLine(change)}`),
    ),
    ...(report.pendingApps ?? []).map(
      ({ address, action }) => `${visible(address)} will be ${action === "create" ? "created" : "destroyed"}`,
    ),
  ];
  const skipped = report.apps.flatMap(({ address, notCompared = [] }) =>
    notCompared.map(({ field, reason }) => ({ address, what: `${field}: ${reason}` })),
  );
  const notCompared = [...groupBy(skipped, ({ what }) => what)].map(([what, apps]) =>
    visible(
      `${what} (${abridged(
        apps.map(({ address }) => address),
        3,
        "app",
      ).join(", ")})`,
    ),
  );
  return [
    { title: "Ignored", lines: ignored },
    { title: "Pending (in the code, not yet applied)", lines: pending },
    { title: "Not compared", lines: notCompared },
    { title: "Warnings", lines: (report.warnings ?? []).map(visible) },
  ].filter(({ lines }) => lines.length > 0);
}

/** Each reason for an incomplete check, once, over the first of the apps that it left unknown. */
export function failureAsides(report: Report): Aside[] {
  return failuresOf(report).map((failure) => ({
    title: failureLine(failure),
    lines: abridged(
      (failure.apps.length > 0 ? failure.apps : failure.projects).map(visible),
      MOST_ADDRESSES,
      failure.apps.length > 0 ? "app" : "project",
    ),
  }));
}
