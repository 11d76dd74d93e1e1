import { channelWarnings, configureChannels } from "../../src/watch/channels/configure";
import { slackChannel } from "../../src/watch/channels/slack";
import { formatState, parseState } from "../../src/watch/state";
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
      const withoutOurLink = text.replace(
        /<https?:\/\/[\w.:/?=]+\|Open in the Console>(?=\n```To accept[^`]*```$)/,
        "",
      );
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

  async function unpaced(refuses = undefined) {
    const slack = await slackReceiver({ gapMs: 0, refuses });
    return { slack, round: alerter({}, [slackChannel(new URL(slack.url), "low", 0)]) };
  }

  test("the text alone names the worst app and its worst change, and makes no mention", async () => {
    const { slack, round } = await unpaced();
    const worst = drifted("z", change("https://other.example.net/`<!channel>"), change("mild", "low"));
    await round(reportOf([drifted("a", change("x", "high")), worst]));
    await round(reportOf([appReport("a", "in_sync"), worst]));
    const [opened, resolved] = slack.accepted.map(({ text }) => text);
    expect(opened).toMatch(
      /1 critical, 1 high\n.*prod\/shop\/z.*`\+ redirectUris[^`]*other\.example\.net[^`]*`$/,
    );
    expect(opened).not.toMatch(/[<>]/);
    expect(resolved).toMatch(/Resolved.*prod\/shop\/a/);
  });

  test.each(["x", "\\", '"', "<"])(
    "long alerts full of %s make messages within the limit",
    async (character) => {
      const { slack, round } = await unpaced();
      const changes = Array.from({ length: 20 }, (_, index) => change(index + character.repeat(300)));
      const apps = [..."abcdefghijkl"].map((name) => drifted(name + character.repeat(199), ...changes));
      expect(await round(reportOf(apps))).toEqual([{ channel: "slack", sent: 12, waiting: 0 }]);
      expect(slack.refused).toEqual([]);
      expect(slack.accepted.at(-1).text).toMatch(/\d more alerts left out/);
    },
  );

  test.each([
    ["change", drifted("c", change("poison")), /1 critical\. The details were refused.*\n.*prod\/shop\/c/],
    ["name", drifted("poison"), /1 critical\. The details were refused.*zitadel-drift check/],
  ])(
    "a batch is split round an alert whose %s is refused, and that one is announced",
    async (_, app, notice) => {
      const { slack, round } = await unpaced((body) => body.includes("poison"));
      const report = reportOf([drifted("a"), drifted("b"), app, drifted("y"), drifted("z")]);
      expect(await round(report)).toEqual([{ channel: "slack", sent: 5, waiting: 0 }]);
      const [full, plain] = [
        slack.accepted.filter(({ blocks }) => blocks),
        slack.accepted.filter(({ blocks }) => !blocks),
      ];
      expect(sections({ accepted: full }).map(({ text }) => /shop\/(\w+)/.exec(text)[1])).toEqual([
        ..."abyz",
      ]);
      expect(plain).toMatchObject([{ text: expect.stringMatching(notice) }]);
    },
  );

  test("a flood's count of what is left out survives the refusal of its last alert", async () => {
    const { slack, round } = await unpaced((body) => body.includes("left out") && body.includes("blocks"));
    expect(await round(flood)).toMatchObject([{ sent: 500 }]);
    expect(slack.accepted.at(-1).text).toMatch(/were refused.*464 more alerts left out/s);
  });

  test("when everything is refused, a few calls find that out, and no alert is lost", async () => {
    let isBroken = true;
    const { slack, round } = await unpaced(() => isBroken);
    expect(await round(flood)).toMatchObject([{ waiting: 500, error: expect.stringContaining("HTTP 400") }]);
    expect(slack.refused.length).toBeLessThan(10);
    isBroken = false;
    expect(await round(flood)).toMatchObject([{ sent: 500 }]);
  });
});

describe("PagerDuty", () => {
  const at = (severity) => reportOf([drifted("a", change("x", severity))]);
  /** Each event, with its key numbered in order of first use. */
  const story = (events) => {
    const keys = [...new Set(events.map((event) => event.dedup_key))];
    return events.map((event) => `${event.payload?.severity ?? "resolve"} ${keys.indexOf(event.dedup_key)}`);
  };
  const restart = ({ state }) => Object.assign(state, parseState(JSON.parse(formatState(state))));
  const ALERT_KEY = /^zitadel-drift\/app\/\w+$/;

  test("pages from high up, and again under a new key when it gets worse, and resolves both", async () => {
    const pagerDuty = await pagerDutyReceiver();
    const round = alerter(pagerDutyEnv(pagerDuty));
    for (const report of [at("medium"), at("high"), at("critical"), at("high"), clean]) {
      await round(report);
      restart(round);
    }
    expect(story(pagerDuty.accepted)).toEqual(["error 0", "critical 1", "resolve 0", "error 1", "resolve 1"]);
    expect(pagerDuty.accepted[0].dedup_key).toMatch(ALERT_KEY);
    expect(JSON.stringify(pagerDuty.accepted[0])).toMatch(/Hotfix script.*ui\/console/);
  });

  test("drift that comes back soon gets a new key, and the alert's own once the resolve has settled", async () => {
    const pagerDuty = await pagerDutyReceiver();
    const round = alerter(pagerDutyEnv(pagerDuty));
    for (const report of [at("high"), clean, at("high"), clean]) await round(report);
    const later = jest.spyOn(Date, "now").mockReturnValue(Date.now() + 2 * 3_600_000);
    await round(clean).finally(() => later.mockRestore());
    expect(formatState(round.state)).not.toContain("incidents");
    await round(at("high"));
    expect(story(pagerDuty.accepted)).toEqual(["error 0", "resolve 0", "error 1", "resolve 1", "error 0"]);
  });

  test("an incident in a state that records no keys is resolved under the alert's key", async () => {
    const pagerDuty = await pagerDutyReceiver();
    const round = alerter(pagerDutyEnv(pagerDuty));
    await round(at("high"));
    const saved = JSON.parse(formatState(round.state));
    delete saved.channels.pagerduty.incidents;
    Object.assign(round.state, parseState(saved));
    await round(clean);
    expect(story(pagerDuty.accepted)).toEqual(["error 0", "resolve 0"]);
  });

  test("a failure between the new page and the old one's resolve leaves no incident behind", async () => {
    const events = [];
    const url = await serve(({ body }) => ({
      status: events.push(JSON.parse(body)) === 3 ? 403 : 202,
      body: "",
    }));
    const round = alerter(pagerDutyEnv({ url }));
    for (const report of [at("high"), at("critical"), clean]) await round(report);
    expect(story(events)).toEqual([
      "error 0",
      "critical 1",
      "resolve 0",
      "critical 1",
      "resolve 0",
      "resolve 1",
    ]);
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

test("a channel that is half set is pointed out, and Kubernetes' service variables are not", () => {
  const env = {
    ZITADEL_DRIFT_SLACK_URL: "x",

    ZITADEL_DRIFT_PAGERDUTY_URL: "x",
    ZITADEL_DRIFT_PORT: "1",
  };
  expect(channelWarnings(env)).toEqual([expect.stringContaining("ZITADEL_DRIFT_PAGERDUTY_KEY is not set")]);
});
