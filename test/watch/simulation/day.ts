/** Plays one day against `step`, on a clock of its own. */
import fc from "fast-check";
import { cached } from "../../../src/util/collections";
import { Ledger } from "../../../src/watch/ledger";
import { firstMemory } from "../../../src/watch/memory";
import { emptyState, formatState, parseState } from "../../../src/watch/state";
import { step } from "../../../src/watch/step";
import { readEventsNow, readSubjectsNow } from "./readings";
import { APPS, DECLARED_URI, DEPLOYER, SOURCE_OF, Team } from "./team";

const SECOND = 1_000;
const START = Date.parse("2026-12-01T08:00:00Z");
const GRACE_MS = 200 * SECOND;
const INTERVAL_MS = 40 * SECOND;
const CHANNELS = ["steady", "flaky"].map((id) => ({ id, least: "low" }));

const app = fc.constantFrom(...APPS);
const by = fc.constantFrom("2", "3");
const outage = fc.constantFrom(300, 3 * SECOND, 50 * SECOND);
const action = (weight, name, parts = {}) => ({
  weight,
  arbitrary: fc.record({
    name: fc.constant(name),
    // Most gaps are as short as a read, so that things happen between the halves of one.
    afterMs: fc.oneof(fc.nat(400), fc.nat(3 * SECOND), fc.nat(45 * SECOND)),
    ...parts,
  }),
});

export const days = fc.record({
  isNamed: fc.constantFrom(true, true, false),
  mode: fc.constantFrom("follow", "follow", "rounds", "cron"),
  sourceMs: fc.constantFrom(20, 700, 5 * SECOND),
  zitadelMs: fc.constantFrom(40, 300, 2 * SECOND),
  actions: fc.array(
    fc.oneof(
      action(8, "edit", {
        app,
        by,
        slot: fc.constantFrom("new URI", "https://other.example.net/cb", DECLARED_URI, "devMode"),
      }),
      action(6, "revert", { app }),
      action(7, "deploy", {
        app,
        change: fc.constantFrom("add", "add", "remove", "none"),
        ending: fc.constantFrom("applied", "applied", "fails early", "refresh only"),
        backend: fc.constantFrom("local", "remote"),
        takesMs: fc.constantFrom(200, 4 * SECOND, 40 * SECOND),
      }),
      action(1, "accept", { app }),
      action(1, "addApp", { by }),
      action(1, "removeApp"),
      action(1, "newSecret", { app, by }),
      action(1, "addAdministrator", { by }),
      action(1, "breakSource", { app, outage }),
      action(1, "breakZitadel", { outage }),
      action(1, "breakChannel", { outage }),
      action(2, "restart", { outage }),
      action(1, "restore", { outage }),
      action(1, "setClockBack"),
    ),
    { minLength: 1, maxLength: 16, size: "max" },
  ),
});

