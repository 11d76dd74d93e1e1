import { byUrgency } from "../../model/findings";
import type { SubjectReport } from "../../model/report";
import { standsFor } from "../../model/setting-names";
import { FIELDS, isElementSetting, namesOf } from "../../resources";
import { UserError } from "../../util/errors";
import { suggest } from "../../util/text";
import type { Wanted } from "./updates";

const SETTINGS = [...namesOf(FIELDS), "appId", "type"];

export interface Entered {
  readonly entry: SubjectReport;
}

/** Reads `--only`. The name of a prop stands for all of the settings in it. */
export function wantedBy(only: readonly string[] | undefined): Wanted {
  const unknown = only?.find((name) => !SETTINGS.includes(name) && !isElementSetting(name));
  if (unknown !== undefined)
    throw new UserError(`--only "${unknown}" is not a setting. ${suggest(unknown, SETTINGS)}`);
  return (setting) => only?.some((name) => standsFor(name, setting)) ?? true;
}

/** Worst first. With `--only`, a finding counts by its settings, and so a missing or unmanaged one does not. */
export function findingsAmong<T extends Entered>(
  subjects: readonly T[],
  only: readonly string[] | undefined,
): T[] {
  const isWanted = wantedBy(only);
  return subjects
    .filter(({ entry }) => entry.severity && (!only || entry.changes.some(({ field }) => isWanted(field))))
    .sort((a, b) => byUrgency(a.entry, b.entry));
}
