import { type Declared, isUnmanaged, type SubjectRef, type Unmanaged } from "../model/declared";
import type { Edits } from "../model/edits";
import type { EventLog, LoggedEvent, Meaning } from "../model/event";
import type { Change } from "../model/report";
import { standsFor } from "../model/setting-names";
import { nameKey } from "../model/spelling";
import { type Kind, kindOf } from "../model/subject";
import { isAbout, meaningOf, RESOURCES } from "../resources";
import { textIn } from "../resources/events";
import { groupBy } from "../util/collections";
import type { Micros } from "../util/time";
import { replay } from "./replay";
import { spansOf } from "./spans";

type EventsByApp = ReadonlyMap<string | undefined, readonly LoggedEvent[]>;

const appsByLog = new WeakMap<EventLog, EventsByApp>();

/** The app events of a project's log, by app. Those that name none are under undefined. */
export function appEventsOf(log: EventLog): EventsByApp {
  const known = appsByLog.get(log);
  if (known) return known;
  const ofApps: readonly LoggedEvent[] = log.events.filter((event) => meaningOf(event)?.kind === "app");
  const named = log.hasValues
    ? RESOURCES.reduce((events, resource) => resource.events.withApps?.(events) ?? events, ofApps)
    : ofApps;
  const byApp = groupBy(named, ({ appId }) => appId);
  appsByLog.set(log, byApp);
  return byApp;
}

export function eventsAbout(kind: Kind, id: string | undefined, log: EventLog): readonly LoggedEvent[] {
  if (kind !== "app") return log.events.filter((event) => isAbout(meaningOf(event), kind));
  return (id === undefined ? undefined : appEventsOf(log).get(id)) ?? [];
}

/** `id` is that of the live subject, or else the declared one. */
export function editsIn(
  declared: Declared | Unmanaged,
  id: string | undefined,
  log: EventLog,
  now: Micros,
): Edits {
  const kind = kindOf(declared);
  // A declaration without an ID means whichever app has its name, so deleted apps of that name count too.
  const namesakes = kind === "app" && declared.id === undefined ? deletedNamesakesOf(declared, log) : [];
  const events = [...namesakes, ...eventsAbout(kind, id, log)];
  if (!log.hasValues || isUnmanaged(declared)) return { log, events, spans: [] };
  const timeline = replay(declared.type, id, events, now);
  return {
    log,
    events,
    timeline,
    spans: spansOf(declared, timeline),
    replayed: timeline.moments.at(-1)?.settings,
  };
}

/**
 * Who deleted the app that a declared one was made to replace. A deploy that replaces an app deletes the old one
 * itself, so that is left out.
 */
export function deletionsByOthers(declared: Declared, { log, events }: Edits): LoggedEvent[] {
  const made = events.find((event) => meaningOf(event)?.effect === "creates");
  if (!made || kindOf(declared) !== "app" || declared.id === undefined) return [];
  return deletedNamesakesOf(declared, log).filter(
    (event) =>
      meaningOf(event)?.effect === "removes" &&
      event.time < made.time &&
      event.edit.editorId !== made.edit.editorId,
  );
}

function deletedNamesakesOf({ name }: SubjectRef, log: EventLog): LoggedEvent[] {
  if (name === undefined || !log.hasValues) return [];
  const hadTheName = (events: readonly LoggedEvent[]): boolean =>
    events.some((event) => meaningOf(event)?.effect === "removes") &&
    nameKey(lastNameIn(events) ?? "") === nameKey(name);
  return [...appEventsOf(log).values()].filter(hadTheName).flat();
}

/** The name that an app or a project was last given. */
export function lastNameIn(events: readonly LoggedEvent[]): string | undefined {
  const naming = events.findLast(
    (event) => meaningOf(event)?.touches.includes("name") && textIn(event, "name"),
  );
  return naming && textIn(naming, "name");
}

/** The events that by their type could have changed a setting, oldest first. */
export function eventsTouching({ log, events }: Edits, { field }: Pick<Change, "field">): LoggedEvent[] {
  return [...events, ...eventsOfUnnamedApps(log)].filter((event) => touches(meaningOf(event), field));
}

/** The entries of a project's history that are about one of its apps, and do not say which. */
export function eventsOfUnnamedApps(log: EventLog): LoggedEvent[] {
  return (appEventsOf(log).get(undefined) ?? []).filter(
    (event) => meaningOf(event)?.history === "names_no_app",
  );
}

export function touches(meaning: Meaning | undefined, setting: string): boolean {
  return meaning?.touches.some((name) => standsFor(name, setting)) ?? false;
}
