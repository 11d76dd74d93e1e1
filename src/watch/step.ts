/** Every decision of `watch` and `check --alert`. It has no clock, file or socket: `run.ts` does what it says. */

import { prepareCheck } from "../check/check-sources";
import type { Checked } from "../check/conclude";
import { touchedBy } from "../check/focus";
import { plansOf } from "../check/plans";
import type { Readings } from "../check/read-subjects";
import { addressKey } from "../compare/examined";
import type { LoggedEvent } from "../model/event";
import { findingsOf, isTakenByState } from "../model/findings";
import type { Report } from "../model/report";
import type { Outcome } from "../util/errors";
import { endCheck } from "./end-check";
import type {
  Check,
  Input,
  Memory,
  Output,
  Progressed,
  ReadToStart,
  SeenEvent,
  Time,
  WatchSettings,
} from "./memory";
import { awaitsPlan, startPlans, withPlan } from "./plan-runs";
import { afterPoll, aimPolls, startPolls, unfollowedWarnings } from "./polls";
import {
  hasRead,
  joinWatched,
  staleMessages,
  startSourceReads,
  unlessLost,
  type Want,
  type WatchedSources,
  withListing,
  withRules,
  withSource,
} from "./sources";
import { isOver, STATE_DELAY_MS, type Wait } from "./waits";

/** A round that failed is followed by another this soon. */
const RETRY_ROUND_MS = 60_000;
/** ZITADEL's views can be a moment behind its events. After this many rechecks in a row, the next round will see. */
const MOST_TRIES = 3;
const RETRY_RECHECK_MS = 1_000;
/** While a deploy's state is awaited, its sources are read this often, so that the metrics are soon clean again. */
const AWAIT_STATE_MS = 15_000;

export function step(before: Memory, input: Input, time: Time, settings: WatchSettings): Output {
  const taken = takeInput(before, input, time, settings);
  const ended = endRound(taken.memory, time, settings);
  return {
    ...startReads(ended.memory, time, settings),
    results: [...(taken.results ?? []), ...(ended.results ?? [])],
    warnings: [...(taken.warnings ?? []), ...(ended.warnings ?? [])],
  };
}

function takeInput(memory: Memory, input: Input, time: Time, settings: WatchSettings): Progressed {
  const { sources, round, saved } = memory;
  const withSources = (next: WatchedSources): Progressed => {
    const warnings = staleMessages(sources).length < staleMessages(next).length ? staleMessages(next) : [];
    return { memory: { ...memory, sources: next }, warnings };
  };
  switch (input.kind) {
    case "time":
      return { memory };
    case "listing":
      return withSources(withListing(sources, input.sources));
    case "rules":
      return withSources(withRules(sources, input.rules, time.uptime));
    case "source":
      return withSources(
        withSource(sources, input.name, unlessLost(input.name, input.parts, saved.lastSeen), time.uptime),
      );
    case "plan":
      return {
        memory: { ...memory, plans: withPlan(memory.plans, input.name, input.parts) },
        warnings: plansOf([input]).errors,
      };
    case "events":
      return takeEvents(memory, input.url, input.events, time, settings);
    case "round":
      return { memory: { ...memory, round: round && { ...round, readings: input.readings } } };
    case "recheck":
      return endRecheck(memory, input.readings, time, settings);
  }
}

function takeEvents(
  memory: Memory,
  url: string,
  read: Outcome<readonly LoggedEvent[]>,
  { uptime }: Time,
  settings: WatchSettings,
): Progressed {
  const { polls, events, hasTurned } = afterPoll(memory.polls, url, read, settings.followMs ?? Infinity);
  const isBehind = read.outcome === "failed" || memory.latest?.result.report.complete === false;
  return {
    memory: {
      ...memory,
      polls,
      seen: [...memory.seen, ...events.map((event) => ({ url, event, seenAt: uptime }))],
      retries: events.length > 0 ? { count: 0, notBefore: uptime } : memory.retries,
      // Only a round can say that the check is failing, or that it works again.
      rounds: hasTurned && isBehind ? { ...memory.rounds, dueAt: uptime } : memory.rounds,
    },
    warnings:
      hasTurned && read.outcome === "failed"
        ? [`Events could not be read, and each tick tries again. ${read.error}`]
        : [],
  };
}

