import { setTimeout as sleep } from "node:timers/promises";
import type { Severity } from "../../model/severity";
import type { AlertEvent } from "../schemas";
import { type Channel, Receiver, Refusal } from "./channel";
import { type Batch, entriesOf, type Entry, fullMessage, notices } from "./slack-message";

const MESSAGE_GAP_MS = 1_100;
const MOST_MESSAGES = 3;
const ENTRIES_PER_MESSAGE = 12;
/** Slack can refuse a message whose blocks are each within their limit. */
const LENGTH_LIMIT = 12_000;

export function slackChannel(url: URL, least: Severity, gapMs = MESSAGE_GAP_MS): Channel {
  const receiver = new Receiver(url, "ZITADEL_DRIFT_SLACK_URL", gapMs);
  return {
    id: "slack",
    least,
    async deliver(threads, ledger) {
      const events = threads.flat();
      const post = async (body: string): Promise<void> => {
        await sleep(Math.max(0, Math.min(gapMs, (ledger.recentCalls[0] ?? 0) + gapMs - Date.now())));
        await receiver.post(body).finally(() => (ledger.recentCalls = [Date.now()]));
      };
      const send = async (batch: Batch): Promise<void> => {
        const parts = halves(batch);
        const canSplit = parts.length > 0;
        const refusal = await postOneOf(
          [fullMessage(batch, events), ...(canSplit ? [] : notices(batch))],
          post,
        );
        if (!refusal) for (const event of [...batch.shown.flat(), ...batch.leftOut]) ledger.delivered(event);
        else if (canSplit) for (const half of parts) await send(half);
        // Slack refused even a message without live text. So the fault is the channel's, and all alerts wait.
        else throw refusal;
      };
      for (const batch of batchesOf(entriesOf(threads), events)) await send(batch);
    },
  };
}

/** Posts the bodies in turn until one is taken. Returns the last refusal if none is. */
async function postOneOf(
  bodies: readonly string[],
  post: (body: string) => Promise<void>,
): Promise<Refusal | undefined> {
  let refusal: Refusal | undefined;
  for (const body of bodies) {
    try {
      await post(body);
      return undefined;
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      refusal = error;
    }
  }
  return refusal;
}

function batchesOf(entries: readonly Entry[], events: readonly AlertEvent[]): Batch[] {
  const batches: Batch[] = [];
  let rest = entries;
  while (rest.length > 0 && batches.length < MOST_MESSAGES) {
    const isLast = batches.length === MOST_MESSAGES - 1;
    const take = (size: number): Batch => ({
      shown: rest.slice(0, size),
      leftOut: isLast ? rest.slice(size).flat() : [],
    });
    let size = Math.min(rest.length, ENTRIES_PER_MESSAGE);
    while (size > 1 && fullMessage(take(size), events).length >= LENGTH_LIMIT) size--;
    batches.push(take(size));
    rest = rest.slice(size);
  }
  return batches;
}

/** Splits a refused batch in two. It gives nothing for one alert, or for a group too large to send one by one. */
function halves({ shown: entries, leftOut }: Batch): Batch[] {
  const [only = [], other] = entries;
  const shown = other || only.length > ENTRIES_PER_MESSAGE ? entries : only.map((event): Entry => [event]);
  if (shown.length < 2) return [];
  const middle = Math.ceil(shown.length / 2);
  return [
    { shown: shown.slice(0, middle), leftOut: [] },
    { shown: shown.slice(middle), leftOut },
  ];
}
