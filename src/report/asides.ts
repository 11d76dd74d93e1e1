import { failuresOf, subjectsOf } from "../model/findings";
import type { Report } from "../model/report";
import { propOf } from "../model/setting-names";
import { groupBy } from "../util/collections";
import { timePhrase } from "./editors";
import { eventTitle } from "./notices";
import { abridged, changeLine, ignoredPhrase, pendingLine, STATUS_PHRASES } from "./phrases";
import { failureLine } from "./summary";
import { quoted, visible } from "./visible";

export interface Aside {
  readonly title: string;
  readonly lines: readonly string[];
  /** A Terraform plan shows this by itself, or has no need of it. */
  readonly isLeftOutOfPlan?: boolean;
}

const MOST_ADDRESSES = 10;

/** No deploy makes or deletes what a construct declares. */
const PENDING_PHRASES = {
  resource: { create: "will be created", destroy: "will be destroyed" },
  construct: { create: "is new, and not in ZITADEL yet", destroy: "is no longer declared" },
};

/** What a report lists beside its findings: all that is visible but fails nothing. A plan leaves out implied gaps. */
export function asidesOf(report: Report, withImplied = true): Aside[] {
  const subjects = subjectsOf(report);
  const ignored = subjects.flatMap((subject) => [
    ...(subject.ignoredBy
      ? [
          `${visible(subject.address)} ${quoted(subject.name)} ${STATUS_PHRASES[subject.status]}  # ${ignoredPhrase(subject.ignoredBy)}`,
        ]
      : []),
    ...(subject.ignored ?? []).map(
      (change) => `${visible(subject.address)} ${changeLine(change)}  # ${ignoredPhrase(change.ignoredBy)}`,
    ),
  ]);
  const muted = (report.events ?? []).flatMap((event) =>
    event.ignoredBy
      ? `${timePhrase(event.at)} ${eventTitle(event)}  # ${ignoredPhrase(event.ignoredBy)}`
      : [],
  );
  const pending = [
    ...subjects.flatMap((subject) =>
      (subject.pending ?? []).map((change) => `${visible(subject.address)} ${pendingLine(change)}`),
    ),
    ...(report.pendingApps ?? []).map(
      ({ address, action, origin }) =>
        `${visible(address)} ${PENDING_PHRASES[origin ? "construct" : "resource"][action]}`,
    ),
  ];
  const gaps = subjects.flatMap(({ address, notCompared = [] }) =>
    notCompared.filter(({ implied }) => withImplied || !implied).map((gap) => ({ address, ...gap })),
  );
  // What this version does not know gets a line of its own.
  const groups = groupBy(gaps, ({ field, reason, unknown }) => (unknown ? field : reason));
  const notCompared = [...groups.values()].map((group) => {
    const reason = group[0]?.reason;
    const props = new Set(group.map(({ field, unknown }) => (unknown ? field : propOf(field))));
    const addresses = [...new Set(group.map(({ address }) => address))];
    return visible(`${[...props].join(", ")}: ${reason} (${abridged(addresses, 3, "address").join(", ")})`);
  });
  const outside = (report.changedOutside ?? []).map(({ address, attributes }) =>
    visible(`${address}: ${attributes?.join(", ") ?? "deleted"}`),
  );
  // A finding has its notes beside it.
  const notes = subjects.flatMap(({ address, status, notes: own = [] }) =>
    status === "in_sync" ? own.map((note) => visible(`${address}: ${note}`)) : [],
  );
  return [
    { title: "Changed outside Terraform (counts only with --all-resources)", lines: outside },
    { title: "Notes", lines: notes, isLeftOutOfPlan: true },
    { title: "Ignored", lines: [...ignored, ...muted], isLeftOutOfPlan: true },
    { title: "Pending (in the code, not yet applied)", lines: pending, isLeftOutOfPlan: true },
    { title: "Not compared", lines: notCompared },
    {
      title: "Gaps in the period",
      lines: (report.gaps ?? []).flatMap(({ message, failed }) => (failed ? [] : visible(message))),
    },
    { title: "Warnings", lines: (report.warnings ?? []).map(visible) },
  ].filter(({ lines }) => lines.length > 0);
}

/** Each reason for an incomplete check, once, over the first of the apps that it left unknown. */
export function failureAsides(report: Report): Aside[] {
  return failuresOf(report).map((failure) => ({
    title: failureLine(failure),
    lines: abridged(
      [...new Set([...failure.subjects.map(({ address }) => address), ...failure.unsearched])].map(visible),
      MOST_ADDRESSES,
      "address",
    ),
  }));
}
