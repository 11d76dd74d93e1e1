import { aroundWorld } from "../support/around";
import { cli, cliJson, run } from "../support/run";
import { stackProject, userProject } from "../support/scratch";
import { serveWorld } from "../support/servers";

test("import writes all that the role may read, and the code then holds each setting", async () => {
  const { env, world } = await serveWorld(aroundWorld());
  const { stdout: code } = await cli(["import"], { env });
  expect(code).toMatchSnapshot();
  const cwd = userProject({ "main.mjs": code, "cdktf.json": { app: "node main.mjs" } });
  const clean = await cli(["check", "--strict"], { cwd, env });
  expect(clean).toMatchObject({ code: 0, stdout: expect.not.stringContaining("could also declare") });
  world.projects[0].grants = [];
  world.instance.executions.push({ condition: { function: { name: "preuserinfo" } }, targets: ["t1"] });
  const { code: exit, report } = await cliJson(["check"], { cwd, env });
  expect(report.subjects.flatMap(({ changes }) => changes.map(({ field }) => field))).toEqual([
    "tokenWebhooks.preUserinfo",
    "grants",
  ]);
  expect(exit).toBe(2);
});

test("import says what a wider role would add, and leaves out clients that register themselves", async () => {
  const narrow = await cli(["import"], await serveWorld(aroundWorld("PROJECT_OWNER_VIEWER")));
  expect(narrow.stderr).toMatch(
    /org's tokenActions.*ORG_OWNER_VIEWER would.*\n.*instance's tokenWebhooks.*IAM_OWNER_VIEWER would/,
  );
  expect(narrow.stdout).not.toMatch(/tokenActions|TokenLifetime/);
  const world = aroundWorld();
  world.projects.push({ project: { ...world.projects[0].project, id: "9", name: "ZITADEL DCR" }, apps: [] });
  const { stdout, stderr } = await cli(["import"], await serveWorld(world));
  expect([stdout.includes("DCR"), stderr.includes('Left out the project "ZITADEL DCR"')]).toEqual([
    false,
    true,
  ]);
});

test("a project takes the ID of the org that it is in, and its name is compared only beside another setting", async () => {
  const { env } = await serveWorld({
    ...aroundWorld(),
    accounts: [{ ...aroundWorld().accounts[0], orgId: "elsewhere" }],
  });
  const changed = async (props) => {
    const cwd = stackProject(`const org = new ZitadelOrg(stack, "org", { orgId: "100" });
      new ZitadelProject(org, "shop", { projectId: "200", name: "Label", reportUnmanaged: false, ${props} });`);
    const { report } = await cliJson(["check"], { cwd, env });
    return [report.complete, ...report.subjects.flatMap(({ changes }) => changes.map(({ field }) => field))];
  };
  expect(await Promise.all([changed(""), changed("projectRoleCheck: true")])).toEqual([
    [true],
    [true, "name"],
  ]);
});

test("mistakes in the new props name the prop and the fix", async () => {
  const attempts = [
    `new ZitadelProject(stack, "a", { projectId: "1", grants: [{ orgId: 300 }] })`,
    `new ZitadelProject(stack, "b", { projectId: "1", grants: ["300"] })`,
    `new ZitadelOrg(stack, "c", { tokenActions: { preAccesToken: [] } })`,
    `new ZitadelInstanceSettings(stack, "d", { accessTokenLifetime: 3600, loginPage: "v1" })`,
  ];
  const cwd = stackProject(
    attempts.map((code) => `try { ${code} } catch (error) { console.log(error.message) }`).join("\n"),
  );
  expect((await run(process.execPath, ["main.js"], { cwd })).stdout.trim().split("\n")).toEqual([
    expect.stringMatching(/^prod\/a: grants has an element at index 0 whose orgId must be a string.*quotes/),
    expect.stringMatching(/^prod\/b: grants has an element at index 0 that must be written like \{ orgId/),
    'prod/c: tokenActions.preAccesToken is not a prop. Did you mean "preAccessToken"?',
    expect.stringMatching(/accessTokenLifetime must be a duration.*loginPage must be "per_app"/),
  ]);
});
