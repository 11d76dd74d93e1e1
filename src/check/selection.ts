import type { Declarations } from "../model/declared";
import type { SourceReport } from "../model/report";
import { chosenSources } from "../sources/choice";
import { failureOfSource, type LoadedSources } from "../sources/listed-source";

/** What a source that failed or is empty means for a run, which `--source` may have narrowed to other sources. */

export interface Selection {
  readonly declarations: Declarations;
  readonly chosenSources?: readonly string[];
  /** These make the check incomplete. */
  readonly errors: readonly string[];
  readonly warnings: readonly string[];
}

export function selectionOf(loaded: LoadedSources, choices: readonly string[] | undefined): Selection {
  const { declarations, errors, sources } = loaded;
  if (!choices) return { declarations, errors, warnings: emptyWarnings(sources) };

  const names = chosenSources(choices, sources);
  const chosen = sources.filter(({ name }) => names.includes(name));
  const others = sources.filter(({ name }) => !names.includes(name));
  const isOfOther = (error: string): boolean =>
    others.some(({ name }) => error.startsWith(failureOfSource(name, "")));
  const hasNothing = chosen.every(
    ({ name, status }) => status === "empty" && !declaresIn(name, declarations),
  );
  return {
    declarations: withUnseen(declarations, [
      ...errors.filter(isOfOther),
      ...emptyOnes(others).map(emptySource),
    ]),
    chosenSources: names,
    errors: hasNothing
      ? [`${names.map(emptySource).join(" ")} So nothing was checked.`]
      : errors.filter((error) => !isOfOther(error)),
    warnings: hasNothing ? [] : emptyWarnings(chosen),
  };
}

export function emptySource(name: string): string {
  return `The state of ${name} is empty or gone.`;
}

function emptyOnes(sources: readonly SourceReport[]): string[] {
  return sources.filter(({ status }) => status === "empty").map(({ name }) => name);
}

function emptyWarnings(sources: readonly SourceReport[]): string[] {
  return emptyOnes(sources).map(
    (name) =>
      `${emptySource(name)} If it was ever applied, restore it: what it had is not checked, and may show as unmanaged.`,
  );
}

function declaresIn(name: string, { subjects, toCreate }: Declarations): boolean {
  return (
    subjects.some(({ scope }) => scope.sourceName === name) ||
    toCreate.some(({ address }) => address.startsWith(`${name}:`))
  );
}

/** A source outside the run does not fail it. But it may declare anything, so nothing can be called unmanaged. */
function withUnseen(declarations: Declarations, problems: readonly string[]): Declarations {
  if (problems.length === 0) return declarations;
  const { subjects, provisioningStacks = [] } = declarations;
  const instances = new Map(subjects.map(({ scope: { instance } }) => [instance?.url, instance]));
  const unseen = [...instances.values()].map((instance) => ({
    scope: { instance },
    problem: problems.join(" "),
  }));
  return { ...declarations, provisioningStacks: [...provisioningStacks, ...unseen] };
}
