import { type Examined, identityOf } from "../compare/examined";
import type { Cursor } from "../model/cursor";
import type { LoggedEvent } from "../model/event";
import { changeKey, idOf } from "../model/findings";
import type { Notice } from "../model/report";
import { digest } from "../util/text";
import { type Micros, MICROS_PER_MS } from "../util/time";
import { needsEditors } from "./attribution";

/** An event's time is when its transaction began, so it can appear this long after a newer event. */
export const LATE_MS = 60_000;

/** The cursor falls no further behind than this, or an app that stays unreadable would make each round read more. */
const LONGEST_HOLD: Micros = 24 * 3_600_000 * MICROS_PER_MS;

/** A first read starts from the newest event, so that the past is not replayed. */
export function startAt(newest: Micros, now: number): Cursor {
  return { from: newest, newest, movedAt: now, readAt: now, announced: {} };
}

/** Whether a cursor has yet to deal with an event. After a restore, a new event can have the ID of an old one. */
export function isUnjudged(cursor: Cursor | undefined, { id, time }: LoggedEvent): boolean {
  return cursor !== undefined && time > cursor.from && cursor.announced[id] !== time;
}

interface CursorMove {
  /** The time of the newest event that was read. */
  readonly newest: Micros | undefined;
  /** By our clock: when the read began. */
  readonly now: number;
  readonly announced: readonly { readonly id: string; readonly time: Micros }[];
  /** The time of the oldest event that has to be looked at again. */
  readonly holdAt?: Micros;
}

export function advance(
  cursor: Cursor,
  { newest = 0, now, announced, holdAt = Infinity }: CursorMove,
): Cursor {
  const hasMoved = newest > cursor.newest;
  const latest = Math.max(newest, cursor.newest);
  // If no event has come for LATE_MS, no late one can still appear, and the cursor can move up to the newest.
  const isSettled = !hasMoved && now - cursor.movedAt > LATE_MS;
  const reached = isSettled ? latest : latest - LATE_MS * MICROS_PER_MS;
  const from = Math.max(cursor.from, Math.min(reached, Math.max(holdAt - 1, latest - LONGEST_HOLD)));
  const all = [...Object.entries(cursor.announced), ...announced.map(({ id, time }) => [id, time] as const)];
  return {
    ...cursor,
    from,
    newest: latest,
    movedAt: hasMoved ? now : cursor.movedAt,
    readAt: now,
    announced: Object.fromEntries(all.filter(([, time]) => time > from)),
  };
}

const UNMANAGED = "unmanaged";

/** Notes the findings that are alerted while their events cannot be read, so that those give no notice later. */
export function unexplainedAfter(
  { unexplained = {} }: Pick<Cursor, "unexplained">,
  subjects: readonly Examined[],
  { isWaiting, isWhole }: { isWaiting: (subject: Examined) => boolean; isWhole: boolean },
): Cursor["unexplained"] {
  const undecided = new Set(isWhole ? subjects.filter(isWaiting).map(keyOf) : Object.keys(unexplained));
  const marks = new Map(Object.entries(unexplained).filter(([key]) => undecided.has(key)));
  for (const subject of subjects) {
    if (isWaiting(subject)) continue;
    if (subject.ownEdits && marks.size > 0) marks.delete(keyOf(subject));
    if (subject.ownEdits || !needsEditors(subject)) continue;
    const { status, changes } = subject.verdict;
    const current = status === UNMANAGED ? [UNMANAGED] : changes.map((change) => digest(changeKey(change)));
    marks.set(keyOf(subject), [...new Set([...(marks.get(keyOf(subject)) ?? []), ...current])]);
  }
  return marks.size > 0 ? Object.fromEntries(marks) : undefined;
}

export function wasAlerted({ unexplained }: Cursor, subject: Examined, { kind, change }: Notice): boolean {
  // A key that ZITADEL stops listing gets a notice, even if an alert has told of that key.
  if (kind === "key") return false;
  return unexplained?.[keyOf(subject)]?.includes(change ? digest(changeKey(change)) : kind) ?? false;
}

function keyOf(subject: Examined): string {
  return `id ${idOf(identityOf(subject))}`;
}
