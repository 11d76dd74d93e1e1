import type { Environment } from "../../util/environment";
import { UserError } from "../../util/errors";
import { testAlert } from "../../watch/alert";
import { channelWarnings, configureChannels, NO_CHANNEL } from "../../watch/channels/configure";
import { deliver } from "../../watch/delivery";
import { Ledger } from "../../watch/ledger";
import { EXIT, printError, printNote, printWarning } from "../terminal";

/** Alertmanager keeps the test alert for four of these. */
const INTERVAL_MS = 5 * 60_000;

export async function sendTestAlert({ resolve }: { resolve?: boolean }, env: Environment): Promise<number> {
  channelWarnings(env).forEach(printWarning);
  const channels = configureChannels(env, INTERVAL_MS);
  if (channels.length === 0) throw new UserError(NO_CHANNEL);
  const now = new Date().toISOString();
  const deliveries = await Promise.all(
    channels.map((channel) => {
      const ledger = new Ledger();
      ledger.queue(
        resolve ? "resolved" : "opened",
        testAlert(channel.least, now),
        now,
        resolve ? "the test is over" : undefined,
      );
      return deliver(channel, ledger, () => true);
    }),
  );
  for (const { channel, error } of deliveries) {
    if (error) printError(`The test alert did not reach ${channel}: ${error}.`);
    else printNote(`${resolve ? "Resolved the" : "Sent a"} test alert on ${channel}.`);
  }
  return deliveries.some(({ error }) => error) ? EXIT.error : EXIT.inSync;
}
