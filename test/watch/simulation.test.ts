/** Random days, each held to its own record of what happened. FUZZ_RUNS plays more of them. */
import fc from "fast-check";
import { findingsOf } from "../../src/model/findings";
import { SEED } from "../support/arbitraries";
import { days, play } from "./simulation/day";
import { stateReader } from "./simulation/readings";
import { APPS, DEPLOYER } from "./simulation/team";

const slotOf = ({ field, live, desired }) => (field === "devMode" ? field : (live ?? desired));

/** What a message tells of: each value, app, secret or administrator, with the edit that it names. */
function claimsOf({ alert: { app, event } }) {
  const ofChange = (change, madeBy) => ({
    kind: "value",
    slot: slotOf(change),
    on: Boolean(change.live),
    madeBy,
  });
  if (event?.change) return [{ app: event.appId, ...ofChange(event.change, event.madeBy) }];
  if (event)
    return [{ app: event.appId, kind: event.kind.replace("unmanaged", "app"), madeBy: event.madeBy }];
  if (app?.status === "unmanaged") return [{ app: app.appId, kind: "app", madeBy: app.madeBy }];
  return (app?.changes ?? []).map((change) => ({ app: app.appId, ...ofChange(change, change.madeBy) }));
}

/** The outside edits that a claim can be about. One that names no edit is about the newest that fits. */
function editsBehind({ kind, app, slot, on, madeBy }, team) {
  const fitting = team.edits.filter(
    (edit) => edit.kind === kind && edit.app === app && edit.slot === slot && edit.on === on,
  );
  return madeBy ? fitting.filter(({ id }) => id === madeBy.id) : fitting.slice(-1);
}

function judgeDay(day, readState, totals) {
  const broken = [];
  const rule = (name, holds, about) => holds || broken.push(`${name}: ${JSON.stringify(about)}`);
  const toldByAlert = new Map();
  const noticed = new Set();
  // Where no deployer is named, an edit that the state has before it is read is taken for a deploy.
  const passesAsDeploy = (edit) => !day.isNamed && edit.copiedAt !== undefined && !edit.wasAlerted;

  const isInDoubt = (app, team) =>
    team.restored.has(app) || team.edits.some((edit) => edit.app === app && passesAsDeploy(edit));

  const onResolved = ({ alert, reason, fixedBy }, team) => {
    const edits = toldByAlert.get(alert.key) ?? [];
    const standing = edits.filter(({ isOver, isRevived }) => !isOver && !isRevived);
    rule(
      "no alert resolves while its value is live and not accepted",
      standing.every((edit) => edit.isAccepted),
      standing,
    );
    if (isInDoubt(alert.app.appId, team) || edits.length === 0) return;
    const isTrue = /^put back|^deleted in|^back in sync|^no longer unmanaged/.test(reason)
      ? edits.some(({ isOver }) => isOver)
      : /^now (accepted|ignored)/.test(reason)
        ? edits.some(({ isAccepted }) => isAccepted)
        : /^now declared/.test(reason) &&
          claimsOf({ alert }).some((claim) => !day.isNamed || editsBehind(claim, team)[0]?.isAccepted);
    rule("each reason is true", isTrue, { reason, edits });
    const enders = team.edits.filter(({ app }) => app === alert.app.appId).map(({ endedBy }) => endedBy);
    rule(
      "each named editor is the true one",
      !fixedBy || [...enders, DEPLOYER].includes(fixedBy.editorId),
      fixedBy,
    );
  };

  const onMessage = (message, team) => {
    const { action, alert } = message;
    if (alert.kind === "blind") return;
    totals[`${alert.kind} ${action}`]++;
    if (action === "resolved") return onResolved(message, team);
    const told = claimsOf(message).flatMap((claim) => {
      const edits = editsBehind(claim, team);
      const isExplained = edits.length > 0 || isInDoubt(claim.app, team);
      if (claim.madeBy && claim.madeBy.editorId !== DEPLOYER)
        rule("each named editor is the true one", isExplained, claim);
      else rule("a named deployer's deploy sends nothing", isExplained || !day.isNamed, claim);
      for (const edit of edits) {
        if (alert.event) rule("no notice is sent twice", !noticed.has(edit) && noticed.add(edit), edit);
        Object.assign(edit, { isTold: true, wasAlerted: edit.wasAlerted || !alert.event });
      }
      return edits;
    });
    toldByAlert.set(alert.key, told);
    totals.taken += Number(alert.app?.changes.some(({ takenByState }) => takenByState) ?? false);
  };

  const { team, heard, report } = play(day, readState, onMessage);

  for (const edit of team.edits)
    rule(
      "each outside edit is told",
      edit.isTold ||
        edit.isErased ||
        edit.isAccepted ||
        team.edits.some(
          (other) => other.app === edit.app && other.slot === edit.slot && passesAsDeploy(other),
        ),
      edit,
    );

  const recorded = [
    ...APPS.flatMap((app) => team.driftOf(app).map((slot) => `${app} ${slot}`)),
    ...[...team.unmanaged.keys()].map((app) => `${app} undefined`),
  ];
  const findings = findingsOf(report).map((app) => ({ alert: { app } }));
  const outline = (messages) =>
    messages
      .flatMap(claimsOf)
      .map(({ app, slot }) => `${app} ${slot}`)
      .sort();
  const certain = (lines) => String(lines.filter((line) => !isInDoubt(line.split(" ")[0], team)).sort());
  rule("at rest the findings are what the record has", certain(outline(findings)) === certain(recorded), {
    recorded,
    found: outline(findings),
  });
  for (const [channel, messages] of Object.entries(heard)) {
    const last = new Map(messages.map((message) => [message.alert.key, message]));
    const open = [...last.values()].filter(({ action, alert }) => action !== "resolved" && !alert.event);
    const isRight = String(outline(open)) === String(outline(findings)) && open.length === findings.length;
    rule("at rest the open alerts are the findings", isRight, {
      channel,
      open: outline(open),
      found: outline(findings),
    });
  }
  const noticesOn = (channel) => heard[channel].flatMap(({ alert }) => (alert.event ? alert.key : [])).sort();
  rule(
    "a channel that failed catches up",
    String(noticesOn("flaky")) === String(noticesOn("steady")),
    noticesOn("flaky"),
  );
  return broken;
}

test("through random days, what is sent agrees with what happened", async () => {
  const readState = await stateReader();
  const totals = { "drift opened": 0, "drift changed": 0, "drift resolved": 0, "notice opened": 0, taken: 0 };
  fc.assert(
    fc.property(days, (day) => void expect(judgeDay(day, readState, totals)).toEqual([])),
    { ...SEED, numRuns: Number(process.env.FUZZ_RUNS ?? 200) },
  );
  // The days must have been eventful, or they prove nothing.
  expect(Object.keys(totals).filter((what) => totals[what] < 30)).toEqual([]);
}, 3_600_000);
