import { differencesOf } from "../model/differences";
import { type Field, FIELDS_OF } from "../model/fields";
import type { Change } from "../model/report";
import type { Difference, RiskContext } from "../model/risk";
import { type Config, elementsOf, sameValue, type Settings, type Value } from "../model/subject";
import { worstFirst } from "../model/severity";
import { groupBy } from "../util/collections";
import { shownElement } from "./display";

export interface Expected extends Config {
  readonly openEnded?: readonly string[];
}

export interface Actual extends Config {
  readonly expired?: Settings;
}

/** Every difference between two subjects, worst first. A setting that either side lacks is not compared. */
export function compare(desired: Expected, live: Actual, instance?: Settings): Change[] {
  const context = { desired: desired.settings, live: live.settings, instance };
  const sameType = desired.type === live.type;
  const changes = sameType ? [] : [typeChange(desired, live)];
  for (const field of FIELDS_OF[desired.type]) {
    const wanted = desired.settings[field.name];
    const found = live.settings[field.name];
    if (wanted === undefined || found === undefined || sameValue(wanted, found)) continue;
    if (!sameType && field.wire !== "app") continue;
    const expired = elementsOf(live.expired?.[field.name]);
    const counts = (change: Change): boolean =>
      change.kind === "added"
        ? !desired.openEnded?.includes(field.name)
        : change.kind === "changed" || !expired.includes(String(change.desired));
    changes.push(...changesOf(field, wanted, found, context).filter(counts));
  }
  return changes.sort(worstFirst);
}

function changesOf(field: Field, wanted: Value, found: Value, context: RiskContext): Change[] {
  const { name, group } = field;
  const byMeaning = field.document?.differences(String(wanted), String(found));
  if (byMeaning)
    return byMeaning.map((difference) => ({ field: name, group, kind: "changed", ...difference }));
  return paired(field, differencesOf(wanted, found)).flatMap((difference) => {
    const risk = field.risk(difference, context);
    const { desired, live } = difference;
    const kind = desired === undefined ? "added" : live === undefined ? "removed" : "changed";
    const shown = {
      ...(desired !== undefined && { desired: shownElement(field, desired) }),
      ...(live !== undefined && { live: shownElement(field, live) }),
    };
    return risk ? [{ field: name, group, kind, ...shown, ...risk }] : [];
  });
}

/** A record that went and one that came under the same identity are one change. */
function paired({ records }: Field, differences: Difference[]): Difference[] {
  if (!records) return differences;
  const groups = groupBy(differences, ({ desired, live }) => records.identity(String(desired ?? live)));
  return [...groups.values()].flatMap((group) => {
    const [gone, come] = [
      group.find(({ live }) => live === undefined),
      group.find(({ live }) => live !== undefined),
    ];
    return gone && come && group.length === 2 ? [{ ...gone, ...come }] : group;
  });
}

function typeChange(desired: Config, live: Config): Change {
  return {
    field: "type",
    group: "other",
    kind: "changed",
    desired: desired.type,
    live: live.type,
    severity: "high",
    reason: "This is another type of app than declared, so its other settings cannot be compared.",
  };
}
