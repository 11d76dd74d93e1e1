import type { AppConfig, DesiredApp } from "../model/app";
import type { Change, PendingChange } from "../model/report";
import { compare } from "./compare";

export interface Differences {
  readonly drift: Change[];
  readonly pending: PendingChange[];
}

/**
 * Tells outside edits from code that is not applied yet. Both are measured from what was last applied;
 * a change that the code and the live app have in common is neither.
 */
export function differences(desired: DesiredApp, live: AppConfig): Differences {
  const edited = compare(desired, live);
  if (typeof desired.planned !== "object") return { drift: edited, pending: [] };
  const coded = compare(desired, desired.planned);
  return {
    // Once both have left the applied type, only the code says what the new app should look like.
    drift:
      desired.type !== live.type && desired.planned.type === live.type
        ? compare(desired.planned, live)
        : without(edited, coded),
    pending: without(coded, edited).map(({ field, part, kind, desired: applied, live: planned }) => ({
      field,
      part,
      kind,
      applied,
      planned,
    })),
  };
}

function without(changes: readonly Change[], others: readonly Change[]): Change[] {
  const keyOf = ({ field, part, desired, live }: Change): string =>
    JSON.stringify([field, part, desired, live]);
  const excluded = new Set(others.map(keyOf));
  return changes.filter((change) => !excluded.has(keyOf(change)));
}
