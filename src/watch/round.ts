import type { CheckResult } from "../check/run-check";
import type { Report } from "../model/report";
import { cached } from "../util/collections";
import { explain } from "../util/errors";
import { type Alert, blindAlert } from "./alert";
import type { Channel } from "./channels/channel";
import { Ledger } from "./ledger";
import { Observation } from "./observation";
import type { HeldState } from "./store";

export interface Alerting {
  readonly channels: readonly Channel[];
  /** What is being checked, to name it when it goes blind. */
  readonly detector: string;
  /** How many checks in a row may fail before that is an alert. */
  readonly failuresAllowed: number;
  /** How long a notice stays open where it makes an incident. Then the next round resolves it. */
  readonly noticeMs?: number;
  readonly deployGraceMs?: number;
  readonly now?: () => number;
}

export interface RoundResult extends Partial<CheckResult> {
  readonly report: Report;
  /** Only what some events touched was read again. */
  readonly isPartial?: boolean;
  /** `EditsSeen.readAfter` as it was when the declarations were taken, since a later read is not in this result. */
  readonly readAfter?: number;
  /** Why some sources cannot be read, for each of which an earlier read stands in. */
  readonly staleSources?: readonly string[];
}

/** The report as people get it: one that went by an earlier read of a source is not complete. */
export function publishedReport({ report, staleSources = [] }: RoundResult): Report {
  return staleSources.length === 0
    ? report
    : { ...report, complete: false, errors: [...(report.errors ?? []), ...staleSources] };
}

export interface Delivery {
  readonly channel: string;
  readonly sent: number;
  readonly waiting: number;
  readonly error?: string;
}

/** Tells each channel what is new in the report, and what it missed before. `alertable` lacks what is held back. */
export async function alertOn(
  result: RoundResult,
  { state, save }: Pick<HeldState, "state" | "save">,
  alerting: Alerting,
  alertable = result.report,
): Promise<Delivery[]> {
  const { update, subjects, isPartial } = result;
  const report = publishedReport(result);
  if (!isPartial) state.failedRounds = report.complete ? 0 : state.failedRounds + 1;
  const isBlind = state.failedRounds > alerting.failuresAllowed;
  const now = (alerting.now ?? Date.now)();
  const at = new Date(now).toISOString();
  const blind = isBlind && !report.complete ? blindAlert(report, alerting.detector, at) : undefined;
  const observation = new Observation(alertable, at, blind, {
    update,
    subjects,
    isComplete: report.complete,
  });
  const ledgerOf = ({ id }: Channel): Ledger => cached(state.ledgers, id, () => new Ledger());
  for (const channel of alerting.channels) {
    const ledger = ledgerOf(channel);
    ledger.closeNotices(new Date(now - (alerting.noticeMs ?? 0)).toISOString(), observation.now);
    ledger.observe(observation, channel.least);
    ledger.announce(observation, channel.least, channel.opensIncidents ?? false);
  }
  // In one write with the queues, so that an event is either still ahead of the cursor or owed.
  state.cursors = update?.cursors ?? state.cursors;

  // A full disk must not stop a page, so a failure to save is reported only after sending.
  let unsaved: unknown;
  const trySave = (): void => {
    try {
      save();
      unsaved = undefined;
    } catch (error) {
      unsaved = error;
    }
  };
  // Saved before anything is sent, so that a kill at any moment costs at most a repeat.
  trySave();
  const deliveries = await Promise.all(
    alerting.channels.map((channel) =>
      deliver(channel, ledgerOf(channel), (alert) => observation.sees(alert)).finally(trySave),
    ),
  );
  if (unsaved) throw unsaved;
  return deliveries;
}

export async function deliver(
  channel: Channel,
  ledger: Ledger,
  sees: (alert: Alert) => boolean,
): Promise<Delivery> {
  const owed = ledger.waiting;
  const error = await channel.deliver(ledger.due(sees), ledger).then(() => undefined, explain);
  return { channel: channel.id, sent: owed - ledger.waiting, waiting: ledger.waiting, error };
}
