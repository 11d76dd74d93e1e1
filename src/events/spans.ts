import { differences } from "../compare/compare";
import type { LiveChange } from "../compare/ignore";
import { maskChanges } from "../compare/sensitive";
import type { Declared } from "../model/declared";
import type { LoggedEvent } from "../model/event";
import { changeKey } from "../model/findings";
import type { Change } from "../model/report";
import { listOf } from "../model/setting-names";
import { rank } from "../model/severity";
import { hasElement, sameValue, type Settings } from "../model/subject";
import { meaningOf } from "../resources";
import type { Timeline } from "./replay";

/** The time for which one difference from the declaration was live. */
export interface Span {
  /** At the worst severity that it had. */
  change: Change;
  /** The event after which it was there. Absent when it goes back beyond what ZITADEL keeps. */
  readonly start?: LoggedEvent;
  /** Whether that event is known to have made it. */
  readonly certain: boolean;
  end?: LoggedEvent;
  /** Other settings give a value its meaning, and may have moved while it was live. */
  readonly liveChanges: LiveChange[];
}

/** Holds each moment of a subject against what is declared now. Oldest first. */
export function spansOf(declared: Declared, { start, moments }: Timeline): Span[] {
  // Compare values unmasked, since two masked values look equal. Mask them in the result.
  const inFull = { ...declared, sensitive: undefined };
  const shown = (change: Change): Change => maskChanges([change], declared)[0] ?? change;
  const driftOf = (settings: Settings | undefined): Map<string, Change> => {
    const drift = settings ? differences(inFull, { type: declared.type, settings }).drift : [];
    return new Map(drift.map((change) => [changeKey(change), change]));
  };
  const open = new Map<string, Span>();
  for (const [key, exact] of driftOf(start)) {
    const change = shown(exact);
    open.set(key, { change, certain: false, liveChanges: [{ change, settings: start }] });
  }
  const spans = [...open.values()];
  let before = start;
  for (const { event, settings } of moments) {
    const drift = driftOf(settings);
    for (const [key, span] of open) {
      const isHidden = settings !== undefined && !(listOf(span.change.field) in settings);
      if (drift.has(key) || isHidden) continue;
      span.end = event;
      open.delete(key);
    }
    for (const [key, exact] of drift) {
      const change = shown(exact);
      const span = open.get(key) ?? {
        change,
        start: event,
        certain: isMadeBy(event, exact, before, settings ?? {}),
        liveChanges: [],
      };
      span.liveChanges.push({ change, settings: settings ?? {} });
      if (!open.has(key)) spans.push(span);
      if (rank(change.severity) > rank(span.change.severity)) span.change = change;
      open.set(key, span);
    }
    before = settings ?? {};
  }
  return spans;
}

function isMadeBy(
  event: LoggedEvent,
  { field, kind, part, live }: Change,
  before: Settings,
  after: Settings,
): boolean {
  // An element that was never live was removed by nobody.
  if (meaningOf(event)?.effect === "creates") return live !== undefined;
  // A payload holds only what changed, but a list or a document whole.
  if (before[field] === undefined)
    return kind === "changed" && part === undefined && typeof after[field] !== "object";
  // A value can also become drift through an edit of another setting.
  return !sameValue(before[field], after[field]) && !hasElement(before[field], String(live));
}
