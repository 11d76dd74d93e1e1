import { checkSources } from "../../check/check-sources";
import { paceOf, type RunOptions, sourcesOf, withProtocol } from "../../check/flags";
import type { CheckResult } from "../../check/run-check";
import {
  allSubjectsOf,
  type Entered,
  findingsAmong,
  subjectsAt,
  wantedBy,
} from "../../codegen/accept/choose";
import { readEditable, writeOrPutBack } from "../../codegen/accept/files";
import { verify } from "../../codegen/accept/outcome";
import { constructFor, type Plan, planAcceptance } from "../../codegen/accept/plan";
import { showPlan } from "../../codegen/accept/show";
import { Stack } from "../../codegen/accept/stack";
import { readUnmanaged } from "../../codegen/inventory";
import type { Declared } from "../../model/declared";
import { loadSources } from "../../sources/load-sources";
import type { Environment } from "../../util/environment";
import { UserError } from "../../util/errors";
import { demandAddressesOrAll, failuresAbout } from "../asked";
import { EXIT, printError, printNote, startProgress, usesColour } from "../terminal";

export interface AcceptFlags extends RunOptions {
  readonly all?: boolean;
  readonly only?: readonly string[];
  readonly dryRun?: boolean;
}

export async function accept(
  addresses: readonly string[],
  flags: AcceptFlags,
  env: Environment,
): Promise<number> {
  demandAddressesOrAll("accept", addresses, flags.all);
  const isWanted = wantedBy(flags.only);

  const progress = startProgress();
  const result = await checkSources(flags, env, { onProgress: progress.update }).finally(progress.stop);
  const { report, subjects } = result;
  const failures = failuresAbout(addresses, report);
  failures.forEach(printError);
  const all = allSubjectsOf(result);
  if (all.length === 0 && failures.length > 0) return EXIT.error;
  const chosen = flags.all ? all : subjectsAt(addresses, all);
  const findings = findingsAmong(chosen, flags.only);
  if (!flags.all)
    for (const subject of chosen) if (!findings.includes(subject)) noteNoFinding(subject, flags);
  if (findings.length === 0) {
    if (flags.all && failures.length === 0)
      printNote(`Nothing to accept: no drift counts${inSettings(flags)}.`);
    return failures.length > 0 ? EXIT.error : EXIT.inSync;
  }

  const checked = findings.filter((finding) => "declared" in finding);
  const isInStack = checked.some((finding) => constructFor(finding, subjects));
  const declarations = isInStack ? await constructsBehind(result, flags) : [];
  const unmanagedTrees = await readUnmanaged(checked, withProtocol(env, flags), paceOf(flags));
  const plan = planAcceptance(
    { findings, subjects, isWanted, unmanagedTrees },
    new Stack(declarations, readEditable),
  );
  if (!flags.dryRun && plan.files.length > 0) await write(plan, declarations);

  process.stdout.write(showPlan(plan, Boolean(flags.dryRun), usesColour()));
  const isAnyLeft = plan.outcomes.some(({ left }) => left.length > 0);
  return isAnyLeft || failures.length > 0 ? EXIT.error : EXIT.inSync;
}

/** A manifest may be older than the source, and then its lines are wrong. */
async function constructsBehind({ basis }: CheckResult, flags: AcceptFlags): Promise<readonly Declared[]> {
  if (basis && sourcesOf(flags).length === 0) return basis.declarations.subjects;
  return declaredHere("The stack's source is needed to accept its findings.");
}

function write({ files, expectations }: Plan, before: readonly Declared[]): Promise<void> {
  return writeOrPutBack(files, async () =>
    verify(
      expectations,
      before,
      await declaredHere("With the edits, which --dry-run shows, the stack does not work."),
    ),
  );
}

async function declaredHere(ifItFails: string): Promise<readonly Declared[]> {
  const { declarations, errors } = await loadSources([]);
  // A source beside the constructs that cannot be read is the check's to report.
  if (!declarations.subjects.some(({ origin }) => origin))
    throw new UserError([ifItFails, ...errors].join(" "));
  return declarations.subjects;
}

function noteNoFinding({ entry }: Entered, flags: AcceptFlags): void {
  if (entry.status !== "unknown")
    printNote(`Nothing to accept at ${entry.address}: it has no drift that counts${inSettings(flags)}.`);
}

function inSettings({ only }: AcceptFlags): string {
  return only ? ` in ${only.join(" or ")}` : "";
}
