import type { Log, LoggedEvent } from "../../model/event";
import { meaningOf } from "../../model/event-types";
import { kindOf } from "../../model/subject";
import { ALL_SUBJECTS, readEvents } from "../../read/events";
import {
  type Keeper,
  type Overview,
  readHistory,
  readLog,
  readOverview,
  withAppHistories,
} from "../../read/logs";
import type { Site } from "../../read/site";
import { groupBy } from "../../util/collections";
import { attempt, type Outcome } from "../../util/outcome";
import type { Micros } from "../../util/time";
import type { Examined } from "../examine";

/** What one run has read of an instance's past. */
export interface Past extends Overview {
  /** The whole instance's events in the period. Empty for a lesser role. */
  readonly recent: readonly LoggedEvent[];
  /** By `logKey`. A subject that has no finding, and was not touched in the period, may have none. */
  readonly logs: ReadonlyMap<string, Outcome<Log>>;
}

export function logKey({ kind, id }: Keeper): string {
  return `${kind} ${id}`;
}

/** Undefined for a subject that was not found in any org. */
export function keeperOf({ declared, place, reading }: Examined): Keeper | undefined {
  if (place.outcome === "failed") return undefined;
  const live = reading.outcome === "found" ? reading.live : undefined;
  const orgId = live?.orgId || place.orgId;
  const kind = kindOf(declared);
  if (kind === "instance") return { kind, id: "" };
  const id = kind === "org" ? orgId : (place.project?.ref.id ?? declared.id);
  return id === undefined ? undefined : { kind: kind === "org" ? kind : "project", id, orgId };
}

export function logKeyOf(subject: Examined): string | undefined {
  const keeper = keeperOf(subject);
  return keeper && logKey(keeper);
}

export function keeperOfEvent(event: LoggedEvent): Keeper | undefined {
  const kind = meaningOf(event)?.kind;
  if (kind === "instance") return { kind, id: "" };
  if (kind === "org") return { kind, id: event.orgId ?? "" };
  return kind && { kind: "project", id: event.aggregateId };
}

export function appIdOf({ declared, reading }: Examined): string | undefined {
  if (kindOf(declared) !== "app") return undefined;
  return reading.outcome === "found" ? reading.live.id : declared.id;
}

/** Reads the logs of the subjects that differ, and with `from`, of those that were touched since then. */
export async function readPast(
  site: Site,
  subjects: readonly Examined[],
  from: Micros | undefined,
  wereServed?: boolean,
): Promise<Past> {
  const overview = await readOverview(site, wereServed);
  const { hasValues, newest } = overview;
  const recent =
    hasValues && from !== undefined && (newest ?? 0) > from
      ? await readEvents(site.client, ALL_SUBJECTS, from)
      : [];
  const touched = new Set(recent.flatMap((event) => keeperOfEvent(event) ?? []).map(logKey));
  const readOf = (keeper: Keeper, members: readonly Examined[]): Promise<Log> | undefined => {
    const mayBeTouched = hasValues ? touched.has(logKey(keeper)) : from !== undefined;
    if (!mayBeTouched && !members.some(needsEditors)) return undefined;
    return hasValues ? readLog(site, keeper) : readLesserLog(site, keeper, members, from);
  };
  const logs = new Map<string, Outcome<Log>>();
  await Promise.all(
    [...groupBy(subjects, logKeyOf).values()].map(async (members) => {
      const keeper = members[0] && keeperOf(members[0]);
      const read = keeper && readOf(keeper, members);
      if (read) logs.set(logKey(keeper), await attempt(read));
    }),
  );
  const lastTimes = [...logs.values()].flatMap((log) =>
    log.outcome === "done" && !hasValues ? (log.value.events.at(-1)?.time ?? []) : [],
  );
  const times = [...lastTimes, ...recent.map(({ time }) => time), ...(newest === undefined ? [] : [newest])];
  return {
    ...overview,
    newest: times.length > 0 ? times.reduce((a, b) => Math.max(a, b)) : undefined,
    recent,
    logs,
  };
}

export function needsEditors({ verdict }: Examined): boolean {
  return verdict.status === "drifted" || verdict.status === "unmanaged";
}

async function readLesserLog(
  site: Site,
  keeper: Keeper,
  members: readonly Examined[],
  from: Micros | undefined,
): Promise<Log> {
  const history = await readHistory(site, keeper, members.some(needsEditors) ? undefined : from);
  const firstInPeriod =
    history.findLast(({ time }) => from !== undefined && time > from)?.sequence ?? Infinity;
  // An app's sequence, where it was read, is that of its last event, so it tells which apps the period has touched.
  const mayBeTouched = ({ reading }: Examined): boolean =>
    ((reading.outcome === "found" && reading.live.sequence) || Number.MAX_VALUE) >= firstInPeriod;
  const appIds = members
    .filter((member) => needsEditors(member) || mayBeTouched(member))
    .flatMap((member) => appIdOf(member) ?? []);
  return withAppHistories(site, keeper, history, appIds);
}
