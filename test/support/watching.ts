import { NOTHING_DECLARED } from "../../src/model/declared";
import { inNamedSource } from "../../src/sources/addresses";
import { firstMemory } from "../../src/watch/memory";
import { Reads } from "../../src/watch/reads";
import { emptyState, formatState, NOTHING_SAVED, parseState } from "../../src/watch/state";
import { step } from "../../src/watch/step";
import { fakeChannel, sendResults } from "./alerting";
import { declarationsOf } from "./check";
import { editedManifest, editedWorld } from "./edited-world";
import { afterTest } from "./scratch";
import { proxyTo, serveWorld } from "./servers";

/**
 * `watch --follow` on an edited stand-in, with the test as its clock. The test says when a round or a tick happens,
 * and each then runs until nothing is left to wait for. Requests that match `faults.pattern` fail. The alert state
 * goes through its saved form in every step.
 */
export async function watching({
  role = undefined,
  rules = [],
  channels = [fakeChannel("test")],
  manifest = editedManifest(),
  failuresAllowed = Infinity,
  sources = { main: { manifest } },
  flags = {},
} = {}) {
  const { world, clock, edits } = editedWorld(role);
  const sandbox = await serveWorld(world);
  const faults = { pattern: undefined, status: 400, before: undefined };
  const { env } = await proxyTo(sandbox, ({ url }, forward) => {
    faults.before?.(url);
    return faults.pattern?.test(url)
      ? { status: faults.status, body: { message: "out of order" } }
      : forward();
  });
  const settings = {
    flags,
    env,
    channels,
    detector: "test",
    failuresAllowed,
    graceMs: 600_000,
    intervalMs: 1e12,
    followMs: 1_000,
  };
  const reads = new Reads(settings, { now: () => clock.now, pace: { backoff: () => 1 }, rereadPauses: [0] });
  afterTest(() => reads.close());
  const self = {
    world,
    clock,
    edits,
    sandbox,
    faults,
    env,
    warnings: [],
    heard: channels[0].heard,
    saved: formatState(emptyState()),
    /** Each has a `manifest`, which may be a state too. An `error` makes it fail, and `slowMs` slow. */
    sources,
    source: Object.values(sources)[0],
    /** The names of the sources that were read, in order. */
    reads: [],
    /** How far the wall clock has been set back. */
    steppedBack: 0,
    onSleep: undefined,
    afterCheck: undefined,
    memory: undefined,
    report: undefined,
  };
  const uptime = () => clock.now + self.steppedBack;
  let [underWay, output] = [[], undefined];

  const partsOf = async (name, { error }, json) => {
    if (error) return [{ outcome: "failed", error: `${name}: ${error}` }];
    const declarations =
      json.resources?.length === 0
        ? { ...NOTHING_DECLARED, emptyStates: [name] }
        : await declarationsOf(json);
    return [{ outcome: "done", value: name === "main" ? declarations : inNamedSource(declarations, name) }];
  };
  const perform = async (read) => {
    const source = sources[read.name];
    if (read.kind === "rules") return { kind: "rules", rules: { outcome: "done", value: [...rules] } };
    if (read.kind === "listing")
      return {
        kind: "listing",
        sources: Object.entries(sources).map(([name, each]) => ({
          name,
          channels: each.channels,
          hasPlan: "plan" in each,
        })),
      };
    if (!source) return reads.perform(read);
    self.reads.push(read.kind === "plan" ? `plan of ${read.name}` : read.name);
    return {
      ...read,
      parts: await partsOf(read.name, source, read.kind === "plan" ? source.plan : source.manifest),
    };
  };
  const feed = async (input) => {
    const held = {
      state: parseState(JSON.parse(self.saved)),
      save: () => (self.saved = formatState(held.state)),
    };
    output = step(
      { ...self.memory, saved: held.state.saved },
      input,
      { now: clock.now, uptime: uptime() },
      settings,
    );
    const { memory, results, warnings, reads: started } = output;
    self.memory = memory;
    self.warnings.push(...warnings);
    self.report = results.at(-1)?.report ?? self.report;
    if (results.length > 0) await sendResults(channels, held, memory.saved, results, clock.now);
    for (const read of started) {
      // A source gives what it held when its read began. A poll waits for the test's next tick.
      const input = read.name && (await perform(read));
      const dueAt = read.kind === "events" ? Infinity : uptime() + (sources[read.name]?.slowMs ?? 0);
      underWay.push({ read, input, dueAt });
    }
  };
  const isAtRest = () => {
    const { recheck, waits, retries, round } = self.memory;
    const isRoundPaused = round?.check && !round.readings && !recheck && waits.size === 0;
    return output.isAtRest || retries.count > 0 || isRoundPaused;
  };
  /** With `until`, it goes on to that uptime even if it is at rest. */
  const run = async (until = 0) => {
    for (;;) {
      const next = underWay.find(({ dueAt }) => dueAt <= uptime());
      if (next) {
        underWay = underWay.filter((each) => each !== next);
        const input = next.input ?? (await perform(next.read));
        if (input.kind === "round") await self.afterCheck?.();
        await feed(input);
        continue;
      }
      const limit = isAtRest() ? until : Infinity;
      if (uptime() >= limit) return;
      const wakeAt = Math.min(limit, output.wakeAt, ...underWay.map(({ dueAt }) => dueAt));
      if (wakeAt - uptime() > 1e9) throw new Error("It waits for nothing that will come");
      clock.now += Math.max(0, wakeAt - uptime());
      await self.onSleep?.();
      await feed({ kind: "time" });
    }
  };
  const restart = () => {
    [self.memory, underWay] = [firstMemory(NOTHING_SAVED), []];
  };
  restart();

  return Object.assign(self, {
    restart,
    declare: (next) => (self.source.manifest = next),
    async round() {
      clock.now++;
      self.memory = { ...self.memory, rounds: { ...self.memory.rounds, dueAt: -Infinity } };
      await feed({ kind: "time" });
      await run();
    },
    async tick() {
      clock.now += 1_000;
      await feed({ kind: "time" });
      for (const each of underWay) if (each.read.kind === "events") each.dueAt = 0;
      await run();
    },
    /** Lets time pass without a tick. */
    wait: (ms) => run(uptime() + ms),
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
  watch.reads = [];
  return watch;
}
