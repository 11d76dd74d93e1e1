import type { EventLog, LoggedEvent } from "../model/event";
import { EVENT_TYPES } from "../model/event-types";
import type { Kind } from "../model/subject";
import type { InstanceReader } from "../read/site";
import { UserError } from "../util/errors";
import { LIMITS } from "../util/limits";
import { isoOf, type Micros } from "../util/time";
import {
  type EventFilter,
  EVENTS_PER_PAGE,
  HISTORY_LIMIT,
  type ProjectRef,
  type ZitadelClient,
} from "../zitadel/client";
import { ifOutOfReach, isDenied, isNotServed } from "../zitadel/errors";

/** Not by event type, of which ZITADEL takes only 30. Logins and users, which are most events, stay out. */
export const ALL_SUBJECTS: EventFilter = {
  aggregateTypes: ["project", "org", "action", "instance", "feature", "target", "execution"],
};

/** Events are in the order of their commits, which is only nearly that of their times. */
const PAGE_OVERLAPS: readonly Micros[] = [1_000_000, 1];

/** Every event after a time, oldest first. No cursor but time spans aggregates, so pages overlap. */
export async function readEvents(
  client: ZitadelClient,
  filter: EventFilter,
  after?: Micros,
): Promise<LoggedEvent[]> {
  const events = new Map<string, LoggedEvent>();
  let from = after;
  for (let pages = 0; pages < LIMITS.pages; pages++) {
    const page = await client.listEvents({
      ...filter,
      asc: true,
      from: from === undefined ? undefined : isoOf(from),
    });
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
  /** Not the role but the server, or a proxy before it, keeps events back. */
  readonly isNotServed?: boolean;
  readonly newest?: Micros;
}

/** `wereServed` says that events have been read here before, so that a route that is gone is a passing fault. */
export async function readEventAccess({ client }: InstanceReader, wereServed = false): Promise<EventAccess> {
  try {
    const [newest] = await client.listEvents({ ...ALL_SUBJECTS, limit: 1 });
    return { hasValues: true, newest: newest?.time };
  } catch (error) {
    if (isDenied(error)) return { hasValues: false };
    if (isNotServed(error) && !wereServed) return { hasValues: false, isNotServed: true };
    throw error;
  }
}

export async function readOldestEvent({ client }: InstanceReader): Promise<LoggedEvent | undefined> {
  return (await client.listEvents({ ...ALL_SUBJECTS, asc: true, limit: 1 }))[0];
}

/** A whole log, as far back as ZITADEL keeps it. */
export async function readLog({ client }: InstanceReader, { kind, id }: LogOwner): Promise<EventLog> {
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
export async function readHistory(
  { client }: InstanceReader,
  logOwner: LogOwner,
  from?: Micros,
): Promise<LoggedEvent[]> {
  const read = async (limit: number): Promise<LoggedEvent[]> => {
    if (logOwner.kind === "project") return client.getProjectHistory(logOwner, limit);
    return logOwner.kind === "org"
      ? ((await client.getOrgHistory(logOwner.id, limit).catch(ifOutOfReach)) ?? [])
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
  { client }: InstanceReader,
  project: ProjectRef,
  history: readonly LoggedEvent[],
  appIds: readonly string[],
): Promise<EventLog> {
  const ofApps = await Promise.all(
    appIds.map((appId) => client.getAppHistory(project, appId, HISTORY_LIMIT)),
  );
  const bySequence = new Map([...history, ...ofApps.flat()].map((event) => [event.sequence, event]));
  return { events: [...bySequence.values()].sort((a, b) => a.sequence - b.sequence), hasValues: false };
}
