/** The half of a run that talks to ZITADEL. `conclude` is the other half. */

import { addressKey, type Examined } from "../compare/examined";
import { needsEditors } from "../events/attribution";
import { type InstanceEvents, readEventLogs } from "../events/logs";
import type { Declarations, Declared, InstanceRef } from "../model/declared";
import type { ReadMode } from "../model/report";
import { groupBy } from "../util/collections";
import { attempt } from "../util/errors";
import type { Instances } from "../zitadel/instances";
import { withLiveBase } from "./base";
import type { Basis } from "./checked";
import { examineAll, type ExaminedTargets } from "./examine";
import { examineAgain } from "./examine-again";
import { type Focus, narrow } from "./focus";
import { locate } from "./locate";
import { type CheckInputs, isChosen, type ReadPlan, readPlanOf, withInstances } from "./options";
import { demandPlan } from "./others";
import { questioner } from "./questions";
import { fold, type Folded, isAddition } from "./targets";

/** All that one run has read. */
export interface Readings extends ExaminedTargets {
  /** By our clock, in milliseconds. */
  readonly startedAt: number;
  readonly mode: ReadMode;
  readonly basis: Basis;
  readonly instances: readonly InstanceEvents[];
  readonly claimsAt: ReadPlan["claimsAt"];
  readonly urlOf: (instance: InstanceRef | undefined) => string | undefined;
}

/** Reads every declared subject, or with `focus` only those that may have changed. Then it reads their events. */
export async function readSubjects(
  given: Declarations,
  options: CheckInputs,
  focus?: Focus,
): Promise<Readings> {
  const startedAt = (options.now ?? Date.now)();
  const known = focus?.earlier.basis.given === given ? focus.earlier.basis : undefined;
  const declarations = known?.declarations ?? (await withLiveBase(given, options));
  const chosen = declarations.subjects.filter((declared) => isChecked(declared, options));
  demandPlan(declarations, options);

  return withInstances(chosen, options, async (instances) => {
    const readPlan = readPlanOf(
      chosen,
      declarations,
      instances,
      focus ? { ...options, read: "each" } : options,
    );
    const basis = known ?? {
      given,
      declarations,
      ...(await targetsOf(chosen, declarations, instances, options)),
    };
    const examined = focus
      ? await examineAgain(narrow(basis.targets, focus), focus.earlier.subjects, instances, readPlan, options)
      : await examineAll(basis.targets, readPlan, options);
    const kept =
      focus?.earlier.subjects.filter((subject) => !examined.replaced?.has(addressKey(subject))) ?? [];
    return {
      ...examined,
      startedAt,
      mode: readPlan.mode,
      basis,
      instances: await readInstanceEvents(examined.subjects, kept, options, startedAt),
      claimsAt: readPlan.claimsAt,
      urlOf: (instance) => instances.urlOf(instance),
    };
  });
}

function isChecked(declared: Declared, options: CheckInputs): boolean {
  const { stack, sourceName } = declared.scope;
  return isChosen({ stack, source: sourceName }, options) && !isAddition(declared);
}

/** What there is to check, each with all that the sources say about it, and where to look for it. */
async function targetsOf(
  chosen: readonly Declared[],
  declarations: Declarations,
  instances: Instances,
  options: CheckInputs,
): Promise<Folded> {
  const unchecked = declarations.subjects
    .filter((declared) => !isChecked(declared, options))
    .map((declared) => ({ declared, instanceUrl: instances.urlOf(declared.scope.instance) }));
  const unreadStacks = (declarations.provisioningStacks ?? []).flatMap(({ scope, problem }) =>
    problem === undefined ? [] : { problem, instanceUrl: instances.urlOf(scope.instance) },
  );
  return fold(
    await locate(chosen, instances),
    unchecked,
    unreadStacks,
    Boolean(options.sourceErrors?.length),
  );
}

/** A clean check that asks about no period reads nothing here. `kept` are the subjects that a recheck left alone. */
async function readInstanceEvents(
  examined: readonly Examined[],
  kept: readonly Examined[],
  options: CheckInputs,
  startedAt: number,
): Promise<InstanceEvents[]> {
  const ask = questioner([...examined, ...kept], options, startedAt);
  const byReader = groupBy(examined, ({ place }) => (place.outcome === "located" ? place.reader : undefined));
  const reads = [...byReader].map(async ([reader, subjects]): Promise<InstanceEvents[]> => {
    if (!reader) return [];
    const url = reader.client.publicUrl;
    const key = cursorKey(url, subjects[0]?.declared.scope.instance, options);
    const question = ask(url, key, subjects);
    if (
      question.from === undefined &&
      !subjects.some((each) => needsEditors(each) || question.needsLog?.(each))
    )
      return [];
    return [{ url, key, subjects, eventLogs: await attempt(readEventLogs(reader, subjects, question)) }];
  });
  return (await Promise.all(reads)).flat();
}

/** Runs with other stacks, sources or credentials see other subjects, so each has a cursor of its own. */
export function cursorKey(
  url: string,
  instance: InstanceRef | undefined,
  { stacks, chosenSources }: CheckInputs,
): string {
  return JSON.stringify([
    url,
    instance,
    stacks?.toSorted(),
    ...(chosenSources ? [chosenSources.toSorted()] : []),
  ]);
}
