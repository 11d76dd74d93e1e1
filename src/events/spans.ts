import { differences } from "../compare/compare";
import { maskChanges } from "../compare/sensitive";
import type { Declared } from "../model/declared";
import type { Span, Timeline } from "../model/edits";
import type { LoggedEvent } from "../model/event";
import { changeKey } from "../model/findings";
import type { Change } from "../model/report";
import { listOf } from "../model/setting-names";
import { rank } from "../model/severity";
import { hasElement, sameValue, type Settings } from "../model/subject";
import { meaningOf } from "../resources";

/** Compares each moment of a subject with what is declared now, and gives the spans oldest first. */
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
