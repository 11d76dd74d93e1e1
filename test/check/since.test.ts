import { exitCodeOf } from "../../src/cli/terminal";
import { parseReport } from "../../src/report/json";
import { FORMATS, render } from "../../src/cli/formats";
import { parseIgnoreRules } from "../../src/sources/ignore-file";
import { parsePastTime } from "../../src/util/time";
import { aroundManifest, aroundWorld, ENDPOINT, LATER, SCRIPT } from "../support/around";
import { check } from "../support/check";
import { editedManifest, editedWorld, HASH } from "../support/edited-world";
import { rawState, WEB } from "../support/provisioned";
import { proxyTo, serveWorld } from "../support/servers";
import { ORG } from "../support/wire";

const FOREIGN = "https://other.example.net/cb";

async function since(
  edit,
  { role = undefined, manifest = editedManifest(), ignore = "", fails = undefined, live = {} } = {},
) {
  const { world, clock, edits } = editedWorld(role);
  const start = new Date(clock.now);
  edit(edits, world);
  const { env } = await proxyTo(await serveWorld({ ...world, ...live }), ({ url }, forward) =>
    fails?.test(url) ? { status: 400, body: { message: "out of order" } } : forward(),
  );
  const rules = parseIgnoreRules(ignore, "ignore.yaml");
  return check(manifest, env, { since: start, now: () => clock.now + 1, rules });
}

const outline = ({ events }) =>
  events.map(({ kind, severity, change, madeBy, undoneBy, ignoredBy }) =>
    [ignoredBy && "muted", severity, change ? change.field : kind, madeBy?.editorId, undoneBy?.editorId]
      .filter(Boolean)
      .join(" "),
  );

const comesAndGoes = (edits, uri = FOREIGN) => {
  edits.addUri("2", "2001", uri);
  edits.removeUri("3", "2001", uri);
};

const busyDay = (edits) => {
  comesAndGoes(edits);
  edits.newSecret("4", "2011");
  edits.addApp("5", "2009", "Debug");
  edits.removeApp("6", "2009");
};

test("what left no standing drift is reported in order of time, and counts for --fail-on", async () => {
  const report = await since(busyDay);
  expect(outline(report)).toEqual(["critical redirectUris 2 3", "medium secret 4", "high unmanaged 5 6"]);
  expect(report.events[0]).toMatchObject({
    address: "prod/shop/web",
    change: { live: FOREIGN },
    at: "2026-12-01T09:00:00.007Z",
    until: "2026-12-01T09:00:00.008Z",
  });
  expect([report.gaps, exitCodeOf(report, "critical"), exitCodeOf(report, "never")]).toEqual([
    undefined,
    2,
    0,
  ]);
});

test("without --since, the same day is clean", async () => {
  const { world, edits } = editedWorld();
  busyDay(edits);
  const report = await check(editedManifest(), (await serveWorld(world)).env);
  expect([report.events, exitCodeOf(report, "low")]).toEqual([undefined, 0]);
});

test.each(FORMATS.filter((format) => format !== "undo"))(
  "%s shows the events of a saved report, and no hash of a secret",
  async (format) => {
    const saved = parseReport(JSON.parse(await render(await since(busyDay), "json")), "report.json");
    const text = await render(saved, format);
    expect(text).toContain(format === "prometheus" ? 'zitadel_drift_events{severity="critical"} 1' : FOREIGN);
    expect(text).not.toContain(HASH);
  },
);

test("standing drift is not an event too, and a value has the worst severity that it had", async () => {
  const glob = "https://a.example.com/cb???";
  const liveFor = async (meanwhile) => {
    const report = await since((edits) => {
      edits.addUri("2", "2011", FOREIGN);
      edits.addUri("2", "2001", glob);
      meanwhile(edits);
      edits.removeUri("3", "2001", glob);
    });
    return report.events
      .filter(({ change }) => change.field === "redirectUris")
      .map(({ change }) => [change.live, change.severity]);
  };
  const asText = await liveFor(() => undefined);
  const asGlob = await liveFor((edits) => {
    edits.configure("3", "2001", { devMode: true });
    edits.configure("3", "2001", { devMode: false });
  });
  expect([asText, asGlob]).toEqual([[[glob, "high"]], [[glob, "critical"]]]);
});

