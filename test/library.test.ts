import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { check } from "../src";
import { grpcFront } from "./support/grpc-front";
import { cliJson, run } from "./support/run";
import { afterTest, ROOT, scratch, stackProject } from "./support/scratch";
import { serveWorld } from "./support/servers";
import {
  CALLBACK,
  declaredApp,
  declaredProject,
  liveApp,
  liveProject,
  manifestOf,
  worldOf,
} from "./support/wire";

const serveShop = (config = {}) => serveWorld(worldOf([liveProject([liveApp("1", "Web", config)])]));
const manifest = () =>
  join(scratch({ "m.json": manifestOf([declaredProject([declaredApp("Web")])]) }), "m.json");

function setVariables(variables) {
  Object.assign(process.env, variables);
  afterTest(() => Object.keys(variables).forEach((name) => Reflect.deleteProperty(process.env, name)));
}

test("check() gives the command's report, and prints nothing", async () => {
  const { env } = await serveShop({ devMode: true });
  setVariables({ ...env, ZITADEL_ORG_ID: "", ZITADEL_DRIFT_RATE: " ", ZITADEL_DRIFT_TIMEOUT: "1 M" });
  const from = manifest();
  const spies = [process.stdout, process.stderr].map((stream) => jest.spyOn(stream, "write"));
  afterTest(() => spies.forEach((spy) => spy.mockRestore()));
  const report = await check({ from });
  expect(spies.flatMap(({ mock }) => mock.calls)).toEqual([]);
  expect(report.apps[0].severity).toBe("critical");
  expect(report).toEqual({
    ...(await cliJson(["check", "--from", from])).report,
    checkedAt: report.checkedAt,
    command: ["npx", "--no", "--offline", "zitadel-drift"],
  });
});

test("since takes a date or a text", async () => {
  setVariables((await serveShop()).env);
  for (const since of [new Date("2026-01-02T00:00:00Z"), "2026-01-02"])
    expect((await check({ from: manifest(), since })).since).toBe("2026-01-02T00:00:00.000Z");
});

test("a wrong variable makes the check incomplete, unless an option takes its place", async () => {
  setVariables({ ...(await serveShop()).env, ZITADEL_DRIFT_CONCURRENCY: "0" });
  expect(await check({ from: manifest() })).toMatchObject({
    complete: false,
    errors: ["ZITADEL_DRIFT_CONCURRENCY must be a whole number from 1 to 256."],
  });
  expect((await check({ from: manifest(), concurrency: 1, rate: "off", timeout: "30s" })).complete).toBe(
    true,
  );
});

test.each([
  ["cdktf.out", "takes an object of options"],
  [{ stacks: ["prod"] }, 'stacks is not an option. Did you mean "stack"?'],
  [{ stack: [] }, "stack is empty"],
  [{ from: [""] }, "from must be a string or a list of strings"],
  [{ since: new Date(NaN) }, "since must be a valid Date"],
  [{ since: "2999-01-01" }, "since is refused. That time is in the future"],
  [{ strict: "false" }, "strict must be true or false"],
  [{ timeout: 30 }, "timeout must be a duration with its unit"],
  [{ rate: 0 }, "rate must be requests a second"],
  [{ protocol: "http" }, "protocol must be one of: json, grpc, grpc-web"],
])("check(%j) rejects", (options, message) => expect(check(options)).rejects.toThrow(message));

test("the test in the docs fails on drift under plain jest, which also loads gRPC", async () => {
  const sandbox = await serveShop({ devMode: true });
  const front = await grpcFront(sandbox, "grpc");
  const cwd = stackProject(`const shop = new ZitadelProject(stack, "shop", { projectId: "200" });
    new OidcApp(shop, "web", { name: "Web", redirectUris: ["${CALLBACK}"] });`);
  const [, example] = /```js\n([^]*?)```/.exec(readFileSync(join(ROOT, "docs", "library.md"), "utf8"));
  writeFileSync(join(cwd, "drift.test.js"), example);
  const jest = [
    require.resolve("jest/bin/jest"),
    "--config",
    JSON.stringify({ transform: {} }),
    "--no-watchman",
  ];
  const env = { ...sandbox.env, ZITADEL_URL: front.url, ZITADEL_DRIFT_PROTOCOL: "grpc", NODE_OPTIONS: "" };
  const { code, stderr } = await run(process.execPath, jest, { cwd, env });
  expect(stderr).toContain("Dev mode is on");
  expect(code).toBe(1);
});
