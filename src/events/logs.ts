import type { Examined } from "../compare/examined";
import type { EventLog, LoggedEvent } from "../model/event";
import type { Gap, Identity, LastChange } from "../model/report";
import { kindOf } from "../model/subject";
import { readOf, RESOURCES } from "../resources";
import { groupBy } from "../util/collections";
import { attempt, type Outcome } from "../util/errors";
import type { Micros } from "../util/time";
import type { InstanceReader } from "../zitadel/reader";
import { MEMBER_EVENTS } from "./administrators";
import { needsEditors } from "./attribution";
import { readCreators } from "./creators";
import { lackingIn } from "./explained";
import { appIdOf, logKey, logKeyOf, logKeysOfEvent, logOwnerOf } from "./log-keys";
import { readProjectLog } from "./project-log";
import type { Question } from "./question";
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
import { cutOff } from "./retention";

/** One instance's events, as far as one run with one set of credentials has read them. */
export interface InstanceEvents {
  readonly url: string;
  /** The key of its cursor. */
  readonly key: string;
  readonly subjects: readonly Examined[];
  readonly eventLogs: Outcome<EventLogs>;
}

export interface EventLogs extends EventAccess {
  /** The whole instance's events in the period. Empty for a lesser role. */
  readonly recent: readonly LoggedEvent[];
  /** By `logKey`. A subject that has no finding, and was not touched in the period, may have none. */
  readonly logs: ReadonlyMap<string, Outcome<EventLog>>;
  /** The earlier events of the administrators who got roles in the period. */
  readonly memberEvents?: readonly LoggedEvent[];
  /** By project ID: the logs of subjects that were touched in the period, and that no source declares any more. */
  readonly logsOfGone?: ReadonlyMap<string, EventLog>;
  /** By ID: the edit that created each subject. Read only when the question asks for it. */
  readonly creators?: ReadonlyMap<string, LastChange>;
  /** By the start of a period: why ZITADEL may no longer show all of it. */
  readonly cutOffs?: ReadonlyMap<Micros, readonly Gap[]>;
}

/** Reads the logs of the subjects that differ, and of those that were touched in the period. */
export async function readEventLogs(
  reader: InstanceReader,
  subjects: readonly Examined[],
  question: Question,
): Promise<EventLogs> {
  const { from, wereServed, gone = [], creatorsOf, mayBeCutOff = [] } = question;
  const access = await (from === undefined ? eventAccessOnce(reader) : readEventAccess(reader, wereServed));
  const recent =
    access.hasValues && from !== undefined && (access.newest ?? 0) > from
      ? await readEvents(reader.client, ALL_SUBJECTS, from)
      : [];
  const logs = await readLogs(reader, subjects, question, { ...access, recent });
  const read = { ...access, newest: newestOf(access, recent, logs), recent, logs };
  const cutOffs = mayBeCutOff.map(
    async (start) => [start, await cutOff(reader, read, subjects, start)] as const,
  );
  return {
    ...read,
    memberEvents: await readMemberEvents(
      reader,
      recent.filter(({ type }) => MEMBER_EVENTS.has(type)),
    ),
    logsOfGone: await readLogsOfGone(reader, gone, recent),
    creators: creatorsOf && (await readCreators(reader, creatorsOf)),
    cutOffs: new Map(await Promise.all(cutOffs)),
  };
}

export function logOf(subject: Examined, eventLogs: Outcome<EventLogs> | undefined): EventLog | undefined {
  const log = eventLogs?.outcome === "done" ? eventLogs.value.logs.get(logKeyOf(subject) ?? "") : undefined;
  return log?.outcome === "done" ? log.value : undefined;
}

async function readLogs(
  reader: InstanceReader,
  subjects: readonly Examined[],
  question: Question,
  { hasValues, recent }: Pick<EventLogs, "hasValues" | "recent">,
): Promise<EventLogs["logs"]> {
  const { from } = question;
  const byLog = groupBy(subjects, logKeyOf);
  const touched = new Set(recent.flatMap((event) => logKeysOfEvent(event, byLog.keys())));
  const isWanted = (subject: Examined): boolean =>
    needsEditors(subject) || Boolean(question.needsLog?.(subject));

  const readOne = (logOwner: LogOwner, members: readonly Examined[]): Promise<EventLog> | undefined => {
    const mayBeTouched = hasValues ? touched.has(logKey(logOwner)) : from !== undefined;
    if (!mayBeTouched && !members.some(isWanted)) return undefined;
    if (!hasValues) return readLesserLog(reader, logOwner, members, from, isWanted);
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
      const read = logOwner && readOne(logOwner, members);
      if (read) logs.set(logKey(logOwner), await attempt(read.then((log) => withCaused(log, recent))));
    }),
  );
  return logs;
}

/** A lesser role cannot ask for the instance's newest event, so the newest of its histories stands for it. */
function newestOf(
  { hasValues, newest }: EventAccess,
  recent: readonly LoggedEvent[],
  logs: EventLogs["logs"],
): Micros | undefined {
  const lastOfEach = [...logs.values()].flatMap((log) =>
    log.outcome === "done" && !hasValues ? (log.value.events.at(-1) ?? []) : [],
  );
  return [...lastOfEach, ...recent].reduce((latest, { time }) => Math.max(latest ?? 0, time), newest);
}

function withCaused(log: EventLog, recent: readonly LoggedEvent[]): EventLog {
  const caused = RESOURCES.flatMap(({ events }) => events.causedBy?.(recent, log.events) ?? []);
  return caused.length === 0
    ? log
    : { ...log, events: [...log.events, ...caused].sort((a, b) => a.time - b.time) };
}

/** The newest event that can have made a subject's changes. Only an app's own read says how far its events go. */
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
  isWanted: (subject: Examined) => boolean,
): Promise<EventLog> {
  const history = await readHistory(reader, logOwner, members.some(isWanted) ? undefined : from);
  const firstInPeriod =
    history.findLast(({ time }) => from !== undefined && time > from)?.sequence ?? Infinity;
  // An app's sequence is that of its last event, so a lower one shows that the app was not touched in the period.
  const mayBeTouched = ({ reading }: Examined): boolean =>
    ((reading.outcome === "found" && reading.live.sequence) || Number.MAX_VALUE) >= firstInPeriod;
  const appIds = members
    .filter((member) => isWanted(member) || mayBeTouched(member))
    .flatMap((member) => appIdOf(member) ?? []);
  return withAppHistories(reader, logOwner, history, appIds);
}

async function readMemberEvents(
  { client }: InstanceReader,
  changes: readonly LoggedEvent[],
): Promise<LoggedEvent[]> {
  const eventTypes = [...MEMBER_EVENTS.keys()];
  const holders = [...new Set(changes.map(({ aggregateId }) => aggregateId))];
  return (
    await Promise.all(holders.map((aggregateId) => readEvents(client, { aggregateId, eventTypes })))
  ).flat();
}

async function readLogsOfGone(
  { client }: InstanceReader,
  gone: readonly Identity[],
  recent: readonly LoggedEvent[],
): Promise<Map<string, EventLog>> {
  const touched = new Set(recent.map(({ aggregateId }) => aggregateId));
  const projectIds = new Set(gone.flatMap(({ projectId = "" }) => (touched.has(projectId) ? projectId : [])));
  const logs = [...projectIds].map(
    async (aggregateId) =>
      [aggregateId, { events: await readEvents(client, { aggregateId }), hasValues: true }] as const,
  );
  return new Map(await Promise.all(logs));
}
