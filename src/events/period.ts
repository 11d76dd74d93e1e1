import { identityOf } from "../check/entry";
import type { Claims } from "../compare/claims";
import type { Ignorer } from "../compare/ignore";
import { maskPastChange } from "../compare/sensitive";
import { isUnmanaged, unmanagedSubject } from "../model/declared";
import type { LoggedEvent } from "../model/event";
import type { Report, ReportEvent } from "../model/report";
import { kindOf } from "../model/subject";
import { meaningOf, SUBJECTS } from "../resources";
import { groupBy, unlessEmpty } from "../util/collections";
import { MICROS_PER_MS, microsOf } from "../util/time";
import { consoleUrl } from "../zitadel/console";
import { type Cause, otherEditorsOf } from "./editors";
import { appEventsOf, deletionsByOthers, type Edits, lastNameIn } from "./edits";
import { cutOff, failedReads, lesserRole } from "./gaps";
import type { EventLogs, InstanceEvents, WithEdits } from "./logs";
import { type Period, type PeriodEvent, periodEventsOf, unmanagedEvents } from "./notices";
import { appIdOf } from "./subject";

export interface RunContext {
  readonly ignorer: Ignorer;
  readonly claimsAt: (instanceUrl: string | undefined) => Claims;
  /** By our clock, in milliseconds. */
  readonly startedAt: number;
  /** False when the run left out subjects that the cursors answer for. */
  readonly isWhole: boolean;
}

/** Something that began in the period, with its entry for the report if it is over. */
export type SubjectEvent = PeriodEvent & { readonly subject: WithEdits; readonly event?: ReportEvent };

export interface PeriodEvents {
  readonly told: readonly SubjectEvent[];
  /** Apps and projects that nothing declares, and that are gone. */
  readonly departed: readonly WithEdits[];
}

/** What happened on one instance in a period. */
export function eventsInPeriod(
  { reader, subjects, eventLogs }: InstanceEvents,
  period: Period,
  { ignorer, claimsAt }: RunContext,
): PeriodEvents {
  if (eventLogs.outcome === "failed") return { told: [], departed: [] };
  const claims = claimsAt(reader.client.publicUrl);
  const named = new Set(
    subjects.flatMap(({ causes = [] }) => causes.flatMap((causeOf) => accountedFor(causeOf, period))),
  );
  const present = new Set(
    subjects.flatMap((subject) => [
      subject.reading.outcome === "found" ? subject.reading.live.id : appIdOf(subject),
      ...(subject.ownEdits?.events ?? []).map(({ appId }) => appId),
      ...(subject.ownEdits && !isUnmanaged(subject.declared)
        ? deletionsByOthers(subject.declared, subject.ownEdits)
        : []
      ).map(({ appId }) => appId),
    ]),
  );
  const departed = subjects.flatMap((owner) =>
    undeclaredUnder(owner, eventLogs.value, (id) => present.has(id) || claims.pins(id)),
  );
  const told = [...subjects, ...departed].flatMap((subject) => {
    const { declared, ownEdits, verdict } = subject;
    if (!ownEdits) return [];
    const periodEvents = isUnmanaged(declared)
      ? unmanagedEvents(ownEdits.events, verdict.status === "unmanaged", period)
      : periodEventsOf(declared, ownEdits, verdict.changes, named, period);
    return periodEvents.map((periodEvent) => withEntry(periodEvent, subject, ignorer));
  });
  return { told, departed };
}

/** Of several edits that could have made a change, any may also have made and undone another. */
function accountedFor({ events }: Cause, { from }: Period): string[] {
  const [only, other] = events.filter((event) => event.time > from && meaningOf(event)?.effect !== "creates");
  return only && !other ? [only.id] : [];
}

function withEntry(periodEvent: PeriodEvent, subject: WithEdits, ignorer: Ignorer): SubjectEvent {
  if (periodEvent.status !== "over") return { ...periodEvent, subject };
  const { implied, ...identity } = identityOf(subject);
  const link = consoleUrl({ ...identity, status: subject.verdict.status });
  const { notice, liveChanges } = periodEvent;
  const editedBy =
    subject.ownEdits && notice.kind === "unmanaged"
      ? otherEditorsOf(subject.ownEdits, kindOf(subject.declared))
      : [];
  return {
    ...periodEvent,
    subject,
    event: {
      ...notice,
      change:
        notice.change &&
        (isUnmanaged(subject.declared) ? notice.change : maskPastChange(notice.change, subject.declared)),
      ...identity,
      consoleUrl: link,
      ignoredBy: ignorer.mutes(notice, subject.declared, liveChanges, editedBy),
    },
  };
}

/** What an owner's log shows of things under it that the check did not meet, because they are gone. */
function undeclaredUnder(
  owner: WithEdits,
  { recent, hasValues }: EventLogs,
  isKnown: (id: string) => boolean,
): WithEdits[] {
  const { declared, reading, ownEdits } = owner;
  if (
    isUnmanaged(declared) ||
    !declared.owned ||
    !hasValues ||
    reading.outcome !== "found" ||
    SUBJECTS[declared.type === "org" ? "project" : "app"].unmanaged?.areExpectedIn?.(declared, reading.live)
  )
    return [];
  const ofProjects = (): LoggedEvent[] =>
    recent.filter((event) => event.orgId === reading.live.id && meaningOf(event)?.kind === "project");
  const children =
    declared.type === "org"
      ? groupBy(ofProjects(), ({ aggregateId }) => aggregateId)
      : ownEdits && appEventsOf(ownEdits.log);
  return [...(children ?? [])].flatMap(([id, events]): WithEdits[] => {
    if (id === undefined || isKnown(id) || !events.some((event) => meaningOf(event)?.effect === "removes"))
      return [];
    const name = lastNameIn(events) ?? id;
    const type =
      declared.type === "org"
        ? "project"
        : (events.map((event) => meaningOf(event)?.appType).find(Boolean) ?? "oidc");
    const own: Edits = { log: { events, hasValues }, events, spans: [] };
    return [
      {
        ...owner,
        declared: unmanagedSubject({ type, id, name }, declared),
        reading: { outcome: "absent" },
        verdict: { status: "missing", changes: [] },
        ownEdits: own,
      },
    ];
  });
}

/** The part of a report that answers `--since`. */
export async function reportSince(
  instancesEvents: readonly InstanceEvents[],
  since: Date,
  run: RunContext,
): Promise<Pick<Report, "since" | "events" | "gaps">> {
  const from = since.getTime() * MICROS_PER_MS;
  const told = instancesEvents.flatMap((each) => eventsInPeriod(each, { from, continues: false }, run).told);
  const gaps = await Promise.all(
    instancesEvents.map(async (each) => [
      ...failedReads(each),
      ...(await cutOff(each, from)),
      ...lesserRole(each),
    ]),
  );
  return {
    since: since.toISOString(),
    events: told.flatMap(({ event }) => event ?? []).sort((a, b) => microsOf(a.at) - microsOf(b.at)),
    gaps: unlessEmpty(gaps.flat()),
  };
}
