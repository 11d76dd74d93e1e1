import { Claims } from "../compare/claims";
import type { SeenSubject } from "../model/base";
import type { Cursors } from "../model/cursor";
import type { Declarations, Declared, IgnoreRule, Scope } from "../model/declared";
import type { Identity, ReadMode, SourceReport } from "../model/report";
import type { SourceRead } from "../sources/listed-source";
import { cached, groupBy } from "../util/collections";
import type { Environment } from "../util/environment";
import { Instances } from "../zitadel/instances";
import type { Pace } from "../zitadel/retrier";
import { REREAD_PAUSES_MS } from "./read";

/** How a run reads: what it is told, and what follows from that. */

/** Above this many apps, a sweep is the default. */
const MOST_APPS_READ_SINGLY = 100;

export const DEFAULT_DEPLOY_GRACE_MS = 10 * 60_000;

export interface CheckInputs {
  readonly env: Environment;
  /** Only these stacks are checked. The others still count as declaring what they declare. */
  readonly stacks?: readonly string[];
  /** Only the subjects of these sources are checked. The others still count as declaring what they declare. */
  readonly chosenSources?: readonly string[];
  readonly sources?: readonly SourceReport[];
  readonly read?: ReadMode;
  readonly rules?: readonly IgnoreRule[];
  readonly strict?: boolean;
  /** Whether a plan's other resources are subjects too. */
  readonly allResources?: boolean;
  readonly fetchMetadata?: boolean;
  /** Sources that could not be read. With what they declare not known, nothing can be called unmanaged. */
  readonly sourceErrors?: readonly string[];
  /** About the sources. They go into the report. */
  readonly warnings?: readonly string[];
  /** For the commands that the report suggests. */
  readonly flags?: readonly string[];
  readonly command?: readonly string[];
  /** The start of a period to report on. */
  readonly since?: Date;
  /** The IDs of edits in that period that are no deploys, whoever made them. */
  readonly edits?: readonly string[];
  /** How far alerting has read the events. With them, the conclusion has `news`. */
  readonly cursors?: Cursors;
  /** What alerting last saw, which is the base. */
  readonly lastSeen?: readonly SeenSubject[];
  /** How long a change of the code counts as pending under alerting. */
  readonly graceMs?: number;
  /** The name of the source that a declaration comes from. */
  readonly sourceOf?: (scope: Scope) => string | undefined;
  /** What the `planCommand` of some sources has shown, by their names. */
  readonly plans?: ReadonlyMap<string, Declarations>;
  /** Runs the `planCommand` of each of these sources that has one. */
  readonly readPlans?: (sources: readonly string[]) => Promise<SourceRead[]>;
  readonly now?: () => number;
  readonly pace?: Partial<Pace>;
  readonly rereadPauses?: readonly number[];
  readonly signal?: AbortSignal;
  readonly onProgress?: (counts: Counts) => void;
}

export function sourceOfScope({ sourceName, source }: Scope): string | undefined {
  return sourceName ?? source;
}

/** Whether `--stack` and `--source` leave a subject in the run. */
export function isChosen(
  { stack, source }: Pick<Identity, "stack" | "source">,
  { stacks, chosenSources }: Pick<CheckInputs, "stacks" | "chosenSources">,
): boolean {
  const isAmong = (chosen: readonly string[] | undefined, name: string | undefined): boolean =>
    !chosen || (name !== undefined && chosen.includes(name));
  return isAmong(stacks, stack) && isAmong(chosenSources, source);
}

/** How far a run has come. Each call gives the counts that have moved. */
export interface Counts {
  readonly done?: number;
  readonly total?: number;
  /** These go on while subjects wait for each other, and while editors are looked for. */
  readonly requests?: number;
}

export async function withInstances<T>(
  chosen: readonly Declared[],
  { env, pace = {}, signal, onProgress }: CheckInputs,
  work: (instances: Instances) => Promise<T>,
): Promise<T> {
  let requests = 0;
  const onRequest = (): void => onProgress?.({ requests: ++requests });
  const instances = new Instances(env, { ...pace, onRequest }, [
    ...new Set(chosen.map(({ scope }) => scope.instance)),
  ]);
  const stop = (): void => instances.close();
  signal?.throwIfAborted();
  signal?.addEventListener("abort", stop);
  try {
    return await work(instances);
  } finally {
    signal?.removeEventListener("abort", stop);
    stop();
  }
}

export function readPlanOf(
  chosen: readonly Declared[],
  { subjects }: Declarations,
  instances: Instances,
  options: CheckInputs,
): ReadPlan {
  const byInstance = groupBy(subjects, ({ scope }) => instances.urlOf(scope.instance));
  const claims = new Map<string | undefined, Claims>();
  const apps = chosen.filter(({ project }) => project).length;
  return {
    mode: options.read ?? (apps > MOST_APPS_READ_SINGLY ? "sweep" : "each"),
    looksBack: (options.since ?? options.cursors) !== undefined,
    pauses: options.rereadPauses ?? REREAD_PAUSES_MS,
    claimsAt: (url) => cached(claims, url, () => new Claims(byInstance.get(url) ?? [])),
  };
}

export interface ReadPlan {
  readonly mode: ReadMode;
  /** Whether events may yet make a finding of a subject that agrees with its state. */
  readonly looksBack: boolean;
  readonly pauses: readonly number[];
  readonly claimsAt: (instanceUrl: string | undefined) => Claims;
}
