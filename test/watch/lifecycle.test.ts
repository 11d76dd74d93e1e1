import fc from "fast-check";
import { failedReport } from "../../src/model/findings";
import { emptyState, formatState, parseState } from "../../src/watch/state";
import { alertOn, fakeChannel } from "../support/alerting";
import { SEED } from "../support/arbitraries";
import { appReport, change, drifted, reportOf } from "../support/reports";

/** Runs each report as a round, from saved state, and gives what the channel heard in each. */
async function rounds(reports, { least = "low", failuresAllowed = 0 } = {}) {
  const channel = fakeChannel("test", least);
  let saved = formatState(emptyState());
  const heard = [];
  for (const report of reports) {
    const held = { state: parseState(JSON.parse(saved)), save: () => (saved = formatState(held.state)) };
    await alertOn(report, held, [channel], failuresAllowed);
    heard.push(
      channel.heard
        .splice(0)
        .map(({ action, alert, reason }) =>
          [action, alert.app?.name ?? alert.kind, reason].filter(Boolean).join(" "),
        )
        .join("; "),
    );
  }
  return heard;
}

const drift = reportOf([drifted("a")]);
const clean = reportOf([appReport("a", "in_sync")]);
const unknown = reportOf(["a", "b", "c"].map((name) => appReport(name, "unknown", { error: "No role." })));
const unmanaged = reportOf([appReport("u", "unmanaged")]);

test("drift alerts once, again when it changes, and resolves once", async () => {
  const more = reportOf([
    drifted("a", change("https://other.example.net/cb"), change("https://more.example.net")),
  ]);
  expect(await rounds([drift, drift, more, more, clean, clean])).toEqual([
    "opened a",
    "",
    "changed a",
    "",
    "resolved a back in sync",
    "",
  ]);
});

test("an app that is no longer declared, or now ignored, is closed with that reason", async () => {
  const ignored = reportOf([
    appReport("a", "in_sync", {
      ignored: [{ ...drift.apps[0].changes[0], ignoredBy: { reason: "partner" } }],
    }),
  ]);
  expect((await rounds([drift, reportOf([appReport("b", "in_sync")])]))[1]).toBe(
    "resolved a no longer declared",
  );
  expect((await rounds([drift, ignored]))[1]).toBe("resolved a now ignored: partner");
});

test("a rule for another value of the same list is not given as the reason", async () => {
  const other = appReport("a", "in_sync", {
    ignored: [{ ...change("x"), ignoredBy: { reason: "partner" } }],
  });
  expect((await rounds([drift, reportOf([other])]))[1]).toBe("resolved a back in sync");
});

test("a failed check is one alert of its own, and resolves nothing", async () => {
  expect(await rounds([drift, unknown, failedReport(["broken"]), drift])).toEqual([
    "opened a",
    "opened blind",
    "changed blind",
    "resolved blind reading works again",
  ]);
});

test("a failing check speaks again when its cause changes, but not for another time or request ID", async () => {
  const failing = (...causes) => causes.map((cause) => failedReport([cause]));
  expect(
    await rounds(failing("Denied at 10:01, ID a1f.", "Denied at 10:02, ID 9bc.", "No such bucket.")),
  ).toEqual(["opened blind", "", "changed blind"]);
});

test("watch lets one failed round pass", async () => {
  expect(await rounds([unknown, clean, unknown, unknown], { failuresAllowed: 1 })).toEqual([
    "",
    "",
    "",
    "opened blind",
  ]);
});

test("what lies outside the run's stacks is not resolved", async () => {
  const other = reportOf([appReport("z", "in_sync", { stack: "other" })], { stacks: ["other"] });
  const blindInProd = { ...unknown, stacks: ["prod"] };
  expect(await rounds([drift, blindInProd, other, clean])).toEqual([
    "opened a",
    "opened blind",
    "",
    "resolved a back in sync; resolved blind reading works again",
  ]);
});

test("an unmanaged app is not resolved while its project cannot be searched", async () => {
  const unsearched = reportOf([], { unsearched: [{ project: "prod/shop", error: "No list." }] });
  expect(await rounds([unmanaged, unsearched, unmanaged])).toEqual([
    "opened u",
    "opened blind",
    "resolved blind reading works again",
  ]);
});

test("a channel hears only from its least severity up, but always of blindness", async () => {
  const low = reportOf([drifted("a", change("x", "low"))]);
  expect(await rounds([low, drift, low, unknown], { least: "critical" })).toEqual([
    "",
    "opened a",
    expect.stringContaining("resolved a what remains is only low"),
    "opened blind",
  ]);
});

test("a dead channel's backlog is bounded, and keeps the worst that happened", async () => {
  const channel = Object.assign(fakeChannel("dead"), { down: true });
  const held = { state: emptyState(), save: () => undefined };
  const round = (report) => alertOn(report, held, [channel]);
  await round(drift);
  for (let index = 0; index < 500; index++)
    await round(index % 2 ? clean : reportOf([drifted("a", change(`x${index}`, "low"))]));
  channel.down = false;
  await round(clean);
  expect(channel.heard).toHaveLength(10);
  expect([channel.heard[0].alert.severity, channel.heard.at(-1).action]).toEqual(["critical", "resolved"]);
});

