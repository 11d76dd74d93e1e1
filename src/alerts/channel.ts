import type { Severity } from "../model/severity";
import type { AlertEvent } from "./alert";
import type { Ledger } from "./ledger";
import { Refusal } from "./receiver";

export interface Channel {
  /** Names the channel in state and in logs, where its URL must not appear. */
  readonly id: string;
  readonly least: Severity;
  /** Whether whatever it is sent stays open there until it is resolved, even a notice. */
  readonly opensIncidents?: boolean;
  /**
   * Sends what it can, and tells the ledger of each event that arrived. It throws when the receiver fails;
   * what it has not marked as delivered comes back in the next round.
   */
  deliver(threads: readonly (readonly AlertEvent[])[], ledger: Ledger): Promise<void>;
}

/**
 * For receivers that take one event a call. An event that is refused holds back only its own alert.
 * `send` returns false when the receiver's rate is used up for this round.
 */
export async function deliverOneByOne(
  threads: readonly (readonly AlertEvent[])[],
  ledger: Ledger,
  send: (event: AlertEvent) => Promise<boolean>,
): Promise<void> {
  let refusal: Refusal | undefined;
  sending: for (const events of threads) {
    try {
      for (const event of events) {
        if (!(await send(event))) break sending;
        ledger.delivered(event);
      }
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      refusal = error;
    }
  }
  if (refusal) throw refusal;
}
