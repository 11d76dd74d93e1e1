import { isConcealed } from "../compare/concealed-values";
import { hasValue } from "../compare/edited-values";
import type { Examined } from "../compare/examined";
import { neverLive } from "../events/attribution";
import type { EditedValue } from "../model/base";
import type { Cursor } from "../model/cursor";
import type { Declared } from "../model/declared";
import { editsNamedIn } from "../model/findings";
import type { Change } from "../model/report";
import { worstFirst } from "../model/severity";
import { unlessEmpty } from "../util/collections";
import { microsOf } from "../util/time";
import type { TrackedValue } from "./checked";
import type { Evidence } from "./evidence";

/** Writes on each change which side moved, and gives each value the editors that its changes name. */
export function markChanges(
  subject: Examined,
  declared: Declared,
  tracked: readonly TrackedValue[],
  evidence: Evidence,
): { subject: Examined; tracked: TrackedValue[] } {
  const { verdict } = subject;
  const trackedBy = new Map(tracked.flatMap((each) => each.changes.map((change) => [change, each] as const)));
  const hasBase = declared.deploy || declared.implied || declared.planned;
  const neverApplied = new Set(hasBase ? [] : neverLive(subject));

  const mark = (change: Change): Change => {
    const { move, value } = trackedBy.get(change) ?? {};
    if (value && move === "taken") return asTaken(change, value, declared);
    const isEdited =
      value?.madeBy !== undefined || microsOf(change.madeBy?.at ?? "") > (evidence.since ?? Infinity);
    return move === "not applied" || (neverApplied.has(change) && !isEdited) ? asNotApplied(change) : change;
  };
  // The verdict lacks a taken value whose base was not saved, because that could hold a credential.
  const recalled = tracked.flatMap(({ move, value, changes }) =>
    move === "taken" && isConcealed(value.before) ? changes : [],
  );
  const marked = new Map([...verdict.changes, ...recalled].map((change) => [change, mark(change)]));
  const changes = [...marked.values()].sort(worstFirst);

  return {
    subject: {
      ...subject,
      verdict: { ...verdict, changes, status: recalled.length > 0 ? "drifted" : verdict.status },
    },
    tracked: tracked.map((each) => {
      const own = each.changes.map((change) => marked.get(change) ?? change);
      return { ...each, changes: own, value: withEditorsOf(own[0], each.value, evidence.cursor) };
    }),
  };
}

function asTaken(change: Change, value: EditedValue, { type, planned }: Declared): Change {
  const { madeBy, possiblyBy, undoneByDeploy, ...rest } = change;
  const editors = madeBy || editsNamedIn(value).length === 0 ? { madeBy, possiblyBy } : value;
  // What the next deploy does depends on the code, which a state does not show.
  const showsCode = planned?.action === "apply" && !hasValue(type, planned.settings, value);
  return {
    ...rest,
    ...(editors.madeBy && { madeBy: editors.madeBy }),
    ...(editors.possiblyBy && { possiblyBy: editors.possiblyBy }),
    ...(showsCode && undoneByDeploy !== undefined && { undoneByDeploy }),
    takenByState: true,
  };
}

function asNotApplied({ madeBy, possiblyBy, ...change }: Change): Change {
  return { ...change, notApplied: true };
}

/** Of the edits that may have made a new value, those that an earlier check has judged are ruled out. */
function withEditorsOf(
  change: Change | undefined,
  value: EditedValue,
  cursor: Cursor | undefined,
): EditedValue {
  if (!change || editsNamedIn(value).length > 0) return value;
  const { madeBy, possiblyBy } = change;
  const recent = possiblyBy?.filter(({ at }) => microsOf(at) > (cursor?.from ?? 0)) ?? [];
  return { ...value, madeBy, possiblyBy: unlessEmpty(recent) ?? possiblyBy };
}
