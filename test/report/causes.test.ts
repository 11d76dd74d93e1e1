import { findingsOf } from "../../src/model/findings";
import { groupFindings } from "../../src/report/causes";
import { render } from "../../src/cli/formats";
import { planBlocks } from "../../src/report/plan";
import { slackChannel } from "../../src/watch/channels/slack";
import { alerter } from "../support/alerting";
import { slackReceiver } from "../support/receivers";
import { appReport, change, drifted, madeBy, reportOf, scripted } from "../support/reports";

const EVIL = "https://evil.example.net/cb";
const removed = (desired) => ({ ...madeBy("7", change(undefined, "high")), kind: "removed", desired });
const sizes = (apps) => groupFindings(findingsOf(reportOf(apps))).map((group) => group.length);
const times = (amount, make) => Array.from({ length: amount }, (_, index) => make(`app${index}`));
const script = (name) => drifted(name, madeBy("7", change(EVIL)));

test.each([
  ["another value", drifted("z", madeBy("7", change("https://other.example.net")))],
  ["another editor", drifted("z", madeBy("8", change(EVIL)))],
  ["no known editor", drifted("z", change(EVIL))],
  ["another severity", drifted("z", madeBy("7", change(EVIL, "low")))],
  ["one more change", drifted("z", madeBy("7", change(EVIL)), removed("https://a.example.com"))],
  ["another fate in the next deploy", drifted("z", { ...madeBy("7", change(EVIL)), undoneByDeploy: true })],
  ["another instance", { ...script("z"), instance: "https://staging.example.com" }],
])("a finding with %s stands alone, above the many", (_, odd) => {
  expect(sizes([...times(20, script), odd])).toEqual([1, 20]);
});

test("a few alike findings are shown one by one", () => {
  expect([sizes(times(4, script)), sizes(times(5, script))]).toEqual([[1, 1, 1, 1], [5]]);
});

test("apps that each lost their own declared value are one entry, which says so", async () => {
  const apps = times(20, (name) => drifted(name, madeBy("7", change(EVIL)), removed(`https://${name}`)));
  expect(sizes(apps)).toEqual([20]);
  expect(await render(reportOf(apps), "text")).toContain("Their declared values differ.");
});

test("where most lost the same declared value, one that lost another stands alone", () => {
  expect(sizes([...times(20, (name) => drifted(name, removed("a"))), drifted("z", removed("b"))])).toEqual([
    1, 20,
  ]);
});

test("missing apps are grouped by who deleted them, and unmanaged ones also by what they let in", () => {
  const deletedBy = (editorId) => ({
    deletedBy: { at: "2026-12-20T05:00:00Z", event: "app deleted", editorId },
  });
  const letsIn = (uri) => ({ live: { redirectUris: [uri] } });
  expect(
    sizes([
      ...times(6, (name) => appReport(name, "missing", deletedBy("7"))),
      appReport("z", "missing", deletedBy("8")),
    ]),
  ).toEqual([1, 6]);
  expect(
    sizes([
      ...times(6, (name) => appReport(name, "unmanaged", letsIn("a"))),
      appReport("z", "unmanaged", letsIn(EVIL)),
    ]),
  ).toEqual([1, 6]);
});

test.each(["text", "markdown"])(
  "%s shows 1,000 alike findings and notices in under 100 lines",
  async (format) => {
    const events = times(1_000, (name) => ({
      ...madeBy("7", { id: name, kind: "secret", severity: "medium", summary: "A new secret." }),
      name,
      address: name,
      at: "2026-12-20T05:00:00Z",
    }));
    const text = await render({ ...scripted(1_000), since: "2026-12-20T00:00:00Z", events }, format);
    expect(text.split("\n").length).toBeLessThan(100);
    expect(text).toMatch(
      /prod\/shop\/rare.*like 999 other apps.*The same in 1000 apps.*app100\b.*995 more addresses.*new client secret.*like 999 other apps/s,
    );
  },
);

test.each([
  ["json", /"status": "drifted"/g],
  ["junit", /<failure/g],
])("%s keeps each of them", async (format, finding) => {
  expect((await render(scripted(1_000), format)).match(finding)).toHaveLength(1_001);
});

test("a plan's notice has each cause once, worst first, and its gate still counts every finding", () => {
  const blocks = planBlocks(scripted(1_000), {
    markerType: "terraform_data",
    failOn: "high",
    maxAgeSeconds: 60,
  });
  expect(Object.keys(blocks).filter((path) => path.startsWith("resource."))).toEqual(
    ["zitadel_drift", "zitadel_drift_gate"].map((name) => `resource.terraform_data.${name}`),
  );
  expect(JSON.stringify(blocks)).toMatch(
    /1001 drifted.*like 999 other apps.*The same in 1000 apps.*shop\/rare/,
  );
});

test("Slack hears of each cause once, when it opens and when it is resolved", async () => {
  const slack = await slackReceiver({ gapMs: 0 });
  const round = alerter({}, [slackChannel(new URL(slack.url), "low", 0)]);
  const report = scripted(200);
  expect(await round(report)).toMatchObject([{ sent: 201, waiting: 0 }]);
  expect(await round(reportOf(report.apps.map(({ name }) => appReport(name, "in_sync"))))).toMatchObject([
    { sent: 201 },
  ]);
  expect(slack.refused).toEqual([]);
  expect(slack.accepted.map(({ blocks }) => blocks.slice(1).map(({ text }) => text.text))).toEqual([
    [
      expect.stringMatching(/HIGH.*shop\/rare/),
      expect.stringMatching(/CRITICAL.*like 199 other apps.*evil\.example.*The same in 200 apps/s),
    ],
    [expect.stringMatching(/Resolved.*shop\/rare/), expect.stringMatching(/Resolved.*like 199 other apps/)],
  ]);
});
