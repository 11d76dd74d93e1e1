import type { Checked, CheckResult } from "../../check/run-check";
import { isUnmanaged, type PartResource } from "../../model/declared";
import { byUrgency, subjectsOf } from "../../model/findings";
import type { SubjectReport } from "../../model/report";
import { standsFor } from "../../model/setting-names";
import { FIELDS, isElementSetting, namesOf } from "../../resources";
import { UserError } from "../../util/errors";
import { suggest } from "../../util/text";
import type { Wanted } from "./updates";

const MOST_ADDRESSES_LISTED = 10;

const SETTINGS = [...namesOf(FIELDS), "appId", "type"];

export interface Entered {
  readonly entry: SubjectReport;
}

/** What was checked, and the other resources of a plan, of which only the report knows. */
export function allSubjectsOf({ subjects, report }: CheckResult): (Checked | Entered)[] {
  return [
    ...subjects,
    ...subjectsOf(report).flatMap((entry) => (entry.type === "resource" ? { entry } : [])),
  ];
}

/** Reads `--only`. The name of a prop stands for all of the settings in it. */
export function wantedBy(only: readonly string[] | undefined): Wanted {
  const unknown = only?.find((name) => !SETTINGS.includes(name) && !isElementSetting(name));
  if (unknown !== undefined)
    throw new UserError(`--only "${unknown}" is not a setting. ${suggest(unknown, SETTINGS)}`);
  return (setting) => only?.some((name) => standsFor(name, setting)) ?? true;
}

/** The subjects at these addresses. An address that names none throws, so that a typing error changes nothing. */
export function subjectsAt<T extends Entered>(addresses: readonly string[], subjects: readonly T[]): T[] {
  const unknown = addresses.find((address) => !subjects.some(({ entry }) => entry.address === address));
  if (unknown === undefined) return subjects.filter(({ entry }) => addresses.includes(entry.address));
  const owner = subjects.find((subject) => partsOf(subject).some(({ address }) => address === unknown));
  if (owner)
    throw new UserError(`${unknown} is reported as a part of ${owner.entry.address}. Give that address.`);
  const findings = findingsAmong(subjects, undefined).map(({ entry }) => entry.address);
  const hint = findings.length > 0 ? suggest(unknown, findings) : "The check has no finding.";
  const isTooLong = findings.length > MOST_ADDRESSES_LISTED && !hint.startsWith("Did you mean");
  throw new UserError(
    `Nothing that was checked has the address "${unknown}". ${isTooLong ? "See the addresses with: zitadel-drift check" : hint}`,
  );
}

function partsOf({ declared }: Entered & Partial<Checked>): readonly PartResource[] {
  return (declared && !isUnmanaged(declared) && declared.deploy?.parts) || [];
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
