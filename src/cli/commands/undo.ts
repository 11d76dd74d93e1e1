import { checkSources } from "../../check/check-sources";
import type { RunOptions } from "../../check/flags";
import { allSubjectsOf, subjectsAt } from "../../codegen/accept/choose";
import { renderUndo } from "../../undo/script";
import type { Environment } from "../../util/environment";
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
  const [{ report }, subjects] = [result, allSubjectsOf(result)];
  const failures = failuresAbout(addresses, report);
  failures.forEach(printError);
  if (subjects.length === 0 && failures.length > 0) return EXIT.error;

  for (const { entry } of subjectsAt(addresses, subjects))
    if (!entry.severity && entry.status !== "unknown")
      printNote(`Nothing to undo at ${entry.address}: it has no drift that counts.`);
  process.stdout.write(renderUndo(report, flags.all ? undefined : addresses));
  return failures.length > 0 ? EXIT.error : EXIT.inSync;
}
