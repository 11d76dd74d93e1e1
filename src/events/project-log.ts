import { setImmediate as nextTurn } from "node:timers/promises";
import type { EventLog, LoggedEvent, Meaning } from "../model/event";
import type { Live } from "../model/live";
import type { LastChange } from "../model/report";
import { meaningOf, MEANINGS, SUBJECTS } from "../resources";
import { isEdit } from "../resources/events";
import type { ProjectRef } from "../resources/resource";
import { groupBy, inChunks } from "../util/collections";
import type { Micros } from "../util/time";
import type { ZitadelClient } from "../zitadel/client";
import { EVENTS_PER_PAGE, HISTORY_LIMIT, listEvents, listHistory } from "../zitadel/events";
import type { InstanceReader } from "../zitadel/reader";
import { eventAccessOnce, MOST_EVENT_TYPES, readEvents } from "./read";

/** A project's events, read newest first and no further back than the run needs. */

const FIRST_PAGE = 10;
const GROWTH = 4;
/** How many events to read for each app that differs: its edit, and the two that created it. */
const EVENTS_PER_APP = 3;
/** A request costs the server about as much as this many events in a reply. */
const EVENTS_PER_REQUEST = 25;

/** The newest events of a project, with none left out between them. */
class NewestEvents {
  /** Newest first. */
  readonly events: LoggedEvent[] = [];
  /** Whether ZITADEL has none before these. */
  isWhole = false;
  private apps = 0;
  private wanted = FIRST_PAGE;
  private reading: Promise<void> = Promise.resolve();

  constructor(
    private readonly client: ZitadelClient,
    private readonly projectId: string,
  ) {}

  /** The apps of a project call this in the same turn of the event loop, so one request serves them all. */
  readForOneMoreApp(): Promise<void> {
    return this.readUpTo(FIRST_PAGE + EVENTS_PER_APP * ++this.apps);
  }

  readUpTo(amount: number): Promise<void> {
    this.wanted = Math.max(this.wanted, amount);
    this.reading = this.reading.then(async () => {
      if (this.events.length === 0) await nextTurn();
      while (!this.isWhole && this.events.length < this.wanted) await this.readPage();
    });
    return this.reading;
  }

  private async readPage(): Promise<void> {
    const { length } = this.events;
    const limit = Math.min(EVENTS_PER_PAGE, Math.max(length, this.wanted - length));
    const page = await eventsBefore(this.client, this.projectId, this.events.at(-1)?.sequence, limit);
    this.events.push(...page);
    this.isWhole = page.length < limit || page.at(-1)?.sequence === 1;
  }
}

async function eventsBefore(
  client: ZitadelClient,
  aggregateId: string,
  sequence: number | undefined,
  limit: number,
): Promise<LoggedEvent[]> {
  const page = await listEvents(client, { aggregateId, sequence: sequence?.toString(), limit }, MEANINGS);
  if (page.some((event) => event.sequence >= (sequence ?? Infinity))) throw new CannotNarrow();
  return page;
}

/** Thrown when the server's replies contradict each other. The whole log is then read instead. */
class CannotNarrow extends Error {}

function sharedEvents(reader: InstanceReader, projectId: string): Promise<NewestEvents> {
  return reader.once(["newest events", projectId], async () => new NewestEvents(reader.client, projectId));
}

/**
 * An app's last edit, if its project's events prove that this read of the app reflects it. Undefined when they
 * do not, for whatever reason: the app's own history then has to tell.
 */
