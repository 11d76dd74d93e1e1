import type { Gap } from "../model/report";
import { attempt } from "../util/errors";
import { isoOf, type Micros, microsOf } from "../util/time";
import type { InstanceEvents } from "./logs";
import { readOldestEvent } from "./read";
import { logKey, logOwnerOf } from "./subject";

/** The reads of an instance's events that failed. */
export function failedReads({ reader, eventLogs }: Pick<InstanceEvents, "reader" | "eventLogs">): Gap[] {
  const errors =
    eventLogs.outcome === "failed"
      ? [eventLogs.error]
      : [...eventLogs.value.logs.values()].flatMap((log) => (log.outcome === "failed" ? log.error : []));
  return [...new Set(errors)].map((error) => ({
    message: `Events of ${reader.client.publicUrl} could not be read. ${error}`,
    failed: true,
  }));
}

export function lesserRole({ reader, eventLogs }: InstanceEvents): Gap[] {
  if (eventLogs.outcome === "failed" || eventLogs.value.hasValues) return [];
  if (eventLogs.value.isNotServed)
    return [
      {
        message: `${reader.client.publicUrl}, or a proxy before it, does not serve /admin/v1/events. Without it, a check shows who edited apps and projects and when, but not what they changed.`,
      },
    ];
  return [
    {
      message: `On ${reader.client.publicUrl} this role shows who edited apps and projects, and when. IAM_OWNER_VIEWER would show what they changed, and the edits of scripts and of the instance.`,
    },
  ];
}

/** ZITADEL hides events past its retention without a word. It shows only in where the oldest one lies. */
export async function cutOff({ reader, eventLogs, subjects }: InstanceEvents, from: Micros): Promise<Gap[]> {
  if (eventLogs.outcome === "failed") return [];
  const gap = (what: string, oldest: Micros | undefined): Gap => ({
    message: `ZITADEL shows nothing of ${what}${oldest === undefined ? "" : ` from before ${isoOf(oldest).replace(/\.\d+/, "")}`}, so edits in the period may be hidden. Its audit log retention may be shorter than the period.`,
  });
  if (!eventLogs.value.hasValues) {
    const projects = new Set(
      subjects
        .flatMap((subject) => logOwnerOf(subject) ?? [])
        .filter(({ kind }) => kind === "project")
        .map(logKey),
    );
    return [...eventLogs.value.logs].flatMap(([key, log]) => {
      const [oldest] = log.outcome === "done" ? log.value.events : [];
      const reachesBack =
        log.outcome === "failed" || (oldest !== undefined && (oldest.time <= from || oldest.sequence === 1));
      return reachesBack || !projects.has(key) ? [] : [gap(key, oldest?.time)];
    });
  }
  const oldest = await attempt(readOldestEvent(reader));
  if (oldest.outcome === "failed") return failedReads({ reader, eventLogs: oldest });
  const time = oldest.value?.time;
  const made = subjects.flatMap(({ reading }) =>
    reading.outcome === "found" ? (reading.live.createdAt ?? []) : [],
  );
  const isFirst = oldest.value?.sequence === 1 && made.every((iso) => microsOf(iso) >= (time ?? 0));
  return time !== undefined && (time <= from || isFirst) ? [] : [gap(reader.client.publicUrl, time)];
}
