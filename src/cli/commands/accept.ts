import { join } from "node:path";
import { checkSources } from "../../check/check-sources";
import type { CheckResult } from "../../check/checked";
import { paceOf, type RunOptions, withProtocol } from "../../check/flags";
import { type Entered, findingsAmong, wantedBy } from "../../codegen/accept/choose";
import { readEditable, writeOrPutBack } from "../../codegen/accept/files";
import { verify } from "../../codegen/accept/outcome";
import { type AcceptPlan, constructFor, planAcceptance } from "../../codegen/accept/plan";
import { showPlan } from "../../codegen/accept/show";
import { StackSource } from "../../codegen/accept/stack";
import { readUnmanaged } from "../../codegen/inventory";
import type { Declared } from "../../model/declared";
import { configOfSources } from "../../sources/config/find";
import { mapSubjects } from "../../sources/declarations";
import { joinReads } from "../../sources/listed-source";
import { loadSources } from "../../sources/load-sources";
import { synthesise } from "../../sources/synth";
import type { Environment } from "../../util/environment";
import { failed, UserError } from "../../util/errors";
import { addressableIn, subjectsAt } from "../addresses";
import { demandAddressesOrAll, failuresAbout } from "../asked";
import { EXIT, printError, printNote, printWarning, startProgress, usesColour } from "../terminal";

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
  const all = addressableIn(result);
  if (all.length === 0 && failures.length > 0) return EXIT.error;
  const chosen = flags.all ? all : subjectsAt(addresses, result);
  const findings = findingsAmong(chosen, flags.only);
  if (!flags.all)
    for (const subject of chosen) if (!findings.includes(subject)) noteNoFinding(subject, flags);
  // A finding has its warnings beside its code.
  for (const { address, severity, warnings = [] } of chosen.map(({ entry }) => entry))
    if (!severity) for (const warning of warnings) printWarning(`${address}: ${warning}`);
  if (findings.length === 0) {
    if (flags.all && failures.length === 0)
      printNote(`Nothing to accept: no drift counts${inSettings(flags)}.`);
    return failures.length > 0 ? EXIT.error : EXIT.inSync;
  }

  const checked = findings.filter((finding) => "declared" in finding);
  const isInStack = checked.some((finding) => constructFor(finding, subjects));
  const declarations = isInStack ? await constructsBehind(result, flags, env) : [];
  const unmanagedTrees = await readUnmanaged(checked, withProtocol(env, flags), paceOf(flags));
  const plan = planAcceptance(
    { findings, subjects, isWanted, unmanagedTrees },
    new StackSource(declarations, readEditable),
  );
  if (!flags.dryRun && plan.files.length > 0) await write(plan, declarations, flags, env);

  process.stdout.write(showPlan(plan, Boolean(flags.dryRun), usesColour()));
  const isAnyLeft = plan.outcomes.some(({ left }) => left.length > 0);
  return isAnyLeft || failures.length > 0 ? EXIT.error : EXIT.inSync;
}

/** A manifest may be older than the source, and then its lines are wrong. With a base, the check has the base's values. */
async function constructsBehind(
  { basis }: CheckResult,
  flags: AcceptFlags,
  env: Environment,
): Promise<Declared[]> {
  if (basis && (flags.from ?? flags.fromCommand ?? flags.base) === undefined)
    return withOriginsFromHere(basis.declarations.subjects);
  return declaredHere("The stack's source is needed to accept its findings.", flags, env);
}

function write(
  { files, expectations }: AcceptPlan,
  before: readonly Declared[],
  flags: AcceptFlags,
  env: Environment,
): Promise<void> {
  const ifItFails = "With the edits, which --dry-run shows, the stack does not work.";
  return writeOrPutBack(files, async () =>
    verify(expectations, before, await declaredHere(ifItFails, flags, env)),
  );
}

/** What the config file's CDKTF apps declare, or else that of the working folder. */
async function declaredHere(ifItFails: string, flags: AcceptFlags, env: Environment): Promise<Declared[]> {
  const { declarations, errors } =
    configOfSources(flags) === undefined
      ? joinReads([
          { name: ".", parts: await synthesise({ env }).catch((error: unknown) => [failed(error)]) },
        ])
      : await loadSources({ ...flags, base: undefined }, env);
  // A source beside the constructs that cannot be read is the check's to report.
  if (!declarations.subjects.some(({ origin }) => origin))
    throw new UserError([ifItFails, ...errors].join(" "));
  return withOriginsFromHere(declarations.subjects);
}

/** An origin starts at the folder of its cdktf.json. */
function withOriginsFromHere(subjects: readonly Declared[]): Declared[] {
  return mapSubjects(subjects, ({ origin, scope: { folder } }) =>
    origin && folder !== undefined ? { origin: { ...origin, file: join(folder, origin.file) } } : {},
  );
}

function noteNoFinding({ entry }: Entered, flags: AcceptFlags): void {
  if (entry.status !== "unknown")
    printNote(`Nothing to accept at ${entry.address}: it has no drift that counts${inSettings(flags)}.`);
}

function inSettings({ only }: AcceptFlags): string {
  return only ? ` in ${only.join(" or ")}` : "";
}
