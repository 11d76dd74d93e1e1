/** A source's `planCommand` is run only to learn whether the code has a value that the state took. */

import type { Declarations } from "../model/declared";
import { findingsOf, idOf, isTakenByState } from "../model/findings";
import { joinReads, type SourceRead } from "../sources/listed-source";
import type { CheckResult } from "./checked";

/** The sources that declare a subject with such a value. */
export function sourcesToPlan({ report, basis }: CheckResult): string[] {
  const taken = findingsOf(report).filter(isTakenByState);
  const mentioning = (basis?.declarations.subjects ?? []).filter(({ type, id, deploy }) =>
    taken.some((finding) => deploy && finding.type === type && idOf(finding) === (id ?? "")),
  );
  const names = [...taken.map(({ source }) => source), ...mentioning.map(({ scope }) => scope.sourceName)];
  return [...new Set(names.filter((name) => name !== undefined))];
}

/** The plans that could be read, by source, and a warning for each of the others. */
export function plansOf(reads: readonly SourceRead[]): {
  plans: Map<string, Declarations>;
  errors: string[];
} {
  const loaded = reads.map((read) => ({ name: read.name, ...joinReads([read]) }));
  return {
    plans: new Map(
      loaded.flatMap(({ name, declarations, errors }) => (errors.length > 0 ? [] : [[name, declarations]])),
    ),
    errors: loaded.flatMap(({ errors }) =>
      errors.map(
        (error) => `The planCommand failed, so what the state has taken still counts as drift. ${error}`,
      ),
    ),
  };
}
