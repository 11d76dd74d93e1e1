import fc from "fast-check";
import { anyConfig, oddText, SEED } from "../support/arbitraries";
import { EXCHANGES, exchangesProject, expectShopFindings, shopWorld } from "../support/recorded";
import { cli, cliJson, run } from "../support/run";
import { userProject } from "../support/scratch";
import { serveWorld } from "../support/servers";
import { liveApp, liveProject, ORG, TOKEN, worldOf } from "../support/wire";

async function importCode(env, flags = []) {
  const { code, stdout, stderr } = await cli(["import", ...flags], { env });
  expect({ code, stderr }).toMatchObject({ code: 0 });
  return stdout;
}

const projectWith = (code) =>
  userProject({ "main.mjs": code, "main.ts": code, "cdktf.json": { app: "node main.mjs" } });

async function expectCleanBaseline(world, apps, flags = []) {
  const { env } = await serveWorld(world);
  const code = await importCode(env, flags);
  const cwd = projectWith(code);
  const { report, stderr } = await cliJson(["check"], { cwd, env });
  expect(stderr).toBe("");
  const gapsOf = ({ notCompared = [] }) =>
    notCompared.filter(({ reason }) => !reason.endsWith("fetching is turned off"));
  expect(report.apps.map((app) => [app.status, gapsOf(app), app.ignored])).toEqual(
    Array(apps).fill(["in_sync", [], undefined]),
  );
  expect(code).not.toContain(TOKEN);
  return { cwd, code };
}

async function expectTypeChecks(cwd) {
  const flags =
    "--noEmit --strict --noUnusedLocals --skipLibCheck --module node16 --types node main.ts".split(" ");
  expect(
    await run(process.execPath, [require.resolve("typescript/bin/tsc"), ...flags], { cwd }),
  ).toMatchObject({ code: 0, stdout: "" });
}

test("the shop imports as a careful person would write it, and checks clean", async () => {
  const { cwd, code } = await expectCleanBaseline(shopWorld("after"), 26);
  expect(code).toMatchSnapshot();
  await expectTypeChecks(cwd);
  const reversed = shopWorld("after");
  for (const { apps } of reversed.projects.reverse()) apps.reverse();
  expect(await importCode((await serveWorld(reversed)).env)).toBe(code);
});

test("a stack of the shop's apps is clean before the edits, and finds all 28 rows after them", async () => {
  const before = await serveWorld(shopWorld("before"));
  const { project: portal } = before.world.projects.find(({ project }) => project.name === "Portal");
  const partner = await importCode({ ...before.env, ZITADEL_ORG_ID: portal.details.resourceOwner }, [
    "--project",
    portal.id,
  ]);
  const cwd = projectWith(
    (await importCode(before.env)).replace(
      "new DriftCheck",
      `${/const portalProject.*(?=new DriftCheck)/s.exec(partner)[0].replace(/^new Zitadel(Org|InstanceSettings)\(.*/ms, "")}new DriftCheck`,
    ),
  );
  expect(await cli(["check"], { cwd, env: before.env })).toMatchObject({
    code: 0,
    stdout: expect.stringContaining("No drift: 25 in sync, 2 compared only in part."),
  });
  const { code, report } = await cliJson(["check"], { cwd, env: (await serveWorld(shopWorld("after"))).env });
  expectShopFindings(report);
  expect(code).toBe(2);
});

test("the recorded apps, odd text included, check clean", async () => {
  const project = exchangesProject();
  const world = {
    projects: [project],
    accounts: [{ token: TOKEN, orgId: project.project.details.resourceOwner, role: "ORG_OWNER_VIEWER" }],
  };
  await expectTypeChecks((await expectCleanBaseline(world, EXCHANGES["list/all"].body.result.length)).cwd);
});