test("through any reports, failed deliveries and kills, no drift goes unannounced and nothing unknown is resolved", async () => {
  const NAMES = ["a", "b", "c"];
  const condition = fc.constantFrom("in_sync", "unknown", "undeclared", "x", "y");
  const step = fc.record({
    apps: fc.tuple(condition, condition, condition),
    down: fc.tuple(fc.boolean(), fc.boolean()),
    killed: fc.boolean(),
    broken: fc.nat(5).map((n) => n === 0),
  });
  const toApp = (state, index) =>
    state === "undeclared"
      ? []
      : state.length === 1
        ? drifted(NAMES[index], change(state))
        : appReport(NAMES[index], state);
  await fc.assert(
    fc.asyncProperty(
      fc.array(step, { maxLength: 9 }),
      fc.tuple(...NAMES.map(() => fc.constantFrom("in_sync", "x"))),
      async (steps, ending) => {
        const channels = [fakeChannel("one"), fakeChannel("two")];
        let saved = formatState(emptyState());
        const drifts = new Set();
        for (const { apps, down, killed, broken } of [...steps, { apps: ending, down: [false, false] }]) {
          const report = broken ? failedReport(["broken"]) : reportOf(apps.flatMap(toApp));
          // A kill while sending loses every save but the first.
          let saves = 0;
          const save = () => void (killed && saves++ > 0 ? undefined : (saved = formatState(held.state)));
          const held = { state: parseState(JSON.parse(saved)), save };
          const before = channels.map(
            (channel, index) => Object.assign(channel, { down: down[index] }).heard.length,
          );
          await alertOn(report, held, channels);

          for (const app of report.apps)
            if (app.status === "drifted") drifts.add(`${app.name} ${app.changes[0].live}`);
          channels.forEach(({ heard, down: isDown }, index) => {
            const lastWord = (events, name) =>
              events.findLast(({ alert }) => alert.app?.name === name)?.action;
            NAMES.forEach((name, position) => {
              if (broken || apps[position] === "unknown")
                expect(lastWord(heard.slice(before[index]), name)).not.toBe("resolved");
              else if (!isDown)
                expect((lastWord(heard, name) ?? "resolved") !== "resolved").toBe(
                  apps[position].length === 1,
                );
            });
            const announced = new Set(
              heard
                .filter(({ action, alert }) => action !== "resolved" && alert.app)
                .map(({ alert }) => `${alert.app.name} ${alert.app.changes[0].live}`),
            );
            if (!isDown) expect(announced).toEqual(drifts);
          });
        }
      },
    ),
    { ...SEED, numRuns: 500 },
  );
});

test("drift in a setting that the server stops showing stays open; one that became a token closes as such", async () => {
  const without = (undeclared) =>
    reportOf([
      appReport("a", "in_sync", { notCompared: [{ field: "redirectUris", reason: "why", undeclared }] }),
    ]);
  expect(await rounds([drift, without(undefined), drift, without(true)])).toEqual([
    "opened a",
    "",
    "",
    "resolved a redirectUris is no longer compared: why",
  ]);
});

test("one app that is always unknown does not mute the loss of all the others", async () => {
  const partly = reportOf([appReport("a", "in_sync"), unknown.apps[1]]);
  expect(await rounds([partly, partly, unknown, unknown])).toEqual(["opened blind", "", "changed blind", ""]);
});

test("drift does not alert twice when its address loses a prefix while another source is unread", async () => {
  const prefixed = reportOf([{ ...drifted("a"), address: "a.json:prod/shop/a" }]);
  expect(
    await rounds([prefixed, reportOf([drifted("a")], { errors: ["b.json is cut off."] }), prefixed]),
  ).toEqual(["opened a", "opened blind", "resolved blind reading works again"]);
});

test("an app that two sources declare alerts once, and one that is made again keeps its alert", async () => {
  const pinned = (address, appId, uri = "x") => ({ ...drifted("a", change(uri)), address, appId });
  const twice = reportOf([pinned("one", "1"), pinned("two", "1")]);
  expect(
    await rounds([
      twice,
      reportOf([pinned("one", "7", "y")]),
      reportOf([appReport("a", "in_sync", { address: "one", appId: "7" })]),
    ]),
  ).toEqual(["opened a", "changed a", "resolved a back in sync"]);
});

test("an org's alert is not resolved by a role that cannot read it, nor while its projects are unknown", async () => {
  const org = (status, extra = {}) => appReport("org", status, { type: "org", orgId: "1", ...extra });
  const off = org("drifted", { changes: [{ ...change("inactive"), field: "state" }] });
  const unseen = org("in_sync", { notCompared: [{ field: "state", reason: "role", implied: true }] });
  const about = (subject) => reportOf([], { subjects: [subject] });
  expect(await rounds([about(off), about(unseen), unknown, about(org("in_sync"))])).toEqual([
    "opened org",
    "",
    "opened blind",
    "resolved org back in sync; resolved blind reading works again",
  ]);
});

test("a state that has gone astray, and so reads as a first deploy, resolves nothing", async () => {
  const undeployed = { ...reportOf([]), pendingApps: [{ address: drift.apps[0].address, action: "create" }] };
  expect(await rounds([drift, undeployed, clean])).toEqual(["opened a", "", "resolved a back in sync"]);
});
