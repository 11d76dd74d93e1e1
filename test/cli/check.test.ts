import { readdirSync, readFileSync, truncateSync } from "node:fs";
import { join } from "node:path";
import { findings, statuses } from "../support/check";
import { EXCHANGES, recordedPath, shopWorld } from "../support/recorded";
import { cli, cliJson, COMMAND, run, start, until } from "../support/run";
import { scratch, stackProject } from "../support/scratch";
import { proxyTo, serve, serveWorld } from "../support/servers";
import { describeWith } from "../support/tools";
import {
  declaredApp,
  declaredProject,
  fleet,
  liveApp,
  liveProject,
  manifestOf,
  TOKEN,
  worldOf,
} from "../support/wire";

const manifest = manifestOf([
  declaredProject(["A", "B", "C"].map((name) => declaredApp(name, {}, { appId: name }))),
]);
const mediumDrift = () =>
  serveWorld(
    worldOf([
      liveProject([liveApp("A", "A"), liveApp("B", "B", { idTokenRoleAssertion: true }), liveApp("C", "C")]),
    ]),
  );
const FROM = ["check", "--from", "m.json"];
const NO_STACK_TRACE = expect.not.stringMatching(/^\s+at |Unexpected failure/m);

test.each([
  [[], 2],
  [["--fail-on", "Medium"], 2],
  [["--fail-on", "HIGH", "--read", "Sweep"], 0],
  [["--fail-on", "never"], 0],
])("medium drift with %j exits %i", async (flags, code) => {
  const result = await cli([...FROM, ...flags], {
    cwd: scratch({ "m.json": manifest }),
    env: { ...(await mediumDrift()).env, ZITADEL_DRIFT_RATE: "" },
  });
  expect(result).toMatchObject({
    code,
    stderr: "",
    stdout: expect.stringContaining("Drift: 1 drifted (1 medium), 2 in sync."),
  });
});

test("an unread app and a drifted one are both reported, and exit 1 wins even over --fail-on never", async () => {
  const { env } = await proxyTo(await mediumDrift(), ({ url }, forward) =>
    url.endsWith("/C") ? EXCHANGES["error/role-without-permission"] : forward(),
  );
  const { code, report, stderr } = await cliJson([...FROM, "--fail-on", "never"], {
    cwd: scratch({ "m.json": manifest }),
    env,
  });
  expect(statuses(report)).toEqual({ A: "in_sync", B: "drifted", C: "unknown" });
  expect(stderr).toMatch(/^Error: Could not check 1 app: .*too small.*\n$/);
  expect(code).toBe(1);
});

test.each(["yaml", "yml"])(".zitadel-drift-ignore.%s is found without a flag", async (extension) => {
  const cwd = scratch({
    "m.json": manifest,
    [`.zitadel-drift-ignore.${extension}`]: "- { name: B, reason: known }",
  });
  expect(await cli(FROM, { cwd, env: (await mediumDrift()).env })).toMatchObject({
    code: 0,
    stdout: expect.stringContaining("ignored: known"),
  });
});

test("without a URL it never falls back to the stand-in", async () => {
  const { code, report } = await cliJson(FROM, { cwd: scratch({ "m.json": manifest }) });
  expect(report.apps).toMatchObject(
    Array(3).fill({ status: "unknown", error: expect.stringContaining("ZITADEL_URL is not set") }),
  );
  expect(code).toBe(1);
});

test("the demo shows drift, its editors and an undone edit on the stand-in, whatever the user's settings", async () => {
  const other = await serveWorld(worldOf([]));
  const { code, stdout } = await cli(["demo"], {
    cwd: scratch({ ".zitadel-drift-ignore.yaml": "broken" }),
    env: other.env,
  });
  for (const text of [
    "stand-in",
    "redirectUris",
    "grantTypes",
    "accessTokenType",
    "projectRoleCheck",
    'Made by "Hotfix script"',
    "Undone by",
    "2 in sync",
  ])
    expect(stdout).toContain(text);
  expect([code, other.requests]).toEqual([0, []]);
});