function endRecheck(
  before: Memory,
  readings: Outcome<Readings>,
  time: Time,
  settings: WatchSettings,
): Progressed {
  const { recheck: check, round } = before;
  if (!check) return { memory: before };
  const memory = { ...before, recheck: undefined };
  const again = (after: Memory): Memory => {
    const count = after.retries.count + 1;
    const notBefore = time.uptime + (settings.followMs ?? RETRY_RECHECK_MS);
    return {
      ...after,
      seen: count < MOST_TRIES ? [...check.events, ...after.seen] : after.seen,
      retries: { count, notBefore },
      rounds: count < MOST_TRIES ? after.rounds : sooner(after.rounds, time, settings),
    };
  };
  if (readings.outcome === "failed") return { memory: again(memory), warnings: [readings.error] };

  const ended = endCheck(memory, check, readings, time, settings);
  const read = [...readings.value.subjects.map(addressKey), ...(readings.value.replaced ?? [])];
  const after = {
    ...ended.memory,
    round: round?.check ? { ...round, rechecked: new Set([...(round.rechecked ?? []), ...read]) } : round,
    rounds: ended.result.report.complete ? memory.rounds : sooner(memory.rounds, time, settings),
  };
  return {
    memory: ended.isSettled ? { ...after, retries: { count: 0, notBefore: time.uptime } } : again(after),
    results: [{ ...ended.result, startedAt: check.startedAt, events: check.events.length }],
    warnings: ended.warnings,
  };
}

function endRound(before: Memory, time: Time, settings: WatchSettings): Progressed {
  const { round, recheck, rounds, polls } = before;
  if (!round?.check || !round.readings || recheck) return { memory: before };
  const { memory, result, feeds, warnings } = endCheck(
    before,
    round.check,
    round.readings,
    time,
    settings,
    round.rechecked ?? new Set(),
  );
  const { followMs } = settings;
  const aimed =
    followMs === undefined ? polls : aimPolls(polls, feeds, round.check.startedAt, time, followMs);
  return {
    memory: {
      ...memory,
      round: undefined,
      rounds: result.report.complete ? rounds : sooner(rounds, time, settings),
      polls: aimed,
      retries: { count: 0, notBefore: time.uptime },
    },
    results: [{ ...result, round: rounds.count, startedAt: round.startedAt, events: 0 }],
    warnings: [...warnings, ...unfollowedWarnings(polls, aimed)],
  };
}

function sooner(rounds: Memory["rounds"], { uptime }: Time, { intervalMs }: WatchSettings): Memory["rounds"] {
  return Number.isFinite(intervalMs)
    ? { ...rounds, dueAt: Math.min(rounds.dueAt, uptime + RETRY_ROUND_MS) }
    : rounds;
}

function startReads(
  before: Memory,
  time: Time,
  settings: WatchSettings,
): Omit<Output, "results" | "warnings"> {
  const { uptime } = time;
  const isRoundDue = !before.round && before.rounds.dueAt <= uptime;
  const begun = isRoundDue
    ? {
        ...before,
        round: { startedAt: time },
        rounds: { count: before.rounds.count + 1, dueAt: uptime + settings.intervalMs },
      }
    : before;
  const round = startRound(begun, time, settings);
  const recheck = startRecheck(round.memory, time, settings);
  const { memory } = recheck;
  const sources = startSourceReads(memory.sources, wantsOf(memory, uptime), uptime);
  const polls = startPolls(memory.polls, time);
  const plans = startPlans(memory.plans);

  const waits = [...memory.waits.values()];
  const times = [
    memory.round ? Infinity : memory.rounds.dueAt,
    memory.retries.notBefore,
    ...waits.map(({ givesUpAt }) => givesUpAt),
  ];
  const isStuck = memory.retries.count >= MOST_TRIES;
  const hasWork =
    memory.seen.length > 0 ||
    awaitsPlan(memory.plans) ||
    waits.some(
      ({ reason, from }) => reason === "sources" || reason === "plan" || from <= uptime + RETRY_RECHECK_MS,
    );
  return {
    memory: { ...memory, sources: sources.sources, polls: polls.polls, plans: plans.plans },
    reads: [...round.reads, ...recheck.reads, ...sources.reads, ...polls.reads, ...plans.reads],
    wakeAt: times.reduce(
      (first, at) => (at > uptime ? Math.min(first, at) : first),
      Math.min(sources.wakeAt, polls.wakeAt),
    ),
    isAtRest: !memory.round && !memory.recheck && (isStuck || !hasWork),
  };
}

