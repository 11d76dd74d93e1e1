import { setTimeout as sleep } from "node:timers/promises";
import { STDIN } from "../../io/read-file";
import type { Environment } from "../../util/environment";
import { messageOf, UserError } from "../../util/errors";
import { failedReport, failuresOf } from "../../model/findings";
import { LIMITS } from "../../util/limits";
import type { Report } from "../../model/report";
import { render } from "../../render/formats";
import { failureLine, summaryLine } from "../../render/summary";
import { checkSources } from "../../run/check-sources";
import { Alerter, describeDeliveries } from "../alerting";
import { EXIT } from "../exit-codes";
import type { ListenAddress } from "../flag-values";
import type { CheckFlags } from "../flags";
import { guardOutputs, publish } from "../publish";
import { serveStatus } from "../status-server";
import { onFirstSignal, printNote, printWarning } from "../terminal";

export interface WatchFlags extends CheckFlags {
  readonly listen?: ListenAddress;
}

const DEFAULT_INTERVAL_MS = 5 * 60_000;
const FAILED_ROUNDS_ALLOWED = 1;
const GRACE_MS = 5_000;

export async function watch(flags: WatchFlags, env: Environment): Promise<number> {
  if (flags.from?.includes(STDIN))
    throw new UserError(
      "watch reads its sources in every round, and standard input can be read once. Give a file.",
    );
  guardOutputs(flags);
  const intervalMs = flags.interval ?? DEFAULT_INTERVAL_MS;
  const alerter = new Alerter(flags, env, intervalMs, FAILED_ROUNDS_ALLOWED);
  if (alerter.channels.length === 0)
    printWarning(
      "No alert channel is set, so drift shows only in this log, in --output files and in /metrics.",
    );
  else if (!flags.alertState)
    printWarning("Without --alert-state, a restart repeats open alerts and forgets to resolve them.");

  let latest: Report | undefined;
  let lastCompleteAt: string | undefined;
  let finishedAt = Date.now();
  if (flags.listen) {
    const url = await serveStatus(flags.listen, {
      metrics: async () => (latest ? render(latest, "prometheus", { lastCompleteAt }) : ""),
      isAlive: () => Date.now() - finishedAt < 3 * intervalMs + LIMITS.synthMs,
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

  const checkAndPublish = async (): Promise<Report> => {
    const report = await checkSources(flags, env, { signal }).then(
      (result) => result.report,
      (error: unknown) => failedReport([`Unexpected failure: ${messageOf(error)}`], flags.stack),
    );
    // A check that we cut short is not a failed one, and must not alert.
    signal.throwIfAborted();
    latest = report;
    if (report.complete) lastCompleteAt = report.checkedAt;
    await publish(report, flags, lastCompleteAt);
    return report;
  };

  for (let round = 1; !signal.aborted; round++) {
    const startedAt = Date.now();
    const outcome = await alerter.round(checkAndPublish).then(
      ({ report, deliveries }) =>
        [
          summaryLine(report),
          ...failuresOf(report).slice(0, 1).map(failureLine),
          describeDeliveries(deliveries),
        ]
          .filter(Boolean)
          .join(" "),
      (error: unknown) => (signal.aborted ? "Cut short." : `Unexpected failure: ${messageOf(error)}`),
    );
    finishedAt = Date.now();
    printNote(
      `${new Date(startedAt).toISOString()} round ${round} (${finishedAt - startedAt} ms): ${outcome}`,
    );
    await sleep(Math.max(0, startedAt + intervalMs - Date.now()), undefined, { signal }).catch(
      () => undefined,
    );
  }
  return EXIT.inSync;
}
