import { checkSources, type Hooks } from "../../check/check-sources";
import { failuresOf, subjectsOf } from "../../model/findings";
import { failureLine } from "../../report/summary";
import type { Environment } from "../../util/environment";
import { UserError } from "../../util/errors";
import type { AlertedCheck } from "../alerting";
import type { CheckFlags } from "../flags";
import { guardOutputs, publish } from "../publish";
import { EXIT, exitCodeOf, printError, printNote, startProgress } from "../terminal";

const ASSUMED_CRON_INTERVAL_MS = 3_600_000;

export async function check(flags: CheckFlags, env: Environment, hooks: Hooks = {}): Promise<number> {
  guardOutputs(flags);
  const progress = startProgress();
  const run = flags.alert || flags.alertState ? withAlerts : checkSources;
  const checked: Promise<AlertedCheck> = run(flags, env, { ...hooks, onProgress: progress.update });
  const { report, errors = [], note } = await checked.finally(progress.stop);

  const format = flags.format ?? "text";
  const showsText = format === "text" && subjectsOf(report).length > 0;
  const written = await publish(report, {
    output: flags.output,
    format: format !== "text" || showsText || report.complete ? format : undefined,
  });
  // On a terminal the text report has just said this.
  if (!(showsText && process.stdout.isTTY))
    for (const failure of failuresOf(report)) printError(failureLine(failure));
  errors.forEach(printError);
  if (note) printNote(note);
  return errors.length > 0 || !written ? EXIT.error : exitCodeOf(report, flags.failOn ?? "low");
}

async function withAlerts(flags: CheckFlags, env: Environment, hooks: Hooks): Promise<AlertedCheck> {
  if (!flags.alert) throw new UserError("--alert-state has no effect alone. Add --alert to send alerts.");
  if (!flags.alertState)
    throw new UserError(
      "--alert needs --alert-state FILE, or every run would alert again and none would resolve. Name a file that outlives the run.",
    );
  const { checkAndAlert } = await import("../alerting.js");
  return checkAndAlert(flags, env, flags.interval ?? ASSUMED_CRON_INTERVAL_MS, hooks);
}
