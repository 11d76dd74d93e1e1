import { readFileSync } from "node:fs";
import { join } from "node:path";
import { SaxesParser } from "saxes";
import { failedReport } from "../../src/model/findings";
import { parseReport } from "../../src/report/json";
import { FORMATS, render } from "../../src/cli/formats";
import { quoted } from "../../src/report/visible";
import { check } from "../support/check";
import { recorded, shopWorld } from "../support/recorded";
import { appReport, change, drifted, oddReport, reportOf } from "../support/reports";
import { run } from "../support/run";
import { ROOT, scratch } from "../support/scratch";
import { serveWorld } from "../support/servers";
import { describeWith } from "../support/tools";

async function shopReport() {
  const { env, url } = await serveWorld(shopWorld("after"));
  const report = { ...(await check(recorded("shop/plan.json"), env)), checkedAt: "2026-12-20T06:00:00.000Z" };
  return JSON.parse(JSON.stringify(report).replaceAll(url, "https://auth.example.com"));
}

const mixed = reportOf([
  drifted("a"),
  appReport("b", "in_sync"),
  appReport("c", "unknown", { error: "No role." }),
  appReport("d", "unmanaged", { ignoredBy: { reason: "temporary" } }),
]);

test("the shop's text report reads as it should", async () => {
  expect(await render(await shopReport(), "text")).toMatchSnapshot();
});

