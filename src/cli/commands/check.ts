import { checkSources, type Hooks } from "../../check/check-sources";
import { failuresOf, subjectsOf } from "../../model/findings";
import { failureLine } from "../../report/summary";
import type { Environment } from "../../util/environment";
import { UserError } from "../../util/errors";
import type { AlertRound } from "../../watch/alerter";
import type { RoundResult } from "../../watch/round";
import type { CheckFlags } from "../flags";
import { guardOutputs, publish } from "../publish";
import { EXIT, exitCodeOf, printError, startProgress } from "../terminal";

const ASSUMED_CRON_INTERVAL_MS = 3_600_000;

export async function check(flags: CheckFlags, env: Environment, hooks: Hooks = {}): Promise<number> {
  guardOutputs(flags);
  let written = true;
  const checkAndPublish = async (run: (hooks: Hooks) => Promise<RoundResult>): Promise<RoundResult> => {
    const progress = startProgress();
    const result = await run({ ...hooks, onProgress: progress.update }).finally(progress.stop);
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
  const { result, failed } =
    flags.alert || flags.alertState
      ? await withAlerts(flags, env, checkAndPublish)
      : { result: await checkAndPublish((all) => checkSources(flags, env, all)), failed: false };
  return failed || !written ? EXIT.error : exitCodeOf(result.report, flags.failOn ?? "low");
}

async function withAlerts(
  flags: CheckFlags,
  env: Environment,
  run: (check: (hooks: Hooks) => Promise<RoundResult>) => Promise<RoundResult>,
): Promise<AlertRound> {
  if (!flags.alert) throw new UserError("--alert-state has no effect alone. Add --alert to send alerts.");
  if (!flags.alertState)
    throw new UserError(
      "--alert needs --alert-state FILE, or every run would alert again and none would resolve. Name a file that outlives the run.",
    );
  const { checkAndAlert } = await import("../alerting.js");
  return checkAndAlert(flags, env, flags.interval ?? ASSUMED_CRON_INTERVAL_MS, run);
}