test("a lesser role is told who edited and when, and which role would show what", async () => {
  const report = await since(busyDay, { role: "ORG_OWNER_VIEWER" });
  expect(outline(report)).toEqual(["low edit 2", "low edit 3", "medium secret 4", "low edit 6"]);
  expect(report).toMatchObject({
    complete: true,
    gaps: [{ message: expect.stringContaining("IAM_OWNER_VIEWER would show") }],
  });
});

test("keys, grants, actions, lifetimes and webhooks that came and went are reported, without their secrets", async () => {
  const { projects, orgs, instance } = aroundWorld();
  const flow = { flowType: 2, triggerType: 5 };
  const execution = "function/preaccesstoken";
  const report = await since(
    ({ log }, world) => {
      world.events.splice(1);
      const key = { applicationId: "2", keyId: "k2", expirationDate: LATER };
      log("1", "project.application.config.api.added", "200", { appId: "2", authMethodType: 1 });
      log("2", "project.application.oidc.key.added", "200", key);
      log("3", "project.application.oidc.key.removed", "200", { keyId: "k2" });
      log("2", "project.grant.added", "200", { grantId: "g", grantedOrgId: "400" });
      log("3", "project.grant.removed", "200", { grantId: "g" });
      log("1", "action.added", "a1", { name: "tier", script: SCRIPT });
      log("1", "org.flow.trigger_actions.set", ORG, { ...flow, actionIDs: ["a1"] });
      log("2", "action.changed", "a1", { script: "function tier() { /* planted */ }" });
      log("3", "action.changed", "a1", { script: SCRIPT });
      log("2", "instance.oidc.settings.changed", "i", { accessTokenLifetime: 365 * 86_400e9 });
      log("3", "instance.oidc.settings.changed", "i", { accessTokenLifetime: 3_600e9 });
      log("1", "target.added", "t1", { endpoint: ENDPOINT, signingKey: { Crypted: "a-signing-key" } });
      log("1", "execution.v2.set", execution, { targets: [{ type: 2, target: "t1" }] });
      log("2", "target.changed", "t1", { endpoint: "https://other.example.net/claims" });
      log("3", "target.changed", "t1", { endpoint: ENDPOINT });
    },
    { manifest: aroundManifest(), live: { projects, orgs, instance } },
  );
  expect(outline(report).filter((line) => line.endsWith("2 3"))).toEqual([
    "critical keys 2 3",
    "critical grants 2 3",
    "critical tokenActions.preAccessToken 2 3",
    expect.stringMatching(/ accessTokenLifetime 2 3$/),
    "critical tokenWebhooks.preAccessToken 2 3",
  ]);
  expect(JSON.stringify(report)).not.toMatch(/signing-key|planted|api-key-in-a-script/);
});

test.each([
  ["stays", [], ["high authMethodType 2 3", "critical keys 2"]],
  [
    "was deleted first",
    [["oidc.key.removed", { keyId: "k" }]],
    ["high authMethodType 2 3", "critical keys 2 4"],
  ],
])(
  "a key that a change of auth method hides is not called undone, if it %s",
  async (_, between, expected) => {
    const edit = ({ configure, log }) => {
      configure("2", "2001", {}, { payload: { authMethodType: 3 } });
      log("2", "project.application.oidc.key.added", "200", {
        applicationId: "2001",
        keyId: "k",
        expirationDate: LATER,
      });
      for (const [type, payload] of between) log("4", `project.application.${type}`, "200", payload);
      configure("3", "2001", {}, { payload: { authMethodType: 0 } });
    };
    expect(outline(await since(edit, { manifest: editedManifest({ keys: [] }) }))).toEqual(expected);
  },
);

