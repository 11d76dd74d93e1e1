import deepDiff from "deep-diff";
import type { Value } from "./subject";
import type { Difference } from "./severity";

/** What sets two values apart: one difference for a single value, and one for each element of a set. */
export function differencesOf(desired: Value, live: Value): Difference[] {
  const differences = deepDiff.diff<unknown>(keyed(desired), keyed(live)) ?? [];
  return differences.map(
    (difference) =>
      ({
        ...("lhs" in difference && { desired: difference.lhs }),
        ...("rhs" in difference && { live: difference.rhs }),
      }) as Difference,
  );
}

/** deep-diff sees sets only as keyed objects. The prefix keeps an element such as `__proto__` an own key. */
function keyed(value: Value): Record<string, string | boolean> {
  if (typeof value !== "object") return { value };
  return Object.fromEntries(value.map((element) => [`=${element}`, element]));
}