export async function lastEditIfCurrent(
  reader: InstanceReader,
  projectId: string,
  app: Live,
): Promise<LastChange | undefined> {
  try {
    if (!(await eventAccessOnce(reader)).hasValues) return undefined;
    const newest = await sharedEvents(reader, projectId);
    await newest.readForOneMoreApp();
    const last = newest.events.find(
      (event) => event.appId === app.id && isEdit(meaningOf(event)) && !namesNoApp(meaningOf(event)),
    );
    if (!last || last.sequence > app.sequence || meaningOf(last)?.effect === "removes") return undefined;
    if ((newest.events[0]?.sequence ?? 0) < app.sequence) return undefined;
    // Only history has an editor's login name, and one entry serves for all of their edits.
    const editorLogin = await reader.once(["login name", last.edit.editorId], async () => {
      const entries = await historyOf(reader.client, { id: projectId, orgId: app.orgId }, app.id, FIRST_PAGE);
      return entries.find(({ edit }) => edit.editorId === last.edit.editorId)?.edit.editorLogin;
    });
    return { ...last.edit, editorLogin };
  } catch {
    return undefined;
  }
}

function namesNoApp(meaning: Meaning | undefined): boolean {
  return meaning?.history === "names_no_app";
}

async function historyOf(
  client: ZitadelClient,
  project: ProjectRef,
  appId: string,
  limit: number,
): Promise<LoggedEvent[]> {
  const query = SUBJECTS.app.history?.({ ...project, appId }, limit);
  return query ? listHistory(client, query, MEANINGS) : [];
}

/** What still has to be read of a project's log. */
export interface Lacking {
  /** All of it is needed. */
  readonly whole: boolean;
  /** The events of the project itself, with its roles and grants. */
  readonly project: boolean;
  /** The apps of which earlier events are needed. */
  readonly appIds: readonly string[];
}

export interface LogNeeds {
  /** The start of the period, if there is one. */
  readonly from?: Micros;
  /** Events that were read earlier in the run are used again if the newest has at least this sequence. */
  readonly reach: number;
  lackingIn(log: EventLog): Lacking;
}

/**
 * As much of a project's log as gives the same answers as all of it. Of each app it has the newest events, with
 * none left out between them, and all of those that an app's history lacks.
 */
export async function readProjectLog(
  reader: InstanceReader,
  project: ProjectRef,
  needs: LogNeeds,
): Promise<EventLog> {
  try {
    return await readEnough(reader, project, needs);
  } catch (error) {
    if (!(error instanceof CannotNarrow)) throw error;
    return { events: await readEvents(reader.client, { aggregateId: project.id }), hasValues: true };
  }
}

async function readEnough(reader: InstanceReader, project: ProjectRef, needs: LogNeeds): Promise<EventLog> {
  const shared = await sharedEvents(reader, project.id);
  const isNewEnough = (shared.events[0]?.sequence ?? -1) >= needs.reach;
  const part = new PartOfLog(
    reader.client,
    project,
    isNewEnough ? shared : new NewestEvents(reader.client, project.id),
  );
  if (!isNewEnough) await part.readFurtherBack();
  await part.readBackTo(needs.from ?? Infinity);

  let hasProject = false;
  while (!part.isWhole) {
    const log = part.log();
    const lacking = needs.lackingIn(log);
    const appIds = lacking.appIds.filter((appId) => !part.hasAllOf(appId));
    if (lacking.whole || part.isPagingCheaperFor(appIds)) await part.readFurtherBack();
    else if (appIds.length > 0) await part.readMoreOfApps(appIds, log);
    else if (lacking.project && !hasProject) {
      await part.readAllOf(({ kind }) => kind === "project");
      hasProject = true;
    } else return log;
  }
  return part.log();
}

/** A project's newest events, and those of its older ones that were asked for. */
class PartOfLog {
  private readonly older: LoggedEvent[] = [];
  /** By app: how many entries of its history have been read. Infinite once that is all of them. */
  private readonly historyLimits = new Map<string, number>();

  constructor(
    private readonly client: ZitadelClient,
    private readonly project: ProjectRef,
    private readonly newest: NewestEvents,
  ) {}

  get isWhole(): boolean {
    return this.newest.isWhole;
  }

  log(): EventLog {
    const bySequence = new Map(
      [...this.newest.events, ...this.older].map((event) => [event.sequence, event]),
    );
    return { events: [...bySequence.values()].sort((a, b) => a.sequence - b.sequence), hasValues: true };
  }

