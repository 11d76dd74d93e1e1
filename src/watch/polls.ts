/** The ticks of `--follow`: one request for each instance's new events. They only say what to recheck. */

import { MEMBER_EVENTS } from "../events/administrators";
import { advance, isUnjudged, startAt } from "../events/cursor";
import type { Feed } from "../events/updates";
import type { Cursor } from "../model/cursor";
import type { LoggedEvent } from "../model/event";
import { meaningOf } from "../resources";
import type { Outcome } from "../util/errors";
import { MICROS_PER_MS } from "../util/time";
import type { ReadToStart } from "./input";
import type { Time } from "./settings";

interface Poll {
  readonly feed: Feed;
  /** Apart from the saved cursor, which moves only over what has been judged. */
  readonly cursor: Cursor;
  /** As uptime. Absent while a request is under way. */
  readonly dueAt?: number;
  readonly sentAt?: Time;
  readonly isFailing?: boolean;
}

/** By the instance's URL. */
export type Polls = ReadonlyMap<string, Poll>;

/** Takes the instances to follow from a round. One whose events that round failed to read stays as it was. */
export function aimPolls(
  before: Polls,
  feeds: readonly Feed[],
  roundStartedAt: Time,
  time: Time,
  followMs: number,
): Polls {
  const polls = new Map(feeds.length > 0 ? [] : before);
  for (const feed of feeds) {
    const known = before.get(feed.url);
    if (polls.get(feed.url)?.feed.hasValues) continue;
    if (known && (feed.hasValues === undefined || feed.hasValues === known.feed.hasValues))
      polls.set(feed.url, known);
    else if (feed.hasValues !== undefined) {
      const { newest = time.now * MICROS_PER_MS } = feed;
      // The round read its subjects before it read the events, so what came in while it ran is looked at again.
      const from = newest - Math.ceil(time.uptime - roundStartedAt.uptime) * MICROS_PER_MS - 1;
      const dueAt = feed.hasValues ? time.uptime + followMs : Infinity;
      polls.set(feed.url, { feed, cursor: { ...startAt(newest, time.now), from }, dueAt });
    }
  }
  return polls;
}

/** For each instance that has just turned out to keep its events from the account. */
export function unfollowedWarnings(before: Polls, after: Polls): string[] {
  return [...after]
    .filter(([url, { feed }]) => !feed.hasValues && before.get(url)?.feed.hasValues !== false)
    .map(
      ([url]) =>
        `--follow needs IAM_OWNER_VIEWER to read the events of ${url}. Until the account has it, drift there is found by the rounds.`,
    );
}

export function startPolls(
  before: Polls,
  time: Time,
): { polls: Polls; reads: ReadToStart[]; wakeAt: number } {
  const due = [...before.values()].filter(({ dueAt = Infinity }) => dueAt <= time.uptime);
  const polls = new Map(before);
  for (const poll of due) polls.set(poll.feed.url, { ...poll, dueAt: undefined, sentAt: time });
  return {
    polls,
    reads: due.map(({ feed, cursor }) => ({ kind: "events", feed, from: cursor.from })),
    wakeAt: Math.min(...[...polls.values()].map(({ dueAt = Infinity }) => dueAt)),
  };
}

/** The events that are new since the last poll. What a failed poll missed comes with the next. */
export function afterPoll(
  before: Polls,
  url: string,
  read: Outcome<readonly LoggedEvent[]>,
  followMs: number,
): { polls: Polls; events: LoggedEvent[]; hasTurned: boolean } {
  const poll = before.get(url);
  if (!poll?.sentAt) return { polls: before, events: [], hasTurned: false };
  const isFailing = read.outcome === "failed";
  const all = isFailing ? [] : read.value;
  const events = all.filter((event) => isUnjudged(poll.cursor, event));
  const newest = all.reduce((latest, { time }) => Math.max(latest, time), 0);
  const cursor = isFailing
    ? poll.cursor
    : advance(poll.cursor, { newest, now: poll.sentAt.now, announced: events });
  return {
    polls: new Map(before).set(url, {
      feed: poll.feed,
      cursor,
      dueAt: poll.sentAt.uptime + followMs,
      isFailing,
    }),
    events: events.filter((event) => meaningOf(event) ?? MEMBER_EVENTS.get(event.type)),
    hasTurned: isFailing !== (poll.isFailing ?? false),
  };
}
