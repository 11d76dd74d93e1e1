import { setTimeout as sleep } from "node:timers/promises";
import type { Declared } from "../../model/declared";
import type { LoggedEvent } from "../../model/event";
import { type Live, type Reading, VIEW_BEHIND } from "../../model/live";
import type { LastChange, ReadMode } from "../../model/report";
import { attempt, UserError } from "../../util/errors";
import { HISTORY_LIMIT, listHistory } from "../../zitadel/events";
import { whole } from "../../zitadel/paging";
import type { InstanceReader } from "../../zitadel/reader";
import { isEdit } from "../events";
import { confirmProject, isZitadelsOwn, projectIn, registersItself } from "../project/api";
import { findByName, indexed, type LiveList } from "../reply";
import type {
  Confirming,
  Place,
  ProjectPlace,
  ProjectRef,
  SubjectResource,
  SubjectToFind,
} from "../resource";
import { appHistory, fetchApp, fetchApps } from "./api";
import { APP_EVENTS } from "./events";
import { fromInstanceList } from "./instance-list";

/** ZITADEL refreshes its view before it looks, so an ID that no app has serves as well as a real one. */
const NO_APP = "0";

function getApp(reader: InstanceReader, project: ProjectRef, appId: string): Promise<Live | undefined> {
  return reader.once(["app", project.orgId, project.id, appId], () =>
    reader.refreshing("apps", fetchApp(reader.client, project, appId)),
  );
}

/** `knownAppId` lets the read that refreshes the view be one that is needed anyway. */
export function listApps(
  reader: InstanceReader,
  project: ProjectRef,
  knownAppId?: string,
): Promise<LiveList> {
  return reader.onceInProject(project.id, ["apps", project.orgId], async () => {
    const withNoApp = (): Promise<unknown> => getApp(reader, project, NO_APP);
    await reader.refresh("apps", () =>
      knownAppId === undefined ? withNoApp() : getApp(reader, project, knownAppId).catch(withNoApp),
    );
    const items = await fromInstanceList(reader, project).catch(() => undefined);
    return indexed(items ? { items, complete: true } : await fetchApps(reader.client, project));
  });
}

export async function findApp(
  subject: SubjectToFind,
  place: Place,
  mode: ReadMode,
): Promise<Live | undefined> {
  const [{ reader }, project] = [place, projectIn(place)];
  const appId = subject.id ?? (await findByItsName(subject, reader, project))?.id;
  if (appId === undefined) return undefined;
  // A failed list is reported by whatever turns out to need it.
  const list = mode === "sweep" ? await attempt(listApps(reader, project.ref, appId)) : undefined;
  const listed = list?.outcome === "done" && list.value.complete ? list.value.byId.get(appId) : undefined;
  const live = listed?.type ? listed : await getApp(reader, project.ref, appId);
  return live && withConfiguration(live);
}

/** Undefined only when the app is proven absent. */
async function findByItsName(
  { name }: SubjectToFind,
  reader: InstanceReader,
  project: ProjectPlace,
): Promise<Live | undefined> {
  if (name === undefined) return undefined;
  const list = await listApps(reader, project.ref);
  const found = findByName(list, name);
  if (found) return found;
  await confirmProject(project);
  whole(list, "the project's apps");
  return undefined;
}

export function withConfiguration(app: Live): Live {
  if (app.type !== undefined) return app;
  throw new UserError(
    "ZITADEL sent the app without its configuration. Check again; if this lasts, open the app in the Console.",
  );
}

const MISTYPED = "ZITADEL has no history for the declared ID, so it may be mistyped.";
const NOT_IN_THIS_DATABASE =
  "ZITADEL has no history for the ID in the state. A restore of the database lost the app, or the state is for another instance.";

/** A pinned app that is gone may live on under its name, with a new ID. */
export async function confirmApp(
  declared: Declared,
  place: Place,
  found: Live | undefined,
  how: Confirming,
): Promise<Reading> {
  const [{ reader }, project] = [place, projectIn(place)];
  const appId = found?.id ?? declared.id;
  if (appId === undefined) return { outcome: "absent", notes: ["No app in the project has this name."] };
  const reading = await readApp(
    reader,
    project,
    appId,
    how.pauses,
    declared.deploy ? NOT_IN_THIS_DATABASE : MISTYPED,
  );
  if (reading.outcome !== "absent" || declared.id === undefined || declared.planned?.action === "destroy")
    return reading;

  const successor = await findByItsName(declared, reader, project);
  if (successor?.id === appId) throw listedButUnreadable();
  if (!successor || how.isPinned(successor.id)) return reading;
  const again = await readApp(reader, project, successor.id, how.pauses);
  if (again.outcome !== "found") throw new UserError("The app changed while it was being read. Check again.");
  return { ...again, notes: [...new Set([...(reading.notes ?? []), ...(again.notes ?? [])])] };
}

