import { execFileSync } from "node:child_process";
import { chmodSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { failedReport, findingsOf } from "../../src/model/findings";
import { parseReport } from "../../src/report/json";
import { render } from "../../src/cli/formats";
import { parseIgnoreRules } from "../../src/sources/ignore-file";
import { check } from "../support/check";
import { ODD_APP } from "../support/recorded";
import { MORE_ODD_TEXT } from "../support/reports";
import { scratch } from "../support/scratch";
import { freePort } from "../support/servers";
import { describeWith, findTool } from "../support/tools";
import { runScript, uncommented } from "../support/undo";
import {
  CALLBACK,
  declaredApp,
  declaredProject,
  liveApp,
  liveProject,
  manifestOf,
  ORG,
  worldOf,
} from "../support/wire";
import { ADMIN_TOKEN, serveWritable } from "../support/writable";

const FOREIGN = "https://other.example.net/cb";
const SHELL_TEXT = [
  "'; echo x >ran; '",
  "$(echo x >ran)`echo x >ran`${x:=y}",
  "a\nEOF\necho x >ran\n# if step \n# echo x >ran\n# fi\n#\r",
  '@ran [1-2]{a,b}, * "devMode":true, \\c \\0101 %s \u{1f600}',
];

const web = (settings = {}) => declaredApp("Web", settings, { appId: "1" });
const drifted = () => [liveApp("1", "Web", { redirectUris: [FOREIGN, CALLBACK] })];

async function scene(declared = [web()], live = drifted(), options = {}) {
  const server = await serveWritable(worldOf([liveProject(live)]));
  const checkNow = () => check(manifestOf([declaredProject(declared)]), server.env, options);
  const report = await checkNow();
  const script = await render(report, "undo");
  const run = (env = {}, text = script, shell = undefined) =>
    runScript(text, { ZITADEL_ADMIN_TOKEN: ADMIN_TOKEN, ...env }, shell);
  const left = async () =>
    findingsOf(await checkNow()).map(({ status, changes }) => changes[0]?.field ?? status);
  return { server, report, script, run, left, app: live[0] };
}

/** The script of a report that was saved, and then edited. */
function tampered(report, edit) {
  const saved = JSON.parse(JSON.stringify(report));
  edit(saved.apps[0], saved);
  return render(parseReport(saved, "saved"), "undo");
}

describeWith(["curl"], "the undo script", (curl) => {
  test.each(["dash", "bash"].filter((name) => findTool(name)))(
    "puts an app back under %s, and is harmless the second time",
    async (shell) => {
      const config = {
        redirectUris: [FOREIGN],
        postLogoutRedirectUris: [FOREIGN],
        additionalOrigins: ["https://other.example.net"],
        backChannelLogoutUri: FOREIGN,
        authMethodType: "OIDC_AUTH_METHOD_TYPE_NONE",
        devMode: true,
        loginVersion: { loginV2: { baseUri: FOREIGN } },
        ios: { teamId: "other", bundleId: "shop" },
      };
      const declared = web({
        accessTokenType: "jwt",
        clockSkew: "1.5s",
        "ios.teamId": "ours",
        "ios.bundleId": "shop",
      });
      const { server, run, left, script, app } = await scene(
        [declared],
        [{ ...liveApp("1", "Other", config), state: "APP_STATE_INACTIVE" }],
      );
      expect(await run({}, script, findTool(shell))).toMatchObject({
        code: 0,
        stderr: "",
        outcomes: ["undone"],
      });
      expect(await left()).toEqual([]);
      expect(app.oidcConfig).toMatchObject({
        postLogoutRedirectUris: [""],
        additionalOrigins: ["https://a.example.com"],
      });
      expect(await run({}, script, findTool(shell))).toMatchObject({ code: 0, outcomes: ["already undone"] });
      expect(server.writes).toHaveLength(3);
      expect(server.requests.map(({ headers }) => headers["x-zitadel-orgid"])).toEqual(Array(8).fill(ORG));
    },
  );

  test("keeps what is ignored, and what this version does not know", async () => {
    const preview = "https://preview.example.com/cb";
    const kept = { devMode: true, newerSetting: { on: true } };
    const rules = parseIgnoreRules(
      JSON.stringify(
        [{ field: "devMode" }, { field: "redirectUris", value: preview }].map((rule) => ({
          ...rule,
          name: "Web",
          reason: "Kept.",
        })),
      ),
      "rules.json",
    );
    const { run, left, app } = await scene(
      [web()],
      [liveApp("1", "Web", { redirectUris: [FOREIGN, preview], ...kept })],
      { rules },
    );
    expect((await run()).code).toBe(0);
    expect(await left()).toEqual([]);
    expect(app.oidcConfig).toMatchObject({ ...kept, redirectUris: [preview, CALLBACK] });
  });

  test("skips an app that has been edited since, and goes on to the next", async () => {
    const other = declaredApp("Other", {}, { appId: "2" });
    const { server, run, app } = await scene(
      [web(), other],
      [...drifted(), liveApp("2", "Other", { devMode: true })],
    );
    app.details.sequence = "50";
    const { code, outcomes, stdout } = await run();
    expect([code, outcomes.toSorted()]).toEqual([1, ["skipped", "undone"]]);
    expect(stdout).toMatch(/^skipped +prod\/shop\/web: .*edited since the check/m);
    expect(server.writes.map(([, path]) => path)).toEqual(["/projects/200/apps/2/oidc_config"]);
  });

  test.each([
    [
      { status: 403, body: { message: "No matching permissions found (AUTH-5mWD2)" } },
      "HTTP 403, No matching permissions found (AUTH-5mWD2)",
    ],
    [{ status: 500, body: { app: { details: { sequence: "5" } } } }, "HTTP 500, not a reply from ZITADEL"],
    [{ body: '<html>"sequence":"5"</html>' }, "HTTP 200, not a reply from ZITADEL"],
    [{ status: 302, body: "", headers: { location: "/elsewhere" } }, "HTTP 302"],
    [
      { status: 400, body: '{"message":"\u001b[2J\n::error::x"}' },
      "HTTP 400, a message that is not safe to show",
    ],
  ])("writes nothing after a read that fails: %j", async (reply, said) => {
    const { server, run } = await scene();
    server.intercept = () => reply;
    expect(await run()).toMatchObject({
      code: 1,
      outcomes: ["FAILED"],
      stdout: expect.stringContaining(said),
    });
    expect(server.requests).toHaveLength(1);
  });

  test("an empty reply passes neither for the app as checked nor for one that is undone", async () => {
    const { server, run } = await scene([web()], [liveApp("1", "Web", { devMode: true })]);
    server.intercept = ({ url }) => url.includes("/apps/") && { body: {} };
    expect(await run()).toMatchObject({ code: 1, outcomes: ["skipped"] });
  });

  test("a write that ZITADEL accepts and drops is not called undone", async () => {
    const { server, run } = await scene();
    server.intercept = ({ method }) => method === "PUT" && { body: { details: {} } };
    expect(await run()).toMatchObject({
      code: 1,
      outcomes: ["FAILED"],
      stdout: expect.stringContaining("does not show the declared values"),
    });
  });

  test("a zero value counts as set, whether the reply leaves it out or has it", async () => {
    const { server, run, app } = await scene(
      [web()],
      [liveApp("1", "Web", { backChannelLogoutUri: FOREIGN, accessTokenType: "OIDC_TOKEN_TYPE_JWT" })],
    );
    server.intercept = ({ method }) => {
      if (method !== "PUT") return undefined;
      Object.assign(app.oidcConfig, { backChannelLogoutUri: "", accessTokenType: "OIDC_TOKEN_TYPE_BEARER" });
      return { body: {} };
    };
    expect(await run()).toMatchObject({ code: 0, outcomes: ["undone"] });
  });

  test("writes nothing where the org header is ignored", async () => {
    const { server, run } = await scene();
    server.intercept = ({ url }) => url.endsWith("/orgs/me") && { body: { org: { id: "999" } } };
    expect(await run()).toMatchObject({
      code: 1,
      outcomes: ["FAILED"],
      stdout: expect.stringContaining("x-zitadel-orgid"),
    });
    expect(server.writes).toEqual([]);
  });

  test("reaches loopback without a proxy", async () => {
    const { run } = await scene();
    expect((await run({ http_proxy: `http://127.0.0.1:${await freePort()}` })).code).toBe(0);
  });

  test("does not switch an app on when its settings could not be put back", async () => {
    const { server, run } = await scene([web()], [{ ...drifted()[0], state: "APP_STATE_INACTIVE" }]);
    server.intercept = ({ method }) => method === "PUT" && { status: 400, body: { message: "Invalid" } };
    expect(await run()).toMatchObject({ code: 1, outcomes: ["FAILED"] });
    expect(server.writes).toEqual([]);
  });

  test("deactivates an unmanaged app, and lists a deleted one and a new secret", async () => {
    const { server, run, report } = await scene([web()], [liveApp("2", "Debug")]);
    const secret = { kind: "secret", address: "prod/shop/api", name: "API", at: "2026-12-20T05:00:00Z" };
    const events = [secret, { ...secret, ignoredBy: { reason: "Ours." } }, { ...secret, kind: "value" }];
    const { code, stdout, outcomes } = await run({}, await render({ ...report, events }, "undo"));
    expect([code, outcomes]).toEqual([2, ["undone", "left to you", "left to you", "left to you"]]);
    expect(stdout).toMatch(/shop\/web: ZITADEL cannot bring back a deleted app.*shop\/api: client secret/s);
    expect(server.writes).toEqual([["POST", "/projects/200/apps/2/_deactivate", {}]]);
  });

  test("lists a key that ZITADEL no longer shows, though nothing differs", async () => {
    const { run, report } = await scene([web()], [liveApp("1", "Web")]);
    const events = [{ kind: "key", address: "prod/shop/web", summary: "Hidden.", change: { live: "k9" } }];
    const { code, stdout } = await run({}, await render({ ...report, events }, "undo"));
    expect([code, stdout]).toEqual([
      2,
      expect.stringMatching(/^left to you +prod\/shop\/web: key k9: Hidden/),
    ]);
  });

  test("does not deactivate what may be a declared app under another name", async () => {
    const { server, run, script } = await scene([declaredApp("Web")], [liveApp("1", "Renamed")]);
    expect((await run()).stdout).toContain("This may be prod/shop/web under another name");
    expect(server.writes).toEqual([]);
    expect((await run({}, uncommented(script))).outcomes).toContain("undone");
  });

  test("live and declared text stays text", async () => {
    const odd = [...ODD_APP.oidcConfig.redirectUris, ...MORE_ODD_TEXT, ...SHELL_TEXT].map(
      (text) => `${text}.`,
    );
    const name = `${ODD_APP.name}${SHELL_TEXT.join()}`;
    const declared = { ...web({ name, redirectUris: odd }), address: `prod/shop/${SHELL_TEXT.join()}` };
    const live = [liveApp("1", `${name}!`, { postLogoutRedirectUris: odd }), liveApp("2", SHELL_TEXT.join())];
    const { run, left, script, app } = await scene([declared], live);
    expect(script).not.toMatch(/[^\P{C}\n]|##\[|\u043e/u);
    const first = await run({}, uncommented(script));
    expect([first.stderr, readdirSync(first.cwd), await left()]).toEqual(["", [], ["unmanaged"]]);
    expect(first.stdout).not.toMatch(/[^\P{C}\n]|##\[|^::/mu);
    expect([app.name, app.oidcConfig.redirectUris]).toEqual([name, odd.toSorted()]);
    expect((await run()).outcomes).toEqual(["already undone", "already undone", "left to you"]);
  });

  test("text from an edited report stays text", async () => {
    const { run, report } = await scene();
    const text = SHELL_TEXT.join();
    const script = await tampered(report, (app, saved) => {
      const [step] = app.undo.steps;
      const tests = [{ lacks: text }, { trigger: 1, runs: [text] }, { has: text }];
      app.undo.steps = [
        { ...step, title: text, asChecked: tests, asUndone: tests },
        { ...step, destroys: text, writes: [{ ...step.writes[0], body: { [text]: text } }] },
      ];
      app.undo.beyond = [{ field: text, advice: text }];
      Object.assign(app, { name: text, address: text });
      Object.assign(app.changes[0], { field: text, live: text });
      Object.assign(saved, { complete: false, errors: [text] });
    });
    for (const version of [script, uncommented(script)]) {
      const { stderr, cwd, outcomes } = await run({}, version);
      expect([stderr, readdirSync(cwd), outcomes.length]).toEqual(["", [], 4]);
    }
  });

  test.each([
    [
      "no steps, as the released version saved it",
      (app) => delete app.undo,
      /earlier version saved it. Check again/,
    ],
    ["another route", (app) => (app.undo.steps[0].writes[0].path = "/admin/v1/members"), /damaged/],
    [
      "a path that climbs",
      (app) => (app.undo.steps[0].writes[0].path = "/management/v1/projects/200/apps/.."),
      /damaged/,
    ],
    [
      "a write in place of the read",
      (app) => (app.undo.steps[0].read = app.undo.steps[0].writes[0]),
      /damaged/,
    ],
    [
      "a deleted app",
      (app) =>
        Object.assign(app.undo.steps[0], {
          destroys: "x",
          writes: [{ ...app.undo.steps[0].read, method: "DELETE" }],
        }),
      /damaged/,
    ],
    [
      "a deletion that is not said",
      (app) =>
        (app.undo.steps[0].writes = [{ method: "DELETE", path: "/management/v1/projects/200/roles/a" }]),
      /damaged/,
    ],
    ["a body that names a file", (app) => (app.undo.steps[0].writes[0].body = "@undo.sh"), /damaged/],
    ["no guard", (app) => (app.undo.steps[0].asChecked = []), /damaged/],
    ["a header in the org", (app) => (app.undo.orgId = "100\nx: y"), /damaged/],
    ["a command in the instance", (app) => (app.instance += "\necho x >ran"), /damaged/],
  ])("sends nothing for a report with %s", async (_, edit, said) => {
    const { server, run, report } = await scene();
    const result = await run({ ZITADEL_ADMIN_TOKEN: "" }, uncommented(await tampered(report, edit)));
    expect(result).toMatchObject({ code: 2, stderr: "", stdout: expect.stringMatching(said) });
    expect(server.requests).toEqual([]);
  });

  test("the token, headers and bodies are on no command line, in no file and in no trace", async () => {
    const { server, run, script } = await scene();
    const tools = scratch({
      curl: `#!/bin/sh\necho "$*" >>"$0.log"\nexec '${curl}' "$@"\n`,
      ".curlrc": "trace-ascii = trace\n",
    });
    chmodSync(join(tools, "curl"), 0o755);
    const env = {
      PATH: tools,
      CURL_HOME: tools,
      ZITADEL_HEADERS: "X-Gate: gate-secret\r\n\nX-More: 1",
      ZITADEL_CA_FILE: join(tools, "curl"),
    };
    const { code, stdout, stderr, cwd } = await run(env, `set -x\n${script}`);
    const commandLines = readFileSync(join(tools, "curl.log"), "utf8");
    expect([code, readdirSync(cwd)]).toEqual([0, []]);
    expect(commandLines).toContain(`--cacert ${env.ZITADEL_CA_FILE}`);
    expect(commandLines + stdout + stderr).not.toMatch(/admin-token|gate-secret|a\.example\.com/);
    expect(server.requests[1].headers).toMatchObject({ "x-gate": "gate-secret", "x-more": "1" });
  });

  test.each([
    ["", /Set ZITADEL_ADMIN_TOKEN/],
    ["Bearer abc", /white space/],
    ["abc\nx: y", /white space/],
  ])("refuses the token %j", async (token, said) => {
    const { run } = await scene();
    expect(await run({ ZITADEL_ADMIN_TOKEN: token })).toMatchObject({
      code: 1,
      stdout: "",
      stderr: expect.stringMatching(said),
    });
  });

  test("a token goes only to the instance that it is for", async () => {
    const [first, second] = [await scene(), await scene()];
    const script = await render(
      { ...first.report, apps: [...first.report.apps, ...second.report.apps] },
      "undo",
    );
    expect(await first.run({}, script)).toMatchObject({
      code: 1,
      stderr: expect.stringMatching(/several instances/),
    });
    const { stdout, outcomes } = await first.run({ ZITADEL_URL: `${second.server.url}/` }, script);
    expect(outcomes).toEqual(["skipped", "undone"]);
    expect(stdout).toContain(`ZITADEL_URL=${first.server.url} `);
    expect((await first.run({ ZITADEL_URL: second.server.url })).outcomes).toEqual(["skipped"]);
    expect([first.server.requests.length, second.server.requests.length]).toEqual([0, 4]);
  });

  test("dials another address than the instance's own, when told to", async () => {
    const { server, run, report } = await scene();
    const host = `localhost:${await freePort()}`;
    const script = await tampered(report, (app) => (app.instance = `https://${host}`));
    expect((await run({}, script)).stdout).toMatch(/^FAILED .*no reply/);
    expect((await run({ ZITADEL_URL: server.url, ZITADEL_INSTANCE_HOST: host }, script)).code).toBe(0);
    expect(server.requests[1].headers).toMatchObject({ host, "x-zitadel-instance-host": host });
  });

  test("sends the token over plain http only to loopback, or when told to", async () => {
    const { server, run, report } = await scene();
    // A spelling of loopback that the script does not know.
    const script = await tampered(report, (app) => (app.instance = server.url.replace("127.0.0.1", "127.1")));
    expect((await run({}, script)).stderr).toMatch(/^Plain http/);
    expect((await run({ ZITADEL_ALLOW_HTTP: "1" }, script)).code).toBe(0);
  });

  test("says at the top that a check was incomplete, and never ends well after one", async () => {
    const { run, report } = await scene();
    const scripts = [{ ...report, complete: false, errors: ["It broke."] }, failedReport(["It broke."])];
    for (const script of await Promise.all(scripts.map((each) => render(each, "undo")))) {
      expect(script).toMatch(/^#!\/bin\/sh\n# Incomplete check.*\n# +It broke\.\n/);
      expect((await run({}, script)).code).not.toBe(0);
    }
  });

  test("a clean report has no steps, and its script needs no token", async () => {
    const { report, script } = await scene([web()], [liveApp("1", "Web")]);
    expect(JSON.stringify(report)).not.toContain("undo");
    expect(execFileSync("sh", { input: script, encoding: "utf8" })).toBe("Nothing to undo.\n");
  });
});
