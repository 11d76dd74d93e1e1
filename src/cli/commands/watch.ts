import { STDIN } from "../../io/files";
import type { Report } from "../../model/report";
import { splitSource } from "../../sources/source-name";
import type { Environment } from "../../util/environment";
import { UserError } from "../../util/errors";
import { LIMITS } from "../../util/limits";
import { Queues } from "../../watch/delivery";
import { deliveryLine, resultLine, undeliveredLine } from "../../watch/log-lines";
import { Reads } from "../../watch/reads";
import { runSteps } from "../../watch/run";
import { alertingOf } from "../alerting";
import type { ListenAddress } from "../flag-values";
import type { CheckFlags } from "../flags";
import { render } from "../formats";
import { guardOutputs, publish } from "../publish";
import { serveStatus } from "../status-server";
import { EXIT, onFirstSignal, printError, printNote, printWarning } from "../terminal";

export interface WatchFlags extends CheckFlags {
  readonly listen?: ListenAddress;
  readonly follow?: number;
}

const DEFAULT_INTERVAL_MS = 5 * 60_000;
const FAILED_ROUNDS_ALLOWED = 1;
const GRACE_MS = 5_000;

export async function watch(flags: WatchFlags, env: Environment): Promise<number> {
  if (flags.from?.some((typed) => splitSource(typed).path === STDIN))
    throw new UserError(
      "watch reads its sources in every round, and standard input can be read once. Give a file, or --from-command.",
    );
  guardOutputs(flags);
  const intervalMs = flags.interval ?? DEFAULT_INTERVAL_MS;
  const { channels, store, settings } = alertingOf(flags, env, intervalMs);
  if (flags.follow && flags.follow >= intervalMs)
    throw new UserError(
      "--follow polls between rounds, so it must be shorter than --interval. Shorten it, or leave it out.",
    );
  if (channels.length === 0)
    printWarning(
      "No alert channel is set, so drift shows only in this log, in --output files and in /metrics.",
    );
  else if (!flags.alertState)
    printWarning(
      "Without --alert-state, a restart repeats open alerts, forgets to resolve them, and misses what happened meanwhile.",
    );

  let latest: Report | undefined;
  let lastCompleteAt: string | undefined;
  let finishedAt = performance.now();
  if (flags.listen) {
    const url = await serveStatus(flags.listen, {
      metrics: async () => (latest ? render(latest, "prometheus", { lastCompleteAt }) : ""),
      isAlive: () => performance.now() - finishedAt < 3 * intervalMs + LIMITS.synthMs,
    });
    printNote(`Serving ${url}/metrics and ${url}/healthz`);
  }

  const stopping = new AbortController();
  const { signal } = stopping;
  onFirstSignal(() => {
    printNote("Stopping.");
    stopping.abort();
    // What is still being sent by then is in the saved state, and goes out after the restart.
    setTimeout(() => process.exit(EXIT.inSync), GRACE_MS);
  });

  const queues = new Queues(channels, store, (now) => now - intervalMs, {
    onError: printError,
    onDelivery(delivery) {
      if (delivery.error) printError(undeliveredLine(delivery));
      else if (delivery.sent + delivery.waiting > 0)
        printNote(`${new Date().toISOString()} ${deliveryLine([delivery])}`);
    },
  });
  await runSteps(
    { ...settings, intervalMs, followMs: flags.follow, failuresAllowed: FAILED_ROUNDS_ALLOWED },
    {
      reads: new Reads(settings, { signal }),
      queues,
      signal,
      onWarning: printWarning,
      async onResult(result, endedAt) {
        latest = result.report;
        if (latest.complete) lastCompleteAt = latest.checkedAt;
        if (result.round !== undefined) finishedAt = endedAt.uptime;
        await publish(latest, flags, lastCompleteAt);
        printNote(resultLine(result, endedAt));
      },
    },
  );
  return EXIT.inSync;
}
