import { advance, type Progress, startAt } from "../../history/cursor";
import { fixerOf } from "../../history/fixer";
import type { Cursor, Cursors } from "../../model/event";
import type { Feed, Fix, News } from "../../model/news";
import type { ReportEvent } from "../../model/report";
import { MICROS_PER_MS } from "../../util/time";
import { identityOf } from "../entry";
import { cutOff, failedReads } from "./gaps";
import type { Recalled, Recollection } from "./recall";
import { retell, type Telling, type Told } from "./retell";
import { unexplainedAfter, wasAlerted } from "./unexplained";

/** After a longer break, retention may have hidden what happened in it. */
const LONG_BREAK_MS = 2 * 3_600_000;

/** What alerting has not heard yet. */
export async function tellNews(
  recollections: readonly Recollection[],
  cursors: Cursors,
  telling: Telling,
): Promise<News> {
  const parts = await Promise.all(
    recollections.map(async (recollection) => {
      const before = cursors[recollection.key];
      const wasLongAgo = before !== undefined && telling.startedAt - before.readAt > LONG_BREAK_MS;
      const hidden = wasLongAgo ? await cutOff(recollection, before.readAt * MICROS_PER_MS) : [];
      const step = before
        ? stepFrom(before, recollection, telling)
        : firstStep(recollection, telling.startedAt);
      return { ...step, key: recollection.key, gaps: [...failedReads(recollection), ...hidden] };
    }),
  );
  return {
    events: parts.flatMap(({ events }) => events),
    cursors: {
      ...cursors,
      ...Object.fromEntries(parts.flatMap(({ key, cursor }) => (cursor ? [[key, cursor]] : []))),
    },
    gaps: parts.flatMap(({ gaps }) => gaps),
    feeds: recollections.map(feedOf),
    isSettled: parts.every(({ isSettled }) => isSettled),
    fixes: parts.flatMap(({ subjects }) => subjects.flatMap(fixesOf)),
  };
}

/** One instance's cursor, moved over what has been read. */
interface Step {
  readonly cursor?: Cursor;
  readonly events: readonly ReportEvent[];
  readonly subjects: readonly Recalled[];
  readonly isSettled: boolean;
}

function firstStep({ past, subjects }: Recollection, now: number): Step {
  const cursor =
    past.outcome === "done"
      ? { ...startAt(past.value.newest ?? now * MICROS_PER_MS, now), hasValues: past.value.hasValues }
      : undefined;
  return { cursor, events: [], subjects, isSettled: cursor !== undefined };
}

function stepFrom(before: Cursor, recollection: Recollection, telling: Telling): Step {
  const { told, departed } = retell(recollection, { from: before.from, continues: true }, telling);
  const subjects = [...recollection.subjects, ...departed];
  const isDealtWith = (id: string): boolean => Object.hasOwn(before.announced, id);
  const fresh = told.filter(({ id, cause }) => !isDealtWith(id) && !isDealtWith(cause.id));
  const unseen = fresh.filter(({ status }) => status === "unseen");
  const wasRead = failedReads(recollection).length === 0;
  const sawAll = wasRead && telling.isWhole;
  const { past } = recollection;
  const moved =
    past.outcome === "failed"
      ? before
      : advance(before, {
          newest: past.value.newest,
          now: telling.startedAt,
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
      hasValues: past.outcome === "done" ? past.value.hasValues : before.hasValues,
      unexplained: unexplainedAfter(sawAll ? {} : before, subjects),
    },
    // An app that is declared twice has each event twice.
    events: [...new Map(events.map((event) => [event.id, event])).values()],
    subjects,
    isSettled: wasRead && unseen.length === 0,
  };
}

/** An event that has been judged is not judged again, when a later declaration might find fault with it. */
function dealtWith(fresh: readonly Told[], subjects: readonly Recalled[]): Progress["announced"] {
  const undecided = new Set(fresh.flatMap(({ status, cause }) => (status === "unseen" ? cause.id : [])));
  return [
    ...fresh.filter(({ status }) => status !== "unseen").map(({ id, cause }) => ({ id, time: cause.time })),
    ...subjects.flatMap(({ story }) => story?.events ?? []).filter(({ id }) => !undecided.has(id)),
  ];
}

function feedOf({ site, past, subjects }: Recollection): Feed {
  const read = past.outcome === "done" ? past.value : undefined;
  return {
    url: site.client.publicUrl,
    instance: subjects[0]?.declared.scope.instance,
    hasValues: read?.hasValues,
    newest: read?.newest,
  };
}

function fixesOf(subject: Recalled): Fix[] {
  const { declared, story } = subject;
  return story
    ? [{ subject: identityOf(subject), fixerOf: (earlier) => fixerOf(earlier, declared, story)?.edit }]
    : [];
}
