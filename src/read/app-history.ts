import { setTimeout as sleep } from "node:timers/promises";
import { confirmProject, type ProjectPlace } from "../check/locate";
import type { LoggedEvent } from "../model/event";
import { isEdit, meaningOf } from "../model/event-types";
import { type Live, VIEW_BEHIND } from "../model/live";
import type { LastChange } from "../model/report";
import { attempt, UserError } from "../util/errors";
import { HISTORY_LIMIT, type ProjectRef } from "../zitadel/client";
import type { InstanceReader } from "./site";

/** Pauses before each further read of a subject whose view may be behind. */
export const REREAD_PAUSES_MS: readonly number[] = [250, 500, 1_000, 2_000];

export function listedButUnreadable(): UserError {
  return new UserError(`${VIEW_BEHIND}: it is listed, but cannot be read. Check again in a minute.`);
}

export interface HeldToHistory {
  readonly live: Live | undefined;
  readonly lastChange?: LastChange;
  readonly history: "agrees" | "ahead" | "empty" | "unreadable";
  readonly notes: readonly string[];
}

/** Reads an app with GetAppByID, and again while its history, which is always current, is ahead of it. */
export async function readWithHistory(
  reader: InstanceReader,
  project: ProjectPlace,
  appId: string,
  pauses: readonly number[],
): Promise<HeldToHistory> {
  let live = await reader.getApp(project.ref, appId);
  // History is kept under the owner's org, even on servers that answer for the app without it.
  const ref = { ...project.ref, orgId: live?.orgId ?? (await confirmProject(project)).orgId };
  const entries = await attempt(backToLastEdit(reader, ref, appId));
  if (entries.outcome === "failed")
    return { live, history: "unreadable", notes: [`Its history could not be read. ${entries.error}`] };
  if (entries.value.length === 0) return { live, history: "empty", notes: [] };

  const newest = entries.value.find(isEdit);
  const isRemoved = newest !== undefined && meaningOf(newest)?.effect === "removes";
  const isBehind = (): boolean => (live ? (newest?.sequence ?? 0) > live.sequence : !isRemoved);
  for (const pause of pauses) {
    if (!isBehind()) break;
    await sleep(pause);
    live = await reader.client.getApp(project.ref, appId);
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
  const newest = await client.getAppHistory(project, appId, NEWEST_ENTRIES);
  return newest.length < NEWEST_ENTRIES || newest.some(isEdit)
    ? newest
    : client.getAppHistory(project, appId, HISTORY_LIMIT);
}
