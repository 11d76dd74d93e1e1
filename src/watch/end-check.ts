/** The end of a round or a recheck: its report, what waits, what is sent, and what is remembered. */

import { failedCheck } from "../check/check-sources";
import { conclude } from "../check/conclude";
import { changedKeys, declarerOf } from "../check/focus";
import { LastSeen, seenOf } from "../check/last-seen";
import type { Readings } from "../check/read-subjects";
import { addressKey, entryKey, type Examined } from "../compare/examined";
import { type Feed, hear, type Hearing } from "../events/updates";
import type { SeenSubject } from "../model/base";
import { changeKey } from "../model/findings";
import type { Change } from "../model/report";
import { kindOf } from "../model/subject";
import type { Outcome } from "../util/errors";
import { blindAlert } from "./alert";
import type { Check, ConcludedCheck } from "./check";
import { holdBack } from "./hold";
import type { Memory, Result } from "./memory";
import { messagesFor } from "./messages";
import { Observation } from "./observation";
import { wantPlans } from "./plan-runs";
import type { Time, WatchSettings } from "./settings";
import { withStale } from "./sources";
import { lastSeenIn } from "./state";
import { decideWaits, type Waiting } from "./waits";

export interface EndedCheck {
  readonly memory: Memory;
  readonly result: Omit<Result, "round" | "startedAt" | "events">;
  readonly warnings: readonly string[];
  readonly feeds: readonly Feed[];
  /** False when something could not be read, or ZITADEL's views were behind its events. */
  readonly isSettled: boolean;
}

/** `rechecked` is given for a round. It has the subjects of which a newer read is in memory. */
export function endCheck(
  memory: Memory,
  check: Check,
  readings: Outcome<Readings>,
  time: Time,
  settings: WatchSettings,
  rechecked?: ReadonlySet<string>,
): EndedCheck {
  const isRound = rechecked !== undefined;
  const { saved } = memory;
  const ended = concludeCheck(memory, check, readings, settings, rechecked);
  const { conclusion } = ended;
  const plans = wantPlans(memory.plans, conclusion, memory.sources, isRound);
  const waiting = decideWaits({ ...memory, plans }, ended, time, settings);
  const report = withStale(conclusion.report, memory.sources);
  const heard = hear(conclusion.news, saved.cursors, hearingOf(ended, waiting, report === conclusion.report));

  const failedRounds = !isRound ? saved.failedRounds : report.complete ? 0 : saved.failedRounds + 1;
  const at = new Date(time.now).toISOString();
  const isBlind = failedRounds > settings.failuresAllowed && !report.complete;
  const observation = new Observation(holdBack(conclusion.report, waiting.held, waiting.unmarked), at, {
    blind: isBlind ? { alert: blindAlert(report, settings.detector, at), report } : undefined,
    notices: heard.notices,
    subjects: [...conclusion.subjects, ...conclusion.news.flatMap(({ departed }) => departed)],
    isComplete: report.complete,
  });
  const byChannel = settings.channels.map((channel) => ({
    id: channel.id,
    ...messagesFor(channel, saved.open[channel.id] ?? [], observation),
  }));

  const checkedAt = isRound && report.complete ? check.startedAt.now : saved.deploys?.checkedAt;
  return {
    memory: {
      ...memory,
      plans,
      waits: waiting.waits,
      told: waiting.told,
      latest: {
        result: { report: conclusion.report, subjects: conclusion.subjects, basis: conclusion.basis },
        check: ended.check,
      },
      saved: {
        failedRounds,
        cursors: heard.cursors,
        deploys: { checkedAt, since: waiting.graceSince },
        lastSeen: lastSeenAfter(lastSeenIn(saved), ended, waiting),
        open: { ...saved.open, ...Object.fromEntries(byChannel.map(({ id, open }) => [id, open])) },
      },
    },
    result: {
      report,
      notices: heard.notices,
      messages: byChannel.flatMap(({ messages }) => messages),
      sees: (alert) => observation.sees(alert),
      graceEnds: waiting.graceEnds,
    },
    // A read that failed is tried again from the same cursor, so nothing is lost yet.
    warnings: conclusion.news.flatMap(({ gaps }) => gaps.map(({ message }) => message)),
    feeds: conclusion.news.map(({ feed }) => feed),
    isSettled:
      heard.isSettled &&
      readings.outcome === "done" &&
      !readings.value.unread?.size &&
      readings.value.subjects.every(({ verdict }) => verdict.status !== "unknown"),
  };
}