describe.each(FORMATS)("%s", (format) => {
  test("is the same from a saved report", async () => {
    const report = await oddReport();
    const saved = parseReport(JSON.parse(await render(report, "json")), "saved");
    const read = async (source) => (format === "json" ? JSON.parse : String)(await render(source, format));
    expect(await read(saved)).toEqual(await read(report));
  });

  test("holds no control character or log command from live text", async () => {
    const text = await render(await oddReport(), format);
    expect(text).not.toMatch(/[^\P{C}\n]|^\s*::|##\[|\u043e/mu);
    expect(text.endsWith("\n")).toBe(true);
  });

  test("never lets a failed check pass for a clean one", async () => {
    expect(await render(failedReport(["It broke."]), format)).toMatch(
      /Incomplete check|"complete": false|errors="1"|check_complete 0/,
    );
  });
});

test.each([
  ["https://sh\u043ep.example.com/caf\u00e9", '"https://sh\\u043ep.example.com/caf\u00e9"'],
  ["Z\u00fcrich \u041c\u043e\u0441\u043a\u0432\u0430", '"Z\u00fcrich \u041c\u043e\u0441\u043a\u0432\u0430"'],
  ["St\u043ere", '"St\\u043ere"'],
  ["a\u202eb\u00a0c\u200b\u3164", '"a\\u202eb\\u00a0c\\u200b\\u3164"'],
  ['a\\n"\n', '"a\\\\n\\"\\n"'],
])("%j is shown as %s", (text, shown) => {
  expect(quoted(text)).toBe(shown);
});

test("text has colour only when asked", async () => {
  expect(await render(mixed, "text", { colour: true })).toContain("\u001b[31m");
  expect(await render(mixed, "text")).not.toContain("\u001b");
});

test("JSON keeps live text exactly", async () => {
  const report = await oddReport();
  expect(JSON.parse(await render(report, "json"))).toEqual(report);
});

test("Markdown keeps live text inside code", async () => {
  const markdown = await render(await oddReport(), "markdown");
  const outsideCode = markdown.replace(/^(`{3,})\w*\n.*?\n\1$/gms, "").replace(/(`+).*?\1/g, "");
  expect(markdown).toContain("@everyone");
  expect(outsideCode).not.toMatch(/everyone|<b>|<img|channel|example\.net/);
});

test("Markdown fits a pull request comment, worst first, and says what it left out", async () => {
  const long = (index) =>
    change(
      `https://other.example.net/${index}${"\u4e16".repeat(5_000)}`,
      index === 2_999 ? "critical" : "low",
    );
  const markdown = await render(
    reportOf(Array.from({ length: 3_000 }, (_, index) => drifted(`app${index}`, long(index)))),
    "markdown",
  );
  const shown = markdown.match(/^### /gm).length;
  expect(Buffer.byteLength(markdown)).toBeLessThanOrEqual(65_536);
  expect(markdown).toContain('### critical: `"app2999"');
  expect(markdown).toContain(`${3_000 - shown} more findings left out`);
});

test("JUnit is well-formed, with findings as failures and unknown apps as errors", async () => {
  const elements = async (report) => {
    const tags = [];
    const parser = new SaxesParser();
    parser.on("opentag", ({ name, attributes }) => tags.push({ element: name, ...attributes }));
    parser.write(await render(report, "junit")).close();
    return tags;
  };
  const tags = await elements(mixed);
  // Jenkins' schema allows `skipped` on a suite, and not on the root.
  const counts = { tests: "4", failures: "1", errors: "1" };
  expect(tags[0]).toEqual({ element: "testsuites", name: "zitadel-drift", ...counts });
  expect(tags[1]).toMatchObject({ element: "testsuite", ...counts, skipped: "1" });
  expect(tags.find(({ element }) => element === "error").message).toBe("No role.");
  expect(new Set((await elements(await oddReport())).map(({ element }) => element))).toEqual(
    new Set(["testsuites", "testsuite", "testcase", "failure"]),
  );
});

test("metrics have zeros for clean apps, nothing for unknown ones, and a completion time only when complete", async () => {
  const metrics = await render(mixed, "prometheus");
  expect(metrics.match(/^zitadel_drift_app_severity.*/gm)).toEqual(
    ['a"} 4', 'b"} 0', 'd"} 0'].map((end) => `zitadel_drift_app_severity{address="prod/shop/${end}`),
  );
  expect(metrics).not.toContain("last_complete_check");
  expect(await render(reportOf([drifted("a")]), "prometheus")).toContain(
    "zitadel_drift_last_complete_check_timestamp_seconds 1797746400\n",
  );
});

describeWith(["promtool"], "promtool", (promtool) => {
  test("accepts the metrics, odd text included", async () => {
    const odd = await oddReport();
    const input = await render(
      { ...odd, apps: odd.apps.map((app) => ({ ...app, address: `${app.name}\\\n` })) },
      "prometheus",
    );
    expect(await run(promtool, ["check", "metrics"], { input })).toMatchObject({ code: 0, stderr: "" });
  });

  test("accepts the rules in the docs, which fire when they should", async () => {
    const [, rules] = /```yaml\n(groups:.*?)```/s.exec(
      readFileSync(join(ROOT, "docs/prometheus.md"), "utf8"),
    );
    const fires = (name, minutes, samples) => ({
      expr: `count(ALERTS{alertname="${name}",alertstate="firing"})`,
      eval_time: `${minutes}m`,
      exp_samples: samples ? [{ labels: "{}", value: samples }] : [],
    });
    const scenario = (series, values, checks) => ({
      interval: "1m",
      input_series: [{ series: `zitadel_drift_${series}`, values }],
      promql_expr_test: checks,
    });
    const stamp = "last_complete_check_timestamp_seconds";
    const tests = [
      scenario(stamp, "0+60x60", [fires("ZitadelDriftNoCompleteCheck", 60, 0)]),
      scenario(stamp, "0x60", [fires("ZitadelDriftNoCompleteCheck", 60, 1)]),
      scenario(stamp, "0 60 stale", [fires("ZitadelDriftNoCompleteCheck", 60, 1)]),
      scenario('app_severity{address="a"}', "0x10 4x20 stale", [
        fires("ZitadelAppDrifted", 15, 0),
        fires("ZitadelAppDrifted", 25, 1),
      ]),
      scenario('subject_severity{address="a",kind="project"}', "0x10 4x20 stale", [
        fires("ZitadelSubjectDrifted", 15, 0),
        fires("ZitadelSubjectDrifted", 25, 1),
      ]),
    ];
    const cwd = scratch({ "rules.yml": rules, "test.yml": { rule_files: ["rules.yml"], tests } });
    expect(await run(promtool, ["check", "rules", "rules.yml"], { cwd })).toMatchObject({ code: 0 });
    expect(await run(promtool, ["test", "rules", "test.yml"], { cwd })).toMatchObject({
      code: 0,
      stderr: "",
    });
  });
});
