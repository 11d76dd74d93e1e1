import { readFileSync, writeFileSync, existsSync } from "node:fs";
import { join } from "node:path";
import { cli, cliJson, COMMAND, run, start, until } from "../support/run";
import { stackProject, userProject } from "../support/scratch";
import { serveWorld } from "../support/servers";
import { CALLBACK, liveApp, liveProject, worldOf } from "../support/wire";

const drifted = () => serveWorld(worldOf([liveProject([liveApp("1", "Web", { devMode: true })])]));
const SHOP = 'const shop = new ZitadelProject(stack, "shop", { projectId: "200" });';
const WEB = `new OidcApp(shop, "web", { name: "Web", redirectUris: ["${CALLBACK}"] });`;

test("TypeScript under tsx is edited at the line of its source, with its imports", async () => {
  const source = (names, apps) => `import { App, TerraformStack } from "cdktf";
import {
${names}
  ZitadelProject,
} from "zitadel-drift/constructs";

interface Unused {
  readonly shiftsEveryLine: true;
}
class Production extends TerraformStack {
  readonly shop: ZitadelProject;
  constructor(scope: App) {
    super(scope, "prod");
    this.shop = new ZitadelProject(this, "shop", { projectId: "200" });
${apps}
  }
}
const app = new App();
new Production(app);
app.synth();
`;
  const web = (more) =>
    `    new Oidc(this.shop, "web", { name: "Web", redirectUris: ["${CALLBACK}"] as const${more} });`;
  const { env } = await serveWorld(
    worldOf([liveProject([liveApp("1", "Web", { devMode: true }), liveApp("2", "Jobs", { apiConfig: {} })])]),
  );
  const cwd = userProject({
    "cdktf.json": { app: `cd src && node --import "${require.resolve("tsx")}" main.ts` },
    "src/main.ts": source(
      "  OidcApp as Oidc,\n  SamlApp,",
      `${web("")}\n    new SamlApp(this.shop, "wiki", { name: "Wiki", metadataUrl: "https://wiki.example.com" });`,
    ),
  });
  expect(await cli(["accept", "--all"], { cwd, env })).toMatchObject({ code: 0, stderr: "" });
  const jobs = '    new ApiApp(this.shop, "jobs", {\n      name: "Jobs",\n      appId: "2",\n    });';
  expect(readFileSync(join(cwd, "src/main.ts"), "utf8")).toBe(
    source("  ApiApp,\n  OidcApp as Oidc,", `${web(", devMode: true")}\n${jobs}`),
  );
});

test("a finding has its origin, in the plan too, and an old manifest does not mislead accept", async () => {
  const { env } = await drifted();
  const cwd = stackProject(`${SHOP}\n${WEB}\nnew DriftCheck(stack, "drift");`);
  await run(process.execPath, ["main.js"], { cwd, env });
  const plan = readFileSync(join(cwd, "cdktf.out/stacks/prod/cdk.tf.json"), "utf8");
  expect(plan).toMatch(/devMode.*Declared at main\.js:6/);
  const { report } = await cliJson(["check", "--from", "cdktf.out"], { cwd, env });
  expect(report.apps[0].origin).toEqual({ file: "main.js", line: 6, column: 1 });

  const moved = `\n\n${readFileSync(join(cwd, "main.js"), "utf8")}`;
  writeFileSync(join(cwd, "main.js"), moved);
  expect((await cli(["accept", "prod/shop/web", "--from", "cdktf.out"], { cwd, env })).code).toBe(0);
  expect(readFileSync(join(cwd, "main.js"), "utf8")).toBe(moved.replace('"] }', '"], devMode: true }'));
});

test("a file is put back when the command is stopped before the stack has proved itself", async () => {
  const { env } = await drifted();
  const cwd = stackProject(`${SHOP}\n${WEB}
    const fs = require("fs");
    if (/devMode: t/.test(fs.readFileSync("main.js", "utf8").split("const fs")[0])) {
      fs.writeFileSync("waiting", "");
      setInterval(() => {}, 1000);
    }`);
  const before = readFileSync(join(cwd, "main.js"), "utf8");
  const { child, finished } = start(process.execPath, [COMMAND, "accept", "--all"], { cwd, env });
  await until(() => existsSync(join(cwd, "waiting")));
  child.kill("SIGINT");
  expect([(await finished).code, readFileSync(join(cwd, "main.js"), "utf8")]).toEqual([130, before]);
});
