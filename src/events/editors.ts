import { displayed } from "../compare/sensitive";
import { type Declared, isUnmanaged, type Unmanaged } from "../model/declared";
import type { Cause, Edits, Span } from "../model/edits";
import type { LoggedEvent } from "../model/event";
import { changeKey, settingOf } from "../model/findings";
import type { Live } from "../model/live";
import type { Change, LastChange } from "../model/report";
import { type Kind, kindOf, valuesOf } from "../model/subject";
import { fieldOf, isAbout, mayBeAbout, meaningOf, MEANINGS, readOf } from "../resources";
import { isEdit } from "../resources/events";
import { groupBy } from "../util/collections";
import { microsOf } from "../util/time";
import { eventsOfUnnamedApps, eventsTouching, touches } from "./edits";

const NOBODY: Cause = { events: [], certain: false };

export function withEditors(change: Change, { events, certain }: Cause): Change {
  const edits = events
    .filter(({ isUnlogged }) => !isUnlogged)
    .map(({ edit }) => edit)
    .toReversed();
  if (edits.length === 0) return change;
  return certain ? { ...change, madeBy: edits[0] } : { ...change, possiblyBy: edits };
}

export function lastChangeOf({ events }: Edits): LastChange | undefined {
  return events.findLast((event) => isEdit(meaningOf(event)))?.edit;
}

export function creationOf({ events }: Edits): LastChange | undefined {
  return events.find((event) => meaningOf(event)?.effect === "creates")?.edit;
}

/** The user IDs of those who created a subject and its project. Another app there may be an intruder's. */
export function creatorsOf(edits: Edits | undefined): Set<string | undefined> {
  const ofProject = edits?.log.events.filter((event) => meaningOf(event)?.kind === "project") ?? [];
  const creations = [...ofProject, ...(edits?.events ?? [])].filter(
    (event) => meaningOf(event)?.effect === "creates",
  );
  return new Set(creations.map(({ edit }) => edit.editorId));
}

/** The newest edit of each account other than the creator, for something that nothing declares. */
export function otherEditorsOf(edits: Edits, kind: Kind, live?: Live): LastChange[] {
  const made = edits.events.find((event) => meaningOf(event)?.effect === "creates");
  const unnamed = eventsOfUnnamedApps(edits.log).filter(
    (event) => live && mayBeAbout(meaningOf(event), live),
  );
  // An edit of anything in a project is an edit of the project.
  const all = kind === "app" ? [...edits.events, ...unnamed] : edits.log.events;
  const others = all.filter((event) => {
    const meaning = meaningOf(event);
    const endsIt = meaning?.kind === kind && meaning.effect === "removes";
    return made && meaning && !endsIt && event.time > made.time && event.edit.editorId !== made.edit.editorId;
  });
  return [...new Map(others.map(({ edit }) => [edit.editorId, edit])).values()];
}

const spansByChange = new WeakMap<readonly Span[], ReadonlyMap<string, Span[]>>();

/** The spans of a change that a check has found. There are several if it stands for several masked values. */
export function spansBehind(change: Change, { spans }: Edits): Span[] {
  const byChange = spansByChange.get(spans) ?? groupBy(spans, (span) => changeKey(span.change));
  spansByChange.set(spans, byChange);
  const alike = byChange.get(changeKey(change)) ?? [];
  const open = alike.filter(({ end }) => !end);
  return open.length > 0 ? open : alike.slice(-1);
}

