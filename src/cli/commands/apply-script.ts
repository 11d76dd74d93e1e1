import { checkSources } from "../../check/check-sources";
import type { CheckResult } from "../../check/checked";
import { BASE_VARIABLE, type RunOptions } from "../../check/flags";
import { isUnmanaged } from "../../model/declared";
import { subjectsOf } from "../../model/findings";
import type { PendingApp, Report } from "../../model/report";
import { type ChangedSubject, renderApplyScript } from "../../undo/pending";
import type { Environment } from "../../util/environment";
import { UserError } from "../../util/errors";
import { consoleUrl } from "../../zitadel/console";
import { type Addressable, subjectsAt } from "../addresses";
import { failuresAbout } from "../asked";
import { EXIT, printError, printNote, startProgress } from "../terminal";

const NEEDS_BASE = `apply-script needs a base, to tell the code's changes from drift. Give the commit that was last applied, as in --base HEAD~1, or set ${BASE_VARIABLE}.`;

export async function applyScript(
  addresses: readonly string[],
  flags: RunOptions,
  env: Environment,
): Promise<number> {
  if (flags.base === undefined) throw new UserError(NEEDS_BASE);
  const progress = startProgress();
  const result = await checkSources(flags, env, { onProgress: progress.update }).finally(progress.stop);
  const { report } = result;
  const failures = failuresAbout(addresses, report);
  failures.forEach(printError);
  if (subjectsOf(report).length === 0 && failures.length > 0) return EXIT.error;

  const { subjects, wholeOnes } = chosenBy(addresses, result);
  for (const subject of subjects) noteWhatIsLeftOut(subject, addresses.length > 0);
  process.stdout.write(renderApplyScript(report, subjects.filter(isChanged), wholeOnes));
  return failures.length > 0 ? EXIT.error : EXIT.inSync;
}

/** `wholeOnes` are the constructs that are new or removed. A new one is not among the subjects, as it is not live. */
function chosenBy(
  addresses: readonly string[],
  result: CheckResult,
): { subjects: readonly Addressable[]; wholeOnes: PendingApp[] } {
  const all = wholeOnesIn(result.report);
  if (addresses.length === 0) return { subjects: result.subjects, wholeOnes: all };
  const isNamedBy = ({ address, action }: PendingApp, typed: string): boolean =>
    action === "create" && (address === typed || address.endsWith(`:${typed}`));
  const subjects = subjectsAt(
    addresses.filter((typed) => !all.some((app) => isNamedBy(app, typed))),
    result,
  );
  const isChosen = (app: PendingApp): boolean =>
    addresses.some((typed) => isNamedBy(app, typed)) ||
    subjects.some(({ entry }) => entry.address === app.address);
  return { subjects, wholeOnes: all.filter(isChosen) };
}

/** One that is removed is still live, so its link is its own page. */
function wholeOnesIn(report: Report): PendingApp[] {
  const entries = new Map(subjectsOf(report).map((entry) => [entry.address, entry]));
  return (report.pendingApps ?? [])
    .filter(({ origin }) => origin)
    .map((app) => {
      const entry = app.action === "destroy" ? entries.get(app.address) : undefined;
      return entry ? { ...app, type: entry.type, consoleUrl: consoleUrl(entry) } : app;
    });
}

function isChanged(subject: Addressable): subject is Addressable & ChangedSubject {
  return (
    "declared" in subject &&
    !isUnmanaged(subject.declared) &&
    subject.reading.outcome === "found" &&
    Boolean(subject.entry.pending?.some(({ byHand }) => byHand))
  );
}

function noteWhatIsLeftOut({ entry }: Addressable, wasAskedFor: boolean): void {
  const { address, pending = [], severity } = entry;
  if (pending.some(({ byHand }) => !byHand))
    printNote(`${address} has pending changes of a Terraform resource. A deploy makes those.`);
  if (severity && (wasAskedFor || pending.length > 0))
    printNote(`${address} also has a finding, which this script is not for. Accept it or undo it.`);
}
