import { readFileSync } from "node:fs";
import { join } from "node:path";
import { publish } from "../../src/cli/publish";
import { failedReport, findingsOf } from "../../src/model/findings";
import { render } from "../../src/cli/formats";
import { viewOf } from "../../src/report/html/view";
import { statusReason } from "../../src/report/phrases";
import { parseIgnoreRules } from "../../src/sources/ignore-file";
import { AROUND_RESOURCES, aroundWorld, stateOf } from "../support/around";
import { check } from "../support/check";
import { WEB } from "../support/provisioned";
import { scratch } from "../support/scratch";
import { serveWorld } from "../support/servers";
import { liveApp, liveProject } from "../support/wire";

async function checkAround(edit, source = stateOf(), options = {}) {
  const world = aroundWorld();
  edit(world);
  return check(source, (await serveWorld(world)).env, options);
}

test("an unmanaged app or project that is deactivated is low, and says why", async () => {
  const report = await checkAround(({ projects }) => {
    projects[0].apps.push({ ...liveApp("3", "Old"), state: "APP_STATE_INACTIVE" });
    projects.push(liveProject([], { id: "201", name: "Retired" }));
    projects[1].project.state = "PROJECT_STATE_INACTIVE";
  });
  expect(findingsOf(report).map((each) => [each.severity, statusReason(each)])).toEqual(
    Array(2).fill(["low", expect.stringContaining("takes no logins")]),
  );
});

test.each([
  [true, 1],
  [false, 0],
])("an app's own login page gets a note when the instance's is required: %s", async (required, notes) => {
  const baseUri = "https://login.example.com";
  const state = stateOf({
    ...AROUND_RESOURCES,
    "zitadel_application_oidc.web": { ...WEB, login_version: [{ login_v2: [{ base_uri: baseUri }] }] },
    "zitadel_instance_features.main": { login_v2: [{ required }] },
  });
  const report = await checkAround(({ projects, instance }) => {
    projects[0].apps[0].oidcConfig.loginVersion = { loginV2: { baseUri } };
    instance.features.loginV2.required = required;
  }, state);
  expect(findingsOf(report)).toEqual([]);
  expect([...(await render(report, "text")).matchAll(/loginVersion has no effect/g)]).toHaveLength(notes);
});

describe("a lifetime", () => {
  const lengthen = ({ instance }) => (instance.lifetimes.accessTokenLifetime = "43200s");

  test("is shown as people declare it, and stays in seconds for programs", async () => {
    const report = await checkAround(lengthen);
    expect(findingsOf(report)).toMatchObject([{ changes: [{ desired: "3600s", live: "43200s" }] }]);
    for (const format of ["text", "markdown", "junit", "html"] as const) {
      const text = await render(report, format);
      expect([format, text.includes("12h"), text.includes("43200")]).toEqual([format, true, false]);
    }
  });

  test.each(["12h", "43200s"])("is ignored by the value %s", async (value) => {
    const rules = parseIgnoreRules(
      `- { address: "*", field: accessTokenLifetime, value: ${value}, reason: x }`,
      "i",
    );
    expect(findingsOf(await checkAround(lengthen, stateOf(), { rules }))).toEqual([]);
  });
});

test("the page's tile says how its count differs from the headline's", async () => {
  const { summary, statuses, tileNotes } = viewOf(await checkAround(() => undefined));
  expect(summary).toContain(" 2 in sync");
  expect({ amount: statuses.in_sync, note: tileNotes.in_sync }).toEqual({
    amount: 5,
    note: ", including 2 apps",
  });
});

test("GitHub's step summary is added to, and any other file is replaced", async () => {
  const folder = scratch({ "summary.md": "Earlier", "other.md": "Earlier" });
  const paths = ["summary.md", "other.md"].map((name) => join(folder, name));
  const variables = jest.replaceProperty(process, "env", { GITHUB_STEP_SUMMARY: paths[0] });
  const output = paths.map((path) => ({ format: "markdown" as const, path }));
  await publish(failedReport(["No source."]), { output }).finally(() => variables.restore());
  const [summary, other] = paths.map((path) => readFileSync(path, "utf8"));
  expect([summary, other.startsWith("## ")]).toEqual([`Earlier\n${other}`, true]);
});
