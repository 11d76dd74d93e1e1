import type { RunOptions } from "../check/flags";
import type { Environment } from "../util/environment";
import type { Channel } from "./channels/channel";

/** What stays the same while the process runs. */
export interface WatchSettings {
  readonly flags: RunOptions;
  readonly env: Environment;
  readonly channels: readonly Pick<Channel, "id" | "least">[];
  /** What is being checked, to name it when the check fails. */
  readonly detector: string;
  /** How many rounds in a row may fail before that is an alert. */
  readonly failuresAllowed: number;
  readonly graceMs: number;
  /** The time between rounds. It is infinite for `check --alert`, which is one round. */
  readonly intervalMs: number;
  /** The time between ticks. Without it there are only rounds. */
  readonly followMs?: number;
}

/** True for `check --alert`. */
export function isSingleRound({ intervalMs }: WatchSettings): boolean {
  return intervalMs === Infinity;
}

/** In milliseconds. Only `now` is saved or shown. All scheduling goes by `uptime`, which never steps back. */
export interface Time {
  readonly now: number;
  readonly uptime: number;
}