describe("an ignore rule", () => {
  const rule = (keys) => `rules: [{ ${keys}, reason: known }]`;

  test("with an editor mutes that account's events, not what it undid, and no standing drift", async () => {
    const edit = (edits) => {
      comesAndGoes(edits);
      edits.newSecret("3", "2001");
      edits.addUri("3", "2011", FOREIGN);
    };
    const report = await since(edit, { ignore: rule("editor: 3") });
    expect(outline(report)).toEqual(["critical redirectUris 2 3", "muted medium secret 3"]);
    expect(report).toMatchObject({
      warnings: undefined,
      apps: [{ severity: "critical" }, { status: "in_sync" }],
    });
  });

  test("with a value mutes it only if it stayed within the rule for as long as it was live", async () => {
    const ignore = rule('address: "*", field: redirectUris, value: "http://localhost:*"');
    const glob = "http://localhost:1???????????/cb";
    const report = await since(
      (edits) => {
        comesAndGoes(edits, "http://localhost:3000/cb");
        edits.addUri("2", "2001", glob);
        edits.configure("4", "2001", { devMode: true });
        edits.removeUri("3", "2001", glob);
      },
      { ignore },
    );
    expect(report.events.map(({ change, ignoredBy }) => [change.live, Boolean(ignoredBy)])).toEqual([
      ["http://localhost:3000/cb", true],
      [glob, false],
    ]);
  });

  test.each(["Deploy pipeline", "deploy@example.com", "*"])("refuses %s as an editor", (editor) => {
    expect(() => parseIgnoreRules(rule(`editor: "${editor}"`), "ignore.yaml")).toThrow("must be one user ID");
  });
});

test.each([
  ["IAM_OWNER_VIEWER", /events/],
  ["ORG_OWNER_VIEWER", /200\/changes/],
])("for %s, a period that cannot be read makes the check incomplete", async (role, fails) => {
  const report = await since(busyDay, { role, fails });
  expect(report).toMatchObject({
    complete: false,
    gaps: expect.arrayContaining([{ failed: true, message: expect.stringContaining("could not be read") }]),
  });
});

test.each(["IAM_OWNER_VIEWER", "ORG_OWNER_VIEWER"])(
  "for %s, a period that retention has cut says so",
  async (role) => {
    const edit = (edits, world) => {
      edits.newSecret("4", "2001");
      world.events = world.events.slice(-1);
    };
    const text = await render(await since(edit, { role }), "text");
    expect(text).toContain("retention");
    expect(text).toContain("1 event (1 medium), as far as it could be read.");
  },
);

describe("--since", () => {
  const now = Date.parse("2026-03-10T12:00:00Z");

  test.each([
    ["24h", "2026-03-09T12:00"],
    ["7d", "2026-03-03T12:00"],
    ["1d 12H", "2026-03-09T00:00"],
    ["2026-03-01", "2026-03-01T00:00"],
    ["2026-03-01T10:30:00+02:00", "2026-03-01T08:30"],
    ["2026-03-01 10:30:00 UTC", "2026-03-01T10:30"],
  ])("reads %s", (typed, time) => expect(parsePastTime(typed, now)).toEqual(new Date(`${time}Z`)));

  test.each(["", "24", "yesterday", "0s", "2026-02-30", "2026-13-01", "1 March"])("refuses '%s'", (typed) =>
    expect(() => parsePastTime(typed, now)).toThrow("such as 90m"),
  );

  test("refuses the future", () => expect(() => parsePastTime("2027-01-01", now)).toThrow("future"));
});