async function readApp(
  reader: InstanceReader,
  project: ProjectPlace,
  appId: string,
  pauses: readonly number[],
  ifNoHistory = MISTYPED,
): Promise<Reading> {
  const { live, lastChange, history, notes } = await readWithHistory(reader, project, appId, pauses);
  const stale = history === "ahead";
  if (live) {
    const behind = stale ? [`${VIEW_BEHIND}, so the newest edit may not show here yet.`] : [];
    return {
      outcome: "found",
      live: withConfiguration(live),
      stale,
      lastChange,
      notes: [...notes, ...behind],
    };
  }
  await confirmProject(project);
  if (stale) {
    throw new UserError(
      `${VIEW_BEHIND}: it is not found, yet history shows it made and never removed. Check again; if this lasts, look at ZITADEL's projections.`,
    );
  }
  return {
    outcome: "absent",
    lastChange,
    deletedBy: lastChange,
    notes: history === "empty" ? [...notes, ifNoHistory] : notes,
  };
}

export const UNMANAGED_APPS: SubjectResource["unmanaged"] = {
  async list(owner, place) {
    const project = projectIn(place);
    const list = await listApps(place.reader, project.ref);
    // A project that is gone, or in another org, lists as empty.
    const parent = await confirmProject(project);
    return {
      outcome: "listed",
      items: registersItself(owner, parent) ? [] : whole(list, "the project's apps"),
      parent,
    };
  },

  areExpectedIn: registersItself,

  async confirm({ id }, place, pauses) {
    const project = projectIn(place);
    if (await isZitadelsOwn(place.reader, project.ref.id)) return { outcome: "absent" };
    const { live, lastChange, notes, history } = await readWithHistory(place.reader, project, id, pauses);
    if (live) return { outcome: "found", live, lastChange, notes };
    if (history === "ahead" || history === "unreadable") throw listedButUnreadable();
    return { outcome: "absent" };
  },
};

function listedButUnreadable(): UserError {
  return new UserError(`${VIEW_BEHIND}: it is listed, but cannot be read. Check again in a minute.`);
}

interface HeldToHistory {
  readonly live: Live | undefined;
  readonly lastChange?: LastChange;
  readonly history: "agrees" | "ahead" | "empty" | "unreadable";
  readonly notes: readonly string[];
}

/** Reads an app with GetAppByID, and again while its history, which is always current, is ahead of it. */
async function readWithHistory(
  reader: InstanceReader,
  project: ProjectPlace,
  appId: string,
  pauses: readonly number[],
): Promise<HeldToHistory> {
  let live = await getApp(reader, project.ref, appId);
  // History is kept under the owner's org, even on servers that answer for the app without it.
  const ref = { ...project.ref, orgId: live?.orgId ?? (await confirmProject(project)).orgId };
  const entries = await attempt(backToLastEdit(reader, ref, appId));
  if (entries.outcome === "failed")
    return { live, history: "unreadable", notes: [`Its history could not be read. ${entries.error}`] };
  if (entries.value.length === 0) return { live, history: "empty", notes: [] };

  const newest = entries.value.find(isAppEdit);
  const isRemoved = newest !== undefined && APP_EVENTS.types.get(newest.type)?.effect === "removes";
  const isBehind = (): boolean => (live ? (newest?.sequence ?? 0) > live.sequence : !isRemoved);
  for (const pause of pauses) {
    if (!isBehind()) break;
    await sleep(pause);
    live = await fetchApp(reader.client, project.ref, appId);
  }
  return { live, lastChange: newest?.edit, history: isBehind() ? "ahead" : "agrees", notes: [] };
}

const NEWEST_ENTRIES = 10;

/** Newest first. New secrets can bury the last edit of a setting. */
async function backToLastEdit(
  { client }: InstanceReader,
  project: ProjectRef,
  appId: string,
): Promise<LoggedEvent[]> {
  const read = (limit: number): Promise<LoggedEvent[]> =>
    listHistory(client, appHistory({ ...project, appId }, limit), APP_EVENTS.types);
  const newest = await read(NEWEST_ENTRIES);
  return newest.length < NEWEST_ENTRIES || newest.some(isAppEdit) ? newest : read(HISTORY_LIMIT);
}

function isAppEdit({ type }: LoggedEvent): boolean {
  return isEdit(APP_EVENTS.types.get(type));
}
