import type { EventLog, LoggedEvent, Meaning } from "../model/event";
import type { Kind } from "../model/subject";
import { AGGREGATE_TYPES, isAbout, MEANINGS, SUBJECTS } from "../resources";
import type { ProjectRef } from "../resources/resource";
import { inChunks } from "../util/collections";
import { UserError } from "../util/errors";
import { LIMITS } from "../util/limits";
import { isoOf, type Micros } from "../util/time";
import type { ZitadelClient } from "../zitadel/client";
import { ifOutOfReach, isDenied, isNotServed } from "../zitadel/errors";
import {
  type EventFilter,
  EVENTS_PER_PAGE,
  HISTORY_LIMIT,
  listEvents,
  listHistory,
  type Meanings,
} from "../zitadel/events";
import type { InstanceReader } from "../zitadel/reader";
import { MEMBER_EVENTS } from "./administrators";

/** The most event types that ZITADEL takes in one filter. */
export const MOST_EVENT_TYPES = 30;

/** The events whose payloads are kept. */
const KNOWN_EVENTS: Meanings = new Map([...MEANINGS, ...MEMBER_EVENTS]);

/** It filters by aggregate, as there are too many event types for one filter. That leaves out logins and users. */
export const ALL_SUBJECTS: EventFilter = { aggregateTypes: AGGREGATE_TYPES };

/** How far each page starts before the end of the last, since events are not in the exact order of their times. */
const PAGE_OVERLAPS: readonly Micros[] = [1_000_000, 1];

/** Every event after a time, oldest first. A sequence counts only within one aggregate, so it pages by time. */
export async function readEvents(
  client: ZitadelClient,
  filter: EventFilter,
  after?: Micros,
): Promise<LoggedEvent[]> {
  const events = new Map<string, LoggedEvent>();
  let from = after;
  for (let pages = 0; pages < LIMITS.pages; pages++) {
    const page = await listEvents(
      client,
      {
        ...filter,
        asc: true,
        from: from === undefined ? undefined : isoOf(from),
      },
      KNOWN_EVENTS,
    );
    for (const event of page) events.set(event.id, event);
    const [first, middle, last] = [page[0], page[page.length >> 1], page.at(-1)];
    if (page.length < EVENTS_PER_PAGE || !first || !middle || !last) return [...events.values()];
    const next = PAGE_OVERLAPS.map((overlap) => last.time - overlap).find(
      (time, index) => time >= (index === 0 ? middle : first).time,
    );
    if (next === undefined)
      throw new UserError(
        `More than ${EVENTS_PER_PAGE} events share one moment, so those after it cannot be reached.`,
      );
    from = next;
  }
  throw new UserError(`The events are over the limit of ${LIMITS.pages} pages. Ask for a shorter period.`);
}

/** A subject that has a log of its own. An app's events are in its project's. */
export interface LogOwner extends ProjectRef {
  readonly kind: Exclude<Kind, "app">;
}

/** What a run has to know of an instance's events before it reads any log. */
export interface EventAccess {
  /** Whether the role may read events, which have values. Else there is only history. */
  readonly hasValues: boolean;
  /** The server, or a proxy before it, does not serve the route for events. */
  readonly isNotServed?: boolean;
  readonly newest?: Micros;
}

/** If events were read here before (`wereServed`), a 404 is a failure and not a reason to fall back to history. */
export async function readEventAccess({ client }: InstanceReader, wereServed = false): Promise<EventAccess> {
  try {
    const [newest] = await listEvents(client, { ...ALL_SUBJECTS, limit: 1 }, MEANINGS);
    return { hasValues: true, newest: newest?.time };
  } catch (error) {
    if (isDenied(error)) return { hasValues: false };
    if (isNotServed(error) && !wereServed) return { hasValues: false, isNotServed: true };
    throw error;
  }
}

/** The same, asked once for the whole run. Its `newest` may be out of date. */
export function eventAccessOnce(reader: InstanceReader): Promise<EventAccess> {
  return reader.once(["event access"], () => readEventAccess(reader));
}

export async function readOldestEvent({ client }: InstanceReader): Promise<LoggedEvent | undefined> {
  return (await listEvents(client, { ...ALL_SUBJECTS, asc: true, limit: 1 }, MEANINGS))[0];
}

/** The whole log of an org or of the instance, as far back as ZITADEL keeps it. */
export async function readLog(
  { client }: InstanceReader,
  kind: "org" | "instance",
  id: string,
): Promise<EventLog> {
  const ofTypes = (isMeant: (meaning: Meaning) => boolean, more: EventFilter = {}): EventFilter[] => {
    const types = [...MEANINGS]
      .filter(([, meaning]) => isAbout(meaning, kind) && isMeant(meaning))
      .map(([type]) => type);
    return inChunks(types, MOST_EVENT_TYPES).map((eventTypes) => ({ eventTypes, ...more }));
  };
  const filters = {
    org: () => [
      ...ofTypes(({ ofEveryOrg }) => !ofEveryOrg, { resourceOwner: id }),
      ...ofTypes(({ ofEveryOrg = false }) => ofEveryOrg),
    ],
    instance: () => ofTypes(() => true),
  }[kind]();
  const events = (await Promise.all(filters.map((filter) => readEvents(client, filter)))).flat();
  return {
    events: filters.length === 1 ? events : events.sort((a, b) => a.time - b.time || a.sequence - b.sequence),
    hasValues: true,
  };
}

/** How many entries of a history are tried first. Most rounds need no more. */
const RECENT_ENTRIES = 20;

/** The history that a lesser role gets in place of events, newest first, back to `from`. The instance has none. */
export async function readHistory(
  { client }: InstanceReader,
  logOwner: LogOwner,
  from?: Micros,
): Promise<LoggedEvent[]> {
  const read = async (limit: number): Promise<LoggedEvent[]> => {
    const query = SUBJECTS[logOwner.kind].history?.(logOwner, limit);
    const entries = query && listHistory(client, query, KNOWN_EVENTS);
    // A project's viewer may not read its org's history. That is no failure.
    return (await (logOwner.kind === "project" ? entries : entries?.catch(ifOutOfReach))) ?? [];
  };
  if (from === undefined) return read(HISTORY_LIMIT);
  const recent = await read(RECENT_ENTRIES);
  return recent.length < RECENT_ENTRIES || recent.some(({ time }) => time <= from)
    ? recent
    : read(HISTORY_LIMIT);
}

/** A project's history does not say which app an entry is about. This swaps in the entries of these apps' own histories. */
export async function withAppHistories(
  { client }: InstanceReader,
  project: ProjectRef,
  history: readonly LoggedEvent[],
  appIds: readonly string[],
): Promise<EventLog> {
  const ofApps = await Promise.all(
    appIds
      .flatMap((appId) => SUBJECTS.app.history?.({ ...project, appId }, HISTORY_LIMIT) ?? [])
      .map((query) => listHistory(client, query, MEANINGS)),
  );
  const bySequence = new Map([...history, ...ofApps.flat()].map((event) => [event.sequence, event]));
  return { events: [...bySequence.values()].sort((a, b) => a.sequence - b.sequence), hasValues: false };
}
