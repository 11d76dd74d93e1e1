import { messageOf } from "../util/errors";
import type { Clock } from "./clock";
import type { Watcher } from "./watcher";

export interface Schedule {
  readonly intervalMs: number;
  /** The time between ticks. Without it there are only rounds. */
  readonly followMs?: number;
  readonly clock: Clock;
  readonly signal: AbortSignal;
  readonly log: (line: string) => void;
  readonly onRoundEnd?: () => void;
}

/** Runs rounds, and ticks beside them, until the signal. */
export async function runOnSchedule(
  watcher: Pick<Watcher, "round" | "tick" | "roundDueAt">,
  { intervalMs, followMs, clock, signal, log, onRoundEnd }: Schedule,
): Promise<void> {
  const logged = async (title: string, step: () => Promise<string | undefined>): Promise<void> => {
    const startedAt = clock.now();
    const outcome = await step().catch((error: unknown) =>
      signal.aborted ? "Cut short." : `Unexpected failure: ${messageOf(error)}`,
    );
    if (outcome)
      log(`${new Date(startedAt).toISOString()} ${title} (${clock.now() - startedAt} ms): ${outcome}`);
  };

  const rounds = async (): Promise<void> => {
    for (let round = 1; !signal.aborted; round++) {
      const startedAt = clock.now();
      await logged(`round ${round}`, () => watcher.round());
      onRoundEnd?.();
      // A tick can bring the next round forward.
      const left = (): number => Math.min(startedAt + intervalMs, watcher.roundDueAt) - clock.now();
      do await clock.sleep(Math.min(left(), followMs ?? Infinity), signal);
      while (left() > 0 && !signal.aborted);
    }
  };

  const ticks = async (): Promise<void> => {
    // A tick that waits for the sources must not put off the next poll.
    const underWay = new Set<Promise<unknown>>();
    while (followMs !== undefined) {
      await clock.sleep(followMs, signal);
      if (signal.aborted) break;
      const tick: Promise<unknown> = logged("follow", () => watcher.tick()).then(() => underWay.delete(tick));
      underWay.add(tick);
    }
    await Promise.all(underWay);
  };

  await Promise.all([rounds(), ticks()]);
}
