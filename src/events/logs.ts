import type { Examined } from "../check/examine";
import type { CheckOptions } from "../check/options";
import { isUnmanaged } from "../model/declared";
import type { EventLog, LoggedEvent } from "../model/event";
import { kindOf } from "../model/subject";
import { meaningOf, readOf, RESOURCES } from "../resources";
import { groupBy, unlessEmpty } from "../util/collections";
import { attempt, type Outcome } from "../util/errors";
import { type Micros, MICROS_PER_MS } from "../util/time";
import type { InstanceReader } from "../zitadel/reader";
import { type Cause, causeOf, creationOf, lastChangeOf, otherEditorsOf, withEditors } from "./editors";
import { type Edits, editsIn } from "./edits";
import { lackingIn, type Question } from "./explained";
import { readProjectLog } from "./project-log";
import {
  ALL_SUBJECTS,
  type EventAccess,
  eventAccessOnce,
  type LogOwner,
  readEventAccess,
  readEvents,
  readHistory,
  readLog,
  withAppHistories,
} from "./read";
import { appIdOf, logKey, logKeyOf, logKeysOfEvent, logOwnerOf } from "./subject";

/** What one run has read of an instance's events. */
export interface EventLogs extends EventAccess {
  /** The whole instance's events in the period. Empty for a lesser role. */
  readonly recent: readonly LoggedEvent[];
  /** By `logKey`. A subject that has no finding, and was not touched in the period, may have none. */
  readonly logs: ReadonlyMap<string, Outcome<EventLog>>;
}

/** Reads the logs of the subjects that differ, and with `from`, of those that were touched since then. */
export async function readEventLogs(
  reader: InstanceReader,
  subjects: readonly Examined[],
  question: Question,
  wereServed?: boolean,
): Promise<EventLogs> {
  const { from } = question;
  const access = await (from === undefined ? eventAccessOnce(reader) : readEventAccess(reader, wereServed));
  const { hasValues, newest } = access;
  const recent =
    hasValues && from !== undefined && (newest ?? 0) > from
      ? await readEvents(reader.client, ALL_SUBJECTS, from)
      : [];
  const byLog = groupBy(subjects, logKeyOf);
  const touched = new Set(recent.flatMap((event) => logKeysOfEvent(event, byLog.keys())));
  const logOf = (logOwner: LogOwner, members: readonly Examined[]): Promise<EventLog> | undefined => {
    const mayBeTouched = hasValues ? touched.has(logKey(logOwner)) : from !== undefined;
    if (!mayBeTouched && !members.some(needsEditors)) return undefined;
    if (!hasValues) return readLesserLog(reader, logOwner, members, from);
    if (logOwner.kind !== "project") return readLog(reader, logOwner.kind, logOwner.id);
    const lastInPeriod = recent.findLast(({ aggregateId }) => aggregateId === logOwner.id)?.sequence ?? 0;
    return readProjectLog(reader, logOwner, {
      from,
      reach: members.reduce((reach, member) => Math.max(reach, sequenceBehind(member)), lastInPeriod),
      lackingIn: (log) => lackingIn(log, members, question),
    });
  };
  const logs = new Map<string, Outcome<EventLog>>();
  await Promise.all(
    [...byLog.values()].map(async (members) => {
      const logOwner = members[0] && logOwnerOf(members[0]);
      const read = logOwner && logOf(logOwner, members);
      if (read) logs.set(logKey(logOwner), await attempt(read.then((log) => withCaused(log, recent))));
    }),
  );
  const lastTimes = [...logs.values()].flatMap((log) =>
    log.outcome === "done" && !hasValues ? (log.value.events.at(-1)?.time ?? []) : [],
  );
  const times = [...lastTimes, ...recent.map(({ time }) => time), ...(newest === undefined ? [] : [newest])];
  return {
    ...access,
    newest: times.length > 0 ? times.reduce((a, b) => Math.max(a, b)) : undefined,
    recent,
    logs,
  };
}

function withCaused(log: EventLog, recent: readonly LoggedEvent[]): EventLog {
  const caused = RESOURCES.flatMap(({ events }) => events.causedBy?.(recent, log.events) ?? []);
  return caused.length === 0
    ? log
    : { ...log, events: [...log.events, ...caused].sort((a, b) => a.time - b.time) };
}

export function needsEditors({ verdict }: Examined): boolean {
  return verdict.status === "drifted" || verdict.status === "unmanaged";
}

/** The newest event that can have made a subject's changes. Only what comes with an app's own read tells it. */
function sequenceBehind({ declared, reading, verdict }: Examined): number {
  if (verdict.status === "in_sync") return 0;
  const isOwnRead =
    kindOf(declared) === "app" &&
    verdict.status === "drifted" &&
    verdict.changes.every(({ field }) => !readOf(declared.type, field));
  return isOwnRead && reading.outcome === "found" ? reading.live.sequence : Infinity;
}

