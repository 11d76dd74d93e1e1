import type { Follower, InstanceEvent } from "./follower";
import { isTouched, recheck } from "./recheck";
import type { CheckResult } from "../check/run-check";
import type { Cursors } from "../model/event";
import { failuresOf } from "../model/findings";
import type { Feed } from "../events/updates";
import type { Report } from "../model/report";
import { eventTitle } from "../report/notices";
import { failureLine, summaryLine } from "../report/summary";
import { count } from "../util/text";
import { type Alerter, type AlertRound, describeDeliveries } from "../cli/alerting";

export interface Watching {
  readonly check: (cursors: Cursors) => Promise<CheckResult>;
  readonly publish: (report: Report) => Promise<void>;
  readonly alerter: Pick<Alerter, "round">;
  readonly follower?: Follower;
  readonly warn: (message: string) => void;
}

/** ZITADEL's views can be a moment behind its events. After this many tries, the next round will see. */
const MOST_TRIES = 3;

/** The two things that `watch` does, without its clock. Each gives back a line for the log. */
export class Watcher {
  private latest: CheckResult | undefined;
  private unsettled: readonly InstanceEvent[] = [];
  private tries = 0;
  private pollError: string | undefined;
  private readonly unfollowed = new Set<string>();

  constructor(private readonly watching: Watching) {}

  async round(): Promise<string> {
    const { alerter, check, follower } = this.watching;
    const outcome = await alerter.round(async (cursors) => this.keep(await check(cursors)));
    const feeds = this.latest?.update?.feeds;
    if (follower && feeds) {
      follower.aim(feeds, Date.parse(outcome.report.checkedAt ?? ""));
      this.warnOfUnfollowed(feeds);
    }
    return this.describe(outcome);
  }

  /** Undefined when nothing happened that bears on a declared subject. */
  async tick(): Promise<string | undefined> {
    const { alerter, follower, warn } = this.watching;
    const { latest } = this;
    // Without a round that could read the sources, there is nothing to hold events against.
    if (!follower || !latest?.basis) return undefined;
    const polled = await follower.poll();
    const [error] = polled.errors;
    if (error !== undefined && this.pollError === undefined)
      warn(`Events could not be read, and each tick tries again. ${error}`);
    this.pollError = error;

    const touches = [...this.unsettled, ...polled.touches];
    this.unsettled = [];
    if (!isTouched(latest, touches)) return undefined;
    const outcome = await alerter.round(async (cursors) => ({
      ...(await this.keep(await recheck(latest, touches, cursors))),
      isPartial: true,
    }));
    this.tries = polled.touches.length > 0 ? 1 : this.tries + 1;
    if (!this.latest?.update?.isSettled && this.tries < MOST_TRIES) this.unsettled = touches;
    return `${count(touches.length, "event")}. ${this.describe(outcome)}`;
  }

  private async keep(result: CheckResult): Promise<CheckResult> {
    this.latest = result;
    await this.watching.publish(result.report);
    return result;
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

  private describe({ report, deliveries }: AlertRound): string {
    const events = this.latest?.update?.events ?? [];
    const notices = events
      .slice(0, 1)
      .map(
        (event) =>
          `${count(events.length, "notice")}: ${eventTitle(event)}${events.length > 1 ? ", and more" : ""}.`,
      );
    return [
      summaryLine(report),
      ...notices,
      ...failuresOf(report).slice(0, 1).map(failureLine),
      describeDeliveries(deliveries),
    ]
      .filter(Boolean)
      .join(" ");
  }
}
