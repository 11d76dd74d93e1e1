import { channelWarnings, configureChannels, NO_CHANNEL } from "../watch/channels/configure";
import { type Alerting, alertOn, type RoundResult, type Delivery } from "../watch/round";
import { fileStore, memoryStore, type StateStore } from "../watch/store";
import type { Environment } from "../util/environment";
import { explain, UserError } from "../util/errors";
import type { Cursors } from "../model/event";
import type { Report } from "../model/report";
import { count } from "../util/text";
import { tryAddressOf } from "../zitadel/connection";
import type { CheckFlags } from "./flags";
import { printError, printWarning } from "./terminal";

export interface AlertRound {
  readonly report: Report;
  readonly deliveries: readonly Delivery[];
  readonly failed: boolean;
}

/** Rounds of checking and alerting. `check --alert` runs one, and `watch` many. */
export class Alerter {
  private readonly alerting: Alerting;
  private readonly store: StateStore;

  constructor(
    flags: CheckFlags,
    env: Environment,
    intervalMs: number,
    patience: Pick<Alerting, "failuresAllowed" | "noticeMs">,
  ) {
    channelWarnings(env).forEach(printWarning);
    const sources = flags.from?.join(", ") ?? "cdktf.json";
    const url = tryAddressOf(env)?.publicUrl;
    this.alerting = {
      channels: configureChannels(env, intervalMs),
      detector: url ? `${sources} on ${url}` : sources,
      ...patience,
    };
    if (flags.alert && this.alerting.channels.length === 0) throw new UserError(NO_CHANNEL);
    this.store = flags.alertState === undefined ? memoryStore() : fileStore(flags.alertState, printWarning);
  }

  get channels(): string[] {
    return this.alerting.channels.map(({ id }) => id);
  }

  /** The state is held during the check too, so that of two overlapping runs the older never speaks last. */
  async round(check: (cursors: Cursors) => Promise<RoundResult>): Promise<AlertRound> {
    const held = await this.store().catch(explain);
    if (typeof held === "string") {
      printError(`No alerts were sent. ${held}`);
      return { report: (await check({})).report, deliveries: [], failed: true };
    }
    try {
      const result = await check(held.state.cursors);
      const { report, update } = result;
      // A read that failed is tried again from the same cursor, so nothing is lost yet.
      for (const { message } of update?.gaps ?? []) printWarning(message);
      const deliveries = await alertOn(result, held, this.alerting).catch(explain);
      if (typeof deliveries === "string") {
        printError(deliveries);
        return { report, deliveries: [], failed: true };
      }
      deliveries.forEach(printFailure);
      return { report, deliveries, failed: deliveries.some(({ error }) => error) };
    } finally {
      await held.release();
    }
  }
}

function printFailure({ channel, error, waiting }: Delivery): void {
  if (error)
    printError(
      `Alerts did not reach ${channel}: ${error}. The next round tries again (${count(waiting, "alert")} waiting).`,
    );
}

export function describeDeliveries(deliveries: readonly Delivery[]): string {
  const parts = deliveries.map(
    ({ channel, sent, waiting }) => `${channel} ${sent} sent${waiting > 0 ? ` and ${waiting} waiting` : ""}`,
  );
  return parts.length > 0 ? `Alerts: ${parts.join(", ")}.` : "";
}
