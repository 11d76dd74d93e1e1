import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { commitAll } from "../support/git";
import { cli, cliJson, run } from "../support/run";
import { scratch, stackProject } from "../support/scratch";
import { runScript } from "../support/undo";
import {
  CALLBACK,
  declaredApp,
  declaredProject,
  liveApp,
  liveProject,
  manifestOf,
  worldOf,
} from "../support/wire";
import { ADMIN_TOKEN, serveWritable } from "../support/writable";

const NEW = "https://a.example.com/new";
const FOREIGN = "https://other.example.net/cb";
const origin = { file: "main.ts", line: 1 };

const app = (name, settings = {}, extra = {}) => declaredApp(name, settings, { origin, ...extra });
const manifest = (apps) => manifestOf([declaredProject(apps, { origin })]);

async function setUp({ base, code, live }) {
  const server = await serveWritable(worldOf([liveProject(live)]));
  const cwd = scratch({ "base.json": manifest(base), "code.json": manifest(code) });
  const options = { cwd, env: server.env };
  return {
    server,
    print: (...addresses) =>
      cli(["apply-script", ...addresses, "--from=code.json", "--base=base.json"], options),
    check: () => cliJson(["check", "--from=code.json"], options),
    apply: (script) => runScript(script, { ZITADEL_ADMIN_TOKEN: ADMIN_TOKEN }),
  };
}

test("the script makes what is pending, leaves drift beside it alone, and is harmless a second time", async () => {
  const { server, print, check, apply } = await setUp({
    base: [app("Web")],
    code: [app("Store", { redirectUris: [NEW] }, { address: "prod/shop/web" })],
    live: [liveApp("1", "Web", { redirectUris: [CALLBACK, FOREIGN], devMode: true })],
  });
  const { code, stdout: script, stderr } = await print();
  expect({ code, writes: server.writes }).toEqual({ code: 0, writes: [] });
  expect(stderr).toContain("prod/shop/web also has a finding");
  expect(script).toContain(`#   + redirectUris: "${NEW}"`);
  expect(script).not.toMatch(/put back/i);

  expect(await apply(script)).toMatchObject({
    code: 0,
    stdout: expect.stringMatching(/^applied .*1 applied/s),
  });
  expect((await check()).report.apps).toMatchObject([
    { name: "Store", changes: [{ live: FOREIGN }, { field: "devMode" }] },
  ]);
  const writes = server.writes.length;
  expect((await apply(script)).stdout).toMatch(/^already applied /);
  expect(server.writes).toHaveLength(writes);
});

test("an app that was edited after the script was printed is skipped", async () => {
  const web = liveApp("1", "Web");
  const { server, print, apply } = await setUp({
    base: [app("Web")],
    code: [app("Web", { devMode: true })],
    live: [web],
  });
  const { stdout: script } = await print();
  web.details.sequence = "6";
  expect(await apply(script)).toMatchObject({ code: 1, outcomes: ["skipped"] });
  expect(server.writes).toEqual([]);
});

test("a new app and a removed one are left to a person, and an address chooses among them", async () => {
  const { server, print, apply } = await setUp({
    base: [app("Web"), app("Old")],
    code: [app("Web", { devMode: true }), app("Admin", { appType: "native" })],
    live: [liveApp("1", "Web"), liveApp("2", "Old")],
  });
  const { stdout: script } = await print("prod/shop/admin", "prod/shop/old");
  expect(script).toMatch(/"Admin" \(prod\/shop\/admin\) is new\n(#.*\n)*# {3}appType: "native"/);
  expect(script).not.toMatch(/deleted|devMode/);
  const { code, stdout } = await apply(script);
  expect(stdout).toContain(`${server.url}/ui/console/projects/200?org=100`);
  expect(stdout).toMatch(/prod\/shop\/old: The code no longer declares it.*projects\/200\/apps\/2\?org=100/);
  expect({ code, writes: server.writes }).toEqual({ code: 2, writes: [] });
  expect(await print("prod/shop/amdin")).toMatchObject({ code: 1, stdout: "" });
});

test("without a base it says what to give", async () => {
  expect(await cli(["apply-script"], { cwd: scratch() })).toMatchObject({
    code: 1,
    stdout: "",
    stderr: expect.stringContaining("--base HEAD~1"),
  });
});

test("with a git ref, a plan passes its gate and shows what is pending, and accept keeps that", async () => {
  const web = liveApp("1", "Web");
  const { env } = await serveWritable(worldOf([liveProject([web])]));
  const cwd = stackProject(`const shop = new ZitadelProject(stack, "shop", { projectId: "200" });
    new OidcApp(shop, "web", { name: "Web", redirectUris: ["${CALLBACK}"] });
    new DriftCheck(stack, "drift", { failOn: "low", base: "main" });`);
  const main = join(cwd, "main.js");
  writeFileSync(join(cwd, ".gitignore"), "node_modules\n");
  commitAll(cwd);
  writeFileSync(main, readFileSync(main, "utf8").replace(CALLBACK, NEW));

  expect(await run(process.execPath, [main], { cwd, env })).toMatchObject({ code: 0, stderr: "" });
  const { resource } = JSON.parse(readFileSync(join(cwd, "cdktf.out/stacks/prod/cdk.tf.json"), "utf8"));
  expect(resource.terraform_data).toEqual({
    zitadel_pending: {
      triggers_replace: expect.stringMatching(/\+ redirectUris: ".*\/new".*apply-script .*--base main/s),
    },
  });

  web.oidcConfig.redirectUris.push(FOREIGN);
  expect((await cli(["accept", "--all"], { cwd, env: { ...env, ZITADEL_DRIFT_BASE: "main" } })).code).toBe(0);
  expect(readFileSync(main, "utf8")).toContain(`redirectUris: ["${NEW}", "${FOREIGN}"]`);
});
