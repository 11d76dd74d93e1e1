import type { Examined } from "../compare/examined";
import type { EventLog } from "../model/event";
import type { Gap } from "../model/report";
import { attempt, type Outcome } from "../util/errors";
import { isoOf, type Micros, microsOf } from "../util/time";
import type { InstanceReader } from "../zitadel/reader";
import { logKey, logOwnerOf } from "./log-keys";
import { readOldestEvent } from "./read";

/**
 * Why ZITADEL may not show all of a period. It hides events that are past its retention without saying so, so this
 * looks at how far back the oldest event lies.
 */
export async function cutOff(
  reader: InstanceReader,
  { hasValues, logs }: { hasValues: boolean; logs: ReadonlyMap<string, Outcome<EventLog>> },
  subjects: readonly Examined[],
  from: Micros,
): Promise<Gap[]> {
  if (!hasValues) {
    const owners = subjects.flatMap((subject) => logOwnerOf(subject) ?? []);
    const projects = new Set(owners.filter(({ kind }) => kind === "project").map(logKey));
    return [...logs].flatMap(([key, log]) => {
      if (log.outcome === "failed" || !projects.has(key)) return [];
      const [oldest] = log.value.events;
      return oldest && (oldest.time <= from || oldest.sequence === 1) ? [] : [gap(key, oldest?.time)];
    });
  }
  const url = reader.client.publicUrl;
  const oldest = await attempt(readOldestEvent(reader));
  if (oldest.outcome === "failed") return [unreadEvents(url, oldest.error)];
  const time = oldest.value?.time;
  const made = subjects.flatMap(({ reading }) =>
    reading.outcome === "found" ? (reading.live.createdAt ?? []) : [],
  );
  const isFirst = oldest.value?.sequence === 1 && made.every((iso) => microsOf(iso) >= (time ?? 0));
  return time !== undefined && (time <= from || isFirst) ? [] : [gap(url, time)];
}

export function unreadEvents(url: string, error: string): Gap {
  return { message: `Events of ${url} could not be read. ${error}`, failed: true };
}

function gap(what: string, oldest: Micros | undefined): Gap {
  const before = oldest === undefined ? "" : ` from before ${isoOf(oldest).replace(/\.\d+/, "")}`;
  return {
    message: `ZITADEL shows nothing of ${what}${before}, so edits in the period may be hidden. Its audit log retention may be shorter than the period.`,
  };
}
