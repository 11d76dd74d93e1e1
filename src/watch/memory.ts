/** What goes into `step`, and what comes out. docs/architecture.md draws how they fit together. */

import type { CheckResult } from "../check/checked";
import type { Readings } from "../check/read-subjects";
import type { Report, ReportEvent } from "../model/report";
import type { Outcome } from "../util/errors";
import type { Check, SeenEvent } from "./check";
import type { ReadToStart } from "./input";
import type { Message } from "./messages";
import { NO_PLANS, type Plans } from "./plan-runs";
import type { Polls } from "./polls";
import type { Alert } from "./schemas";
import type { Time } from "./settings";
import { NO_SOURCES, type WatchedSources } from "./sources";
import type { Saved } from "./state";
import type { Waits } from "./wait";

export interface Memory {
  /** The part that outlives the process. */
  readonly saved: Saved;
  readonly sources: WatchedSources;
  readonly polls: Polls;
  /** Events that a tick has seen, and that no recheck has dealt with yet. */
  readonly seen: readonly SeenEvent[];
  /** What is not alerted yet, because a deploy may explain it. */
  readonly waits: Waits;
  /** The keys of the differences that are past their wait, whether or not any channel hears of them. */
  readonly told: ReadonlySet<string>;
  readonly plans: Plans;
  readonly rounds: { readonly count: number; readonly dueAt: number };
  readonly round?: Round;
  readonly recheck?: Check;
  /** The rechecks in a row that left something unread, and the uptime before which the next must not start. */
  readonly retries: { readonly count: number; readonly notBefore: number };
  readonly latest?: { readonly result: CheckResult; readonly check: Check };
}

/** A round that is under way. It reads the sources first, and then ZITADEL. */
export interface Round {
  readonly startedAt: Time;
  readonly check?: Check;
  /** Its readings wait here while a recheck is under way, so that the two end one after the other. */
  readonly readings?: Outcome<Readings>;
  /** By `addressKey`: the subjects that a recheck has read since this round began to. Those reads win. */
  readonly rechecked?: ReadonlySet<string>;
}

/** What came of a round or a recheck. */
export interface Result {
  /** Absent for a recheck. */
  readonly round?: number;
  readonly startedAt: Time;
  readonly report: Report;
  /** How many events led to it. */
  readonly events: number;
  readonly notices: readonly ReportEvent[];
  readonly messages: readonly Message[];
  /** Whether the check could see what an alert is about. A resolve that is late waits until it can. */
  readonly sees: (alert: Alert) => boolean;
  /** For each difference that waits for a deploy: when its grace ends. */
  readonly graceEnds: readonly number[];
}

export interface Progressed {
  readonly memory: Memory;
  readonly results?: readonly Result[];
  readonly warnings?: readonly string[];
}

export interface Output extends Required<Progressed> {
  readonly reads: readonly ReadToStart[];
  /** The uptime at which to step again, if no read has ended by then. */
  readonly wakeAt: number;
  /** True when nothing is left to do but wait for an edit, a round or the end of a grace. */
  readonly isAtRest: boolean;
}

export function firstMemory(saved: Saved): Memory {
  return {
    saved,
    sources: NO_SOURCES,
    polls: new Map(),
    seen: [],
    waits: new Map(),
    told: new Set(),
    plans: NO_PLANS,
    rounds: { count: 0, dueAt: -Infinity },
    retries: { count: 0, notBefore: -Infinity },
  };
}
