import { cached } from "../util/collections";
import { explain } from "../util/errors";
import type { Report } from "../model/report";
import type { Alert } from "./alert";
import type { Channel } from "./channel";
import { Ledger } from "./ledger";
import { Observation } from "./observation";
import type { HeldState } from "./store";

export interface Alerting {
  readonly channels: readonly Channel[];
  /** What is being checked, to name it when it goes blind. */
  readonly detector: string;
  /** How many checks in a row may fail before that is an alert. */
  readonly failuresAllowed: number;
}

export interface Delivery {
  readonly channel: string;
  readonly sent: number;
  readonly waiting: number;
  readonly error?: string;
}

/** Tells each channel what is new in the report, and what it missed before. */
export async function alertOn(
  report: Report,
  { state, save }: Pick<HeldState, "state" | "save">,
  alerting: Alerting,
): Promise<Delivery[]> {
  state.failedRounds = report.complete ? 0 : state.failedRounds + 1;
  const isBlind = state.failedRounds > alerting.failuresAllowed;
  const observation = new Observation(
    report,
    new Date().toISOString(),
    isBlind ? alerting.detector : undefined,
  );
  const ledgerOf = ({ id }: Channel): Ledger => cached(state.ledgers, id, () => new Ledger());
  for (const channel of alerting.channels) ledgerOf(channel).observe(observation, channel.least);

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
