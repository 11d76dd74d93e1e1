import type { Declared } from "../model/declared";
import type { Log, LoggedEvent } from "../model/event";
import { meaningOf } from "../model/event-types";
import { propOf } from "../model/fields";
import type { Change } from "../model/report";
import { nameKey } from "../model/spelling";
import { kindOf } from "../model/subject";
import type { Micros } from "../util/time";
import { eventsByApp, replayApp } from "./replay-app";
import { replayInstance } from "./replay-instance";
import { replayOrg } from "./replay-org";
import { replayProject } from "./replay-project";
import { type Span, spansOf } from "./spans";

/** What a log says about one subject. */
export interface Story {
  readonly log: Log;
  /** Its own events, oldest first. */
  readonly events: readonly LoggedEvent[];
  /** Empty when the log has no values. */
  readonly spans: readonly Span[];
}

const appsByLog = new WeakMap<Log, ReturnType<typeof eventsByApp>>();

export function appEventsOf(log: Log): ReturnType<typeof eventsByApp> {
  const byApp = appsByLog.get(log) ?? eventsByApp(log);
  appsByLog.set(log, byApp);
  return byApp;
}

const REPLAYS = { app: replayApp, project: replayProject, org: replayOrg, instance: replayInstance };

export function storyOf(declared: Declared, appId: string | undefined, log: Log, now: Micros): Story {
  const kind = kindOf(declared);
  const events =
    kind === "app"
      ? [
          ...forerunnersOf(declared, log),
          ...((appId === undefined ? undefined : appEventsOf(log).get(appId)) ?? []),
        ]
      : log.events.filter((event) => meaningOf(event)?.kind === kind);
  return { log, events, spans: log.hasValues ? spansOf(declared, REPLAYS[kind](events, now)) : [] };
}

/** An app that is declared by name alone is whichever has that name, so the deleted ones that had it count too. */
function forerunnersOf({ id, name }: Declared, log: Log): LoggedEvent[] {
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
export function eventsTouching({ log, events }: Story, { field }: Pick<Change, "field">): LoggedEvent[] {
  // History does not say which app a key is for.
  const unnamed = field === "keys" ? (appEventsOf(log).get(undefined) ?? []) : [];
  return [...events, ...unnamed].filter((event) =>
    meaningOf(event)?.touches.some((name) => name === field || name === propOf(field)),
  );
}