/** `onMessage` gets each message that the steady channel hears, at the moment at which it is sent. */
export function play(day, readState, onMessage) {
  let [uptime, clockError] = [0, 0];
  const team = new Team(() => START + uptime);
  const agenda = [];
  const later = (ms, work) => {
    const at = uptime + ms;
    agenda.splice(agenda.findLastIndex((entry) => entry.at <= at) + 1, 0, { at, work });
  };
  const downUntil = { zitadel: 0, flaky: 0, shop: 0, portal: 0 };
  const isDown = (what) => uptime < downUntil[what];
  const rules = day.isNamed ? [{ label: "1", editor: DEPLOYER, reason: "Deploys" }] : [];
  const settings = {
    flags: {},
    env: {},
    channels: CHANNELS,
    detector: "test",
    failuresAllowed: 1,
    graceMs: GRACE_MS,
    intervalMs: day.mode === "cron" ? Infinity : INTERVAL_MS,
    followMs: day.mode === "follow" ? 2 * SECOND : undefined,
  };

  const heard = { steady: [], flaky: [] };
  let [file, state, watcher, report] = [formatState(emptyState()), undefined, undefined, undefined];

  const perform = (read, done) => {
    const now = START + uptime + clockError;
    const down = { outcome: "failed", error: "It is down." };
    if (read.kind === "listing")
      return later(1, () => done({ ...read, sources: [{ name: "portal" }, { name: "shop" }] }));
    if (read.kind === "rules")
      return later(1, () => done({ ...read, rules: { outcome: "done", value: [...rules] } }));
    if (read.kind === "source") {
      const part = isDown(read.name) ? down : { outcome: "done", value: readState(team, read.name) };
      return later(day.sourceMs, () => done({ ...read, parts: [part] }));
    }
    if (read.kind === "events") {
      const events = isDown("zitadel")
        ? down
        : { outcome: "done", value: team.events.filter(({ time }) => time > read.from) };
      return later(30, () => done({ kind: "events", url: read.feed.url, events }));
    }
    if (isDown("zitadel") || read.prepared.report)
      return later(30, () => done({ kind: read.kind, readings: down }));
    const subjects = readSubjectsNow(team, read.prepared, read.focus, now);
    const halfMs = read.kind === "round" ? day.zitadelMs : 40;
    later(halfMs, () => {
      const value = readEventsNow(team, subjects, read.prepared, isDown("zitadel"));
      later(halfMs, () => done({ kind: read.kind, readings: { outcome: "done", value } }));
    });
  };

  const send = ({ messages, sees }) => {
    for (const { id } of CHANNELS) {
      const ledger = cached(state.ledgers, id, () => new Ledger());
      ledger.take(
        messages.filter(({ channel }) => channel === id),
        state.saved.open[id],
        false,
      );
      for (const event of isDown(id) ? [] : ledger.due(sees).flat()) {
        ledger.delivered(event);
        heard[id].push(event);
        if (id === "steady") onMessage(event, team);
      }
    }
  };

  const start = () => {
    state = parseState(JSON.parse(file));
    const own = (watcher = { memory: firstMemory(state.saved), wakeAt: 0 });
    const feed = (input) => {
      if (watcher !== own) return;
      const output = step(own.memory, input, { now: START + uptime + clockError, uptime }, settings);
      own.memory = output.memory;
      state = { ...state, saved: output.memory.saved };
      for (const result of output.results) {
        send(result);
        report = result.report;
      }
      for (const read of output.reads) perform(read, feed);
      if (day.mode === "cron" && output.isAtRest) return stop(INTERVAL_MS);
      if (output.wakeAt === own.wakeAt || output.wakeAt === Infinity) return;
      const wakeAt = (own.wakeAt = output.wakeAt);
      later(wakeAt - uptime, () => own.wakeAt === wakeAt && feed({ kind: "time" }));
    };
    feed({ kind: "time" });
  };
  const stop = (downMs) => {
    if (!watcher) return;
    [file, watcher] = [formatState(state), undefined];
    later(downMs, start);
  };

  const deploying = new Set();
  const deploy = ({ app: changed, change, ending, backend, takesMs }) => {
    const source = SOURCE_OF[changed];
    if (deploying.has(source)) return;
    deploying.add(source);
    const code = team.code.get(changed);
    const [deployed] = [...code].find(([slot, { on }]) => on && slot.includes("/deployed")) ?? [];
    if (change === "add") code.set(`https://shop.example.com/deployed/${uptime}`, { on: true });
    if (change === "remove" && deployed) code.set(deployed, { on: false });

    const apps = APPS.filter((each) => SOURCE_OF[each] === source);
    let states = apps.map((each) => team.refresh(each));
    const write = () => apps.forEach((each, index) => team.writeState(each, states[index]));
    if (backend === "local") write();
    later(takesMs, () => {
      if (ending === "applied") states = apps.map((each, index) => team.apply(each, states[index]));
      later(backend === "local" ? 200 : takesMs, () => (write(), deploying.delete(source)));
    });
  };

  const breakFor = (what, ms) => isDown(what) || (downUntil[what] = uptime + ms);
  const actions = {
    edit: ({ by, app, slot }) =>
      team.edit(by, app, slot === "new URI" ? `https://other.example.net/${uptime}` : slot),
    revert: ({ app }) => team.revert("4", app),
    deploy,
    accept({ app }) {
      const edit = deploying.has(SOURCE_OF[app]) ? undefined : team.accept(app);
      if (edit) rules.push({ label: edit.id, edit: edit.id, reason: "Accepted" });
    },
    addApp: ({ by }) => team.addApp(by, "200"),
    removeApp: () => team.removeApp("4"),
    newSecret: ({ by, app }) => team.newSecret(by, app),
    addAdministrator: ({ by }) => team.addAdministrator(by),
    breakSource: ({ app, outage }) => breakFor(SOURCE_OF[app], outage),
    breakZitadel: ({ outage }) => breakFor("zitadel", outage),
    breakChannel: ({ outage }) => breakFor("flaky", outage),
    restart: ({ outage }) => stop(outage),
    restore: ({ outage }) => (team.backUp(), later(outage, () => team.restore())),
    setClockBack: () => (clockError = -300 * SECOND),
  };

  // The first check must be over, since what came before it is not replayed.
  later(60 * SECOND, start);
  let endsAt = 75 * SECOND;
  for (const each of day.actions) later((endsAt += each.afterMs), () => actions[each.name](each));
  const has = (name) => day.actions.some((each) => each.name === name);
  // A restore can leave a difference that waits for a deployer's grace.
  endsAt +=
    90 * SECOND +
    2 * INTERVAL_MS +
    (has("restore") ? GRACE_MS + (has("setClockBack") ? 300 * SECOND : 0) : 0);
  while (agenda[0].at <= endsAt) {
    const { at, work } = agenda.shift();
    uptime = at;
    work();
  }
  return { team, heard, report };
}
