import type { Declared, Expected } from "../model/declared";
import { differencesOf } from "../model/differences";
import { type Field, shownElement } from "../model/field";
import { changeKey } from "../model/findings";
import type { Change, PendingChange } from "../model/report";
import { type Difference, type RiskContext, worstFirst } from "../model/severity";
import { type Config, elementsOf, sameValue, type Settings, type Value } from "../model/subject";
import { fieldsOf } from "../resources";
import { groupBy } from "../util/collections";
import { maskChanges, maskPending } from "./sensitive";

export interface Actual extends Config {
  readonly expired?: Settings;
}

/** Every difference between two subjects, worst first. A setting that either side lacks is not compared. */
export function compare(desired: Expected, live: Actual, instance?: Settings): Change[] {
  const context = { desired: desired.settings, live: live.settings, instance };
  const sameType = desired.type === live.type;
  const changes = sameType ? [] : [typeChange(desired, live)];
  for (const field of fieldsOf(desired)) {
    const wanted = desired.settings[field.name];
    const found = live.settings[field.name];
    if (wanted === undefined || found === undefined || sameValue(wanted, found)) continue;
    if (!sameType && !field.besideConfig) continue;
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
  const all =
    field.kind === "order" ? reordering(field, wanted, found) : paired(field, differencesOf(wanted, found));
  return all.flatMap((difference) => {
    const risk = field.risk(difference, context);
    const { desired, live } = difference;
    const kind = desired === undefined ? "added" : live === undefined ? "removed" : "changed";
    const shown = {
      ...(desired !== undefined && { desired: shownElement(field, desired) }),
      ...(live !== undefined && { live: shownElement(field, live) }),
    };
    if (!risk) return [];
    const reason =
      kind === "changed" && shown.desired === shown.live
        ? `It differs in a credential, which is masked. ${risk.reason}`
        : risk.reason;
    const same = kind === "added" ? field.records?.sameAs?.(String(live)) : undefined;
    const sameAs = same === undefined || same === live ? {} : { sameAs: String(shownElement(field, same)) };
    return [{ field: name, group, kind, ...shown, ...sameAs, ...risk, reason }];
  });
}

/** A record that went and one that came under the same identity are one change. */
export function paired({ identity }: Field, differences: Difference[]): Difference[] {
  if (!identity) return differences;
  const groups = groupBy(differences, ({ desired, live }) => identity(String(desired ?? live)));
  return [...groups.values()].flatMap((group) => {
    const [gone, come] = [
      group.find(({ live }) => live === undefined),
      group.find(({ live }) => live !== undefined),
    ];
    return gone && come && group.length === 2 ? [{ ...gone, ...come }] : group;
  });
}

/** Only what runs on both sides has an order to compare. The rest is a change of its own. */
function reordering({ groupOf = () => "" }: Field, wanted: Value, found: Value): Difference[] {
  const shared = (own: Value, other: Value): Map<string, string[]> =>
    groupBy(
      elementsOf(own).filter((each) => elementsOf(other).includes(each)),
      groupOf,
    );
  const live = shared(found, wanted);
  return [...shared(wanted, found)].flatMap(([group, elements]) =>
    differencesOf(elements.join(", "), live.get(group)?.join(", ") ?? ""),
  );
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

export interface Differences {
  readonly drift: Change[];
  readonly pending: PendingChange[];
}

/**
 * Tells outside edits from code that is not applied yet. Both are measured from what was last applied;
 * a change that the code and the live app have in common is neither.
 */
export function differences(desired: Declared, live: Actual, instance?: Settings): Differences {
  const { drift, pending } = inFull(desired, live, instance);
  return {
    drift: maskChanges(drift, desired),
    pending: pending.map((change) => {
      const byHand = desired.origin !== undefined && !(change.field in (desired.deploy?.writes ?? {}));
      return maskPending(byHand ? { ...change, byHand } : change, desired);
    }),
  };
}

function inFull(desired: Declared, live: Actual, instance?: Settings): Differences {
  const edited = compare(desired, live, instance);
  if (desired.planned?.action !== "apply") return { drift: edited, pending: [] };
  const applied = { type: desired.type, settings: desired.settings };
  const coded = compare(applied, desired.planned);
  const fromCode = compare(desired.planned, live, instance);
  // Two URLs that differ only in a masked credential look alike, and yet are not in common.
  const lookAlike = fromCode.filter((change) => change.desired === change.live);
  const without = (changes: readonly Change[], others: readonly Change[]): Change[] => {
    const excluded = new Set(others.map(changeKey));
    return changes.filter(
      (change) =>
        !excluded.has(changeKey(change)) ||
        lookAlike.some(({ field, live: shown }) => field === change.field && shown === change.live),
    );
  };
  return {
    // Once both have left the applied type, only the code says what the new app should look like.
    drift:
      desired.type !== live.type && desired.planned.type === live.type ? fromCode : without(edited, coded),
    pending: without(coded, compare(applied, live)).map(
      ({ field, part, kind, desired: before, live: planned }) => ({
        field,
        part,
        kind,
        applied: before,
        planned,
      }),
    ),
  };
}
