import type { Cursors } from "../model/event";
import { changeKey, type Finding } from "../model/findings";
import { timePhrase } from "../report/editors";
import { cached } from "../util/collections";
import { explain } from "../util/errors";
import { count } from "../util/text";
import { fingerprintOf, shortChange } from "./alert";
import { type Clock, SYSTEM_CLOCK } from "./clock";
import { applyGrace, DEFAULT_DEPLOY_GRACE_MS, type Grace } from "./deploy-grace";
import { type Difference, EditsSeen, type Held, holdBack } from "./hold";
import { type Alerting, alertOn, type Delivery, type RoundResult } from "./round";
import { type AlertState, emptyState } from "./state";
import type { HeldState, StateStore } from "./store";

export interface Log {
  warn(message: string): void;
  error(message: string): void;
}

/** What came of alerting on one result. */
export interface AlertRound {
  readonly result: RoundResult;
  readonly deliveries: readonly Delivery[];
  readonly failed: boolean;
  /** What waits for a deploy's declarations, and when the first of those waits ends. */
  readonly deploying?: Pick<Grace, "held" | "endsAt">;
  /** Whether something was too new to alert on, so that the sources have to be read again. */
  readonly hasUnread?: boolean;
}

/** Turns results into alerts, but for what a deploy may explain. `check --alert` gives it one, and `watch` many. */
export class Alerter {
  readonly edits: EditsSeen;

  constructor(
    readonly alerting: Alerting,
    private readonly store: StateStore,
    private readonly log: Log,
    private readonly clock: Clock = SYSTEM_CLOCK,
  ) {
    this.edits = new EditsSeen(clock);
  }

  /** The state is held during `check` too, so that of two overlapping runs the older never speaks last. */
  async round(check: (state: AlertState) => Promise<RoundResult>): Promise<AlertRound> {
    const held = await this.store().catch(explain);
    if (typeof held === "string") {
      this.log.error(`No alerts were sent. ${held}`);
      return { result: await check(emptyState()), deliveries: [], failed: true };
    }
    try {
      return await this.alert(await check(held.state), held);
    } finally {
      await held.release();
    }
  }

  /** None when the state cannot be read, which the round itself will say. */
  async cursors(): Promise<Cursors> {
    const held = await this.store().catch(explain);
    if (typeof held === "string") return {};
    await held.release();
    return held.state.cursors;
  }

  /** What is held back: for a deploy's grace, and of the rest, until the sources have been read after it. */
  screen(result: RoundResult, state: AlertState): { grace: Grace; unread: Held } {
    const isAlerted = alertedIn(state);
    const graceMs = this.alerting.deployGraceMs ?? DEFAULT_DEPLOY_GRACE_MS;
    const grace = applyGrace(result, state.deploys ?? { since: {} }, {
      now: this.clock.now(),
      graceMs,
      isAlerted,
    });
    const unread = holdBack(
      grace.alertable,
      (each) => this.edits.isUnread(each, result.readAfter) && !isAlerted(each),
    );
    this.edits.forgetOld();
    return { grace, unread };
  }

  private async alert(result: RoundResult, held: HeldState): Promise<AlertRound> {
    // A read that failed is tried again from the same cursor, so nothing is lost yet.
    for (const { message } of result.update?.gaps ?? []) this.log.warn(message);
    const { grace, unread } = this.screen(result, held.state);
    held.state.deploys = grace.deploys;
    const update = result.update && {
      ...result.update,
      cursors: this.edits.withoutHeld(result.update.cursors, unread.held),
    };
    const alerting = { ...this.alerting, now: () => this.clock.now() };
    const round = { result, deploying: grace, hasUnread: unread.held.length > 0 };

    const deliveries = await alertOn({ ...result, update }, held, alerting, unread.alertable).catch(explain);
    if (typeof deliveries === "string") {
      this.log.error(deliveries);
      return { ...round, deliveries: [], failed: true };
    }
    for (const { channel, error, waiting } of deliveries)
      if (error)
        this.log.error(
          `Alerts did not reach ${channel}: ${error}. The next round tries again (${count(waiting, "alert")} waiting).`,
        );
    return { ...round, deliveries, failed: deliveries.some(({ error }) => error) };
  }
}

/** Whether an open alert has a difference already. To hold it back then would read as a change. */
function alertedIn({ ledgers }: AlertState): (difference: Difference) => boolean {
  const told = new Set(
    [...ledgers.values()]
      .flatMap(({ firing }) => firing)
      .flatMap(({ app, fingerprint }) =>
        app ? [fingerprint, ...app.changes.map(changeKey)].map((key) => `${app.address} ${key}`) : [],
      ),
  );
  const fingerprints = new Map<Finding, string>();
  return ({ finding, change }) =>
    [
      cached(fingerprints, finding, () => fingerprintOf(finding)),
      change && changeKey(shortChange(change)),
    ].some((key) => told.has(`${finding.address} ${key}`));
}

/** What was sent, and what waits. */
export function describeAlerts({ deliveries, deploying }: AlertRound): string {
  const until = deploying?.endsAt && timePhrase(new Date(deploying.endsAt).toISOString());
  const waits = until
    ? `Waiting until ${until} for a deploy to declare ${count(deploying.held.length, "change")}.`
    : "";
  return [describeDeliveries(deliveries), waits].filter(Boolean).join(" ");
}

function describeDeliveries(deliveries: readonly Delivery[]): string {
  const parts = deliveries.map(
    ({ channel, sent, waiting }) => `${channel} ${sent} sent${waiting > 0 ? ` and ${waiting} waiting` : ""}`,
  );
  return parts.length > 0 ? `Alerts: ${parts.join(", ")}.` : "";
}
