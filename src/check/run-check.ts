import { Ignorer } from "../diff/ignore";
import type { Declarations, Declared } from "../model/declared";
import type { News } from "../model/news";
import type { Report, SubjectReport } from "../model/report";
import { locate } from "../read/locate";
import { joined } from "../util/collections";
import { assemble } from "./assemble";
import { entryOf } from "./entry";
import type { Examined } from "./examine";
import { examineAll } from "./examine-all";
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
    const subjects = recalled.map((subject) => joined(subject, { entry: entryOf(subject, ignorer) }));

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
