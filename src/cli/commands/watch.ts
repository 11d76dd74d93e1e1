import { checkLoaded } from "../../check/check-sources";
import { paceOf, withProtocol } from "../../check/flags";
import { STDIN } from "../../io/files";
import { failedReport } from "../../model/findings";
import type { Report } from "../../model/report";
import { splitSource } from "../../sources/source-name";
import type { Environment } from "../../util/environment";
import { messageOf, UserError } from "../../util/errors";
import { LIMITS } from "../../util/limits";
import { SYSTEM_CLOCK } from "../../watch/clock";
import { Follower } from "../../watch/follower";
import { runOnSchedule } from "../../watch/schedule";
import { Watcher } from "../../watch/watcher";
import { alerterFor, sourceCacheFor } from "../alerting";
import type { ListenAddress } from "../flag-values";
import type { CheckFlags } from "../flags";
import { render } from "../formats";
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
      "watch reads its sources in every round, and standard input can be read once. Give a file, or --from-command.",
    );
  guardOutputs(flags);
  const intervalMs = flags.interval ?? DEFAULT_INTERVAL_MS;
  const alerter = alerterFor(flags, env, intervalMs, {
    failuresAllowed: FAILED_ROUNDS_ALLOWED,
    noticeMs: intervalMs,
  });
  if (flags.follow && flags.follow >= intervalMs)
    throw new UserError(
      "--follow polls between rounds, so it must be shorter than --interval. Shorten it, or leave it out.",
    );
  if (alerter.alerting.channels.length === 0)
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

  const clock = SYSTEM_CLOCK;
  const watcher = new Watcher({
    alerter,
    clock,
    sources: sourceCacheFor(flags, env),
    follower: flags.follow ? new Follower(withProtocol(env, flags), paceOf(flags)) : undefined,
    warn: printWarning,
    check: (loaded, cursors) =>
      checkLoaded(loaded, flags, env, { signal, cursors }).catch((error: unknown) => ({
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
  const onRoundEnd = (): void => void (finishedAt = Date.now());
  await runOnSchedule(watcher, {
    intervalMs,
    followMs: flags.follow,
    clock,
    signal,
    log: printNote,
    onRoundEnd,
  });
  return EXIT.inSync;
}
