import { Claims } from "../diff/claims";
import { Ignorer } from "../diff/ignore";
import type { Declarations, Declared } from "../model/declared";
import type { IgnoreRule } from "../model/ignore-rule";
import type { ReadMode, Report, SubjectReport } from "../model/report";
import { REREAD_PAUSES_MS } from "../read/app-history";
import { locate, type Target } from "../read/locate";
import { servedMetadata } from "../read/served-metadata";
import { cached, groupBy } from "../util/collections";
import { type Environment, isSwitchedOff } from "../util/environment";
import { DEFAULT_PACE, Instances } from "../zitadel/instances";
import type { Pace } from "../zitadel/retrier";
import { assemble } from "./assemble";
import { entryOf } from "./entry";
import { examine, type Examined, type Method, search, type Searched } from "./examine";
import { fold, isAddition } from "./targets";

/** Above this many apps, a sweep is the default. */
const MOST_APPS_READ_SINGLY = 100;

export interface CheckOptions {
  readonly env: Environment;
  /** Only these stacks are checked. The others still count as declaring what they declare. */
  readonly stacks?: readonly string[];
  readonly read?: ReadMode;
  readonly rules?: readonly IgnoreRule[];
  readonly strict?: boolean;
  readonly fetchMetadata?: boolean;
  /** Sources that could not be read. With what they declare not known, nothing can be called unmanaged. */
  readonly sourceErrors?: readonly string[];
  readonly pace?: Partial<Pace>;
  readonly rereadPauses?: readonly number[];
  readonly signal?: AbortSignal;
  readonly onProgress?: (done: number, total: number) => void;
}

/** A subject with both of its sides in full, and its entry in the report. */
export interface Checked extends Examined {
  readonly entry: SubjectReport;
}

export interface CheckResult {
  readonly report: Report;
  readonly subjects: readonly Checked[];
}

/** One run: every declared subject against the live one. A failure to read is in the report, never thrown. */
export async function runCheck(declarations: Declarations, options: CheckOptions): Promise<CheckResult> {
  const { stacks, strict, sourceErrors = [] } = options;
  const startedAt = new Date();
  const isChosen = ({ scope: { stack } }: Declared): boolean =>
    !stacks || (stack !== undefined && stacks.includes(stack));
  const isChecked = (declared: Declared): boolean => isChosen(declared) && !isAddition(declared);
  const chosen = declarations.subjects.filter(isChecked);
  const ignorer = new Ignorer(options.rules ?? [], startedAt);

  return withInstances(chosen, options, async (instances) => {
    const method = methodOf(chosen, declarations, instances, options);
    const bystanders = declarations.subjects
      .filter((declared) => !isChecked(declared))
      .map((declared) => ({ declared, instanceUrl: instances.urlOf(declared.scope.instance) }));

    const located = await locate(chosen, instances);
    const { targets, warnings } = fold(located, bystanders, sourceErrors.length > 0);
    const { examined, searches } = await examineAll(targets, method, options);
    const subjects = examined.map((subject) => ({ ...subject, entry: entryOf(subject, ignorer) }));

    const parts = {
      checkedAt: startedAt.toISOString(),
      read: method.mode,
      stacks,
      strict,
      entries: subjects.map(({ entry }) => entry),
      unsearched: searches.flatMap(({ unsearched }) => unsearched ?? []),
      errors: sourceErrors,
      warnings,
    };
    return { report: assemble(parts, declarations, ignorer), subjects };
  });
}

async function withInstances<T>(
  chosen: readonly Declared[],
  { env, pace = {}, signal }: CheckOptions,
  work: (instances: Instances) => Promise<T>,
): Promise<T> {
  const instances = new Instances(env, pace, [...new Set(chosen.map(({ scope }) => scope.instance))]);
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

function methodOf(
  chosen: readonly Declared[],
  { subjects }: Declarations,
  instances: Instances,
  options: CheckOptions,
): Method {
  const byInstance = groupBy(subjects, ({ scope }) => instances.urlOf(scope.instance));
  const claims = new Map<string | undefined, Claims>();
  const apps = chosen.filter(({ project }) => project).length;
  return {
    mode: options.read ?? (apps > MOST_APPS_READ_SINGLY ? "sweep" : "each"),
    pauses: options.rereadPauses ?? REREAD_PAUSES_MS,
    claimsAt: (url) => cached(claims, url, () => new Claims(byInstance.get(url) ?? [])),
  };
}

/** Subjects are examined side by side, and each owner is searched once it is. */
async function examineAll(
  targets: readonly Target[],
  method: Method,
  options: CheckOptions,
): Promise<{ examined: Examined[]; searches: Searched[] }> {
  const fetches = options.fetchMetadata ?? !isSwitchedOff(options.env, "ZITADEL_DRIFT_FETCH_METADATA");
  const withServedXml = servedMetadata(
    fetches ? (options.pace?.timeoutMs ?? DEFAULT_PACE.timeoutMs) : undefined,
  );
  const searches: Searched[] = [];
  let done = 0;
  const results = targets.map(async (target): Promise<Examined[]> => {
    const subject = await examine({ ...target, declared: await withServedXml(target.declared) }, method);
    options.onProgress?.(++done, targets.length);
    if (!target.declared.owned) return [subject];
    const searched = await search(target, method);
    searches.push(searched);
    const { verdict } = subject;
    const notCompared = searched.gap ? [...(verdict.notCompared ?? []), searched.gap] : verdict.notCompared;
    return [{ ...subject, verdict: { ...verdict, notCompared } }, ...searched.strays];
  });
  const examined = (await Promise.all(results)).flat();
  return { examined, searches };
}
