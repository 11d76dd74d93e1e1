import fc from "fast-check";
import { SEED } from "../support/arbitraries";
import { fakeChannel } from "../support/alerting";
import { watching } from "../support/watching";

const editor = fc.constantFrom("2", "3", "4");
const app = fc.constantFrom("2001", "2011");
const late = fc.constantFrom(0, 0, 20_000);
const step = (weight, name, parts = {}) => ({
  weight,
  arbitrary: fc.record({ name: fc.constant(name), ...parts }),
});

const STEPS = fc.oneof(
  step(6, "add", { editor, app, late }),
  step(6, "remove", { editor, app, late }),
  step(2, "secret", { editor, app }),
  step(2, "rename", { editor, app }),
  step(1, "flood"),
  step(3, "wait", { ms: fc.constantFrom(5_000, 70_000) }),
  step(2, "fault", { pattern: fc.constantFrom(undefined, undefined, /events/, /apps/) }),
  step(1, "channel", { down: fc.boolean() }),
  step(1, "restart"),
  step(5, "tick"),
  step(2, "round"),
);

/** Plays the steps, and gives who really added each URI and made each secret. */
async function play(watch, channel, steps) {
  const { edits, clock } = watch;
  const truth = new Map();
  const actions = {
    add({ editor, app, late }) {
      const uri = `https://host-${truth.size}.example.net/cb`;
      truth.set(uri, editor);
      edits.addUri(editor, app, uri, late);
    },
    remove({ editor, app, late }) {
      const [, uri] = edits.urisOf(app);
      if (uri) edits.removeUri(editor, app, uri, late);
    },
    secret: ({ editor, app }) => truth.set(`${app} ${edits.newSecret(editor, app).creationDate}`, editor),
    rename: ({ editor, app }) => edits.rename(editor, app, "Web"),
    flood: () => edits.noise(1_100),
    wait: ({ ms }) => (clock.now += ms),
    fault: ({ pattern }) => (watch.faults.pattern = pattern),
    channel: ({ down }) => (channel.down = down),
    restart: () => (watch.restart(), watch.round()),
    tick: watch.tick,
    round: watch.round,
  };
  for (const each of steps) await actions[each.name](each);
  return truth;
}

test("every undeclared value and new secret is announced once, and none is put on the wrong editor", async () => {
  const seen = { notices: 0, alerts: 0 };
  const property = fc.asyncProperty(fc.array(STEPS, { minLength: 12, maxLength: 24 }), async (steps) => {
    const channel = fakeChannel("test");
    const watch = await watching({ channels: [channel] });
    await watch.round();
    // An event that is dated before the first run belongs to the past, which is not replayed.
    watch.clock.now += 30_000;
    const truth = await play(watch, channel, [
      ...steps,
      { name: "fault" },
      { name: "channel" },
      { name: "round" },
      { name: "round" },
    ]);

    const announced = [];
    const standing = new Map();
    for (const { action, alert } of channel.heard) {
      const { event, app, key } = alert;
      if (event) announced.push([event.change?.live ?? `${event.appId} ${event.at}`, event.madeBy]);
      const changes = action === "resolved" ? [] : (app?.changes ?? []);
      // An alert that changes lists again what still stands.
      for (const { live, madeBy } of changes.filter(({ live }) => !standing.get(key)?.includes(live)))
        announced.push([live, madeBy]);
      for (const { live, madeBy } of changes) if (madeBy) expect(madeBy.editorId).toBe(truth.get(live));
      standing.set(
        key,
        changes.map(({ live }) => live),
      );
      if (event) expect(event.madeBy.editorId).toBe(truth.get(announced.at(-1)[0]));
      seen[event ? "notices" : "alerts"]++;
    }
    expect(announced.map(([what]) => what).sort()).toEqual([...truth.keys()].sort());
  });
  await fc.assert(property, { ...SEED, numRuns: Number(process.env.FUZZ_RUNS ?? 20), endOnFailure: true });
  expect(Math.min(seen.notices, seen.alerts)).toBeGreaterThan(20);
});
