import type { Claims } from "../../diff/claims";
import type { Ignorer } from "../../diff/ignore";
import { advance, startAt } from "../../history/cursor";
import { fixerOf } from "../../history/fixer";
import type { Cursor, Cursors } from "../../model/event";
import type { Earlier, News } from "../../model/news";
import type { Report } from "../../model/report";
import { unlessEmpty } from "../../util/collections";
import { MICROS_PER_MS, microsOf } from "../../util/time";
import { identityOf } from "../entry";
import type { Examined } from "../examine";
import { cutOff, failedReads, lesserRole } from "./gaps";
import type { CheckOptions } from "../method";
import { retell } from "./retell";
import type { Recalled, Recalling, Recollection } from "./recall";
import { unexplainedAfter, wasAlerted } from "./unexplained";

export interface Telling {
  readonly ignorer: Ignorer;
  readonly claimsAt: (instanceUrl: string | undefined) => Claims;
  /** By our clock, in milliseconds. */
  readonly startedAt: number;
  readonly stacks?: readonly string[];
}

/** The past has to be read back to `since` or to the cursor, whichever is earlier. A first cursor starts now. */
export function recallingFor({ since, cursors, stacks }: CheckOptions, startedAt: number): Recalling {
  const now = startedAt * MICROS_PER_MS;
  const periodStart: Recalling["periodStart"] = (subject) => {
    const starts = [
      since && since.getTime() * MICROS_PER_MS,
      cursors && (cursors[cursorKey(subject, stacks)]?.from ?? now),
    ];
    return since || cursors ? Math.min(...starts.filter((start) => start !== undefined)) : undefined;
  };
  return { now, periodStart };
}

/** The part of a report that answers `--since`. */
export async function tellSince(
  recollections: readonly Recollection[],
  start: Date,
  telling: Telling,
): Promise<Pick<Report, "since" | "events" | "gaps">> {
  const since = start.getTime() * MICROS_PER_MS;
  const events = recollections.flatMap(({ site, past, subjects }) => {
    if (past.outcome === "failed") return [];
    const { told } = retell(
      subjects,
      past.value,
      { from: since, continues: false },
      telling.claimsAt(site.client.publicUrl),
      telling.ignorer,
    );
    return told.flatMap(({ event }) => event ?? []);
  });
  const gaps = await Promise.all(
    recollections.map(async (each) => [
      ...failedReads(each),
      ...(await cutOff(each, since)),
      ...lesserRole(each),
    ]),
  );
  return {
    since: start.toISOString(),
    events: events.sort((a, b) => microsOf(a.at) - microsOf(b.at)),
    gaps: unlessEmpty(gaps.flat()),
  };
}

/** Runs with other stacks or other credentials see other subjects, so each has a cursor of its own. */
function cursorKey({ instanceUrl, declared }: Examined, stacks: readonly string[] | undefined): string {
  return JSON.stringify([instanceUrl, declared.scope.instance ?? null, stacks?.toSorted() ?? null]);
}

/** After a longer break, retention may have hidden what happened in it. */
const LONG_BREAK_MS = 2 * 3_600_000;

/** What alerting has not heard yet. `isWhole` is false when the run left out subjects that the cursors answer for. */
export async function tellNews(
  recollections: readonly Recollection[],
  cursors: Cursors,
  isWhole: boolean,
  telling: Telling,
): Promise<News> {
  const parts = await Promise.all(recollections.map((each) => newsOf(each, cursors, isWhole, telling)));
  const subjects = parts.flatMap((part) => part.subjects).filter(({ story }) => story);
  return {
    events: parts.flatMap(({ events }) => events),
    cursors: Object.assign({}, cursors, ...parts.map((part) => part.cursors)),
    gaps: parts.flatMap(({ gaps }) => gaps),
    feeds: parts.flatMap(({ feeds }) => feeds),
    isSettled: parts.every(({ isSettled }) => isSettled),
    fixes: subjects.map((subject) => ({
      subject: identityOf(subject),
      fixerOf: (earlier: Earlier) => subject.story && fixerOf(earlier, subject.declared, subject.story)?.edit,
    })),
  };
}

async function newsOf(
  recollection: Recollection,
  cursors: Cursors,
  isWhole: boolean,
  telling: Telling,
): Promise<Omit<News, "fixes"> & { subjects: readonly Recalled[] }> {
  const { site, past, subjects } = recollection;
  const { startedAt: now, ignorer } = telling;
  const gaps = failedReads(recollection);
  const [first] = subjects;
  if (!first) throw new Error("a recollection has no subject");
  const key = cursorKey(first, telling.stacks);
  const cursor: Cursor | undefined = cursors[key];
  const feed = { url: site.client.publicUrl, instance: first.declared.scope.instance };
  const nothing = { events: [], cursors: {}, gaps, isSettled: gaps.length === 0, subjects };
  if (past.outcome === "failed")
    return {
      ...nothing,
      feeds: [feed],
      cursors: cursor ? { [key]: { ...cursor, unexplained: unexplainedAfter(cursor, subjects) } } : {},
    };

  const { newest, hasValues } = past.value;
  const feeds = [{ ...feed, hasValues, newest }];
  if (!cursor) return { ...nothing, feeds, cursors: { [key]: startAt(newest ?? now * MICROS_PER_MS, now) } };

  const { told, departed } = retell(
    subjects,
    past.value,
    { from: cursor.from, continues: true },
    telling.claimsAt(feed.url),
    ignorer,
  );
  const fresh = told.filter(({ id }) => !Object.hasOwn(cursor.announced, id));
  const unseen = fresh.filter(({ status }) => status === "unseen");
  const holdAt =
    isWhole && gaps.length === 0
      ? unseen.reduce((oldest, { time }) => Math.min(oldest, time), Infinity)
      : cursor.from;
  const announced = fresh.filter(({ status }) => status !== "unseen");
  const events = fresh.flatMap(({ event, subject }) =>
    event && !event.ignoredBy && !wasAlerted(cursor, subject, event) ? event : [],
  );
  const unexplained = unexplainedAfter(isWhole && gaps.length === 0 ? {} : cursor, [
    ...subjects,
    ...departed,
  ]);
  return {
    // An app that is declared twice has each event twice.
    events: [...new Map(events.map((event) => [event.id, event])).values()],
    cursors: { [key]: { ...advance(cursor, { newest, now, announced, holdAt }), unexplained } },
    gaps: [
      ...gaps,
      ...(now - cursor.readAt > LONG_BREAK_MS
        ? await cutOff(recollection, cursor.readAt * MICROS_PER_MS)
        : []),
    ],
    feeds,
    isSettled: gaps.length === 0 && unseen.length === 0,
    subjects: [...subjects, ...departed],
  };
}
