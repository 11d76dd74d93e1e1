/** Finds the values of a subject that edits have moved away from the base. */

import { reveal } from "../compare/concealed-values";
import { hasValue, sideKey } from "../compare/edited-values";
import type { Examined } from "../compare/examined";
import { isUnjudged } from "../events/cursor";
import { followValues } from "../events/edited-values";
import { touches } from "../events/edits";
import type { EditedValue } from "../model/base";
import type { Declared } from "../model/declared";
import type { Edits } from "../model/edits";
import type { LoggedEvent } from "../model/event";
import type { Settings } from "../model/subject";
import { fieldOf, meaningOf, readOf } from "../resources";
import { type Micros, microsOf } from "../util/time";
import { editorOf, type Evidence } from "./evidence";

/** Those that the last check remembered or that were edited since, and those of the past that the run asks about. */
export function editedValuesOf(subject: Examined, declared: Declared, evidence: Evidence): EditedValue[] {
  const { cursor, lastSeen, since } = evidence;
  const { reading, ownEdits, verdict } = subject;
  const timeline = ownEdits?.timeline;
  const seen = lastSeen?.of(subject);
  const live = reading.outcome === "found" ? reading.live.settings : undefined;
  const remembered = (seen?.edited ?? []).map((value) =>
    reveal(value, [declared.settings, live, ...(timeline?.moments ?? []).map(({ settings }) => settings)]),
  );
  if (!timeline) return remembered;

  const wasDeclared = seen !== undefined && seen.declaredBy !== "nothing";
  const isManaged = (value: EditedValue, from?: Micros): boolean =>
    wasManagedAt(value, ownEdits, declared, evidence, from);
  const lately = followValues(declared.type, timeline, remembered, {
    isNew: (event) => isUnjudged(cursor, event),
    isLegitimate: (value) => isLegitimate(value, declared, evidence),
  }).filter((value) => wasDeclared || !declared.deploy || isManaged(value, cursor?.from));

  const wasUnmanaged = seen?.declaredBy === "nothing";
  // Without a memory, such a value would look like a pending change, or its putting back like drift.
  const mayMislead = !wasDeclared && (verdict.pending !== undefined || verdict.status === "drifted");
  if (since === undefined && !wasUnmanaged && !mayMislead) return lately;
  const isMisleading = (value: EditedValue): boolean =>
    looksPending(value, declared, live) || looksPutBack(value, declared, live);
  const isAskedAbout = (value: EditedValue): boolean =>
    microsOf(value.madeBy?.at ?? "") > (since ?? Infinity)
      ? isManaged(value, since)
      : (wasUnmanaged || (mayMislead && isMisleading(value))) && isManaged(value);
  const earlier = pastValuesOf(subject, declared, evidence).filter(
    (value) => editorOf(value, declared, evidence).movedBy === "another account" && isAskedAbout(value),
  );
  return [
    ...new Map([...earlier, ...lately].map((value) => [sideKey(declared.type, value), value])).values(),
  ];
}

/** Every value that an account other than a deployer has set, as far back as the subject's events go. */
export function pastValuesOf({ ownEdits }: Examined, declared: Declared, evidence: Evidence): EditedValue[] {
  if (!ownEdits?.timeline || !declared.deploy) return [];
  const { type } = declared;
  // The provider sends all of a resource's attributes, so one that outlives a deploy of it is in the code.
  const confirms = (event: LoggedEvent, { setting }: EditedValue): boolean =>
    touches(meaningOf(event), setting) &&
    !readOf(type, setting) &&
    !fieldOf(type, setting)?.terraform?.computed &&
    evidence.ignorer.deployerRule(event.edit, declared) !== undefined;
  const isMoved = (value: EditedValue): boolean => isLegitimate(value, declared, evidence);
  return followValues(type, ownEdits.timeline, [], {
    isNew: () => true,
    isLegitimate: isMoved,
    confirms,
  }).filter((value) => !isMoved(value));
}

/** True if the value is live and in the state, and the code does not have it. */
export function looksPending(
  value: EditedValue,
  { type, settings, planned }: Declared,
  live?: Settings,
): boolean {
  return (
    planned?.action === "apply" &&
    value.setting in planned.settings &&
    [settings, live].every((side) => hasValue(type, side, value)) &&
    !hasValue(type, planned.settings, value)
  );
}

/** True if the state has the value, and it is no longer live. */
export function looksPutBack(value: EditedValue, { type, settings }: Declared, live?: Settings): boolean {
  return (
    live?.[value.setting] !== undefined && hasValue(type, settings, value) && !hasValue(type, live, value)
  );
}

function isLegitimate(value: EditedValue, declared: Declared, evidence: Evidence): boolean {
  const { movedBy, isAccepted } = editorOf(value, declared, evidence);
  // Beside an edit that `--edit` names, the others of unnamed accounts are taken for deploys.
  const isPresumed = evidence.outsideEdits.length > 0 && movedBy === "anybody";
  return movedBy === "a deployer" || isAccepted || isPresumed;
}

/**
 * Whether Terraform had the subject when a value was set. ZITADEL logs no import, so for something made by hand
 * this takes an earlier edit by a deployer, or that it was there before the period that starts at `from`.
 */
function wasManagedAt(
  { madeBy }: EditedValue,
  { events }: Edits,
  declared: Declared,
  { ignorer, outsideEdits }: Evidence,
  from: Micros | undefined,
): boolean {
  if (outsideEdits.includes(madeBy?.id ?? "")) return true;
  const made = events.find((event) => meaningOf(event)?.effect === "creates");
  if (from !== undefined && (made?.time ?? 0) <= from) return true;
  const at = microsOf(madeBy?.at ?? "");
  return events.some(({ time, edit }) => time < at && ignorer.deployerRule(edit, declared));
}
