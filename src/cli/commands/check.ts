import { checkSources, type Hooks } from "../../check/check-sources";
import type { CheckResult } from "../../check/run-check";
import type { Cursors } from "../../model/event";
import { failuresOf, subjectsOf } from "../../model/findings";
import type { Report } from "../../model/report";
import { failureLine } from "../../report/summary";
import type { Environment } from "../../util/environment";
import { UserError } from "../../util/errors";
import type { CheckFlags } from "../flags";
import { guardOutputs, publish } from "../publish";
import { EXIT, exitCodeOf, printError, printNote, startProgress } from "../terminal";

const ASSUMED_CRON_INTERVAL_MS = 3_600_000;

export async function check(flags: CheckFlags, env: Environment, hooks: Hooks = {}): Promise<number> {
  guardOutputs(flags);
  let written = true;
  const checkAndPublish = async (cursors?: Cursors): Promise<CheckResult> => {
    const progress = startProgress();
    const result = await checkSources(flags, env, { ...hooks, cursors, onProgress: progress.update }).finally(
      progress.stop,
    );
    const { report } = result;
    const format = flags.format ?? "text";
    const showsText = format === "text" && subjectsOf(report).length > 0;
    written = await publish(report, {
      output: flags.output,
      format: format !== "text" || showsText || report.complete ? format : undefined,
    });
    // On a terminal the text report has just said this.
    if (!(showsText && process.stdout.isTTY))
      for (const failure of failuresOf(report)) printError(failureLine(failure));
    return result;
  };
  const { report, failed } =
    flags.alert || flags.alertState
      ? await withAlerts(flags, env, checkAndPublish)
      : { ...(await checkAndPublish()), failed: false };
  return failed || !written ? EXIT.error : exitCodeOf(report, flags.failOn ?? "low");
}

async function withAlerts(
  flags: CheckFlags,
  env: Environment,
  run: (cursors: Cursors) => Promise<CheckResult>,
): Promise<{ report: Report; failed: boolean }> {
  if (!flags.alert) throw new UserError("--alert-state has no effect alone. Add --alert to send alerts.");
  if (!flags.alertState)
    throw new UserError(
      "--alert needs --alert-state FILE, or every run would alert again and none would resolve. Name a file that outlives the run.",
    );
  const { Alerter, describeDeliveries } = await import("../alerting.js");
  const alerter = new Alerter(flags, env, flags.interval ?? ASSUMED_CRON_INTERVAL_MS, { failuresAllowed: 0 });
  const round = await alerter.round(run);
  if (round.deliveries.length > 0) printNote(describeDeliveries(round.deliveries));
  return round;
}