describe("of a sensitive list", () => {
  const [OLD, KEPT, GONE] = ["old-secret", "kept-secret", "gone-secret"].map(
    (key) => `https://a.example.com/?k=${key}`,
  );
  const state = rawState({
    "zitadel_application_oidc.web": {
      ...WEB,
      id: "2001",
      redirect_uris: [KEPT, GONE],
      $sensitive: ["redirect_uris"],
    },
  });

  test("no earlier value is shown, and one removal is not taken for another", async () => {
    const edit = ({ configure, removeUri, addUri }) => {
      configure("1", "2001", { redirectUris: [OLD] });
      configure("1", "2001", { redirectUris: [KEPT, GONE] });
      removeUri("7", "2001", KEPT);
      removeUri("8", "2001", GONE);
      addUri("7", "2001", KEPT);
    };
    const report = await since(edit, { manifest: state });
    expect(report.events).toMatchObject([
      { change: { live: "(sensitive)" } },
      { change: { kind: "removed", desired: "(sensitive)" }, madeBy: { editorId: "7" } },
    ]);
    expect(report.apps[0].changes.map(({ desired, madeBy }) => [desired, madeBy.editorId])).toEqual([
      ["(sensitive)", "8"],
    ]);
    expect(JSON.stringify(report)).not.toContain("-secret");
  });

  test("two removals that show as one name both editors, and neither as certain", async () => {
    const edit = ({ configure, removeUri }) => {
      configure("1", "2001", { redirectUris: [KEPT, GONE] });
      removeUri("7", "2001", KEPT);
      removeUri("8", "2001", GONE);
    };
    const [change, ...others] = (await since(edit, { manifest: state })).apps[0].changes;
    expect([change.madeBy, change.possiblyBy.map(({ editorId }) => editorId), others]).toEqual([
      undefined,
      ["8", "7"],
      [],
    ]);
  });
});

test("a grant that went with its org is reported", async () => {
  const report = await since(
    ({ log }) => {
      log("2", "project.grant.added", "200", { grantId: "g", grantedOrgId: "400" });
      log("3", "org.removed", "400").aggregate.resourceOwner = "400";
    },
    { manifest: editedManifest({}, { grants: [] }) },
  );
  expect(outline(report)).toEqual(["critical grants 2 3"]);
});

test("a declared value that was gone for a while is reported, and one that a deploy added is not", async () => {
  const [kept, added] = ["https://a.example.com/cb", "https://a.example.com/new"];
  const report = await since(
    ({ addUri, removeUri }) => {
      addUri("1", "2001", added);
      addUri("1", "2011", added);
      removeUri("2", "2001", kept);
      addUri("3", "2001", kept);
    },
    { manifest: editedManifest({ redirectUris: [kept, added] }) },
  );
  expect(outline(report)).toEqual(["high redirectUris 2 3"]);
  expect(await render(report, "text")).toMatch(/lacked a declared value for a while[^]*Gone from/);
});

test.each([
  ["somebody else deleted is reported, whatever rule the pipeline has", "2", ["high remade 2"]],
  ["the pipeline replaced is not", "1", []],
])("a declared app that %s", async (_, deleter, expected) => {
  const report = await since(
    ({ addApp, removeApp }) => {
      removeApp(deleter, "2001");
      addApp("1", "2005", "Web");
    },
    {
      manifest: rawState({ "zitadel_application_oidc.web": { ...WEB, id: "2005" } }),
      ignore: "rules: [{ editor: 1, reason: deploys }]",
    },
  );
  expect(outline(report)).toEqual(expected);
});

test.each([
  ["its maker", "1", []],
  ["somebody else", "2", ["high ownLoginPolicy 2"]],
])("a new org whose login policy is added by %s", async (_, editor, expected) => {
  const state = rawState({ "zitadel_login_policy.main": { id: ORG, org_id: ORG } });
  const { orgs } = aroundWorld();
  orgs[ORG].loginPolicy = { details: {} };
  const report = await since(
    ({ log }, world) => {
      world.events = [];
      log("1", "org.added", ORG, { name: "Example" });
      log(editor, "org.policy.login.added", ORG, {});
    },
    { manifest: state, live: { orgs } },
  );
  expect(outline(report).map((line) => line.replace(" 1 ", " "))).toEqual(expected);
});

test("a feature that is set again after a reset is the later editor's", async () => {
  const state = rawState({ "zitadel_instance_features.main": { id: "i", user_schema: false } });
  const report = await since(
    ({ log }) => {
      log("2", "feature.instance.user_schema.set", "i", { Value: true });
      log("3", "feature.instance.reset", "i");
      log("4", "feature.instance.user_schema.set", "i", { Value: true });
    },
    { manifest: state, live: { instance: { features: { userSchema: { enabled: true } } } } },
  );
  const [change] = report.subjects.flatMap(({ changes }) => changes);
  expect([change.madeBy.editorId, outline(report)]).toEqual(["4", ["low features.userSchema 2 3"]]);
});