/** Who made a standing change. It names one edit only when no other can have made it. */
export function causeOf(change: Change, ownEdits: Edits, live: Live): Cause {
  const kind = kindOf(live);
  const inProject = kind === "app" || kind === "project";
  // If the log ends before the subject's sequence, the edit that made the change may be missing from it.
  if (inProject && !ownEdits.log.events.some(({ sequence }) => sequence >= live.sequence)) return NOBODY;
  const field = live.type && fieldOf(live.type, change.field);
  const comesWithRead = inProject && !(live.type && readOf(live.type, change.field));
  const spans = spansBehind(change, ownEdits);
  const starts = new Set(spans.flatMap(({ start }) => start ?? []));
  // A value can be put back between the read of its app and the read of the events.
  const wasLiveAtRead = ({ start, end }: Span): boolean =>
    !end || (comesWithRead && (start?.sequence ?? 0) <= live.sequence && live.sequence < end.sequence);
  if (starts.size > 0 && spans.every((span) => span.certain && wasLiveAtRead(span)))
    return { events: [...starts], certain: starts.size === 1 };

  const candidates = eventsTouching(ownEdits, change).filter(
    (event) => couldMake(event, change) && !(comesWithRead && event.sequence > live.sequence),
  );
  const gaps = [...MEANINGS.values()].flatMap((meaning) =>
    isAbout(meaning, kind) && touches(meaning, change.field) ? (meaning.history ?? []) : [],
  );
  // A project's history has key events without their app. To rule any out, it must go back to the project's creation.
  const isOfProject = !ownEdits.log.hasValues && gaps.includes("names_no_app");
  const isWhole = (isOfProject ? ownEdits.log.events : ownEdits.events).some(
    (event) =>
      meaningOf(event)?.effect === "creates" && (!isOfProject || meaningOf(event)?.kind === "project"),
  );
  // The whole log was replayed and no event made this change, so there is no editor to name.
  if (isWhole && field && ownEdits.replayed?.[change.field] !== undefined) return NOBODY;
  const newest = candidates.at(-1);
  if (newest && meaningOf(newest)?.sets) return { events: [newest], certain: true };
  const seesEveryEdit = isWhole && (ownEdits.log.hasValues || !gaps.includes("lacks_it"));
  // A declared value that is absent may never have been live, so even the only candidate is not certain.
  return {
    events: candidates,
    certain: candidates.length === 1 && seesEveryEdit && change.live !== undefined,
  };
}

function couldMake(event: LoggedEvent, { live }: Change): boolean {
  const { only, effect } = meaningOf(event) ?? {};
  return live === undefined ? only !== "added" && effect !== "creates" : only !== "removed";
}

/** The edit that ended a finding. Undefined when that is not known, or the declaration moved instead. */
export function fixerOf(
  { status, changes, lastChange }: Earlier,
  declared: Declared | Unmanaged,
  ownEdits: Edits,
): LoggedEvent | undefined {
  if (status === "unmanaged") return ownEdits.events.find((event) => meaningOf(event)?.effect === "removes");
  if (ownEdits.log.hasValues) {
    const ends = changes.flatMap((change) => {
      const alike = ownEdits.spans.filter(
        ({ change: past }) =>
          settingOf(past) === settingOf(change) &&
          past.live === change.live &&
          past.desired === change.desired,
      );
      const ended = alike.flatMap(({ end }) => end ?? []);
      return ended.length === alike.length ? ended : [];
    });
    return ends.toSorted((a, b) => a.time - b.time).at(-1);
  }
  const wanted = isUnmanaged(declared) ? {} : displayed(declared);
  const isStillUnwanted = (change: Change): boolean => {
    const values = valuesOf(wanted[settingOf(change)]);
    return change.live === undefined
      ? values.includes(change.desired ?? "")
      : values.length + Number(change.kind === "added") > 0 && !values.includes(change.live);
  };
  if (!lastChange || !changes.every(isStillUnwanted)) return undefined;
  const since = microsOf(lastChange.at);
  const [only, other] = new Set(
    changes.flatMap((change) => eventsTouching(ownEdits, change)).filter(({ time }) => time > since),
  );
  return other ? undefined : only;
}

/** A finding as it was last reported. */
export interface Earlier {
  readonly status: string;
  readonly changes: readonly Change[];
  readonly lastChange?: LastChange;
}
