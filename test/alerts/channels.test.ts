import { channelWarnings, configureChannels } from "../../src/alerts/configure";
import { alerter } from "../support/alerting";
import {
  pagerDutyEnv,
  pagerDutyReceiver,
  slackReceiver,
  WEBHOOK_SECRET,
  webhookEnv,
  webhookReceiver,
} from "../support/receivers";
import { appReport, change, drifted, oddReport, reportOf } from "../support/reports";
import { serve } from "../support/servers";

const flood = reportOf(
  Array.from({ length: 500 }, (_, index) =>
    drifted(`app${index}`, change(`https://other.example.net/${index}`, index === 499 ? "critical" : "high")),
  ),
);
const huge = reportOf([
  drifted(
    "<&>".repeat(66),
    ...Array.from({ length: 200 }, (_, index) => change(`${index}${"<&\u0001\u4e16".repeat(2_000)}`)),
  ),
]);
const clean = reportOf([appReport("a", "in_sync")]);

describe("Slack", () => {
  const sections = ({ accepted }) =>
    accepted.flatMap(({ blocks }) => blocks.filter(({ type }) => type === "section").map(({ text }) => text));

  test("an alert gives the app, the change, the editor and the link", async () => {
    const slack = await slackReceiver();
    await alerter({ ZITADEL_DRIFT_SLACK_URL: slack.url })(reportOf([drifted("a")]));
    expect(sections(slack)[0].text).toMatch(
      /CRITICAL.*prod\/shop\/a.*other\.example\.net.*Hotfix script.*<https:\/\/auth\.example\.com\/ui\/console/s,
    );
  });

  test("live text makes no link, mention or markup, and stays within the limits", async () => {
    const slack = await slackReceiver();
    const round = alerter({ ZITADEL_DRIFT_SLACK_URL: slack.url });
    await round(await oddReport());
    await round(huge);
    expect(slack.refused).toEqual([]);
    expect(sections(slack)).toHaveLength(5);
    for (const { text, verbatim } of sections(slack)) {
      const withoutOurLink = text.replace(/<https?:\/\/[\w.:/?=]+\|Open in the Console>$/, "");
      expect(withoutOurLink).not.toMatch(/[<>]/);
      expect(withoutOurLink.replace(/```[^`]*```|`[^`]*`/g, "")).not.toMatch(/example|channel|`/);
      expect(verbatim).toBe(true);
    }
    expect(slack.accepted[0]).toMatchObject({ unfurl_links: false, unfurl_media: false });
  });

  test("500 apps make three messages within the rate, worst first, that say how many were left out", async () => {
    const slack = await slackReceiver();
    const round = alerter({ ZITADEL_DRIFT_SLACK_URL: slack.url });
    await round(flood);
    await round(flood);
    expect([slack.accepted.length, slack.refused]).toEqual([3, []]);
    expect(sections(slack)[0].text).toContain("app499");
    expect(sections(slack).at(-1).text).toContain("464 more alerts left out");
  });
});

describe("PagerDuty", () => {
  test("pages from high up, pages again when it gets worse, and resolves, all under one key", async () => {
    const pagerDuty = await pagerDutyReceiver();
    const round = alerter(pagerDutyEnv(pagerDuty));
    for (const severity of ["medium", "high", "critical"])
      await round(reportOf([drifted("a", change("x", severity))]));
    await round(clean);
    expect(
      pagerDuty.accepted.map((event) => `${event.event_action} ${event.payload?.severity ?? ""}`),
    ).toEqual(["trigger error", "resolve ", "trigger critical", "resolve "]);
    expect(new Set(pagerDuty.accepted.map((event) => event.dedup_key)).size).toBe(1);
    expect(JSON.stringify(pagerDuty.accepted[0])).toMatch(/Hotfix script.*ui\/console/);
  });

  test("takes odd and huge text", async () => {
    const pagerDuty = await pagerDutyReceiver();
    for (const report of [await oddReport(), huge]) await alerter(pagerDutyEnv(pagerDuty))(report);
    expect([pagerDuty.accepted.length, pagerDuty.refused]).toEqual([3, []]);
    for (const { payload } of pagerDuty.accepted)
      expect(payload.summary + payload.custom_details.details.join("")).not.toMatch(/\p{C}/u);
  });

  test("a flood stays within the rate, worst first, and the rest follows in later minutes", async () => {
    const pagerDuty = await pagerDutyReceiver();
    const round = alerter(pagerDutyEnv(pagerDuty));
    expect(await round(flood)).toEqual([{ channel: "pagerduty", sent: 100, waiting: 400 }]);
    expect(await round(flood)).toMatchObject([{ sent: 0 }]);
    expect(pagerDuty.accepted[0].payload.summary).toContain("app499");
    const later = jest.spyOn(Date, "now").mockReturnValue(Date.now() + 61_000);
    expect(await round(flood).finally(() => later.mockRestore())).toMatchObject([
      { sent: 100, waiting: 300 },
    ]);
    expect(pagerDuty.refused).toEqual([]);
  });
});

describe("the webhook", () => {
  test("is verified by standardwebhooks, keeps live text exact, and stays under 20 KB", async () => {
    const webhook = await webhookReceiver();
    const odd = await oddReport();
    for (const report of [odd, huge]) await alerter(webhookEnv(webhook))(report);
    expect([webhook.accepted.length, webhook.refused]).toEqual([3, []]);
    expect(webhook.accepted[0]).toMatchObject({
      type: "drift.opened",
      timestamp: expect.any(String),
      data: { app: { changes: odd.apps[0].changes } },
    });
  });

  test("is refused under another secret", async () => {
    const webhook = await webhookReceiver();
    const deliveries = await alerter({
      ...webhookEnv(webhook),
      ZITADEL_DRIFT_WEBHOOK_SECRET: WEBHOOK_SECRET.replace("Y", "Z"),
    })(reportOf([drifted("a")]));
    expect(deliveries).toMatchObject([{ waiting: 1, error: expect.stringContaining("HTTP 401") }]);
  });

  test("keeps its ID across retries and rounds, heeds Retry-After, and follows no redirect", async () => {
    const calls = [];
    const replies = [
      { status: 429, headers: { "retry-after": "1" } },
      { status: 307, headers: { location: "/elsewhere" } },
      { status: 200 },
    ];
    const url = await serve(
      (request) => (calls.push({ ...request, at: performance.now() }), { body: "", ...replies.shift() }),
    );
    const round = alerter(webhookEnv({ url }));
    expect(await round(reportOf([drifted("a")]))).toMatchObject([{ sent: 0 }]);
    expect(await round(reportOf([drifted("a")]))).toMatchObject([{ sent: 1 }]);
    expect(new Set(calls.map(({ url: path, headers }) => `${path} ${headers["webhook-id"]}`)).size).toBe(1);
    expect(calls[1].at - calls[0].at).toBeGreaterThan(990);
  });

  test("refused events hold back no other", async () => {
    const url = await serve(({ body }) => ({ status: body.includes("poison") ? 400 : 200, body: "" }));
    expect(
      await alerter(webhookEnv({ url }))(
        reportOf([...[..."abcdefg"].map((name) => drifted(`poison-${name}`)), drifted("z")]),
      ),
    ).toMatchObject([{ sent: 1, waiting: 7 }]);
  });
});

test.each([
  [{ ZITADEL_DRIFT_SLACK_URL: "ftp://hunter2" }, "ZITADEL_DRIFT_SLACK_URL is not an http"],
  [{ ZITADEL_DRIFT_WEBHOOK_URL: "http://127.0.0.1:1/hunter2" }, "ZITADEL_DRIFT_WEBHOOK_SECRET must be"],
  [
    { ZITADEL_DRIFT_PAGERDUTY_KEY: "hunter2", ZITADEL_DRIFT_PAGERDUTY_MIN_SEVERITY: "hihg" },
    'Did you mean "high"',
  ],
])("%j is refused without its secret", (env, cause) => {
  expect(() => configureChannels(env, 1)).toThrow(cause);
  expect(() => configureChannels(env, 1)).not.toThrow("hunter2");
});

test("a channel that is misspelt or half set is pointed out, and Kubernetes' service variables are not", () => {
  const env = {
    ZITADEL_DRIFT_SLACK_URL: "x",
    ZITADEL_DRIFT_SLACK_MIN_SEVERTY: "high",
    ZITADEL_DRIFT_PAGERDUTY_URL: "x",
    ZITADEL_DRIFT_PORT: "1",
  };
  expect(channelWarnings(env)).toEqual([
    expect.stringContaining('Did you mean "ZITADEL_DRIFT_SLACK_MIN_SEVERITY"'),
    expect.stringContaining("ZITADEL_DRIFT_PAGERDUTY_KEY is not set"),
  ]);
});
