/** The sources and the ignore rules as `watch` last read them. While one fails, its last good read stands in. */
import { isDeepStrictEqual } from "node:util";
import type { Loaded } from "../check/check-sources";
import { stateOf } from "../check/last-seen";
import type { SeenSubject } from "../model/base";
import type { Declarations, Declared, IgnoreRule, Scope } from "../model/declared";
import type { Report } from "../model/report";
import type { Parts } from "../sources/declarations";
import { failureOfSource, joinReads } from "../sources/listed-source";
import type { Outcome } from "../util/errors";
import type { ReadToStart, SourceListing } from "./input";

/** Terraform empties a state file before it writes it, so a read that fails may succeed a moment later. */
const RETRY_MS = 250;

/** Something that is read again and again. Times are uptime. */
interface Watched<T> {
  /** Absent until it has been read. A source has a part for each of its files or states. */
  readonly parts?: readonly Outcome<T>[];
  /** Why it fails, while an earlier read stands in. */
  readonly failures?: readonly string[];
  /** When the last read that has ended began. */
  readonly readAt: number;
  readonly readingSince?: number;
  readonly retryAt?: number;
}

interface WatchedSource extends Watched<Declarations>, SourceListing {
  /** The last listing lacks it. It still counts if that may be because the listing failed. */
  readonly isUnlisted?: boolean;
}

export interface WatchedSources {
  readonly listing: Watched<never>;
  readonly rules: Watched<readonly IgnoreRule[]>;
  readonly byName: ReadonlyMap<string, WatchedSource>;
  /** Absent when something has changed since it was made. */
  readonly joined?: JoinedSources;
}

export interface JoinedSources extends Loaded {
  readonly sourceOf: (scope: Scope) => string | undefined;
}

const UNREAD = { readAt: -Infinity };

export const NO_SOURCES: WatchedSources = { listing: UNREAD, rules: UNREAD, byName: new Map() };

/** A wish for a read of the ignore rules and of some sources, which begins no earlier than `from`. */
export interface Want {
  readonly from: number;
  /** Absent for all of them, which are then listed again too. */
  readonly names?: readonly string[];
}

export function hasRead({ listing, rules, byName }: WatchedSources, { from, names }: Want): boolean {
  const concerned = names ? names.flatMap((name) => byName.get(name) ?? []) : [...byName.values()];
  const listed = concerned.filter(({ isUnlisted }) => !isUnlisted);
  return [rules, ...(names ? [] : [listing]), ...listed].every(({ readAt }) => readAt >= from);
}

/** Starts the reads that these wants call for now, and says when more are due. */
export function startSourceReads(
  sources: WatchedSources,
  wants: readonly Want[],
  uptime: number,
): { sources: WatchedSources; reads: ReadToStart[]; wakeAt: number } {
  const reads: ReadToStart[] = [];
  let wakeAt = Infinity;
  const start = <T extends Watched<unknown>>(watched: T, own: readonly Want[], read: ReadToStart): T => {
    if (watched.readingSince !== undefined) return watched;
    const wanted = own.reduce(
      (first, { from }) => (from > watched.readAt ? Math.min(first, from) : first),
      Infinity,
    );
    const dueAt = watched.retryAt ?? wanted;
    if (dueAt > uptime) {
      wakeAt = Math.min(wakeAt, dueAt);
      return watched;
    }
    reads.push(read);
    return { ...watched, readingSince: uptime };
  };

  const ofAll = wants.filter(({ names }) => !names);
  const listing = start(sources.listing, ofAll, { kind: "listing" });
  const rules = start(sources.rules, wants, { kind: "rules" });
  const byName = new Map(
    [...sources.byName].map(([name, source]) => {
      const own = wants.filter(({ from, names }) => (names ? names.includes(name) : from <= listing.readAt));
      return [name, source.isUnlisted ? source : start(source, own, { kind: "source", name })];
    }),
  );
  return { sources: reads.length > 0 ? { ...sources, listing, rules, byName } : sources, reads, wakeAt };
}

export function withListing(sources: WatchedSources, listed: readonly SourceListing[]): WatchedSources {
  const byName = new Map<string, WatchedSource>();
  for (const each of listed)
    byName.set(each.name, { ...UNREAD, ...sources.byName.get(each.name), ...each, isUnlisted: false });
  for (const [name, source] of sources.byName)
    if (!byName.has(name) && source.parts?.some(isDone)) byName.set(name, { ...source, isUnlisted: true });
  const outline = (all: WatchedSources["byName"]): unknown =>
    [...all.values()].map(({ name, channels, isUnlisted }) => [name, channels, isUnlisted]);
  const isSame = isDeepStrictEqual(outline(byName), outline(sources.byName));
  const listing = { readAt: sources.listing.readingSince ?? -Infinity };
  return withoutRemoved({ ...sources, listing, byName, joined: isSame ? sources.joined : undefined });
}

export function withRules(
  sources: WatchedSources,
  read: Outcome<readonly IgnoreRule[]>,
  uptime: number,
): WatchedSources {
  const rules = afterRead(sources.rules, [read], uptime);
  return { ...sources, rules, joined: rules.parts === sources.rules.parts ? sources.joined : undefined };
}

