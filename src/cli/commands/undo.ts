import { checkSources } from "../../check/check-sources";
import type { RunOptions } from "../../check/flags";
import { subjectsOf } from "../../model/findings";
import { ignoredPhrase } from "../../report/phrases";
import { renderUndo } from "../../undo/script";
import type { Environment } from "../../util/environment";
import { subjectsAt } from "../addresses";
import { demandAddressesOrAll, failuresAbout } from "../asked";
import { EXIT, printError, printNote, startProgress } from "../terminal";

export interface UndoFlags extends RunOptions {
  readonly all?: boolean;
}

export async function undo(
  addresses: readonly string[],
  flags: UndoFlags,
  env: Environment,
): Promise<number> {
  demandAddressesOrAll("undo", addresses, flags.all);
  const progress = startProgress();
  const result = await checkSources(flags, env, { onProgress: progress.update }).finally(progress.stop);
  const { report } = result;
  const failures = failuresAbout(addresses, report);
  failures.forEach(printError);
  if (subjectsOf(report).length === 0 && failures.length > 0) return EXIT.error;

  const entries = subjectsAt(addresses, result).map(({ entry }) => entry);
  for (const { severity, status, address, ignored, ignoredBy = ignored?.[0]?.ignoredBy } of entries) {
    const why = ignoredBy ? `its drift is ${ignoredPhrase(ignoredBy)}` : "it has no drift that counts";
    if (!severity && status !== "unknown") printNote(`Nothing to undo at ${address}: ${why}.`);
  }
  for (const { message, failed } of flags.since ? (report.gaps ?? []) : []) if (!failed) printNote(message);
  process.stdout.write(renderUndo(report, flags.all ? undefined : entries.map(({ address }) => address)));
  return failures.length > 0 ? EXIT.error : EXIT.inSync;
}
