import type { Log, LoggedEvent } from "../model/event";
import { EVENT_TYPES } from "../model/event-types";
import type { Kind } from "../model/subject";
import type { Micros } from "../util/time";
import { HISTORY_LIMIT, type ProjectRef } from "../zitadel/client";
import { ifOutOfReach, isDenied, isNotServed } from "../zitadel/reach";
import { ALL_SUBJECTS, readEvents } from "./events";
import type { Site } from "./site";

/** A subject that has a log of its own. An app's events are in its project's. */
export interface Keeper extends ProjectRef {
  readonly kind: Exclude<Kind, "app">;
}

/** What a run has to know of an instance's events before it reads any log. */
export interface Overview {
  /** Whether the role may read events, which have values. Else there is only history. */
  readonly hasValues: boolean;
  /** Not the role but the server, or a proxy before it, keeps events back. */
  readonly isNotServed?: boolean;
  readonly newest?: Micros;
}

/** `wereServed` says that events have been read here before, so that a route that is gone is a passing fault. */
export async function readOverview({ client }: Site, wereServed = false): Promise<Overview> {
  try {
    const [newest] = await client.listEvents({ ...ALL_SUBJECTS, limit: 1 });
    return { hasValues: true, newest: newest?.time };
  } catch (error) {
    if (isDenied(error)) return { hasValues: false };
    if (isNotServed(error) && !wereServed) return { hasValues: false, isNotServed: true };
    throw error;
  }
}

export async function readOldestEvent({ client }: Site): Promise<LoggedEvent | undefined> {
  return (await client.listEvents({ ...ALL_SUBJECTS, asc: true, limit: 1 }))[0];
}

/** A whole log, as far back as ZITADEL keeps it. */
export async function readLog({ client }: Site, { kind, id }: Keeper): Promise<Log> {
  const eventTypes = [...EVENT_TYPES].filter(([, meaning]) => meaning.kind === kind).map(([type]) => type);
  const filter = {
    project: { aggregateId: id },
    org: { eventTypes, resourceOwner: id },
    instance: { eventTypes },
  }[kind];
  return { events: await readEvents(client, filter), hasValues: true };
}

/** Enough for most rounds, which then cost little. */
const RECENT_ENTRIES = 20;

/** What a lesser role is shown in its place, newest first, back to `from` if that is given. The instance has none. */
export async function readHistory({ client }: Site, keeper: Keeper, from?: Micros): Promise<LoggedEvent[]> {
  const read = async (limit: number): Promise<LoggedEvent[]> => {
    if (keeper.kind === "project") return client.getProjectHistory(keeper, limit);
    return keeper.kind === "org"
      ? ((await client.getOrgHistory(keeper.id, limit).catch(ifOutOfReach)) ?? [])
      : [];
  };
  if (from === undefined) return read(HISTORY_LIMIT);
  const recent = await read(RECENT_ENTRIES);
  return recent.length < RECENT_ENTRIES || recent.some(({ time }) => time <= from)
    ? recent
    : read(HISTORY_LIMIT);
}

/** A project's history names no app, so the entries of these apps' own histories take the place of its. */
export async function withAppHistories(
  { client }: Site,
  project: ProjectRef,
  history: readonly LoggedEvent[],
  appIds: readonly string[],
): Promise<Log> {
  const ofApps = await Promise.all(
    appIds.map((appId) => client.getAppHistory(project, appId, HISTORY_LIMIT)),
  );
  const bySequence = new Map([...history, ...ofApps.flat()].map((event) => [event.sequence, event]));
  return { events: [...bySequence.values()].sort((a, b) => a.sequence - b.sequence), hasValues: false };
}
