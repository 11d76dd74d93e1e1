import { runOnSchedule } from "../../src/watch/schedule";

beforeEach(() => jest.useFakeTimers({ now: 0 }));
afterEach(() => jest.useRealTimers());

const sleep = (ms) => new Promise<void>((resolve) => setTimeout(resolve, ms));

/** Plays some seconds, and gives those at which rounds and ticks began. */
async function play(
  seconds,
  { roundMs = 0, tickMs = 0, followMs = undefined, onTick = undefined, dueAfter = Infinity },
) {
  const began = { rounds: [], ticks: [] };
  const watcher = {
    roundDueAt: Infinity,
    async round() {
      began.rounds.push(Date.now() / 1000);
      watcher.roundDueAt = Date.now() + dueAfter;
      return sleep(roundMs).then(() => "");
    },
    async tick() {
      began.ticks.push(Date.now() / 1000);
      onTick?.(watcher);
      return sleep(tickMs).then(() => undefined);
    },
  };
  const { signal } = new AbortController();
  void runOnSchedule(watcher, {
    intervalMs: 3_600_000,
    followMs,
    signal,
    clock: { now: () => Date.now(), sleep },
    log: () => undefined,
  });
  await jest.advanceTimersByTimeAsync(seconds * 1000);
  return began;
}

test("a round that is wanted comes before the interval is over", async () => {
  expect((await play(130, { dueAfter: 60_000 })).rounds).toEqual([0, 60, 120]);
});

test("ticks keep their pace during a slow round, and during a slow tick", async () => {
  expect(await play(9, { roundMs: 60_000, tickMs: 3_000, followMs: 2_000 })).toEqual({
    rounds: [0],
    ticks: [2, 4, 6, 8],
  });
});

test("a tick can bring the next round forward", async () => {
  const onTick = (watcher) => Date.now() === 2_000 && (watcher.roundDueAt = 5_000);
  expect((await play(9, { followMs: 2_000, onTick })).rounds).toEqual([0, 5]);
});
