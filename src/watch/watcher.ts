import { isDeepStrictEqual } from "node:util";
import type { Loaded } from "../check/check-sources";
import type { CheckResult } from "../check/run-check";
import type { Feed } from "../events/updates";
import type { Cursors } from "../model/event";
import { failuresOf } from "../model/findings";
import type { Report, ReportEvent } from "../model/report";
import { eventTitle } from "../report/notices";
import { failureLine, summaryLine } from "../report/summary";
import { count } from "../util/text";
import { type Alerter, type AlertRound, describeAlerts } from "./alerter";
import type { Clock } from "./clock";
import type { Follower, InstanceEvent } from "./follower";
import { isTouched, recheck } from "./recheck";
import { publishedReport, type RoundResult } from "./round";
import type { SourceCache } from "./source-cache";

export interface Watching {
  readonly sources: SourceCache;
  readonly check: (loaded: Loaded, cursors: Cursors) => Promise<CheckResult>;
  readonly publish: (report: Report) => Promise<void>;
  readonly alerter: Alerter;
  readonly follower?: Follower;
  readonly clock: Clock;
  readonly warn: (message: string) => void;
}

/** ZITADEL's views can be a moment behind its events. After this many tries, the next round will see. */
const MOST_TRIES = 3;
/** A round that failed, or left alerts unsent, is followed by another this soon. */
const RETRY_MS = 60_000;
/** While a deploy's state is awaited, the sources are read this often, so that the metrics are soon clean again. */
const AWAIT_STATE_MS = 15_000;

interface Latest {
  readonly result: CheckResult;
  readonly loaded: Loaded;
}

/**
 * The two things that `watch` does, without its schedule. Ticks go on during a round, and during other ticks, and
 * take turns only to alert. Each gives back a line for the log.
 */
export class Watcher {
  private retryAt = Infinity;
  private graceEndsAt = Infinity;
  private hasUnread = false;
  private latest: Latest | undefined;
  /** Events whose sources have been read, and that no recheck has settled yet, with the tries that each has had. */
  private readonly due = new Map<InstanceEvent, number>();
  /** What ticks have rechecked since the round that is under way began to read. */
  private duringRound: InstanceEvent[] | undefined;
  private turn: Promise<unknown> = Promise.resolve();
  private isPolling = false;
  private pollError: string | undefined;
  private readSourcesAt = Infinity;
  private readonly unfollowed = new Set<string>();

  constructor(private readonly watching: Watching) {}

  /** When a round is wanted, whatever the interval. */
  get roundDueAt(): number {
    return Math.min(this.retryAt, this.graceEndsAt);
  }

  async round(): Promise<string> {
    const { alerter, check, clock, follower, sources } = this.watching;
    const startedAt = clock.now();
    // It stands if the round throws.
    [this.retryAt, this.graceEndsAt] = [startedAt + RETRY_MS, Infinity];
    await sources.refresh();
    const cursors = await this.inTurn(() => {
      this.duringRound = [];
      return alerter.cursors();
    });
    const loaded = sources.current;
    const result = await check(loaded, cursors);

    const outcome = await this.inTurn(async () => {
      const touches = this.duringRound ?? [];
      this.duringRound = undefined;
      const alerted = await alerter.round((state) =>
        this.keep(() => this.withTicks({ result, loaded }, touches, state.cursors)),
      );
      if (publishedReport(alerted.result).complete) this.retryAt = Infinity;
      return this.plan(alerted);
    });
    const feeds = result.update?.feeds;
    if (follower && feeds) {
      follower.aim(feeds, Date.parse(result.report.checkedAt ?? ""));
      this.warnOfUnfollowed(feeds);
    }
    return describe([outcome, ...(outcome.hasUnread ? await this.readAndRecheck([]) : [])]);
  }

  /** Undefined when nothing happened that bears on a declared subject. */
  async tick(): Promise<string | undefined> {
    const { alerter, clock, sources } = this.watching;
    // Without a round that could read the sources, there is nothing to compare edits with.
    if (!this.latest?.result.basis) return undefined;
    const touches = await this.poll();
    for (const { event } of touches) alerter.edits.see(event.edit.at);

    const outcomes: AlertRound[] = [];
    const awaitsState = clock.now() >= this.readSourcesAt;
    if (awaitsState) this.readSourcesAt = clock.now() + AWAIT_STATE_MS;
    if (touches.length > 0 || awaitsState) {
      outcomes.push(...(await this.readAndRecheck(touches)));
    } else if (this.due.size > 0 || sources.current !== this.latest.loaded) {
      // An earlier recheck failed, or a slow source has come in.

      const outcome = await this.recheck(false);
      if (outcome) outcomes.push(outcome, ...(outcome.hasUnread ? await this.readAndRecheck([]) : []));
    }
    if (outcomes.length === 0) return undefined;
    return `${touches.length > 0 ? `${count(touches.length, "event")}. ` : ""}${describe(outcomes)}`;
  }

  private async poll(): Promise<InstanceEvent[]> {
    const { follower, warn, clock } = this.watching;
    if (!follower || this.isPolling) return [];
    this.isPolling = true;
    const { touches, errors } = await follower.poll().finally(() => (this.isPolling = false));
    const [error] = errors;
    if (error !== undefined && this.pollError === undefined) {
      warn(`Events could not be read, and each tick tries again. ${error}`);
      // Only a round can say that the check is failing.
      this.retryAt = clock.now();
    }
    this.pollError = error;
    return touches;
  }

