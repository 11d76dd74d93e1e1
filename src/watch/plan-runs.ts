import type { CheckResult } from "../check/checked";
import { sourcesToPlan } from "../check/plans";
import { findingsOf } from "../model/findings";
import type { Parts } from "../sources/declarations";
import type { SourceRead } from "../sources/listed-source";
import { differenceKey, partsOfFinding } from "./hold";
import type { ReadToStart } from "./input";
import type { WatchedSources } from "./sources";

/** When `watch` runs a `planCommand`: once for each value that a state has taken, and again in each round. */
export interface Plans {
  /** The keys of the taken values that have been asked about since the last round. */
  readonly asked: ReadonlySet<string>;
  /** The names of sources. */
  readonly wanted: readonly string[];
  readonly running: readonly string[];
  /** What has come in, until the next read of ZITADEL takes it along. */
  readonly read: readonly SourceRead[];
}

export const NO_PLANS: Plans = { asked: new Set(), wanted: [], running: [], read: [] };

export function wantPlans(
  plans: Plans,
  result: CheckResult,
  sources: WatchedSources,
  isRound: boolean,
): Plans {
  const taken = findingsOf(result.report)
    .flatMap(partsOfFinding)
    .filter(({ finding, change = finding }) => change.takenByState);
  const asked = new Set(taken.map(differenceKey));
  const isNew = [...asked].some((key) => isRound || !plans.asked.has(key));
  const names = isNew ? sourcesToPlan(result).filter((name) => sources.byName.get(name)?.hasPlan) : [];
  // One that is running answers for a round too, or a slow plan would run without a pause.
  const wanted = names.filter((name) => !isRound || !plans.running.includes(name));
  return { ...plans, asked, wanted: [...new Set([...plans.wanted, ...wanted])] };
}

export function startPlans(plans: Plans): { plans: Plans; reads: ReadToStart[] } {
  const names = plans.wanted.filter((name) => !plans.running.includes(name));
  return {
    plans: {
      ...plans,
      wanted: plans.wanted.filter((name) => !names.includes(name)),
      running: [...plans.running, ...names],
    },
    reads: names.map((name) => ({ kind: "plan", name })),
  };
}

export function withPlan(plans: Plans, name: string, parts: Parts): Plans {
  return {
    ...plans,
    running: plans.running.filter((each) => each !== name),
    read: [...plans.read, { name, parts }],
  };
}

export function awaitsPlan({ wanted, running, read }: Plans): boolean {
  return wanted.length + running.length + read.length > 0;
}
