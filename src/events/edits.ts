import { eventsByApp, replayApp } from "../history/replay-app";
import { replayInstance } from "../history/replay-instance";
import { replayOrg } from "../history/replay-org";
import { replayProject } from "../history/replay-project";
import type { Declared } from "../model/declared";
import type { EventLog, LoggedEvent } from "../model/event";
import { meaningOf } from "../model/event-types";
import { propOf } from "../model/fields";
import type { Change } from "../model/report";
import { nameKey } from "../model/spelling";
import { kindOf, type Settings } from "../model/subject";
import type { Micros } from "../util/time";
import { type Span, spansOf } from "./spans";

/** What a log says about one subject. */
export interface Edits {
  readonly log: EventLog;
  /** Its own events, oldest first. */
  readonly events: readonly LoggedEvent[];
  /** Empty when the log has no values. */
  readonly spans: readonly Span[];
}

const appsByLog = new WeakMap<EventLog, ReturnType<typeof eventsByApp>>();

export function appEventsOf(log: EventLog): ReturnType<typeof eventsByApp> {
  const byApp = appsByLog.get(log) ?? eventsByApp(log);
  appsByLog.set(log, byApp);
  return byApp;
}

const REPLAYS = { app: replayApp, project: replayProject, org: replayOrg, instance: replayInstance };

export function editsIn(declared: Declared, appId: string | undefined, log: EventLog, now: Micros): Edits {
  const kind = kindOf(declared);
  const events =
    kind === "app"
      ? [
          ...deletedNamesakesOf(declared, log),
          ...((appId === undefined ? undefined : appEventsOf(log).get(appId)) ?? []),
        ]
      : log.events.filter((event) => meaningOf(event)?.kind === kind);
  return { log, events, spans: log.hasValues ? spansOf(declared, REPLAYS[kind](events, now)) : [] };
}

/** An app that is declared by name alone is whichever has that name, so the deleted ones that had it count too. */
function deletedNamesakesOf({ id, name }: Declared, log: EventLog): LoggedEvent[] {
  if (id !== undefined || name === undefined || !log.hasValues) return [];
  const hadTheName = (events: readonly LoggedEvent[]): boolean =>
    events.some((event) => meaningOf(event)?.effect === "removes") &&
    nameKey(lastNameIn(events) ?? "") === nameKey(name);
  return [...appEventsOf(log).values()].filter(hadTheName).flat();
}

export function lastNameIn(events: readonly LoggedEvent[]): string | undefined {
  return events.findLast(({ settings }) => settings.name)?.settings.name?.toString();
}

/** The events that by their type could have changed a field, oldest first. */
export function eventsTouching({ log, events }: Edits, { field }: Pick<Change, "field">): LoggedEvent[] {
  // History does not say which app a key is for.
  const unnamed = field === "keys" ? (appEventsOf(log).get(undefined) ?? []) : [];
  return [...events, ...unnamed].filter((event) =>
    meaningOf(event)?.touches.some((name) => name === field || name === propOf(field)),
  );
}

/** A subject as one event left it. A setting is absent while the events that are left do not tell it. */
export interface Moment {
  readonly event: LoggedEvent;
  /** Undefined once it is deleted. */
  readonly settings: Settings | undefined;
}

export interface Timeline {
  /** What is assumed before the first event. Lists that events build up one by one start empty. */
  readonly start: Settings;
  readonly moments: readonly Moment[];
}

/** The state that an event's type puts a subject in, if it is about that. */
export function stateAfter({ type }: LoggedEvent, prefix: string): Settings {
  if (type === `${prefix}.deactivated`) return { state: "inactive" };
  return type === `${prefix}.reactivated` || type === `${prefix}.added` ? { state: "active" } : {};
}

/** A list of the things with these IDs. It is not known while any of them is not. */
export function resolved<T>(
  ids: readonly string[] | undefined,
  things: ReadonlyMap<string, T | undefined>,
): T[] | undefined {
  if (!ids?.every((id) => things.has(id))) return undefined;
  return ids.flatMap((id) => things.get(id) ?? []);
}
