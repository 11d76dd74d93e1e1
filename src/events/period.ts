import type { Claims } from "../compare/claims";
import { type Examined, identityOf } from "../compare/examined";
import type { Ignorer } from "../compare/ignore";
import { maskPastChange } from "../compare/sensitive";
import { type DeclaredMember, isUnmanaged, unmanagedSubject } from "../model/declared";
import type { Cause, Edits } from "../model/edits";
import type { LoggedEvent } from "../model/event";
import { idOf } from "../model/findings";
import type { Identity, Report, ReportEvent } from "../model/report";
import { kindOf } from "../model/subject";
import { impliedSubject, meaningOf, SUBJECTS } from "../resources";
import { textIn } from "../resources/events";
import { groupBy, unlessEmpty } from "../util/collections";
import { MICROS_PER_MS, microsOf } from "../util/time";
import { consoleUrl } from "../zitadel/console";
import { administeredBy, administratorEvent } from "./administrators";
import { otherEditorsOf } from "./editors";
import { appEventsOf, deletionsByOthers, lastNameIn } from "./edits";
import { failedReads, lesserRole } from "./gaps";
import { appIdOf } from "./log-keys";
import type { EventLogs, InstanceEvents } from "./logs";
import { over, type Period, type PeriodEvent, periodEventsOf, unmanagedEvents } from "./notices";

export interface RunContext {
  readonly ignorer: Ignorer;
  readonly claimsAt: (instanceUrl: string | undefined) => Claims;
  readonly members: readonly DeclaredMember[];
}

/** Something that began in the period, with its entry for the report if it is over. */
export type SubjectEvent = PeriodEvent & { readonly subject: Examined; readonly event?: ReportEvent };

export interface PeriodEvents {
  readonly happened: readonly SubjectEvent[];
  /** Apps and projects that nothing declares, and that are gone. */
  readonly departed: readonly Examined[];
}

/** What happened on one instance in a period. */
export function eventsInPeriod(
  { url, subjects, eventLogs }: InstanceEvents,
  period: Period,
  run: RunContext,
): PeriodEvents {
  if (eventLogs.outcome === "failed") return { happened: [], departed: [] };
  const { ignorer } = run;
  const claims = run.claimsAt(url);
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
  const happened = [...subjects, ...departed].flatMap((subject) => {
    const { declared, ownEdits, verdict } = subject;
    if (!ownEdits) return [];
    const periodEvents = isUnmanaged(declared)
      ? [
          ...unmanagedEvents(ownEdits.events, verdict.status === "unmanaged", period),
          ...deletionOfDeployed(subject, period, ignorer),
        ]
      : periodEventsOf(declared, ownEdits, verdict.changes, named, period);
    return periodEvents.map((periodEvent) => withEntry(periodEvent, subject, ignorer));
  });
  return { happened: [...happened, ...administratorsIn(subjects, eventLogs.value, period, run)], departed };
}

/** The new administrators of the instance, and of the declared orgs and projects among these subjects. */
function administratorsIn(
  subjects: readonly Examined[],
  { hasValues, recent, logs, memberEvents = [] }: EventLogs,
  { from }: Period,
  { members, ignorer }: RunContext,
): SubjectEvent[] {
  const histories = [...logs.values()].flatMap((log) => (log.outcome === "done" ? log.value.events : []));
  const events = hasValues ? recent : histories.filter(({ time }) => time > from);
  const ofMembers = events.filter((event) => administeredBy(event) !== undefined);
  const [any] = subjects;
  if (!any || ofMembers.length === 0) return [];
  const holders = subjects.filter(({ declared }) => !isUnmanaged(declared) && kindOf(declared) !== "app");
  const byId = new Map(holders.map((holder) => [idOf(identityOf(holder)), holder]));
  const related = [
    ...ofMembers,
    ...memberEvents,
    ...events.filter((event) => meaningOf(event)?.effect === "creates"),
  ];
  return ofMembers.flatMap((event) => {
    const holder = byId.get(administeredBy(event));
    const about = holder ?? (administeredBy(event) === "" ? instanceOf(any) : undefined);
    if (!about) return [];
    const trustsState = !ignorer.namesDeployerOf(about.declared);
    const happening = withEntry(
      administratorEvent(event, related, { declared: members, trustsState }),
      about,
      ignorer,
    );
    // The event has only the account's ID, so the link leads to its name.
    const userId = textIn(event, "userId");
    const link = userId && {
      consoleUrl: `${about.instanceUrl}/ui/console/users/${encodeURIComponent(userId)}`,
    };
    return {
      ...happening,
      event: happening.event && { ...happening.event, ...link },
      subject: holder ?? any,
    };
  });
}