export function withSource(
  sources: WatchedSources,
  name: string,
  parts: Parts,
  uptime: number,
): WatchedSources {
  const before = sources.byName.get(name);
  if (!before) return sources;
  const source = afterRead(before, parts, uptime);
  const byName = new Map(sources.byName).set(name, source);
  return withoutRemoved({
    ...sources,
    byName,
    joined: source.parts === before.parts ? sources.joined : undefined,
  });
}

/** A listing that fails shows as one source that cannot be read. Without any such, what it lacks was removed. */
function withoutRemoved(sources: WatchedSources): WatchedSources {
  const all = [...sources.byName.values()];
  const listed = all.filter(({ isUnlisted }) => !isUnlisted);
  if (listed.length === all.length || !listed.every(({ parts }) => parts?.some(isDone))) return sources;
  return { ...sources, byName: new Map(listed.map((source) => [source.name, source])), joined: undefined };
}

function afterRead<T, W extends Watched<T>>(watched: W, fresh: readonly Outcome<T>[], uptime: number): W {
  const { parts: last = [], failures = [], readingSince = uptime, retryAt } = watched;
  const isWhole = fresh.length >= last.length && fresh.every(isDone);
  const isWorthRetrying = retryAt === undefined && failures.length === 0 && uptime - readingSince <= RETRY_MS;
  if (!isWhole && isWorthRetrying) return { ...watched, readingSince: undefined, retryAt: uptime + RETRY_MS };

  const parts = withLastGood(fresh, last);
  return {
    ...watched,
    parts: isDeepStrictEqual(parts, watched.parts) ? watched.parts : parts,
    failures: fresh.flatMap((part) => (part.outcome === "failed" && !parts.includes(part) ? part.error : [])),
    readAt: readingSince,
    readingSince: undefined,
    retryAt: undefined,
  };
}

/** Part by part where they line up, so that one broken state does not freeze the others of its folder. */
function withLastGood<T>(fresh: readonly Outcome<T>[], last: readonly Outcome<T>[]): readonly Outcome<T>[] {
  if (fresh.every(isDone) || !last.some(isDone)) return fresh;
  if (fresh.length !== last.length) return last;
  return fresh.map((part, index) => [part, last[index]].find(isDone) ?? part);
}

function isDone(part: Outcome<unknown> | undefined): boolean {
  return part?.outcome === "done";
}

/** All that has been read, as one. It is the same object for as long as nothing changes. */
export function joinWatched({ joined, byName, rules }: WatchedSources): JoinedSources {
  if (joined) return joined;
  const reads = [...byName.values()].flatMap(({ name, channels, parts }) =>
    parts ? { name, channels, parts } : [],
  );
  const names = new Map(
    reads.flatMap(({ name, parts }) => subjectsIn(parts).map(({ scope }) => [stateOf(scope), name] as const)),
  );
  return {
    ...joinReads(reads),
    rules: rules.parts?.[0] ?? { outcome: "done", value: [] },
    sourceOf: (scope) => scope.sourceName ?? names.get(stateOf(scope)),
  };
}

/** One message for each failure for which an earlier read stands in. */
export function staleMessages({ byName, rules }: WatchedSources): string[] {
  return [...byName.values(), rules].flatMap(({ failures = [] }) =>
    failures.map((error) => `What was last read stands in for this: ${error}`),
  );
}

/** The report as people get it. One that went by an earlier read of a source is not complete. */
export function withStale(report: Report, sources: WatchedSources): Report {
  const stale = staleMessages(sources);
  if (stale.length === 0) return report;
  return {
    ...report,
    complete: false,
    errors: [...(report.errors ?? []), ...stale],
    sources: report.sources?.map((each) =>
      sources.byName.get(each.name)?.failures?.length ? { ...each, status: "failed" } : each,
    ),
  };
}

/** An empty state counts as a failure if it had resources, or else all of them would seem to have been removed. */
export function unlessLost(name: string, parts: Parts, lastSeen: readonly SeenSubject[]): Parts {
  const isEmpty = (part: Parts[number]): boolean =>
    part.outcome === "done" && Boolean(part.value.emptyStates?.length);
  if (!parts.some(isEmpty)) return parts;
  const states = new Set(subjectsIn(parts).flatMap(({ deploy, scope }) => (deploy ? stateOf(scope) : [])));
  const lost = lastSeen.filter(
    ({ source, state }) => source === name && state !== undefined && !states.has(state),
  );
  if (lost.length === 0) return parts;
  const error = failureOfSource(
    name,
    `Its state is empty or gone, and had ${lost[0]?.identity.address} at the last check. Restore the state. If it was destroyed on purpose, take it out of the sources.`,
  );
  return parts.map((part) => (isEmpty(part) ? { outcome: "failed", error } : part));
}

function subjectsIn(parts: Parts): readonly Declared[] {
  return parts.flatMap((part) => (part.outcome === "done" ? part.value.subjects : []));
}