function concludeCheck(
  { latest, saved }: Memory,
  check: Check,
  read: Outcome<Readings>,
  { flags }: WatchSettings,
  rechecked: ReadonlySet<string> | undefined,
): ConcludedCheck {
  if ("report" in check.prepared || read.outcome === "failed") {
    const causes = read.outcome === "failed" ? [read.error] : [];
    const report =
      "report" in check.prepared ? check.prepared.report : failedCheck(causes, check.declared, flags);
    return {
      conclusion: { report, subjects: [], news: [], stillSeen: saved.lastSeen, isWhole: false },
      check,
      asked: new Set(),
    };
  }
  const readings = read.value;
  const { subjects = [], report, basis } = latest?.result ?? {};
  const remembered = { cursors: saved.cursors, lastSeen: lastSeenIn(saved) };
  const keys = readings.subjects.map(addressKey);

  if (!rechecked) {
    const read = new Set([...keys, ...(readings.replaced ?? [])]);
    const kept = { subjects: subjects.filter((subject) => !read.has(addressKey(subject))), report };
    const conclusion = conclude(readings, { ...check.prepared.options, ...remembered }, kept);
    return { conclusion, check, asked: new Set([...keys, ...(readings.unread ?? [])]) };
  }
  if (rechecked.size === 0 || !latest || !basis || "report" in latest.check.prepared) {
    const conclusion = conclude(readings, { ...check.prepared.options, ...remembered });
    return { conclusion, check, asked: new Set(keys) };
  }
  // The rechecks went by newer sources too, so the round gives way wherever those differ.
  const redeclared = changedKeys(readings.basis.targets, basis.targets);
  const isNewer = (subject: Examined): boolean =>
    rechecked.has(addressKey(subject)) || redeclared.has(addressKey(declarerOf(subject)));
  const superseded = new Set(readings.subjects.filter(isNewer).map(addressKey));
  const options = { ...latest.check.prepared.options, plans: check.prepared.options.plans, ...remembered };
  return {
    conclusion: conclude({ ...readings, basis }, options, { subjects: subjects.filter(isNewer), superseded }),
    check: { ...latest.check, startedAt: check.startedAt, sources: check.sources },
    asked: new Set(keys.filter((key) => !superseded.has(key))),
  };
}

function hearingOf(
  { conclusion, check, asked }: ConcludedCheck,
  { waits, held, heldNotices }: Waiting,
  areSourcesFresh: boolean,
): Hearing {
  const read = new Set(conclusion.news.flatMap(({ subjects }) => subjects).map(addressKey));
  const stale = conclusion.subjects.filter(({ entry }) => entry.status === "unknown").map(addressKey);
  const waiting = new Set([
    ...[...waits.values()].flatMap(({ subject, reason }) =>
      reason === "code" || reason === "apply" ? [] : subject,
    ),
    ...stale,
  ]);
  const heldChanges = new Set(
    held.map(({ finding, change }) => `${entryKey(finding)} ${change && changeKey(change)}`),
  );
  const isSuperseded = (subject: Examined): boolean =>
    read.has(addressKey(subject)) && !asked.has(addressKey(subject));
  const isWaiting = (subject: Examined): boolean => waiting.has(addressKey(subject)) || isSuperseded(subject);
  return {
    startedAt: check.startedAt.now,
    isWhole: conclusion.isWhole && areSourcesFresh,
    isWaiting,
    isHeld(happening) {
      const { subject } = happening;
      if (isSuperseded(subject)) return true;
      if (happening.status === "over") return heldNotices.has(happening.id);
      return happening.change
        ? heldChanges.has(`${addressKey(subject)} ${changeKey(happening.change)}`)
        : isWaiting(subject);
    },
  };
}

function lastSeenAfter(
  before: readonly SeenSubject[],
  { conclusion, check, asked }: ConcludedCheck,
  { held }: Waiting,
): SeenSubject[] {
  if ("report" in check.prepared || asked.size + conclusion.subjects.length === 0)
    return [...conclusion.stillSeen];
  const { options } = check.prepared;
  const lastSeen = new LastSeen(before, options);
  const heldParts = new Set(held.map(({ finding, change }) => change ?? entryKey(finding)));
  const seen = conclusion.subjects.flatMap((subject) => {
    const { entry, declared } = subject;
    const key = addressKey(subject);
    const known = lastSeen.of(subject);
    // Several sources can declare parts of an org or the instance, so it is judged only when all of them were read.
    const isPartlyRead =
      Boolean(options.sourceErrors?.length) && known?.resources !== undefined && kindOf(declared) !== "app";
    if (known && (!asked.has(key) || entry.status === "unknown" || isPartlyRead)) return known;
    const isPending = conclusion.report.pendingApps?.some(({ address }) => address === entry.address);
    const alerted = new Set(entry.changes);
    const isTold = (change?: Change): boolean =>
      !heldParts.has(change ?? key) &&
      (change ? alerted.has(change) : entry.severity !== undefined && !isPending);
    return seenOf(subject, check.declared.sourceOf(declared.scope), isTold, known);
  });
  return [...new Set([...seen, ...conclusion.stillSeen])];
}