async function readLesserLog(
  reader: InstanceReader,
  logOwner: LogOwner,
  members: readonly Examined[],
  from: Micros | undefined,
): Promise<EventLog> {
  const history = await readHistory(reader, logOwner, members.some(needsEditors) ? undefined : from);
  const firstInPeriod =
    history.findLast(({ time }) => from !== undefined && time > from)?.sequence ?? Infinity;
  // An app's sequence, where it was read, is that of its last event, so it tells which apps the period has touched.
  const mayBeTouched = ({ reading }: Examined): boolean =>
    ((reading.outcome === "found" && reading.live.sequence) || Number.MAX_VALUE) >= firstInPeriod;
  const appIds = members
    .filter((member) => needsEditors(member) || mayBeTouched(member))
    .flatMap((member) => appIdOf(member) ?? []);
  return withAppHistories(reader, logOwner, history, appIds);
}

export interface WithEdits extends Examined {
  readonly ownEdits?: Edits;
  /** For each of its changes. */
  readonly causes?: readonly Cause[];
}

/** One instance, as one set of credentials reads it. */
export interface InstanceEvents {
  readonly reader: InstanceReader;
  /** Of its cursor. */
  readonly key: string;
  readonly eventLogs: Outcome<EventLogs>;
  readonly subjects: readonly WithEdits[];
}

type PeriodOptions = Pick<CheckOptions, "since" | "cursors" | "stacks">;

/** Names the editors of each change. A clean check that asks about no period reads nothing here. */
export async function findEditors(
  examined: readonly Examined[],
  options: PeriodOptions,
  startedAt: number,
): Promise<{ attributed: WithEdits[]; instancesEvents: InstanceEvents[] }> {
  const now = startedAt * MICROS_PER_MS;
  const byReader = groupBy(examined, ({ place }) => (place.outcome === "located" ? place.reader : undefined));
  const results = await Promise.all(
    [...byReader].map(
      async ([reader, subjects]): Promise<InstanceEvents | { subjects: readonly Examined[] }> => {
        // Runs with other stacks or other credentials see other subjects, so each has a cursor of its own.
        const key = JSON.stringify([
          reader?.client.publicUrl,
          subjects[0]?.declared.scope.instance,
          options.stacks?.toSorted(),
        ]);
        const from = periodStart(options, key, now);
        if (!reader || (from === undefined && !subjects.some(needsEditors))) return { subjects };
        const eventLogs = await attempt(
          readEventLogs(
            reader,
            subjects,
            { now, from, looksBack: options.since !== undefined },
            options.cursors?.[key]?.hasValues,
          ),
        );
        if (eventLogs.outcome === "failed") return { reader, key, eventLogs, subjects };
        return {
          reader,
          key,
          eventLogs,
          subjects: subjects.map((subject) => withEdits(subject, eventLogs.value, now)),
        };
      },
    ),
  );
  return {
    attributed: results.flatMap(({ subjects }) => subjects),
    instancesEvents: results.filter((result) => "eventLogs" in result),
  };
}

/** `since` or the cursor, whichever is earlier. A first cursor starts now. */
function periodStart({ since, cursors }: PeriodOptions, key: string, now: Micros): Micros | undefined {
  const starts = [
    ...(since ? [since.getTime() * MICROS_PER_MS] : []),
    ...(cursors ? [cursors[key]?.from ?? now] : []),
  ];
  return starts.length > 0 ? Math.min(...starts) : undefined;
}

function withEdits(subject: Examined, { logs }: EventLogs, now: Micros): WithEdits {
  const { declared, reading, verdict } = subject;
  const log = logs.get(logKeyOf(subject) ?? "");
  if (log?.outcome !== "done") return subject;
  const ownEdits = editsIn(
    declared,
    appIdOf(subject) ?? (kindOf(declared) === "app" ? undefined : logOwnerOf(subject)?.id),
    log.value,
    now,
  );
  const removal = ownEdits.events.findLast((event) => meaningOf(event)?.effect === "removes");
  // An app that is declared by name alone has no history of its own to ask.
  if (verdict.status === "missing" && removal)
    return { ...subject, ownEdits, verdict: { ...verdict, deletedBy: verdict.deletedBy ?? removal.edit } };
  if (!needsEditors(subject) || reading.outcome !== "found") return { ...subject, ownEdits };
  const blamed = verdict.changes.map((change) => ({
    change,
    causeOf: causeOf(change, ownEdits, reading.live),
  }));
  const changes = blamed.map((each) => withEditors(each.change, each.causeOf));
  return {
    ...subject,
    ownEdits,
    causes: blamed.map((each) => each.causeOf),
    verdict: {
      ...verdict,
      changes,
      lastChange: verdict.lastChange ?? lastChangeOf(ownEdits),
      ...(isUnmanaged(declared) && {
        madeBy: creationOf(ownEdits),
        editedBy: unlessEmpty(
          otherEditorsOf(
            ownEdits,
            kindOf(declared),
            reading.live.settings.authMethodType === "private_key_jwt",
          ),
        ),
      }),
    },
  };
}
