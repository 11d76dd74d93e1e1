import { hasValue, sideKey, valuesBetween } from "../compare/edited-values";
import type { EditedValue } from "../model/base";
import type { Timeline } from "../model/edits";
import type { LoggedEvent } from "../model/event";
import type { LastChange } from "../model/report";
import { sameValue, type SubjectType } from "../model/subject";
import { meaningOf } from "../resources";

export interface Following {
  /** Whether an event has yet to be followed. */
  isNew(event: LoggedEvent): boolean;
  /** Whether an edit moves the base, as a deploy does. */
  isLegitimate(value: EditedValue): boolean;
  /** Whether an event shows that the code has a value which an earlier edit set. */
  confirms?(event: LoggedEvent, value: EditedValue): boolean;
}

/**
 * The values that edits have moved away from the base, starting from those in `remembered`. A value stays in the
 * list when it is put back, since a state may have copied it meanwhile. Putting it back adds none.
 */
export function followValues(
  type: SubjectType,
  { start, moments }: Timeline,
  remembered: readonly EditedValue[],
  { isNew, isLegitimate, confirms }: Following,
): EditedValue[] {
  const values = new Map(remembered.map((value) => [sideKey(type, value), value]));
  // The source lacked each remembered value at the last check, so even a deployer's has not moved the base.
  const undeclared = new Set(remembered);

  const follow = (step: EditedValue, madeBy: LastChange): void => {
    const replaced = values.get(sideKey(type, step, "before"));
    const before =
      replaced && (undeclared.has(replaced) || !isLegitimate(replaced)) ? replaced.before : step.before;
    const key = sideKey(type, step);
    const known = values.get(key);
    if (sameValue(before, step.after)) values.delete(key);
    else if (known?.madeBy?.id !== madeBy.id) {
      const wasToldWithoutEditor = known?.isTold && !known.madeBy && known.overAt === undefined;
      values.set(key, { ...step, before, madeBy, isTold: wasToldWithoutEditor || undefined });
    }
  };

  let previous = start;
  for (const { event, settings = {} } of moments) {
    if (isNew(event) && !event.isUnlogged && meaningOf(event)?.effect === undefined) {
      for (const step of valuesBetween(type, previous, settings)) follow(step, event.edit);
      for (const [key, value] of confirms ? values : []) {
        const isKept = hasValue(type, previous, value) && hasValue(type, settings, value);
        if (isKept && confirms?.(event, value)) values.delete(key);
      }
    }
    previous = settings;
  }
  return [...values.values()];
}
