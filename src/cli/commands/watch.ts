import { setTimeout as sleep } from "node:timers/promises";
import { checkSources } from "../../check/check-sources";
import { paceOf, withProtocol } from "../../check/flags";
import { STDIN } from "../../io/files";
import { failedReport } from "../../model/findings";
import type { Report } from "../../model/report";
import { render } from "../../report/formats";
import { splitSource } from "../../sources/source-name";
import type { Environment } from "../../util/environment";
import { messageOf, UserError } from "../../util/errors";
import { LIMITS } from "../../util/limits";
import { Follower } from "../../watch/follower";
import { Watcher } from "../../watch/watcher";
import { Alerter } from "../alerting";
import type { ListenAddress } from "../flag-values";
import type { CheckFlags } from "../flags";
import { guardOutputs, publish } from "../publish";
import { serveStatus } from "../status-server";
import { EXIT, onFirstSignal, printNote, printWarning } from "../terminal";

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
      "watch reads its sources in every round, and standard input can be read once. Give a file.",
    );
  guardOutputs(flags);
  const intervalMs = flags.interval ?? DEFAULT_INTERVAL_MS;
  const alerter = new Alerter(flags, env, intervalMs, {
    failuresAllowed: FAILED_ROUNDS_ALLOWED,
    noticeMs: intervalMs,
  });
  if (flags.follow && flags.follow >= intervalMs)
    throw new UserError(
      "--follow polls between rounds, so it must be shorter than --interval. Shorten it, or leave it out.",
    );
  if (alerter.channels.length === 0)
    printWarning(
      "No alert channel is set, so drift shows only in this log, in --output files and in /metrics.",
    );
  else if (!flags.alertState)
    printWarning(
      "Without --alert-state, a restart repeats open alerts, forgets to resolve them, and misses what happened meanwhile.",
    );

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

  const watcher = new Watcher({
    alerter,
    follower: flags.follow ? new Follower(withProtocol(env, flags), paceOf(flags)) : undefined,
    warn: printWarning,
    check: (cursors) =>
      checkSources(flags, env, { signal, cursors }).catch((error: unknown) => ({
        report: failedReport([`Unexpected failure: ${messageOf(error)}`], flags.stack),
        subjects: [],
      })),
    async publish(report) {
      // A check that we cut short is not a failed one, and must not alert.
      signal.throwIfAborted();
      latest = report;
      if (report.complete) lastCompleteAt = report.checkedAt;
      await publish(report, flags, lastCompleteAt);
    },
  });
  const logged = async (title: string, step: () => Promise<string | undefined>): Promise<void> => {
    const startedAt = Date.now();
    const outcome = await step().catch((error: unknown) =>
      signal.aborted ? "Cut short." : `Unexpected failure: ${messageOf(error)}`,
    );
    if (outcome)
      printNote(`${new Date(startedAt).toISOString()} ${title} (${Date.now() - startedAt} ms): ${outcome}`);
  };
  const sleepUntil = (time: number): Promise<void> =>
    sleep(Math.max(0, time - Date.now()), undefined, { signal }).catch(() => undefined);

  const tickMs = flags.follow ?? Infinity;
  for (let round = 1; !signal.aborted; round++) {
    const startedAt = Date.now();
    await logged(`round ${round}`, () => watcher.round());
    finishedAt = Date.now();
    for (
      let tickAt = startedAt + tickMs;
      tickAt < startedAt + intervalMs;
      tickAt = Math.max(tickAt + tickMs, Date.now())
    ) {
      await sleepUntil(tickAt);
      if (signal.aborted) break;
      await logged("follow", () => watcher.tick());
    }
    await sleepUntil(startedAt + intervalMs);
  }
  return EXIT.inSync;
}