  /** Goes again while a recheck finds edits that are newer than the read of the sources. */
  private async readAndRecheck(touches: readonly InstanceEvent[]): Promise<AlertRound[]> {
    const { alerter, sources } = this.watching;
    const outcomes: AlertRound[] = [];
    for (let tries = 0; tries < MOST_TRIES; tries++) {
      await alerter.edits.readSources(sources);
      for (const touch of touches) this.due.set(touch, tries);
      const outcome = await this.recheck(true);
      if (outcome) outcomes.push(outcome);
      if (!outcome?.hasUnread) break;
    }
    return outcomes;
  }

  private recheck(wereSourcesRead: boolean): Promise<AlertRound | undefined> {
    return this.inTurn(async () => {
      const { alerter, sources } = this.watching;
      const { latest } = this;
      const touches = [...this.due];
      this.due.clear();
      const events = touches.map(([touch]) => touch);
      if (!latest) return undefined;
      const mayRelease = wereSourcesRead && this.hasUnread;
      if (!mayRelease && sources.current === latest.loaded && !isTouched(latest.result, events))
        return undefined;

      this.duringRound?.push(...events);
      const outcome = await alerter.round(async ({ cursors }) => ({
        ...(await this.keep(() => this.updated(latest, events, cursors))),
        isPartial: true,
      }));
      if (!outcome.result.update?.isSettled)
        for (const [touch, tries] of touches) if (tries + 1 < MOST_TRIES) this.due.set(touch, tries + 1);
      return this.plan(outcome);
    });
  }

  /** An earlier result, with what the events touch, and what is declared differently now, read again. */
  private async updated(
    { result, loaded }: Latest,
    touches: readonly InstanceEvent[],
    cursors: Cursors,
  ): Promise<Latest> {
    const { sources, check } = this.watching;
    const { current } = sources;
    // Another rule, or a source that is read for the first time, can bear on any subject.
    const isAlike =
      result.basis && current.rules === loaded.rules && isDeepStrictEqual(current.errors, loaded.errors);
    return {
      loaded: current,
      result: await (isAlike
        ? recheck(result, touches, cursors, current.declarations)
        : check(current, cursors)),
    };
  }

  /** A round may have read a subject before an edit that a tick has alerted on since, and must not take that back. */
  private async withTicks(round: Latest, touches: readonly InstanceEvent[], saved: Cursors): Promise<Latest> {
    const { update } = round.result;
    if (!update || (touches.length === 0 && round.loaded === this.watching.sources.current)) return round;
    const cursors = Object.fromEntries(
      Object.entries(update.cursors).map(([key, cursor]) => [
        key,
        { ...cursor, announced: { ...cursor.announced, ...saved[key]?.announced } },
      ]),
    );
    const { result, loaded } = await this.updated(round, touches, cursors);
    const isNew = ({ id }: ReportEvent): boolean =>
      !Object.values(saved).some(({ announced }) => id in announced);
    const later = result.update ?? { ...update, cursors, events: [] };
    const events = [...update.events.filter(isNew), ...later.events];
    return {
      loaded,
      result: { ...result, update: { ...later, events, fixes: [...update.fixes, ...later.fixes] } },
    };
  }

  private async keep(check: () => Promise<Latest>): Promise<RoundResult> {
    const { readAfter } = this.watching.alerter.edits;
    this.latest = await check();
    const result = { ...this.latest.result, readAfter, staleSources: this.watching.sources.stale };
    await this.watching.publish(publishedReport(result));
    return result;
  }

  /** Notes what an outcome leaves to be done later. */
  private plan(outcome: AlertRound): AlertRound {
    const { result, failed, deliveries, deploying, hasUnread = false } = outcome;
    const now = this.watching.clock.now();
    const isUnfinished =
      failed || !publishedReport(result).complete || deliveries.some(({ waiting }) => waiting > 0);
    if (isUnfinished) this.retryAt = Math.min(this.retryAt, now + RETRY_MS);
    this.graceEndsAt = deploying?.endsAt ?? Infinity;
    this.readSourcesAt = deploying?.endsAt ? now + AWAIT_STATE_MS : Infinity;
    this.hasUnread = hasUnread;
    return outcome;
  }

  private inTurn<T>(work: () => Promise<T>): Promise<T> {
    const done = this.turn.then(work);
    this.turn = done.catch(() => undefined);
    return done;
  }

  private warnOfUnfollowed(feeds: readonly Feed[]): void {
    for (const { url, hasValues } of feeds) {
      if (hasValues) this.unfollowed.delete(url);
      if (hasValues !== false || this.unfollowed.has(url)) continue;
      this.unfollowed.add(url);
      this.watching.warn(
        `--follow needs IAM_OWNER_VIEWER to read the events of ${url}. Until the account has it, drift there is found by the rounds.`,
      );
    }
  }
}

/** How things stand after the last of some outcomes, and all that they sent. */
function describe(outcomes: readonly AlertRound[]): string {
  const last = outcomes.at(-1);
  if (!last) return "";
  const { report } = last.result;
  const events = outcomes.flatMap(({ result }) => result.update?.events ?? []);
  const notices = events
    .slice(0, 1)
    .map(
      (event) =>
        `${count(events.length, "notice")}: ${eventTitle(event)}${events.length > 1 ? ", and more" : ""}.`,
    );
  const all = outcomes.flatMap(({ deliveries }) => deliveries);
  const deliveries = last.deliveries.map((delivery) => ({
    ...delivery,
    sent: all.reduce((sum, { channel, sent }) => (channel === delivery.channel ? sum + sent : sum), 0),
  }));
  return [
    summaryLine(report),
    ...notices,
    ...failuresOf(report).slice(0, 1).map(failureLine),
    describeAlerts({ ...last, deliveries }),
  ]
    .filter(Boolean)
    .join(" ");
}
