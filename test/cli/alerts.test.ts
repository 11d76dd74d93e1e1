import { generateKeyPairSync } from "node:crypto";
import { readdirSync, readFileSync, utimesSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { editedManifest, editedWorld } from "../support/edited-world";
import {
  pagerDutyEnv,
  pagerDutyReceiver,
  ROUTING_KEY,
  SECRET_PATH,
  slackReceiver,
  WEBHOOK_SECRET,
  webhookEnv,
  webhookReceiver,
} from "../support/receivers";
import { cli, COMMAND, start, until } from "../support/run";
import { afterTest, scratch, stackProject } from "../support/scratch";
import { serve, serveWorld } from "../support/servers";
import { declaredApp, declaredProject, liveApp, liveProject, manifestOf, worldOf } from "../support/wire";

const declare = (settings = {}) =>
  manifestOf([declaredProject([declaredApp("Web", settings, { appId: "1" })])]);
const CRON = ["check", "--from", "m.json", "--alert", "--alert-state", "state.json"];

async function setUp(files = {}) {
  const sandbox = await serveWorld(worldOf([liveProject([liveApp("1", "Web", { devMode: true })])]));
  const webhook = await webhookReceiver();
  const types = () => webhook.accepted.map(({ type }) => type);
  return {
    sandbox,
    webhook,
    types,
    cwd: scratch({ "m.json": declare(), ...files }),
    env: { ...sandbox.env, ...webhookEnv(webhook) },
  };
}

describe("check --alert", () => {
  test("a dead channel makes it exit 1, holds back no other, and catches up in the next run", async () => {
    const { cwd, env, types } = await setUp();
    const [slack, pagerDuty] = [await slackReceiver(), await pagerDutyReceiver()];
    const options = { cwd, env: { ...env, ...pagerDutyEnv(pagerDuty), ZITADEL_DRIFT_SLACK_URL: slack.url } };
    slack.down = 404;
    const first = await cli(CRON, options);
    expect(first).toMatchObject({
      code: 1,
      stderr: expect.stringContaining("Alerts did not reach slack: it answered HTTP 404"),
    });
    slack.down = 0;
    expect((await cli(CRON, options)).code).toBe(2);
    expect([slack.accepted.length, pagerDuty.accepted.length, types()]).toEqual([1, 1, ["drift.opened"]]);
    const written = first.stdout + first.stderr + readFileSync(join(cwd, "state.json"), "utf8");
    for (const secret of [SECRET_PATH, ROUTING_KEY, WEBHOOK_SECRET, env.ZITADEL_TOKEN])
      expect(written).not.toContain(secret);
  });

  test("a corrupt state is set aside with a warning", async () => {
    const { cwd, env, types } = await setUp({ "state.json": '{"formatVersion":1,"chan' });
    expect(await cli(CRON, { cwd, env })).toMatchObject({
      code: 2,
      stderr: expect.stringContaining("is corrupt, and was set aside"),
    });
    expect(readdirSync(cwd)).toEqual([
      "m.json",
      "state.json",
      expect.stringMatching(/^state\.json\.corrupt-/),
    ]);
    expect(types()).toEqual(["drift.opened"]);
  });

  test("a state from a newer release is left alone, and the report is still written", async () => {
    const { cwd, env } = await setUp({ "state.json": { formatVersion: 2 } });
    expect(await cli(CRON, { cwd, env })).toMatchObject({
      code: 1,
      stdout: expect.stringContaining("1 drifted"),
      stderr: expect.stringContaining("Upgrade zitadel-drift"),
    });
    expect(readFileSync(join(cwd, "state.json"), "utf8")).toBe('{"formatVersion":2}');
  });

  test("a state that cannot be written makes it exit 1, but stops no alert", async () => {
    const { cwd, env, types } = await setUp();
    const result = await cli([...CRON.slice(0, -1), "m.json/state.json"], { cwd, env });
    expect(result).toMatchObject({
      code: 1,
      stderr: expect.stringContaining("state.json cannot be written"),
    });
    expect(types()).toEqual(["drift.opened"]);
  });

  test("a crashing app's error is passed on without the credentials in it", async () => {
    const { env, webhook } = await setUp();
    const cwd = stackProject(
      "throw new Error(`bad: ${process.env.ZITADEL_TOKEN} ${process.env.OTHER} ${process.env.ZITADEL_DRIFT_WEBHOOK_URL}`);",
    );
    const { stderr } = await cli(["check", ...CRON.slice(3)], {
      cwd,
      env: { ...env, OTHER: "an-opaque-value-under-any-name" },
    });
    for (const text of [stderr, JSON.stringify(webhook.accepted)])
      expect(text).toContain("bad: [redacted] [redacted] undefined");
  });

  test("a Terraform state given as the alert state is left alone", async () => {
    const terraform = '{"version":4,"terraform_version":"1.11.4"}';
    const { cwd, env } = await setUp({ "state.json": terraform });
    expect(await cli(CRON, { cwd, env })).toMatchObject({
      code: 1,
      stderr: expect.stringContaining("another kind of file"),
    });
    expect(readFileSync(join(cwd, "state.json"), "utf8")).toBe(terraform);
  });

  test("a deploy's edit is in the report at once, and alerts when its grace is over", async () => {
    const { world, edits } = editedWorld(undefined, Date.now() - 3_610_000);
    edits.addUri("7", "2001", "https://shop.example.com/next");
    const [sandbox, webhook] = [await serveWorld(world), await webhookReceiver()];
    const cwd = scratch({
      "m.json": editedManifest(),
      ".zitadel-drift-ignore.yaml": "rules: [{ editor: 7, reason: deploys }]",
    });
    const options = { cwd, env: { ...sandbox.env, ...webhookEnv(webhook) } };
    expect(await cli(CRON, options)).toMatchObject({
      code: 2,
      stderr: expect.stringContaining("for a deploy to declare 1 change"),
    });
    expect(webhook.accepted).toEqual([]);
    await cli([...CRON, "--deploy-grace", "5s"], options);
    expect(webhook.accepted).toMatchObject([{ type: "drift.opened" }]);
  });

  test("overlapping runs alert once", async () => {
    const { cwd, env, types } = await setUp();
    const results = await Promise.all([1, 2, 3, 4].map(() => cli(CRON, { cwd, env })));
    expect([results.map(({ code }) => code), types()]).toEqual([[2, 2, 2, 2], ["drift.opened"]]);
  });

  test("a kill while sending loses nothing, even when the drift is gone by the next run", async () => {
    const { cwd, env, types } = await setUp();
    const url = await serve(() => void killed.child.kill("SIGKILL"));
    const killed = start(process.execPath, [COMMAND, ...CRON], {
      cwd,
      env: { ...env, ...webhookEnv({ url }) },
    });
    expect((await killed.finished).signal).toBe("SIGKILL");
    // The next run comes when the lock that was left behind has gone stale.
    utimesSync(join(cwd, "state.json.lock"), 0, 0);
    writeFileSync(join(cwd, "m.json"), JSON.stringify(declare({ devMode: true })));
    expect((await cli(CRON, { cwd, env })).code).toBe(0);
    expect(types()).toEqual(["drift.opened", "drift.resolved"]);
  });
});

describe("watch", () => {
  function startWatch(flags, options) {
    const watch = start(
      process.execPath,
      [COMMAND, "watch", "--from", "m.json", "--alert-state", "state.json", ...flags],
      options,
    );
    afterTest(() => (watch.child.kill("SIGKILL"), watch.finished));
    return watch;
  }

  test("follows its sources, survives failures, serves its status and stops on SIGTERM", async () => {
    const { cwd, env, types } = await setUp();
    const { child, output, finished } = startWatch(["--interval", "100ms", "--listen", "0"], { cwd, env });
    await until(() => output.stderr.includes("round 3") && types().length > 0);
    const [url] = /http:\/\/127\.0\.0\.1:\d+/.exec(output.stderr);
    const metrics = async () => (await fetch(`${url}/metrics`)).text();
    expect(await metrics()).toContain('zitadel_drift_app_severity{address="prod/shop/web"} 4');

    writeFileSync(join(cwd, "m.json"), "{");
    await until(() => types().includes("blind.opened"));
    expect(await metrics()).toMatch(/check_complete 0.*last_complete_check_timestamp_seconds \d+/s);
    expect((await fetch(`${url}/healthz`)).status).toBe(200);

    writeFileSync(join(cwd, "m.json"), JSON.stringify(declare({ devMode: true })));
    await until(() => types().length === 4);
    child.kill("SIGTERM");
    expect(await finished).toMatchObject({ code: 0, stdout: "" });
    expect(types()).toEqual(["drift.opened", "blind.opened", "drift.resolved", "blind.resolved"]);
    expect(readdirSync(cwd)).toEqual(["m.json", "state.json"]);
  });

  test("picks up a rotated key file", async () => {
    const { sandbox, cwd, env, types } = await setUp();
    const rotate = (keyId) => {
      const { publicKey, privateKey } = generateKeyPairSync("rsa", { modulusLength: 2048 });
      sandbox.world.accounts[0].key = { keyId, userId: "u", publicKey };
      return JSON.stringify({
        type: "serviceaccount",
        keyId,
        userId: "u",
        key: privateKey.export({ type: "pkcs1", format: "pem" }),
      });
    };
    writeFileSync(join(cwd, "key.json"), rotate("old"));
    startWatch(["--interval", "100ms"], {
      cwd,
      env: { ...env, ZITADEL_TOKEN: "", ZITADEL_KEY_FILE: "key.json" },
    });
    await until(() => types().length === 1);
    const rotated = rotate("new");
    await until(() => types().length === 2);
    writeFileSync(join(cwd, "key.json"), rotated);
    await until(() => types().length === 3);
    expect(types()).toEqual(["drift.opened", "blind.opened", "blind.resolved"]);
  });

  test("SIGTERM in the middle of a read raises no alert", async () => {
    const { cwd, env, types } = await setUp({
      "state.json": { formatVersion: 1, failedRounds: 1, channels: {} },
    });
    let signalled = false;
    const url = await serve(() => void (signalled ||= watch.child.kill("SIGTERM")));
    const watch = startWatch([], { cwd, env: { ...env, ZITADEL_URL: url } });
    expect([(await watch.finished).code, types()]).toEqual([0, []]);
  });

  test("memory stays flat over 400 rounds", async () => {
    const probe = 'process.on("SIGUSR2", () => { gc(); console.log(process.memoryUsage().heapUsed); });';
    const { cwd, env } = await setUp({ "probe.js": probe });
    const { child, output } = startWatch(["--interval", "1ms"], {
      cwd,
      // Compiled code counts as heap, and goes on growing for thousands of rounds.
      env: { ...env, NODE_OPTIONS: "--jitless --expose-gc --require ./probe.js" },
    });
    const heapAt = async (round) => {
      await until(() => output.stderr.includes(`round ${round} `));
      output.stdout = "";
      child.kill("SIGUSR2");
      return Number(await until(() => output.stdout));
    };
    const warm = await heapAt(100);
    expect((await heapAt(500)) - warm).toBeLessThan(300_000);
  });
});

test("test-alert reaches every channel, and --resolve closes it", async () => {
  const { env, types } = await setUp();
  const pagerDuty = await pagerDutyReceiver();
  const options = { env: { ...env, ...pagerDutyEnv(pagerDuty) } };
  expect([
    (await cli(["test-alert"], options)).code,
    (await cli(["test-alert", "--resolve"], options)).code,
  ]).toEqual([0, 0]);
  expect([types(), pagerDuty.accepted.map((event) => event.event_action)]).toEqual([
    ["test.opened", "test.resolved"],
    ["trigger", "resolve"],
  ]);
  pagerDuty.down = 400;
  expect(await cli(["test-alert"], options)).toMatchObject({
    code: 1,
    stderr: expect.stringContaining("did not reach pagerduty"),
  });
});
