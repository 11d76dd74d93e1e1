import { setTimeout as sleep } from "node:timers/promises";
import type { LiveApp } from "../model/app";
import { explain, UserError } from "../util/errors";
import type { LastChange } from "../model/report";
import type { ProjectReader } from "./project-reader";

/** Pauses before each further read of an app whose history is ahead of it. */
export const REREAD_PAUSES_MS: readonly number[] = [250, 500, 1_000, 2_000];

export const VIEW_BEHIND = "ZITADEL's view of this app is behind its history";

export function listedButUnreadable(): UserError {
  return new UserError(`${VIEW_BEHIND}: it is listed, but cannot be read. Check again in a minute.`);
}

export interface Confirmed {
  /** The app as last read, which may be newer than the one handed in. */
  readonly live: LiveApp | undefined;
  readonly lastChange?: LastChange;
  readonly history: "agrees" | "ahead" | "empty" | "unreadable";
  readonly notes: string[];
}

/** Holds a read against the app's history, which is always current, and reads again while it is behind. */
export async function confirmWithHistory(
  project: ProjectReader,
  appId: string,
  firstRead: LiveApp | undefined,
  pauses: readonly number[],
): Promise<Confirmed> {
  // History is kept under the owner's org, even on servers that answer for the app without it.
  const ref = { ...project.ref, orgId: firstRead?.orgId ?? (await project.confirm()).orgId };
  const entries = await project.client.getHistory(ref, appId).catch(explain);
  if (typeof entries === "string") {
    return { live: firstRead, history: "unreadable", notes: [`Its history could not be read. ${entries}`] };
  }
  if (entries.length === 0) return { live: firstRead, history: "empty", notes: [] };

  const newest = entries.find(({ edit }) => edit);
  const isBehind = (read: LiveApp | undefined): boolean =>
    read ? (newest?.sequence ?? 0) > read.sequence : !newest?.removesApp;
  let live = firstRead;
  for (const pause of pauses) {
    if (!isBehind(live)) break;
    await sleep(pause);
    live = await project.client.getApp(project.ref, appId);
  }
  return { live, lastChange: newest?.edit, history: isBehind(live) ? "ahead" : "agrees", notes: [] };
}
