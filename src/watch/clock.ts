import { setTimeout } from "node:timers/promises";

/** All that `watch` knows of time, so that a test can play a day in a moment. */
export interface Clock {
  now(): number;
  /** Ends early, and without an error, on the signal. */
  sleep(milliseconds: number, signal?: AbortSignal): Promise<void>;
}

export const SYSTEM_CLOCK: Clock = {
  now: () => Date.now(),
  sleep: (milliseconds, signal) =>
    setTimeout(Math.max(0, milliseconds), undefined, { signal }).catch(() => undefined),
};
