import { identityOf } from "../check/entry";
import type { Examined } from "../check/examine";
import type { InstanceRef } from "../model/declared";
import type { Cursor, Cursors } from "../model/event";
import type { Gap, Identity, LastChange, ReportEvent } from "../model/report";
import { type Micros, MICROS_PER_MS, microsOf } from "../util/time";
import { advance, type Progress, startAt, unexplainedAfter, wasAlerted } from "./cursor";
import { type Earlier, fixerOf } from "./editors";
import { expiriesOf } from "./expiry";
import { cutOff, failedReads } from "./gaps";
import type { InstanceEvents, WithEdits } from "./logs";
import { eventsInPeriod, type RunContext, type SubjectEvent } from "./period";

/** What a check tells alerting beside its report. */
export interface AlertUpdate {
  /** What has happened since the cursors that the check was given, and has not been announced. */
  readonly events: readonly ReportEvent[];
  readonly cursors: Cursors;
  readonly gaps: readonly Gap[];
  readonly fixes: readonly Fix[];
  readonly feeds: readonly Feed[];
  /** False when events show something that the reads did not yet. */
  readonly isSettled: boolean;
}

/** A subject that was edited lately, and so may have had a finding fixed. */
export interface Fix {
  readonly subject: Identity;
  fixerOf(earlier: Earlier): LastChange | undefined;
}

/** An instance whose events the check tried to read. */
export interface Feed {
  readonly url: string;
  readonly instance?: InstanceRef;
  /** Whether the role may read them. Absent when the read failed. */
  readonly hasValues?: boolean;
  readonly newest?: Micros;
}

/** After a longer break, retention may have hidden what happened in it. */
const LONG_BREAK_MS = 2 * 3_600_000;

/** What alerting has not heard yet. */
export async function alertUpdate(
  instancesEvents: readonly InstanceEvents[],
  cursors: Cursors,
  run: RunContext,
): Promise<AlertUpdate> {
  const parts = await Promise.all(
    instancesEvents.map(async (instanceEvents) => {
      const before = cursors[instanceEvents.key];
      const wasLongAgo = before !== undefined && run.startedAt - before.readAt > LONG_BREAK_MS;
      const hidden = wasLongAgo ? await cutOff(instanceEvents, before.readAt * MICROS_PER_MS) : [];
      const step = before ? stepFrom(before, instanceEvents, run) : firstStep(instanceEvents, run.startedAt);
      return {
        ...withExpiries(step, instanceEvents.subjects),
        key: instanceEvents.key,
        gaps: [...failedReads(instanceEvents), ...hidden],
      };
    }),
  );
  return {
    events: parts.flatMap(({ events }) => events),
    cursors: {
      ...cursors,
      ...Object.fromEntries(parts.flatMap(({ key, cursor }) => (cursor ? [[key, cursor]] : []))),
    },
    gaps: parts.flatMap(({ gaps }) => gaps),
    feeds: instancesEvents.map(feedOf),
    isSettled: parts.every(({ isSettled }) => isSettled),
    fixes: parts.flatMap(({ subjects }) => subjects.flatMap(fixesOf)),
  };
}

/** One instance's cursor, moved over what has been read. */
interface CursorStep {
  readonly cursor?: Cursor;
  readonly events: readonly ReportEvent[];
  readonly subjects: readonly WithEdits[];
  readonly isSettled: boolean;
}

/** A cursor remembers what it has announced until that time has passed, which for these is when the key expires. */
function withExpiries(step: CursorStep, subjects: readonly Examined[]): CursorStep {
  const { cursor, events } = step;
  const fresh = expiriesOf(subjects).filter(({ id }) => cursor && !Object.hasOwn(cursor.announced, id));
  if (!cursor || fresh.length === 0) return step;
  const announced = {
    ...cursor.announced,
    ...Object.fromEntries(fresh.map(({ id, at }) => [id, microsOf(at)])),
  };
  return { ...step, cursor: { ...cursor, announced }, events: [...events, ...fresh] };
}

function firstStep({ eventLogs, subjects }: InstanceEvents, now: number): CursorStep {
  const cursor =
    eventLogs.outcome === "done"
      ? {
          ...startAt(eventLogs.value.newest ?? now * MICROS_PER_MS, now),
          hasValues: eventLogs.value.hasValues,
        }
      : undefined;
  return { cursor, events: [], subjects, isSettled: cursor !== undefined };
}

function stepFrom(before: Cursor, instanceEvents: InstanceEvents, run: RunContext): CursorStep {
  const { told, departed } = eventsInPeriod(instanceEvents, { from: before.from, continues: true }, run);
  const subjects = [...instanceEvents.subjects, ...departed];
  const isDealtWith = (id: string): boolean => Object.hasOwn(before.announced, id);
  const fresh = told.filter(({ id, cause }) => !isDealtWith(id) && !isDealtWith(cause.id));
  const unseen = fresh.filter(({ status }) => status === "unseen");
  const wasRead = failedReads(instanceEvents).length === 0;
  const sawAll = wasRead && run.isWhole;
  const { eventLogs } = instanceEvents;
  const moved =
    eventLogs.outcome === "failed"
      ? before
      : advance(before, {
          newest: eventLogs.value.newest,
          now: run.startedAt,
          announced: dealtWith(fresh, subjects),
          holdAt: sawAll
            ? unseen.reduce((oldest, { cause }) => Math.min(oldest, cause.time), Infinity)
            : before.from,
        });
  const events = fresh.flatMap(({ event, subject }) =>
    event && !event.ignoredBy && !wasAlerted(before, subject, event) ? event : [],
  );
  return {
    cursor: {
      ...moved,
      hasValues: eventLogs.outcome === "done" ? eventLogs.value.hasValues : before.hasValues,
      unexplained: unexplainedAfter(sawAll ? {} : before, subjects),
    },
    // An app that is declared twice has each event twice.
    events: [...new Map(events.map((event) => [event.id, event])).values()],
    subjects,
    isSettled: wasRead && unseen.length === 0,
  };
}

/** An event that has been judged is not judged again, when a later declaration might find fault with it. */
function dealtWith(fresh: readonly SubjectEvent[], subjects: readonly WithEdits[]): Progress["announced"] {
  const undecided = new Set(fresh.flatMap(({ status, cause }) => (status === "unseen" ? cause.id : [])));
  return [
    ...fresh.filter(({ status }) => status !== "unseen").map(({ id, cause }) => ({ id, time: cause.time })),
    ...subjects.flatMap(({ ownEdits }) => ownEdits?.events ?? []).filter(({ id }) => !undecided.has(id)),
  ];
}

function feedOf({ reader, eventLogs, subjects }: InstanceEvents): Feed {
  const read = eventLogs.outcome === "done" ? eventLogs.value : undefined;
  return {
    url: reader.client.publicUrl,
    instance: subjects[0]?.declared.scope.instance,
    hasValues: read?.hasValues,
    newest: read?.newest,
  };
}

function fixesOf(subject: WithEdits): Fix[] {
  const { declared, ownEdits } = subject;
  return ownEdits
    ? [{ subject: identityOf(subject), fixerOf: (earlier) => fixerOf(earlier, declared, ownEdits)?.edit }]
    : [];
}
