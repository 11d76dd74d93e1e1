import { setImmediate } from "node:timers/promises";
import { runCheck } from "../../src/check/run-check";
import { failedReport } from "../../src/model/findings";
import { Alerter } from "../../src/watch/alerter";
import { Follower } from "../../src/watch/follower";
import { SourceCache } from "../../src/watch/source-cache";
import { emptyState, formatState, parseState } from "../../src/watch/state";
import { Watcher } from "../../src/watch/watcher";
import { fakeChannel } from "./alerting";
import { declarationsOf } from "./check";
import { editedManifest, editedWorld } from "./edited-world";
import { afterTest } from "./scratch";
import { proxyTo, serveWorld } from "./servers";

/**
 * `watch --follow` on an edited stand-in, with the test as its clock. Requests that match `faults.pattern` fail.
 * The state goes through its saved form in every round.
 */
export async function watching({
  role = undefined,
  rules = [],
  channels = [fakeChannel("test")],
  manifest = editedManifest(),
  failuresAllowed = Infinity,
} = {}) {
  const { world, clock, edits } = editedWorld(role);
  const sandbox = await serveWorld(world);
  const faults = { pattern: undefined, status: 400 };
  const { env } = await proxyTo(sandbox, ({ url }, forward) =>
    faults.pattern?.test(url) ? { status: faults.status, body: { message: "out of order" } } : forward(),
  );
  let declarations = await declarationsOf(manifest);
  const [now, pace, warnings] = [() => clock.now, { backoff: () => 1 }, []];
  const self = {
    world,
    clock,
    edits,
    sandbox,
    faults,
    warnings,
    heard: channels[0].heard,
    saved: formatState(emptyState()),
    reads: 0,
    /** Set `error` to make the source fail, and `slowness` to a promise that it waits for. */
    source: { error: undefined, slowness: undefined },
    onSleep: undefined,
    afterCheck: undefined,
    watcher: undefined,
    report: undefined,
  };

  const store = async () => {
    const state = parseState(JSON.parse(self.saved));
    return { state, save: () => (self.saved = formatState(state)), release: async () => undefined };
  };
  // Time jumps ahead. Of two sleeps that race, the shorter ends first.
  const sleep = async (ms, signal) => {
    for (let slept = 0; slept < ms; slept += 250) await setImmediate();
    if (!signal?.aborted) clock.now += ms;
    await self.onSleep?.();
  };
  const readSource = async () => {
    self.reads++;
    await self.source.slowness;
    const { error } = self.source;
    return [error ? { outcome: "failed", error } : { outcome: "done", value: declarations }];
  };
  const warn = (message) => warnings.push(message);
  let follower;
  const restart = () => {
    follower?.close();
    follower = new Follower(env, pace, now);
    const alerting = { channels, detector: "test", failuresAllowed };
    self.watcher = new Watcher({
      alerter: new Alerter(
        alerting,
        store,
        { warn: () => undefined, error: () => undefined },
        { now, sleep },
      ),
      sources: new SourceCache([readSource], async () => rules, { now, sleep }, warn),
      clock: { now, sleep },
      follower,
      warn,
      publish: async (report) => (self.report = report),
      async check({ declarations: read, errors }, cursors) {
        if (errors.length > 0) return { report: failedReport(errors), subjects: [] };
        const result = await runCheck(read, { env, cursors, rules, now, pace, rereadPauses: [0] });
        await self.afterCheck?.();
        return result;
      },
    });
  };
  restart();
  afterTest(() => follower.close());
  return Object.assign(self, {
    restart,
    declare: async (next) => (declarations = await declarationsOf(next)),
    round: () => self.watcher.round(),
    tick: () => self.watcher.tick(),
  });
}

/** What the first channel has heard since this was last asked, in a few words each. */
export const told = ({ heard }) =>
  heard
    .splice(0)
    .map(({ action, alert: { kind, app, event }, fixedBy }) =>
      [kind, action, (app ?? event)?.address, event?.kind, fixedBy && `by ${fixedBy.editorId}`]
        .filter(Boolean)
        .join(" "),
    );

/** A watch that has had its first round, and has nothing left to look at. */
export async function started(options = {}) {
  const watch = await watching(options);
  await watch.round();
  // The first tick looks again at the newest events, which the round may have read past.
  await watch.tick();
  watch.clock.now += 5_000;
  watch.sandbox.requests.splice(0);
  watch.reads = 0;
  return watch;
}
