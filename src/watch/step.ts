/** Every decision of `watch` and `check --alert`. It has no clock, file or socket: `run.ts` does what it says. */

import { plansOf } from "../check/plans";
import type { Readings } from "../check/read-subjects";
import { addressKey } from "../compare/examined";
import type { LoggedEvent } from "../model/event";
import type { Outcome } from "../util/errors";
import { endCheck } from "./end-check";
import type { Input } from "./input";
import type { Memory, Output, Progressed } from "./memory";
import { withPlan } from "./plan-runs";
import { afterPoll, aimPolls, unfollowedWarnings } from "./polls";
import { isSingleRound, type Time, type WatchSettings } from "./settings";
import {
  staleMessages,
  unlessLost,
  type WatchedSources,
  withListing,
  withRules,
  withSource,
} from "./sources";
import { MOST_TRIES, startReads } from "./start-reads";

/** A round that failed is followed by another this soon. */
const RETRY_ROUND_MS = 60_000;
const RETRY_RECHECK_MS = 1_000;

export function step(before: Memory, input: Input, time: Time, settings: WatchSettings): Output {
  const fed = takeInput(before, input, time, settings);
  const ended = endRound(fed.memory, time, settings);
  return {
    ...startReads(ended.memory, time, settings),
    results: [...(fed.results ?? []), ...(ended.results ?? [])],
    warnings: [...(fed.warnings ?? []), ...(ended.warnings ?? [])],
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

/** Brings the next round forward after a failure. */
function sooner(rounds: Memory["rounds"], { uptime }: Time, settings: WatchSettings): Memory["rounds"] {
  return !isSingleRound(settings)
    ? { ...rounds, dueAt: Math.min(rounds.dueAt, uptime + RETRY_ROUND_MS) }
    : rounds;
}
