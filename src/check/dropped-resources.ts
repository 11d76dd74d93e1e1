/**
 * Some settings exist in a state only as a whole resource, as an org's login policy does. If another account deletes
 * that, a refresh drops the resource, and the settings are no longer declared or read. This keeps them a finding.
 */
import type { Verdict } from "../compare/judge";
import { whichSideMoved } from "../compare/three-sides";
import { isUnjudged } from "../events/cursor";
import { touches } from "../events/edits";
import type { SeenResource, SeenSubject } from "../model/base";
import type { Declared } from "../model/declared";
import type { LoggedEvent } from "../model/event";
import { editsNamedIn } from "../model/findings";
import type { Change } from "../model/report";
import { propOf } from "../model/setting-names";
import { worstFirst } from "../model/severity";
import { meaningOf } from "../resources";
import { type Evidence, moverOf } from "./evidence";

/**
 * Those of the last check's resources that a refresh has dropped after another account's edit. `events` are the
 * subject's, and `plans` are those that show the code of its source.
 */
export function droppedResources(
  seen: SeenSubject,
  declared: Declared,
  events: readonly LoggedEvent[],
  plans: readonly Declared[] | undefined,
  evidence: Evidence,
): SeenResource[] {
  const isDeclared = (setting: string): boolean =>
    setting in declared.settings && !declared.inherited?.includes(setting);
  return (seen.resources ?? []).flatMap((resource) => {
    const { settings, isTold = false } = resource;
    if (settings.some(isDeclared)) return [];
    const changes = resource.changes ?? unseenDeletion(resource, events, evidence);
    const edits = changes.flatMap(editsNamedIn);
    const isWanted = ({ planned }: Declared): boolean =>
      planned?.action === "apply" && settings.some((setting) => setting in planned.settings);
    const move = whichSideMoved({
      movedBy: moverOf({ possiblyBy: edits }, declared, evidence),
      isLive: true,
      isInSource: true,
      isInCode: plans !== undefined && !plans.some(isWanted),
      isAccepted: edits.length > 0 && edits.every((edit) => evidence.ignorer.accepts(edit, declared)),
      isTold,
    });
    if (changes.length === 0 || move !== "taken") return [];
    return {
      ...resource,
      isTold: true,
      changes: changes.map(({ undoneByDeploy, ...change }) => ({ ...change, takenByState: true })),
    };
  });
}

/** The edit and the refresh both came since the last check, so only an event shows what happened. */
function unseenDeletion(
  { address, settings }: SeenResource,
  events: readonly LoggedEvent[],
  { cursor }: Evidence,
): Change[] {
  const last = events.findLast(
    (event) => isUnjudged(cursor, event) && settings.some((setting) => touches(meaningOf(event), setting)),
  );
  if (!last) return [];
  const reason = `What this resource set is gone from ZITADEL (${last.edit.event}).`;
  return [
    {
      field: propOf(settings[0] ?? ""),
      kind: "removed",
      desired: address,
      severity: "high",
      reason,
      madeBy: last.edit,
    },
  ];
}

/** The verdict with the changes of such resources. If it has no others, only a deploy can put it back. */
export function withDropped(verdict: Verdict, dropped: readonly SeenResource[]): Verdict {
  if (dropped.length === 0 || verdict.status === "unknown" || verdict.status === "missing") return verdict;
  const changes = [...verdict.changes, ...dropped.flatMap(({ changes: own = [] }) => own)].sort(worstFirst);
  return { ...verdict, status: "drifted", changes, takenByState: verdict.changes.length === 0 || undefined };
}