/** The instance of a subject, for a run in which nothing declares it. */
function instanceOf({ instanceUrl = "", place, declared }: Examined): Examined {
  return {
    declared: {
      ...impliedSubject("instance", undefined, { instance: declared.scope.instance }),
      name: new URL(instanceUrl).host,
    },
    instanceUrl,
    place,
    reading: { outcome: "absent" },
    verdict: { status: "in_sync", changes: [] },
  };
}

/** A refresh drops a deleted app from its state, so only the accounts show that it was no deploy. */
function deletionOfDeployed(
  { declared, ownEdits }: Examined,
  period: Period,
  ignorer: Ignorer,
): PeriodEvent[] {
  const made = ownEdits?.events[0];
  const removal = ownEdits?.events.find((event) => meaningOf(event)?.effect === "removes");
  // Alerting remembers what was declared, and makes a finding of this.
  if (period.continues || !made || !removal || made.time > period.from || removal.time <= period.from)
    return [];
  if (!ignorer.deployerRule(made.edit, declared) || ignorer.deployerRule(removal.edit, declared)) return [];
  const summary =
    "A deployer made it, and another account deleted it. No source declares it now, but a refresh drops what is deleted from a state.";
  return [over(removal, { kind: "edit", severity: "high", summary, madeBy: removal.edit })];
}

/** The edit that a finding accounts for, so that it needs no notice. Of several candidates, each may have done more. */
function accountedFor({ events }: Cause, { from }: Period): string[] {
  const [only, other] = events.filter((event) => event.time > from && meaningOf(event)?.effect !== "creates");
  return only && !other ? [only.id] : [];
}

export function withEntry(
  periodEvent: PeriodEvent,
  subject: Examined,
  ignorer: Ignorer,
  about?: Identity,
): SubjectEvent {
  if (periodEvent.status !== "over") return { ...periodEvent, subject };
  const { implied, ...identity } = { implied: false, ...(about ?? identityOf(subject)) };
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

/** The unmanaged apps of a project, or projects of an org, that were deleted and so show only in the events. */
function undeclaredUnder(
  owner: Examined,
  { recent, hasValues }: EventLogs,
  isKnown: (id: string) => boolean,
): Examined[] {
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
  return [...(children ?? [])].flatMap(([id, events]): Examined[] => {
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
export function reportSince(
  instances: readonly InstanceEvents[],
  since: Date,
  run: RunContext,
): Pick<Report, "since" | "events" | "gaps"> {
  const from = since.getTime() * MICROS_PER_MS;
  const happened = instances.flatMap(
    (each) => eventsInPeriod(each, { from, continues: false }, run).happened,
  );
  const gaps = instances.flatMap((each) => [
    ...failedReads(each),
    ...((each.eventLogs.outcome === "done" && each.eventLogs.value.cutOffs?.get(from)) || []),
    ...lesserRole(each),
  ]);
  return {
    since: since.toISOString(),
    events: happened.flatMap(({ event }) => event ?? []).sort((a, b) => microsOf(a.at) - microsOf(b.at)),
    gaps: unlessEmpty(gaps),
  };
}
