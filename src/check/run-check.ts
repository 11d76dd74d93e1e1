import { Ignorer } from "../compare/ignore";
import { findEditors } from "../events/logs";
import { reportSince } from "../events/period";
import { type AlertUpdate, alertUpdate } from "../events/updates";
import { type Declarations, type Declared, isUnmanaged } from "../model/declared";
import type { Report, SubjectReport } from "../model/report";
import { joined } from "../util/collections";
import { entryOf } from "./entry";
import { examineAll, type Examined } from "./examine";
import { locate } from "./locate";
import { type CheckOptions, readPlanOf, withInstances } from "./options";
import { assemble } from "./report";
import { fold, isAddition } from "./targets";

/** A subject with both of its sides in full, and its entry in the report. */
export interface Checked extends Examined {
  readonly entry: SubjectReport;
}

export interface CheckedDeclared extends Checked {
  readonly declared: Declared;
}

export function isDeclared(subject: Checked): subject is CheckedDeclared {
  return !isUnmanaged(subject.declared);
}

export interface CheckResult {
  readonly report: Report;
  readonly subjects: readonly Checked[];
  readonly update?: AlertUpdate;
  /** What the run went by, so that a part of it can be checked again without reading the sources. */
  readonly basis?: { readonly declarations: Declarations; readonly options: CheckOptions };
}

/** One run: every declared subject against the live one. A failure to read is in the report, never thrown. */
export async function runCheck(declarations: Declarations, options: CheckOptions): Promise<CheckResult> {
  const { stacks, strict, flags, since, cursors, sourceErrors = [], now = Date.now } = options;
  const startedAt = now();
  const isChosen = ({ scope: { stack } }: Declared): boolean =>
    !stacks || (stack !== undefined && stacks.includes(stack));
  const isChecked = (declared: Declared): boolean => isChosen(declared) && !isAddition(declared);
  const chosen = declarations.subjects.filter(isChecked);
  const ignorer = new Ignorer(options.rules ?? [], new Date(startedAt));

  return withInstances(chosen, options, async (instances) => {
    const readPlan = readPlanOf(chosen, declarations, instances, options);
    const unchecked = declarations.subjects
      .filter((declared) => !isChecked(declared))
      .map((declared) => ({ declared, instanceUrl: instances.urlOf(declared.scope.instance) }));

    const located = await locate(chosen, instances);
    const { targets, warnings } = fold(located, unchecked, sourceErrors.length > 0);
    const { examined, searches } = await examineAll(targets, readPlan, options);
    const { attributed, instancesEvents } = await findEditors(examined, options, startedAt);
    const subjects = attributed.map((subject) => joined(subject, { entry: entryOf(subject, ignorer) }));

    const unsearched = searches.flatMap((searched) => searched.unsearched ?? []);
    const isWhole =
      sourceErrors.length === 0 &&
      unsearched.length === 0 &&
      examined.every(({ verdict }) => verdict.status !== "unknown");
    const run = { ignorer, claimsAt: readPlan.claimsAt, startedAt, isWhole };
    const period = since && (await reportSince(instancesEvents, since, run));
    const update = cursors && (await alertUpdate(instancesEvents, cursors, run));

    const parts = {
      checkedAt: new Date(startedAt).toISOString(),
      read: readPlan.mode,
      stacks,
      strict,
      flags,
      entries: subjects.map(({ entry }) => entry),
      unsearched,
      errors: sourceErrors,
      warnings,
      ...period,
    };
    return {
      report: assemble(parts, declarations, ignorer),
      subjects,
      update,
      basis: { declarations, options },
    };
  });
}