  hasAllOf(appId: string): boolean {
    return this.historyLimits.get(appId) === Infinity;
  }

  isPagingCheaperFor(appIds: readonly string[]): boolean {
    const { events } = this.newest;
    const theirs = events.filter(({ appId = "" }) => appIds.includes(appId));
    return (
      theirs.length > events.length / 2 || this.oldest.sequence <= 2 * EVENTS_PER_REQUEST * appIds.length
    );
  }

  readFurtherBack(): Promise<void> {
    return this.newest.readUpTo(this.newest.events.length * GROWTH);
  }

  /** Reads every event since a time, and all those that an app's own history would not list. */
  async readBackTo(time: Micros): Promise<void> {
    while (!this.isWhole && this.oldest.time > time) await this.readFurtherBack();
    // The rest of a short log costs no more than asking for parts of it.
    if (!this.isWhole && this.oldest.sequence <= 2 * EVENTS_PER_REQUEST)
      await this.newest.readUpTo(this.newest.events.length + this.oldest.sequence);
    if (!this.isWhole) await this.readAllOf(namesNoApp);
  }

  async readAllOf(isMeant: (meaning: Meaning) => boolean): Promise<void> {
    const types = [...MEANINGS].flatMap(([type, meaning]) => (isMeant(meaning) ? type : []));
    for (const eventTypes of inChunks(types, MOST_EVENT_TYPES))
      for (const event of await readEvents(this.client, { aggregateId: this.project.id, eventTypes }))
        this.older.push(event);
  }

  /** Events cannot be filtered by app. So each app's history says which sequences are its own. */
  async readMoreOfApps(appIds: readonly string[], log: EventLog): Promise<void> {
    const byApp = groupBy(log.events, ({ appId }) => appId);
    await Promise.all(
      appIds.map((appId) =>
        this.readMoreOf(appId, new Set(byApp.get(appId)?.map(({ sequence }) => sequence))),
      ),
    );
  }

  private async readMoreOf(appId: string, known: ReadonlySet<number>): Promise<void> {
    const before = this.historyLimits.get(appId);
    if (before === HISTORY_LIMIT) throw new CannotNarrow();
    const limit = Math.min(HISTORY_LIMIT, before ? before * GROWTH : known.size + FIRST_PAGE);
    const history = await historyOf(this.client, this.project, appId, limit).catch(() => []);
    if (history.length === 0) throw new CannotNarrow();
    this.historyLimits.set(appId, history.length < limit ? Infinity : limit);
    const wanted = history.filter(({ sequence }) => sequence < this.oldest.sequence && !known.has(sequence));
    this.older.push(...(await withValues(this.client, this.project.id, wanted)));
  }

  private get oldest(): Pick<LoggedEvent, "time" | "sequence"> {
    return this.newest.events.at(-1) ?? { time: 0, sequence: 1 };
  }
}

/** The events behind some entries of a history, which is newest first. Those close together share a request. */
async function withValues(
  client: ZitadelClient,
  projectId: string,
  entries: readonly LoggedEvent[],
): Promise<LoggedEvent[]> {
  const ranges: { first: number; last: number }[] = [];
  for (const { sequence } of entries) {
    const range = ranges.at(-1);
    if (range && range.first - sequence <= EVENTS_PER_REQUEST && range.last - sequence < EVENTS_PER_PAGE)
      range.first = sequence;
    else ranges.push({ first: sequence, last: sequence });
  }
  const pages = await Promise.all(
    ranges.map(({ first, last }) => eventsBefore(client, projectId, last + 1, last - first + 1)),
  );
  const wanted = new Set(entries.map(({ sequence }) => sequence));
  const events = pages.flat().filter(({ sequence }) => wanted.has(sequence));
  if (events.length !== wanted.size) throw new CannotNarrow();
  return events;
}
