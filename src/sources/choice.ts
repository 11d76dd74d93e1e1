import type { SourceReport } from "../model/report";
import { UserError } from "../util/errors";
import { suggest } from "../util/text";
import { splitChoice } from "./source-name";

/** The names of the sources that `--source` picks. A choice that picks none is a mistake. */
export function chosenSources(choices: readonly string[], sources: readonly SourceReport[]): string[] {
  const chosen = new Set(choices.flatMap((choice) => sourcesOfChoice(choice, sources)));
  return sources.map(({ name }) => name).filter((name) => chosen.has(name));
}

function sourcesOfChoice(choice: string, sources: readonly SourceReport[]): string[] {
  const { name: typed, path } = splitChoice(choice);
  const names = sources.map(({ name }) => name);
  const under = names.filter((name) => isUnder(name, typed));
  if (path !== undefined && under.length > 0 && !under.includes(typed))
    throw new UserError(
      `--source ${typed}=PATH stands in for one source, and "${typed}" has others under it. Name one, such as ${under[0]}.`,
    );
  if (under.length > 0) return under;
  // An entry whose units could not be listed may have the one that is meant.
  const unlisted = sources.find(({ name, status }) => status === "failed" && isUnder(typed, name));
  if (unlisted) return [unlisted.name];
  throw new UserError(`There is no source "${typed}". ${suggest(typed, names)}`);
}

/** A slash leads to a unit or a workspace, and a colon to one of a source's several states. */
function isUnder(name: string, parent: string): boolean {
  return name === parent || name.startsWith(`${parent}/`) || name.startsWith(`${parent}:`);
}
