/** The second half of `step`: which reads to start now, and when to step again. */
import { prepareCheck } from "../check/check-sources";
import type { Checked } from "../check/checked";
import { touchedBy } from "../check/focus";
import { plansOf } from "../check/plans";
import { addressKey } from "../compare/examined";
import { findingsOf, isTakenByState } from "../model/findings";
import type { Report } from "../model/report";
import type { Check, SeenEvent } from "./check";
import type { ReadToStart } from "./input";
import type { Memory, Output } from "./memory";
import { awaitsPlan, startPlans } from "./plan-runs";
import { startPolls } from "./polls";
import type { Time, WatchSettings } from "./settings";
import { hasRead, joinWatched, startSourceReads, type Want } from "./sources";
import { lastSeenIn } from "./state";
import { isOver, STATE_DELAY_MS, type Wait } from "./wait";

/** ZITADEL's views can be a moment behind its events. After this many rechecks in a row, the next round will see. */
export const MOST_TRIES = 3;
/** While a deploy's state is awaited, its sources are read this often, so that the metrics are soon clean again. */
const AWAIT_STATE_MS = 15_000;

export function startReads(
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
  return {
    memory: { ...memory, sources: sources.sources, polls: polls.polls, plans: plans.plans },
    reads: [...round.reads, ...recheck.reads, ...sources.reads, ...polls.reads, ...plans.reads],
    wakeAt: times.reduce(
      (first, at) => (at > uptime ? Math.min(first, at) : first),
      Math.min(sources.wakeAt, polls.wakeAt),
    ),
    isAtRest: isAtRest(memory, uptime),
  };
}

function isAtRest({ round, recheck, retries, seen, plans, waits }: Memory, uptime: number): boolean {
  if (round ?? recheck) return false;
  const endsSoon = ({ reason, from }: Wait): boolean =>
    reason === "sources" || reason === "apply" || from <= uptime + STATE_DELAY_MS;
  return (
    retries.count >= MOST_TRIES ||
    (seen.length === 0 && !awaitsPlan(plans) && ![...waits.values()].some(endsSoon))
  );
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
  const [{ cursors }, lastSeen] = [memory.saved, lastSeenIn(memory.saved)];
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
