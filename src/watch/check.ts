import type { PreparedCheck } from "../check/check-sources";
import type { Conclusion } from "../check/conclude";
import type { InstanceEvent } from "../check/focus";
import type { Time } from "./settings";
import type { JoinedSources, WatchedSources } from "./sources";

/** A read of ZITADEL, with what it goes by. */
export interface Check {
  readonly startedAt: Time;
  /** As they were when it began. */
  readonly sources: WatchedSources;
  readonly declared: JoinedSources;
  readonly prepared: PreparedCheck;
  readonly events: readonly SeenEvent[];
}

export interface SeenEvent extends InstanceEvent {
  /** As uptime. */
  readonly seenAt: number;
}

/** One check, at its end. */
export interface ConcludedCheck {
  readonly conclusion: Conclusion;
  readonly check: Check;
  /** By `addressKey`: the subjects that it was to read. Only their waits can end. */
  readonly asked: ReadonlySet<string>;
}