/** The reads of sources that are still needed. */
function wantsOf({ round, waits, seen, sources }: Memory, uptime: number): Want[] {
  const awaited = [...waits.values()].filter(({ reason, from }) => reason === "deploy" && from > uptime);
  const nextRead = ({ names, seenAt }: Wait): number => {
    const lastRead = Math.min(
      ...(names?.map((name) => sources.byName.get(name)?.readAt ?? Infinity) ?? [sources.listing.readAt]),
    );
    return lastRead < seenAt + STATE_DELAY_MS ? seenAt + STATE_DELAY_MS : lastRead + AWAIT_STATE_MS;
  };
  const wants: Want[] = [
    ...(round && !round.check ? [{ from: round.startedAt.uptime }] : []),
    // A new editor rule must be known before its account's edit is judged.
    ...seen.slice(0, 1).map(({ seenAt }) => ({ from: seenAt, names: [] })),
    ...waits.values(),
    ...awaited.map((wait) => ({ names: wait.names, from: nextRead(wait) })),
    // Sources are read after they are listed.
    ...(awaited.some(({ names }) => !names) ? [{ from: sources.listing.readAt }] : []),
  ];
  return [...new Map(wants.map(({ from, names }) => [`${from} ${names}`, { from, names }])).values()];
}

interface Started {
  readonly memory: Memory;
  readonly reads: readonly ReadToStart[];
}

/** A round never starts to read ZITADEL during a recheck, so every recheck that overlaps it is the newer. */
function startRound(before: Memory, time: Time, settings: WatchSettings): Started {
  const { round, recheck, sources } = before;
  if (!round || round.check || recheck || !hasRead(sources, { from: round.startedAt.uptime }))
    return { memory: before, reads: [] };
  const { memory, check } = beginCheck(before, [], time, settings);
  return {
    memory: { ...memory, round: { ...round, check } },
    reads: [{ kind: "round", prepared: check.prepared }],
  };
}

function startRecheck(before: Memory, time: Time, settings: WatchSettings): Started {
  const { latest, round, recheck, retries, seen, sources, plans, waits } = before;
  const idle = { memory: before, reads: [] };
  if (recheck || !latest || retries.count >= MOST_TRIES || time.uptime < retries.notBefore) return idle;
  const { subjects, basis, report } = latest.result;
  if (!basis) return { ...idle, memory: { ...before, seen: [] } };
  if (seen[0] && !hasRead(sources, { from: seen[0].seenAt, names: [] })) return idle;

  const over = [...waits.values()].filter((wait) => isOver(wait, sources, plans, time.uptime));
  // A round that is still reading the sources will go by them itself.
  const isChecked = [latest.check, round?.check].some((check) => check && check.declared === sources.joined);
  const hasNewSources = !isChecked && !(round && !round.check);
  const due = new Set([
    ...over.map(({ subject }) => subject),
    ...(plans.read.length > 0 ? takenSubjects(report, subjects) : []),
  ]);
  if (touchedBy(seen, subjects).size + due.size + plans.read.length === 0 && !hasNewSources) {
    // A round may bring subjects that these events touch.
    return round?.check ? idle : { ...idle, memory: { ...before, seen: [] } };
  }
  const { memory, check } = beginCheck(before, seen, time, settings);
  const focus = { earlier: { subjects, basis }, events: seen, due };
  return {
    memory: { ...memory, seen: [], recheck: check },
    reads: [{ kind: "recheck", prepared: check.prepared, focus }],
  };
}

/** The subjects that a plan may clear. One that is gone from its state is read by way of its project. */
function takenSubjects(report: Report, subjects: readonly Checked[]): string[] {
  const taken = findingsOf(report).filter(isTakenByState);
  const isMeant = ({ entry }: Checked): boolean =>
    taken.some(({ address, status, projectId }) =>
      status === "missing"
        ? entry.type === "project" && entry.projectId === projectId
        : entry.address === address,
    );
  return subjects.filter(isMeant).map(addressKey);
}

function beginCheck(
  memory: Memory,
  events: readonly SeenEvent[],
  time: Time,
  settings: WatchSettings,
): { memory: Memory; check: Check } {
  const { flags, env, graceMs } = settings;
  const declared = joinWatched(memory.sources);
  const sources = { ...memory.sources, joined: declared };
  const { cursors, lastSeen } = memory.saved;
  const { plans } = plansOf(memory.plans.read);
  const bare = prepareCheck(declared, memory.latest ? { ...flags, since: undefined } : flags, env);
  const prepared =
    "report" in bare
      ? bare
      : {
          ...bare,
          options: { ...bare.options, cursors, lastSeen, graceMs, plans, sourceOf: declared.sourceOf },
        };
  return {
    memory: { ...memory, sources, plans: { ...memory.plans, read: [] } },
    check: { startedAt: time, sources, declared, prepared, events },
  };
}
