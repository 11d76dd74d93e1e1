/** The shell round `step`: it keeps the time, starts the reads, and feeds their results back one at a time. */

import type { Queues } from "./delivery";
import type { Input } from "./input";
import { firstMemory, type Output, type Result } from "./memory";
import type { Reads } from "./reads";
import { isSingleRound, type Time, type WatchSettings } from "./settings";
import { NOTHING_SAVED } from "./state";
import { step } from "./step";
import type { HeldState } from "./store";

export interface Shell {
  readonly reads: Pick<Reads, "perform" | "close">;
  readonly queues: Queues;
  readonly signal?: AbortSignal;
  onResult(result: Result, endedAt: Time): void | Promise<void>;
  onWarning(message: string): void;
}

/** Node's timers overflow past this. */
const LONGEST_SLEEP_MS = 2 ** 31 - 1;

/** Runs until the signal. With an infinite interval, it ends once its one round has nothing left to wait for. */
export async function runSteps(
  settings: WatchSettings,
  { reads, queues, signal, onResult, onWarning }: Shell,
): Promise<void> {
  const inputs: Input[] = [{ kind: "time" }];
  let memory = firstMemory(await queues.holding((held) => held?.state.saved ?? NOTHING_SAVED));
  let wakeAt = 0;
  let wake = (): void => undefined;
  signal?.addEventListener("abort", () => wake());

  const nextInput = async (): Promise<Input> => {
    if (inputs.length === 0)
      await new Promise<void>((resolve) => {
        const timer = setTimeout(resolve, Math.min(LONGEST_SLEEP_MS, Math.ceil(wakeAt - performance.now())));
        wake = () => (clearTimeout(timer), resolve());
      });
    return inputs.shift() ?? { kind: "time" };
  };

  const stepWith = (input: Input, held?: HeldState): Output => {
    const saved = held?.state.saved ?? memory.saved;
    const time = currentTime();
    const output = step({ ...memory, saved }, input, time, settings);
    // Without the alert state nothing was sent, so nothing may count as told.
    memory = held ? output.memory : { ...output.memory, saved };
    wakeAt = output.wakeAt;
    if (held && output.results.length > 0) queues.send(held, memory.saved, output.results, time.now);
    return output;
  };

  try {
    while (!signal?.aborted) {
      const input = await nextInput();
      // A read that we cut short is not a failed one, and must not alert.
      if (signal?.aborted) break;
      // Only the end of a check changes what is saved, so a quiet tick touches no file.
      const endsCheck = input.kind === "round" || input.kind === "recheck";
      const output = endsCheck ? await queues.holding((held) => stepWith(input, held)) : stepWith(input);
      for (const read of output.reads)
        void reads.perform(read).then((result) => (inputs.push(result), wake()));
      output.warnings.forEach(onWarning);
      for (const result of output.results) await onResult(result, currentTime());
      if (output.isAtRest && isSingleRound(settings)) break;
    }
  } finally {
    reads.close();
    await queues.close();
  }
}

function currentTime(): Time {
  return { now: Date.now(), uptime: performance.now() };
}
