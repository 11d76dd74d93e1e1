import type { Examined } from "../compare/examined";
import type { Cursor, Cursors } from "../model/cursor";
import type { InstanceRef } from "../model/declared";
import type { LoggedEvent } from "../model/event";
import type { Gap, ReportEvent } from "../model/report";
import { meaningOf } from "../resources";
import { type Micros, MICROS_PER_MS, microsOf } from "../util/time";
import { advance, isUnjudged, startAt, unexplainedAfter, wasAlerted } from "./cursor";
import { expiriesOf } from "./expiry";
import { failedReads } from "./gaps";
import type { InstanceEvents } from "./logs";
import { eventsInPeriod, type RunContext, type SubjectEvent } from "./period";

/** What one instance's events say that alerting has not dealt with yet. */
export interface News {
  /** The key of its cursor. */
  readonly key: string;
  readonly feed: Feed;
  readonly happened: readonly SubjectEvent[];
  readonly subjects: readonly Examined[];
  /** Unmanaged apps and projects that are gone. */
  readonly departed: readonly Examined[];
  readonly gaps: readonly Gap[];
}

/** An instance whose events the check tried to read. */
export interface Feed {
  readonly url: string;
  readonly instance?: InstanceRef;
  /** Whether the role may read them. Absent when the read failed. */
  readonly hasValues?: boolean;
  readonly newest?: Micros;
}

/** `ofGone` happened to subjects that no source declares any more. */
export function newsOf(
  instanceEvents: InstanceEvents,
  cursors: Cursors,
  run: RunContext,
  ofGone: readonly SubjectEvent[] = [],
): News {
  const { url, key, eventLogs, subjects } = instanceEvents;
  const cursor = cursors[key];
  const read = eventLogs.outcome === "done" ? eventLogs.value : undefined;
  const { happened, departed } = cursor
    ? eventsInPeriod(instanceEvents, { from: cursor.from, continues: true }, run)
    : { happened: [], departed: [] };
  // Two sets of credentials for one instance both see its administrators.
  const isAnnounced = (id: string): boolean =>
    Object.values(cursors).some(({ announced }) => id in announced);
  return {
    key,
    feed: {
      url,
      instance: subjects[0]?.declared.scope.instance,
      hasValues: read?.hasValues,
      newest: read?.newest,
    },
    happened: [...happened, ...ofGone]
      .filter(({ id, cause }) => isUnjudged(cursor, cause) && !isAnnounced(id))
      .map((each) =>
        cursor && each.event && wasAlerted(cursor, each.subject, each.event)
          ? { ...each, event: undefined }
          : each,
      ),
    subjects,
    departed,
    gaps: [
      ...failedReads(instanceEvents),
      ...(read?.cutOffs?.get((cursor?.readAt ?? 0) * MICROS_PER_MS) ?? []),
    ],
  };
}

export interface Hearing {
  /** By our clock, in milliseconds: when the run began. */
  readonly startedAt: number;
  /** False when the run left out subjects that the cursors answer for. */
  readonly isWhole: boolean;
  /** Whether it is too early to tell of this. */
  isHeld(happening: SubjectEvent): boolean;
  /** Whether anything of the subject is held, so that its events may still turn out to mean something else. */
  isWaiting(subject: Examined): boolean;
}

export interface Heard {
  readonly notices: readonly ReportEvent[];
  readonly cursors: Cursors;
  /** False when events could not be read, or show something that the reads of the subjects did not yet. */
  readonly isSettled: boolean;
}

/** Moves the cursors over what is told or found harmless now. All else stays ahead of them, to be judged again. */
export function hear(allNews: readonly News[], before: Cursors, hearing: Hearing): Heard {
  const cursors = { ...before };
  const notices: ReportEvent[] = [];
  for (const news of allNews) {
    const known = before[news.key];
    const moved = known ? moveOver(news, known, hearing) : firstCursor(news.feed, hearing.startedAt);
    if (!moved) continue;
    const expiries = expiriesOf(news.subjects).filter(({ id }) => !(id in moved.announced));
    // A cursor forgets what it has announced once that time has passed, which for these is when the key expires.
    const announced = Object.fromEntries(expiries.map(({ id, at }) => [id, microsOf(at)]));
    cursors[news.key] = { ...moved, announced: { ...moved.announced, ...announced } };
    notices.push(...noticesIn(news, hearing), ...expiries);
  }
  return {
    cursors,
    // An app that is declared twice has each event twice.
    notices: [...new Map(notices.map((notice) => [`${notice.instance} ${notice.id}`, notice])).values()],
    isSettled: allNews.every(
      (news) => wasRead(news) && news.happened.every(({ status }) => status !== "unseen"),
    ),
  };
}

function wasRead({ gaps }: News): boolean {
  return !gaps.some(({ failed }) => failed);
}

function firstCursor({ hasValues, newest }: Feed, now: number): Cursor | undefined {
  return hasValues === undefined ? undefined : { ...startAt(newest ?? now * MICROS_PER_MS, now), hasValues };
}

function noticesIn({ happened }: News, { isHeld }: Hearing): ReportEvent[] {
  return happened.flatMap((each) => (each.event && !each.event.ignoredBy && !isHeld(each) ? each.event : []));
}

function moveOver(news: News, cursor: Cursor, { startedAt, isWhole, isHeld, isWaiting }: Hearing): Cursor {
  const { feed, happened } = news;
  const subjects = [...news.subjects, ...news.departed];
  const sawAll = isWhole && wasRead(news);
  const unexplained = unexplainedAfter(cursor, subjects, { isWaiting, isWhole: sawAll });
  if (feed.hasValues === undefined) return { ...cursor, unexplained };

  const isOpen = (happening: SubjectEvent): boolean => happening.status === "unseen" || isHeld(happening);
  const open = [
    ...happened.filter(isOpen).map(({ cause }) => cause),
    ...subjects
      .flatMap((subject) => openEventsOf(subject, isWaiting))
      .filter((event) => isUnjudged(cursor, event)),
  ];
  const openIds = new Set(open.map(({ id }) => id));
  // Harmless events are marked too. Otherwise a deploy's edit would look like drift once the code changed again.
  const announced = [
    ...happened.filter((happening) => !isOpen(happening)).map(({ id, cause }) => ({ id, time: cause.time })),
    ...subjects.flatMap(({ ownEdits }) => ownEdits?.events ?? []).filter(({ id }) => !openIds.has(id)),
  ];
  const holdAt = sawAll ? open.reduce((oldest, { time }) => Math.min(oldest, time), Infinity) : cursor.from;
  return {
    ...advance(cursor, { newest: feed.newest, now: startedAt, announced, holdAt }),
    hasValues: feed.hasValues,
    unexplained,
  };
}

/** The events of a subject that have to be judged again. Of a deleted one, only the deletion is still in question. */
function openEventsOf(subject: Examined, isWaiting: Hearing["isWaiting"]): readonly LoggedEvent[] {
  const { status } = subject.verdict;
  if (status !== "unknown" && !isWaiting(subject)) return [];
  const events = subject.ownEdits?.events ?? [];
  return status === "missing" ? events.filter((event) => meaningOf(event)?.effect === "removes") : events;
}
