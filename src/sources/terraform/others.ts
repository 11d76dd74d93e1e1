/** What a plan shows of the resources that we do not read. Values may be secret, so only attribute names are returned. */
import type { OtherOutcome } from "../../model/declared";
import { type Attributes, dig, markedPaths } from "../../resources/terraform";
import { isRecord } from "../../util/collections";
import { isSameAttribute } from "./computed";

/** A resource as it was last applied, as the refresh found it, and as the plan leaves it. */
interface Stages {
  readonly applied: Attributes;
  /** Absent when it is gone. */
  readonly refreshed?: Attributes;
  /** Undefined when the plan leaves it out, and null when the code no longer has it. */
  readonly planned?: Attributes | null;
  /** The attributes of `planned` that are not known until an apply, as a tree of marks. */
  readonly unknown?: unknown;
}

const NOT_COVERED = "The plan leaves it out. Make one without -target and -refresh-only.";

export function outcomeOf({ applied, refreshed, planned, unknown }: Stages): OtherOutcome {
  if (planned === null) return { status: "in_sync" };
  if (planned === undefined) return { status: "unknown", error: NOT_COVERED };
  if (!refreshed) return { status: "missing" };
  const attributes = Object.keys({ ...applied, ...refreshed })
    .filter((name) => isEdited(applied[name], refreshed[name], planned[name], dig(unknown, [name])))
    .sort();
  return attributes.length > 0 ? { status: "drifted", attributes } : { status: "in_sync" };
}

/** An outside edit is what the refresh changed, and the plan would change too. */
function isEdited(applied: unknown, refreshed: unknown, planned: unknown, unknown: unknown): boolean {
  const [before, now, after] = [applied, refreshed, planned].map(onlyBlock);
  if (before && now && after)
    return Object.keys({ ...before, ...now }).some((name) =>
      isEdited(before[name], now[name], after[name], dig(unknown, [name])),
    );
  if (markedPaths(unknown).length > 0) return false;
  if (isSameAttribute(applied, refreshed) || isSameAttribute(refreshed, planned)) return false;
  // The first refresh also fills in attributes that were unset. That is no edit if the code now sets another value.
  return (applied ?? undefined) !== undefined || isSameAttribute(applied, planned);
}

function onlyBlock(value: unknown): Attributes | undefined {
  const [block, other] = [value].flat();
  return isRecord(block) && other === undefined ? block : undefined;
}
