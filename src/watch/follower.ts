import { advance, startAt } from "../events/cursor";
import { ALL_SUBJECTS, readEvents } from "../events/read";
import type { Feed } from "../events/updates";
import type { Cursor, LoggedEvent } from "../model/event";
import { meaningOf } from "../resources";
import type { Environment } from "../util/environment";
import { attempt } from "../util/errors";
import { MICROS_PER_MS } from "../util/time";
import { Instances } from "../zitadel/instances";
import type { Pace } from "../zitadel/retrier";

/** An event, and the instance on which it happened. */
export interface InstanceEvent {
  readonly url: string;
  readonly event: LoggedEvent;
}

/** Polls the events of a watch's instances: one request each, over connections and tokens that it keeps. */
export class Follower {
  private feeds: readonly Feed[] = [];
  private readonly cursors = new Map<string, Cursor>();
  private instances: Instances | undefined;
  private isOutdated = false;

  constructor(
    private readonly env: Environment,
    private readonly pace: Partial<Pace>,
    private readonly now: () => number = Date.now,
  ) {}

  /** Takes the instances to follow from a full round. One whose events that round failed to read stays as it was. */
  aim(feeds: readonly Feed[], roundStartedAt: number): void {
    const known = (feed: Feed): Feed =>
      feed.hasValues === undefined ? (this.feeds.find(({ url }) => url === feed.url) ?? feed) : feed;
    const followed = feeds.map(known).filter(({ hasValues }) => hasValues);
    this.feeds = [...new Map(followed.map((feed) => [feed.url, feed])).values()];
    for (const { url, newest = this.now() * MICROS_PER_MS } of this.feeds) {
      // The round read its subjects before it read the events, so what came in while it ran is looked at again.
      if (!this.cursors.has(url))
        this.cursors.set(url, {
          ...startAt(newest, this.now()),
          from: newest - (this.now() - roundStartedAt) * MICROS_PER_MS - 1,
        });
    }
    // A poll may be under way, so the next one makes the new connections, with any credentials that were rotated.
    this.isOutdated = true;
  }

  /** The events that are new since the last poll. What a failed poll missed comes with the next. */
  async poll(): Promise<{ touches: InstanceEvent[]; errors: string[] }> {
    if (this.isOutdated) this.close();
    const polls = await Promise.all(this.feeds.map((feed) => attempt(this.pollOne(feed))));
    const errors = polls.flatMap((poll) => (poll.outcome === "failed" ? poll.error : []));
    // A client that has given up on its server stays given up.
    if (errors.length > 0) this.close();
    return { touches: polls.flatMap((poll) => (poll.outcome === "done" ? poll.value : [])), errors };
  }

  close(): void {
    this.instances?.close();
    this.instances = undefined;
    this.isOutdated = false;
  }

  private async pollOne({ url, instance }: Feed): Promise<InstanceEvent[]> {
    const cursor = this.cursors.get(url);
    if (!cursor) return [];
    this.instances ??= new Instances(
      this.env,
      this.pace,
      this.feeds.map((feed) => feed.instance),
    );
    const now = this.now();
    const events = await readEvents(this.instances.clientFor(instance), ALL_SUBJECTS, cursor.from);
    const fresh = events.filter(({ id }) => !Object.hasOwn(cursor.announced, id));
    const newest = events.reduce((latest, { time }) => Math.max(latest, time), 0);
    this.cursors.set(url, advance(cursor, { newest, now, announced: fresh }));
    return fresh.filter((event) => meaningOf(event)).map((event) => ({ url, event }));
  }
}