test("generated apps check clean, and their code passes tsc", async () => {
  const names = (most) =>
    fc.uniqueArray(
      fc.oneof(oddText, fc.constantFrom("class", "App", "drift", "1", "a b", "a-b", "backend", "stack")),
      { minLength: 1, maxLength: most, selector: (name) => name.toLowerCase(), size: "max" },
    );
  let cwd;
  await fc.assert(
    fc.asyncProperty(
      names(4),
      names(25),
      fc.infiniteStream(anyConfig),
      async (projectNames, appNames, configs) => {
        const projects = projectNames.map((name, p) =>
          liveProject(
            appNames.map((app, a) => liveApp(`${p}-${a}`, app, configs.next().value(`${p}-${a}`))),
            { id: `p${p}`, name },
          ),
        );
        ({ cwd } = await expectCleanBaseline(worldOf(projects), projectNames.length * appNames.length));
      },
    ),
    { ...SEED, numRuns: 4, endOnFailure: true },
  );
  await expectTypeChecks(cwd);
});

test("a value that cannot be declared is set aside with a warning", async () => {
  const { env } = await serveWorld(
    worldOf([liveProject([liveApp("1", "Web", { grantTypes: ["OIDC_GRANT_TYPE_FUTURE"] })])]),
  );
  const { stdout, stderr } = await cli(["import"], { env });
  expect(stderr).toContain("Warning: shop/web: the live grantTypes cannot be declared");
  expect((await cli(["check"], { cwd: projectWith(stdout), env })).code).toBe(0);
});

test("ZITADEL's own project is left out, and a failure prints no code", async () => {
  const { env } = await serveWorld(
    worldOf([liveProject([liveApp("1", "Console")])], { iamProjectId: "200" }),
  );
  expect(await cli(["import"], { env })).toMatchObject({
    code: 1,
    stdout: "",
    stderr: expect.stringContaining("besides ZITADEL's own"),
  });
  expect(await cli(["import", "--project", "typo"], { env })).toMatchObject({
    code: 1,
    stdout: "",
    stderr: expect.stringContaining("Cannot import project typo"),
  });
});

test("--class prints a stack class for an app that exists, with the apps first", async () => {
  const { env } = await serveWorld(worldOf([liveProject([liveApp("1", "Web")])]));
  const code = await importCode(env, ["--class"]);
  expect(code).toMatch(/export class ZitadelStack.*new OidcApp\(shopProject.*new ZitadelOrg\(this/s);
  const cwd = userProject({
    "zitadel-stack.ts": code,
    "main.ts": `import { App } from "cdktf";
      import { OidcApp } from "zitadel-drift/constructs";
      import { ZitadelStack } from "./zitadel-stack";
      const app = new App();
      const stack = new ZitadelStack(app, "zitadel");
      for (const { declared } of stack.node.findAll().filter((each) => each instanceof OidcApp)) {
        const plain: [boolean, readonly string[], "bearer" | "jwt"] = [declared.devMode, declared.redirectUris, declared.accessTokenType];
        console.log(plain);
      }
      app.synth();`,
    "cdktf.json": { app: `node "${require.resolve("tsx/cli")}" main.ts` },
  });
  expect(await cliJson(["check"], { cwd, env })).toMatchObject({
    code: 0,
    report: { apps: [{ address: "zitadel/shop/web", status: "in_sync" }] },
  });
  await expectTypeChecks(cwd);
  expect((await cli(["import", "--class", "OidcApp"], { env })).stderr).toContain("cannot be named");
});

test("of an identity provider that is read only in part, the note names the part that is left out", async () => {
  const provider = {
    id: "7",
    name: "Partner",
    details: { sequence: "1" },
    type: "PROVIDER_TYPE_OIDC",
    owner: "IDP_OWNER_TYPE_ORG",
    config: { options: {}, oidc: { clientId: "c", issuer: "https://idp.example.com", newerSetting: ["x"] } },
  };
  const world = worldOf([liveProject([liveApp("1", "Web")])], { orgs: { [ORG]: { providers: [provider] } } });
  const { stdout, stderr } = await cli(["import"], { env: (await serveWorld(world)).env });
  expect(stdout).toContain('issuer: "https://idp.example.com"');
  expect(stderr).toMatch(/Left out the org's identityProviders\S+newerSetting: /);
});
