import { alertOn } from "../../src/watch/round";
import { emptyState, formatState, parseState } from "../../src/watch/state";
import { Follower } from "../../src/watch/follower";
import { runCheck } from "../../src/check/run-check";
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
    checks: 0,
  };

  const alerter = {
    async round(check) {
      const state = parseState(JSON.parse(self.saved));
      const result = await check(state.cursors);
      const save = () => (self.saved = formatState(state));
      const deliveries = await alertOn(
        result,
        { state, save },
        { channels, detector: "test", failuresAllowed: Infinity },
      );
      return { report: result.report, deliveries, failed: false };
    },
  };
  let [watcher, follower] = [];
  const restart = () => {
    follower?.close();
    follower = new Follower(env, pace, now);
    watcher = new Watcher({
      alerter,
      follower,
      warn: (message) => warnings.push(message),
      publish: async (report) => (self.report = report),
      check(cursors) {
        self.checks++;
        return runCheck(declarations, { env, cursors, rules, now, pace, rereadPauses: [0] });
      },
    });
  };
  restart();
  afterTest(() => follower.close());
  return Object.assign(self, {
    restart,
    declare: async (next) => (declarations = await declarationsOf(next)),
    round: () => watcher.round(),
    tick: () => watcher.tick(),
  });
}
