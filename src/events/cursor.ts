import { identityOf } from "../check/entry";
import type { Cursor } from "../model/event";
import { changeKey, idOf } from "../model/findings";
import type { Notice } from "../model/report";
import { digest } from "../util/text";
import { type Micros, MICROS_PER_MS } from "../util/time";
import { needsEditors, type WithEdits } from "./logs";

/** An event bears the time at which its transaction began, so it can show up after a younger one. */
export const LATE_MS = 60_000;

/** Something that never settles must not make every round read more and more. */
const LONGEST_HOLD: Micros = 24 * 3_600_000 * MICROS_PER_MS;

/** A first read starts from the newest event, so that the past is not replayed. */
export function startAt(newest: Micros, now: number): Cursor {
  return { from: newest, newest, movedAt: now, readAt: now, announced: {} };
}

export interface Progress {
  /** The time of the newest event that was read. */
  readonly newest: Micros | undefined;
  /** By our clock: when the read began. */
  readonly now: number;
  readonly announced: readonly { readonly id: string; readonly time: Micros }[];
  /** The time of the oldest event that has to be looked at again. */
  readonly holdAt?: Micros;
}

export function advance(cursor: Cursor, { newest = 0, now, announced, holdAt = Infinity }: Progress): Cursor {
  const hasMoved = newest > cursor.newest;
  const latest = Math.max(newest, cursor.newest);
  // Once nothing has happened for that long, no late event is left to wait for.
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

/** A finding is alerted even when its events cannot be read. Once they can, they must not announce it again. */

type Memory = Pick<Cursor, "unexplained">;

const UNMANAGED = "unmanaged";

export function unexplainedAfter(
  { unexplained = {} }: Memory,
  subjects: readonly WithEdits[],
): Memory["unexplained"] {
  const marks = new Map(Object.entries(unexplained));
  for (const subject of subjects) {
    if (subject.ownEdits && marks.size > 0) marks.delete(keyOf(subject));
    if (subject.ownEdits || !needsEditors(subject)) continue;
    const { status, changes } = subject.verdict;
    const current = status === UNMANAGED ? [UNMANAGED] : changes.map((change) => digest(changeKey(change)));
    marks.set(keyOf(subject), [...new Set([...(marks.get(keyOf(subject)) ?? []), ...current])]);
  }
  return marks.size > 0 ? Object.fromEntries(marks) : undefined;
}

export function wasAlerted({ unexplained }: Memory, subject: WithEdits, { kind, change }: Notice): boolean {
  // That a key has become hidden is worth a notice, even after an alert about the key.
  if (kind === "key") return false;
  return unexplained?.[keyOf(subject)]?.includes(change ? digest(changeKey(change)) : kind) ?? false;
}

function keyOf(subject: WithEdits): string {
  return `id ${idOf(identityOf(subject))}`;
}