describe("the app in cdktf.json", () => {
  const TWO_STACKS = `const declare = (scope, name) => new OidcApp(new ZitadelProject(scope, "p", { projectId: "200", reportUnmanaged: false }), "a", { name, redirectUris: ["https://a.example.com/cb"] });
    declare(stack, "A"); declare(new TerraformStack(app, "second"), "B"); console.log("noise");`;

  test("has every stack checked, or those chosen", async () => {
    const options = { cwd: stackProject(TWO_STACKS), env: (await mediumDrift()).env };
    expect(statuses((await cliJson(["check"], options)).report)).toEqual({ A: "in_sync", B: "drifted" });
    expect(await cli(["check", "--stack", "prod"], options)).toMatchObject({ code: 0 });
    expect(await cli(["check", "--stack", "secnod"], options)).toMatchObject({
      code: 1,
      stderr: expect.stringContaining('Did you mean "second"?'),
    });
  });

  test("can be synthesised first, and checked from its folder without loading CDKTF", async () => {
    const options = { cwd: stackProject(TWO_STACKS), env: (await mediumDrift()).env };
    await run(process.execPath, ["main.js"], options);
    const { code, stderr } = await cli(["check", "--from", "cdktf.out"], {
      ...options,
      env: { ...options.env, NODE_DEBUG: "module" },
    });
    expect(stderr).toContain("REQUEST node:http");
    expect(stderr).not.toMatch(/node_modules\/(cdktf|cdktn|constructs)/);
    expect(code).toBe(2);
  });

  test("with a mistake in one app still has the others checked", async () => {
    const cwd = stackProject(
      `${TWO_STACKS} new OidcApp(stack.node.findChild("p"), "c", { name: "C", clockSkew: "1m" });`,
    );
    const { code, report, stderr } = await cliJson(["check"], { cwd, env: (await mediumDrift()).env });
    expect(statuses(report)).toEqual({ A: "in_sync", B: "drifted", C: "unknown" });
    expect({ code, stderr }).toEqual({
      code: 1,
      stderr: expect.stringContaining("prod/p/c: clockSkew is refused"),
    });
  });

  test.each([
    ["undefinedName;", /undefinedName is not defined \(in .*main\.js:5/],
    ["", /declared no ZITADEL app/],
    ['new ZitadelProject(stack, "p", { name: "Shop" });', /declares no app/],
  ])("that is %j is an error, not in sync", async (code, cause) => {
    const result = await cli(["check"], { cwd: stackProject(code) });
    expect(result).toMatchObject({ code: 1, stdout: "", stderr: expect.stringMatching(cause) });
    expect(result.stderr.trim().split("\n")).toHaveLength(1);
  });
});

describe("sources", () => {
  const state = readFileSync(recordedPath("shop/state.json"), "utf8");
  const utf16 = (text) => Buffer.from(text, "utf16le");

  test.each([
    ["a BOM", `\ufeff${state}`],
    ["CRLF", state.replaceAll("\n", "\r\n")],
    ["UTF-16, as PowerShell writes it", utf16(`\ufeff${state}`)],
    ["big-endian UTF-16", utf16(`\ufeff${state}`).swap16()],
    ["UTF-16 without a BOM", utf16(state)],
  ])("a file with %s gives what the clean pipe gives", async (_, content) => {
    const { env } = await serveWorld(shopWorld("after"));
    const piped = await cliJson(["check", "--from", "-"], { env, input: state });
    const saved = await cliJson(["check", "--from", "my state.json"], {
      env,
      cwd: scratch({ "my state.json": content }),
    });
    expect(piped.report.apps).toHaveLength(28);
    expect(findings(saved.report)).toEqual(findings(piped.report));
  });

  test("an address that two files use gets the file as its prefix", async () => {
    const cwd = scratch({ "a.json": manifest, "b.json": manifest });
    const { report } = await cliJson(
      ["check", "--from", "a.json", "--from", "b.json", "--from", "./a.json"],
      { cwd, env: (await mediumDrift()).env },
    );
    expect(report.apps.filter(({ name }) => name === "B").map(({ address }) => address)).toEqual([
      "a.json:prod/shop/b",
      "b.json:prod/shop/b",
    ]);
    expect(report.warnings).toEqual([expect.stringContaining("More than one declaration covers 3 apps")]);
  });

  test("one broken source does not stop the others", async () => {
    const { code, report } = await cliJson([...FROM, "--from", "gone.json"], {
      cwd: scratch({ "m.json": manifest }),
      env: (await mediumDrift()).env,
    });
    expect([code, report.apps.length, report.errors]).toEqual([
      1,
      3,
      [expect.stringContaining("gone.json cannot be read")],
    ]);
  });

  test.each([
    ["size", () => "", 300 << 20, "over the limit of 256 MiB"],
    ["nesting", () => "[".repeat(5_000_000), undefined, "nests over the limit"],
    ["values", () => `[${"{},".repeat(6_000_000)}{}]`, undefined, "limit of 10000000 JSON values"],
  ])("a file past the limit on %s is refused within a small heap", async (_, content, size, cause) => {
    const cwd = scratch({ "m.json": content() });
    if (size) truncateSync(join(cwd, "m.json"), size);
    expect(await cli(FROM, { cwd, env: { NODE_OPTIONS: "--max-old-space-size=64" } })).toMatchObject({
      code: 1,
      stderr: expect.stringContaining(cause),
    });
  });
});

test.each([
  [["check"], "There is no cdktf.json here"],
  [[...FROM, "--ignore", "gone.yaml"], "ignore file gone.yaml cannot be read"],
  [[...FROM, "--format", "jsno"], 'Did you mean "json"?'],
  [[...FROM, "--output", "report.json"], "FORMAT=FILE"],
  [[...FROM, "--output", "json=m.json"], "m.json is named twice"],
  [["check", "--from", "eu=m.json", "--output", "json=m.json"], "m.json is named twice"],
  [[...FROM, "--timeout", "5"], "with its unit"],
  [[...FROM, "--since", "yesterday"], "such as 90m"],
  [["watch", "--follow", "1m", "--interval", "30s"], "shorter than --interval"],
  [[...FROM, "--alert"], "needs --alert-state"],
  [[...FROM, "--alert", "--alert-state", "s.json"], "No alert channel is set"],
  [["check", "--from", "."], "has no zitadel-drift.json"],
  [["check", "--from", "newer.json"], "Upgrade zitadel-drift"],
  [["render", "m.json"], "is not a zitadel-drift report"],
  [["watch", "--from", "-"], "standard input can be read once"],
  [["chek"], "Did you mean check?"],
])("%j fails with its cause", async (args, cause) => {
  const result = await cli(args, {
    cwd: scratch({ "m.json": manifest, "newer.json": { ...manifest, formatVersion: 4 } }),
  });
  expect(result).toMatchObject({ code: 1, stderr: expect.stringContaining(cause) });
  expect(result.stderr).toEqual(NO_STACK_TRACE);
});

test("--output writes several formats, render makes the same later, and one bad path loses nothing", async () => {
  const cwd = scratch({ "m.json": manifest });
  const outputs = ["junit=m.json/x", "JSON=out/r.json", "md=out/r.md", "html=out/r.html"].flatMap(
    (output) => ["--output", output],
  );
  const result = await cli([...FROM, ...outputs], { cwd, env: (await mediumDrift()).env });
  expect(result).toMatchObject({
    code: 1,
    stdout: expect.stringContaining("1 drifted"),
    stderr: expect.stringContaining("m.json/x cannot be written"),
  });
  expect(readdirSync(join(cwd, "out"))).toEqual(["r.html", "r.json", "r.md"]);
  expect(await cli(["render", "out/r.json", "--format", "markdown"], { cwd })).toMatchObject({
    code: 0,
    stdout: readFileSync(join(cwd, "out/r.md"), "utf8"),
  });
});

test("a slow run shows progress, and Ctrl-C ends it quietly with the old file whole", async () => {
  const cwd = scratch({ "m.json": manifest, "r.json": "old" });
  const env = { ZITADEL_URL: await serve(() => undefined), ZITADEL_TOKEN: TOKEN };
  const { child, output, finished } = start(process.execPath, [COMMAND, ...FROM, "--output", "json=r.json"], {
    cwd,
    env,
  });
  await until(() => output.stderr);
  child.kill("SIGINT");
  expect(await finished).toMatchObject({
    code: 130,
    stdout: "",
    stderr: expect.stringMatching(/^(Still checking.*\n)+$/),
  });
  expect([readdirSync(cwd), readFileSync(join(cwd, "r.json"), "utf8")]).toEqual([
    ["m.json", "r.json"],
    "old",
  ]);
});

test("a closed pipe ends quietly, with the files written and the exit code kept", async () => {
  const big = fleet(20, 50);
  big.world.projects[0].apps.pop();
  const cwd = scratch({ "m.json": big.manifest });
  const { child, finished } = start(
    process.execPath,
    [COMMAND, ...FROM, "--format", "json", "--output", "json=r.json"],
    { cwd, env: (await serveWorld(big.world)).env },
  );
  child.stdout.destroy();
  expect(await finished).toMatchObject({ code: 2, stderr: "" });
  expect(JSON.parse(readFileSync(join(cwd, "r.json"), "utf8")).apps).toHaveLength(1_000);
});

test.each(["", "check", "watch", "import", "render", "demo"])("%s --help has examples", async (command) => {
  expect(await cli([command, "--help"].filter(Boolean))).toMatchObject({
    code: 0,
    stdout: expect.stringContaining("Examples:"),
  });
});

if (process.platform === "linux") {
  describeWith(["script"], "on a terminal", (script) => {
    test.each([
      ["", true],
      ["1", false],
    ])("with NO_COLOR=%j there is colour: %s", async (NO_COLOR, coloured) => {
      const { stdout } = await run(script, ["-qec", `"${process.execPath}" "${COMMAND}" demo`, "/dev/null"], {
        env: { NO_COLOR, TERM: "xterm" },
      });
      expect([stdout.includes("3 drifted"), stdout.includes("\u001b[")]).toEqual([true, coloured]);
    });
  });
}
