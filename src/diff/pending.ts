import type { Declared } from "../model/declared";
import { changeKey } from "../model/findings";
import type { Settings } from "../model/subject";
import type { Change, PendingChange } from "../model/report";
import { type Actual, compare } from "./compare";
import { withheldChanges, withheldPending } from "./withhold";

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
    drift: withheldChanges(drift, desired),
    pending: pending.map((change) => withheldPending(change, desired)),
  };
}

function inFull(desired: Declared, live: Actual, instance?: Settings): Differences {
  const edited = compare(desired, live, instance);
  if (typeof desired.planned !== "object") return { drift: edited, pending: [] };
  const applied = { type: desired.type, settings: desired.settings };
  const coded = compare(applied, desired.planned);
  return {
    // Once both have left the applied type, only the code says what the new app should look like.
    drift:
      desired.type !== live.type && desired.planned.type === live.type
        ? compare(desired.planned, live, instance)
        : without(edited, coded),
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

function without(changes: readonly Change[], others: readonly Change[]): Change[] {
  const excluded = new Set(others.map(changeKey));
  return changes.filter((change) => !excluded.has(changeKey(change)));
}
