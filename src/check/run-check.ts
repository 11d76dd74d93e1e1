import { Ignorer } from "../diff/ignore";
import type { Declarations, Declared } from "../model/declared";
import type { News } from "../model/news";
import type { Report, SubjectReport } from "../model/report";
import { locate, type Target } from "../read/locate";
import { servedMetadata } from "../read/served-metadata";
import { isSwitchedOff } from "../util/environment";
import { DEFAULT_PACE } from "../zitadel/instances";
import { assemble } from "./assemble";
import { entryOf } from "./entry";
import { examine, type Examined, type Method, search, type Searched, withGaps } from "./examine";
import { type CheckOptions, methodOf, withInstances } from "./method";
import { tellNews } from "./past/news";
import { recall } from "./past/recall";
import { tellSince } from "./past/since";
import { fold, isAddition } from "./targets";

/** A subject with both of its sides in full, and its entry in the report. */
export interface Checked extends Examined {
  readonly entry: SubjectReport;
}

export interface CheckResult {
  readonly report: Report;
  readonly subjects: readonly Checked[];
  readonly news?: News;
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
    const method = methodOf(chosen, declarations, instances, options);
    const bystanders = declarations.subjects
      .filter((declared) => !isChecked(declared))
      .map((declared) => ({ declared, instanceUrl: instances.urlOf(declared.scope.instance) }));

    const located = await locate(chosen, instances);
    const { targets, warnings } = fold(located, bystanders, sourceErrors.length > 0);
    const { examined, searches } = await examineAll(targets, method, options);
    const { recalled, recollections } = await recall(examined, options, startedAt);
    const subjects = recalled.map((subject) => ({ ...subject, entry: entryOf(subject, ignorer) }));

    const unsearched = searches.flatMap((searched) => searched.unsearched ?? []);
    const isWhole =
      sourceErrors.length === 0 &&
      unsearched.length === 0 &&
      examined.every(({ verdict }) => verdict.status !== "unknown");
    const telling = { ignorer, claimsAt: method.claimsAt, startedAt, isWhole };
    const period = since && (await tellSince(recollections, since, telling));
    const news = cursors && (await tellNews(recollections, cursors, telling));

    const parts = {
      checkedAt: new Date(startedAt).toISOString(),
      read: method.mode,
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
      news,
      basis: { declarations, options },
    };
  });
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
    return [withGaps(subject, searched.gap ? [searched.gap] : []), ...searched.strays];
  });
  const examined = (await Promise.all(results)).flat();
  return { examined, searches };
}
