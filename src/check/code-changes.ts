/** Under `watch` and `check --alert`, the base of a construct is the code that they last saw. */

import { isFromState } from "../compare/edited-values";
import type { Examined } from "../compare/examined";
import { isUnjudged } from "../events/cursor";
import { eventsTouching } from "../events/edits";
import type { EditedValue } from "../model/base";
import { type Declared, isUnmanaged } from "../model/declared";
import { meaningOf } from "../resources";
import { digest } from "../util/text";
import type { Evidence } from "./evidence";

/** Undefined for a subject that is no construct, or that has a base of its own from `--base`. */
export function codeDigest(declared: Declared): string | undefined {
  const { deploy, implied, planned, settings, name } = declared;
  if (implied || planned || deploy?.resourceType !== undefined) return undefined;
  return digest([
    name,
    Object.entries(settings)
      .filter(([setting]) => !isFromState(declared, setting))
      .sort(),
  ]);
}

/** Whether a difference that is new, and that no followed edit made, comes from a change of the code. */
export function isCodeChange(
  { setting }: EditedValue,
  subject: Examined,
  code: string | undefined,
  { lastSeen, cursor, sourceOf }: Evidence,
): boolean {
  const { ownEdits, declared } = subject;
  if (!ownEdits || code === undefined || isUnmanaged(declared) || isFromState(declared, setting))
    return false;
  const seen = lastSeen?.of(subject);
  if (!lastSeen?.knows(sourceOf(declared.scope)) || seen?.code === code || seen?.declaredBy === "nothing")
    return false;
  const isFollowed = ownEdits.replayed?.[setting] !== undefined;
  const recent = isFollowed
    ? ownEdits.events.filter((event) => meaningOf(event)?.effect === "creates")
    : eventsTouching(ownEdits, { field: setting });
  return !recent.some((event) => isUnjudged(cursor, event));
}

/** When the code came to declare a missing subject, or ceased to declare an unmanaged one. Else undefined. */
export function wholeCodeChange(
  subject: Examined,
  code: string | undefined,
  { lastSeen, cursor, now, sourceOf }: Evidence,
): number | undefined {
  const { declared, verdict, ownEdits } = subject;
  if (
    !lastSeen?.knows(sourceOf(declared.scope)) ||
    (verdict.status !== "missing" && verdict.status !== "unmanaged")
  )
    return undefined;
  const seen = lastSeen.of(subject);
  const isDrifted = seen?.edited?.some(({ isTold, overAt }) => isTold && overAt === undefined);
  if (isDrifted || seen?.deletion?.isTold) return seen?.codeChangedAt;
  if (verdict.status === "missing") {
    if (code === undefined || declared.id !== undefined || verdict.deletedBy) return undefined;
    return seen?.code === code ? seen.codeChangedAt : (seen?.codeChangedAt ?? now);
  }
  if (!ownEdits || ownEdits.events.some((event) => isUnjudged(cursor, event))) return undefined;
  return seen?.code === undefined ? seen?.codeChangedAt : now;
}
