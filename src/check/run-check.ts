import { Ignorer } from "../compare/ignore";
import { expiriesOf } from "../events/expiry";
import { findEditors } from "../events/logs";
import { reportSince } from "../events/period";
import { type AlertUpdate, alertUpdate } from "../events/updates";
import { type Declarations, type Declared, isUnmanaged } from "../model/declared";
import type { Report, SubjectReport } from "../model/report";
import type { Settings } from "../model/subject";
import { fieldOf, FIELDS_OF } from "../resources";
import { joined } from "../util/collections";
import type { Instances } from "../zitadel/instances";
import { entryOf } from "./entry";
import { examineAll, type Examined } from "./examine";
import { locate, type Target } from "./locate";
import { type CheckOptions, readPlanOf, withInstances } from "./options";
import { othersOf } from "./others";
import { assemble } from "./report";
import { fold, type Folded, isAddition } from "./targets";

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
  readonly basis?: {
    readonly declarations: Declarations;
    readonly options: CheckOptions;
    readonly targets: readonly Target[];
  };
}

/** One run: every declared subject against the live one. A failure to read is in the report, never thrown. */
export async function runCheck(declarations: Declarations, options: CheckOptions): Promise<CheckResult> {
  const { stacks, strict, flags, since, cursors, sourceErrors = [], now = Date.now } = options;
  const startedAt = now();
  const chosen = chosenOf(declarations, options);
  const ignorer = new Ignorer(options.rules ?? [], new Date(startedAt));

  return withInstances(chosen, options, async (instances) => {
    const others = othersOf(declarations, options, instances, ignorer);
    const readPlan = readPlanOf(chosen, declarations, instances, options);
    const { targets, warnings } = await targetsOf(declarations, instances, options);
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
      command: options.command,
      sources: options.sources,
      chosenSources: options.chosenSources,
      entries: withOverrideNotes(subjects),
      others,
      unsearched,
      errors: sourceErrors,
      warnings: [
        ...(options.warnings ?? []),
        ...warnings,
        ...subjects.flatMap(
          ({ entry }) => entry.warnings?.map((warning) => `${entry.address}: ${warning}`) ?? [],
        ),
        ...expiriesOf(examined).map(({ address, summary }) => `${address}: ${summary}`),
      ],
      ...period,
    };
    return {
      report: assemble(parts, declarations, ignorer),
      subjects,
      update,
      basis: { declarations, options, targets },
    };
  });
}

function isChecked(declared: Declared, { stacks, chosenSources }: CheckOptions): boolean {
  const isAmong = (chosen: readonly string[] | undefined, name: string | undefined): boolean =>
    !chosen || (name !== undefined && chosen.includes(name));
  const { stack, sourceName } = declared.scope;
  return isAmong(stacks, stack) && isAmong(chosenSources, sourceName) && !isAddition(declared);
}

export function chosenOf({ subjects }: Declarations, options: CheckOptions): Declared[] {
  return subjects.filter((declared) => isChecked(declared, options));
}

/** What there is to check, each with all that the sources say about it, and where to look for it. */
export async function targetsOf(
  declarations: Declarations,
  instances: Instances,
  options: CheckOptions,
): Promise<Folded> {
  const unchecked = declarations.subjects
    .filter((declared) => !isChecked(declared, options))
    .map((declared) => ({ declared, instanceUrl: instances.urlOf(declared.scope.instance) }));
  const unreadStacks = (declarations.provisioningStacks ?? []).flatMap(({ scope, problem }) =>
    problem === undefined ? [] : { problem, instanceUrl: instances.urlOf(scope.instance) },
  );
  const located = await locate(chosenOf(declarations, options), instances);
  return fold(located, unchecked, unreadStacks, Boolean(options.sourceErrors?.length));
}

/** An app's setting can be as declared and yet moot, since the instance has one that overrides it. */
function withOverrideNotes(subjects: readonly Checked[]): SubjectReport[] {
  const settingsOf = ({ reading }: Checked): Settings =>
    reading.outcome === "found" ? reading.live.settings : {};
  const instances = new Map(
    subjects
      .filter(({ entry }) => entry.type === "instance")
      .map((each) => [each.instanceUrl, settingsOf(each)]),
  );
  return subjects.map((subject) => {
    const { declared, entry, instanceUrl } = subject;
    const instance = instances.get(instanceUrl);
    if (!instance || entry.status === "unmanaged") return entry;
    const notes = FIELDS_OF[declared.type].flatMap(({ name, overriddenBy, default: unset }) => {
      if (overriddenBy === undefined) return [];
      const [own, above] = [settingsOf(subject)[name], instance[overriddenBy]];
      const isMoot =
        above !== undefined &&
        fieldOf("instance", overriddenBy)?.overrides?.(above) &&
        ![undefined, unset, above].includes(own) &&
        !entry.changes.some(({ field }) => field === name);
      return isMoot ? `Its ${name} has no effect while the instance's ${overriddenBy} overrides it.` : [];
    });
    return notes.length > 0 ? { ...entry, notes: [...(entry.notes ?? []), ...notes] } : entry;
  });
}
