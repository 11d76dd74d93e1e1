import { alerter } from "../support/alerting";
import { appReport, change, drifted, oddReport, reportOf } from "../support/reports";
import { start, until } from "../support/run";
import { afterTest, scratch } from "../support/scratch";
import { freePort, serve } from "../support/servers";
import { describeWith } from "../support/tools";

/** A round that comes when Alertmanager's group_wait is over. */
function later(round, report, ms = 46_000) {
  jest.useFakeTimers({ now: Date.now() + ms, advanceTimers: true });
  return round(report).finally(() => jest.useRealTimers());
}

test("drift that lasts 20 seconds keeps firing until Alertmanager's group_wait is over", async () => {
  const posted = [];
  const url = await serve(({ body }) => (posted.push(...JSON.parse(body)), { body: "" }));
  const round = alerter({ ZITADEL_DRIFT_ALERTMANAGER_URL: url });
  const clean = reportOf([appReport("a", "in_sync")]);
  await round(reportOf([drifted("a")]));
  expect(await later(round, clean, 20_000)).toMatchObject([{ waiting: 1 }]);
  expect(await later(round, clean)).toMatchObject([{ waiting: 0 }]);
  expect(posted.map(({ annotations }) => annotations.resolution)).toEqual([
    undefined,
    undefined,
    "back in sync",
  ]);
});

test("an alert ends a minute in the past, and never before it starts", async () => {
  const posted = [];
  const url = await serve(({ body }) => (posted.push(...JSON.parse(body)), { body: "" }));
  const round = alerter({ ZITADEL_DRIFT_ALERTMANAGER_URL: url });
  for (const app of [drifted("a", change("x", "high")), drifted("a")]) await round(reportOf([app]));
  await later(round, reportOf([appReport("a", "in_sync")]));
  const ended = posted.filter(({ endsAt }) => Date.parse(endsAt) <= Date.now() + 46_000 - 60_000);
  expect(ended.map(({ labels }) => labels.severity)).toEqual(["high", "critical"]);
  expect(posted.filter(({ startsAt, endsAt }) => startsAt > endsAt)).toEqual([]);
});

describeWith(["prometheus-alertmanager", "alertmanager"], "a real Alertmanager", (binary) => {
  async function startAlertmanager() {
    const notified = [];
    const hook = await serve(({ body }) => (notified.push(...JSON.parse(body).alerts), { body: "" }));
    const config = {
      route: { receiver: "hook", group_by: ["..."], group_wait: "0s", group_interval: "1s" },
      receivers: [{ name: "hook", webhook_configs: [{ url: hook }] }],
    };
    const address = `127.0.0.1:${await freePort()}`;
    const server = start(
      binary,
      [
        "--config.file=am.yml",
        "--storage.path=data",
        `--web.listen-address=${address}`,
        "--cluster.listen-address=",
      ],
      { cwd: scratch({ "am.yml": config }) },
    );
    afterTest(() => (server.child.kill(), server.finished));
    const url = `http://${address}`;
    await until(() =>
      fetch(`${url}/-/ready`).then(
        ({ ok }) => ok,
        () => false,
      ),
    );
    return { url, notified, active: async () => (await fetch(`${url}/api/v2/alerts`)).json() };
  }

  test("sees an alert fire, persist, change severity and resolve", async () => {
    const { url, active, notified } = await startAlertmanager();
    const round = alerter({ ZITADEL_DRIFT_ALERTMANAGER_URL: url });
    await round(reportOf([drifted("a", change("x", "high"))]));
    const [first] = await active();
    expect(first).toMatchObject({
      labels: { alertname: "ZitadelDrift", severity: "high", address: "prod/shop/a" },
      annotations: { last_change: expect.stringContaining("Hotfix script") },
    });
    expect(Date.parse(first.endsAt) - Date.parse(first.startsAt)).toBeGreaterThanOrEqual(4 * 300_000);
    await until(() => notified.some(({ status }) => status === "firing"));

    await round(reportOf([appReport("a", "unknown", { error: "No role." })]));
    const held = (await active()).find(({ fingerprint }) => fingerprint === first.fingerprint);
    expect([held.startsAt, held.endsAt > first.endsAt]).toEqual([first.startsAt, true]);

    await round(reportOf([drifted("a")]));
    expect((await active()).map(({ labels }) => `${labels.alertname} ${labels.severity}`)).toEqual([
      "ZitadelDrift critical",
    ]);
    await later(round, reportOf([appReport("a", "in_sync")]));
    expect(await active()).toEqual([]);
    await until(() => notified.some(({ status }) => status === "resolved"));
  });

  test("resolves an alert although our clock is ahead", async () => {
    const { url, active } = await startAlertmanager();
    const round = alerter({ ZITADEL_DRIFT_ALERTMANAGER_URL: url });
    await round(reportOf([drifted("a")]));
    expect(await active()).toHaveLength(1);
    await later(round, reportOf([appReport("a", "in_sync")]));
    expect(await active()).toEqual([]);
  });

  test("takes odd text and a flood, at every member of a cluster", async () => {
    const members = [await startAlertmanager(), await startAlertmanager()];
    const apps = [
      ...(await oddReport()).apps,
      ...Array.from({ length: 500 }, (_, index) => drifted(`app${index}`)),
    ];
    await alerter({ ZITADEL_DRIFT_ALERTMANAGER_URL: `${members[0].url}/, ${members[1].url}/api/v2/alerts` })(
      reportOf(apps),
    );
    for (const { active } of members) {
      const alerts = await active();
      expect(alerts).toHaveLength(502);
      expect(alerts.map(({ annotations }) => annotations.description).join("")).not.toMatch(/[^\P{C}\n]/u);
    }
  });
});
