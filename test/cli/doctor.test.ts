import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { proposeConfig } from "../../src/sources/config/propose";
import { editedWorld } from "../support/edited-world";
import { cli } from "../support/run";
import { scratch } from "../support/scratch";
import { proxyTo, serveWorld } from "../support/servers";
import { appState, unitsRepository, unitsWorld } from "../support/units";

/** The stand-in, with the account's own routes as ZITADEL answers them. */
async function serveAs(world, roles) {
  const replies = {
    "/auth/v1/users/me": { user: { id: "77", preferredLoginName: "drift" } },
    "/auth/v1/memberships/me/_search": { result: [{ roles, displayName: "Acme", orgId: "100" }] },
  };
  const { env } = await proxyTo(await serveWorld(world), ({ url }, forward) =>
    url in replies ? { body: replies[url] } : forward(),
  );
  return env;
}

const ONE_APP = {
  "zitadel-drift.yaml": "sources: { shop: { file: a.tfstate, channels: [pagerduty] } }",
  "a.tfstate": appState("2001", "200"),
};

test("lists the sources, the account, its creators' rule and the channels", async () => {
  const env = {
    ...(await serveAs(editedWorld().world, ["IAM_OWNER_VIEWER"])),
    ZITADEL_DRIFT_SLACK_URL: "http://127.0.0.1:9/unused",
  };
  const cwd = scratch(ONE_APP);
  const { code, stdout } = await cli(["doctor"], { cwd, env });
  expect({ code, stdout: stdout.replace(env.ZITADEL_URL, "URL") }).toMatchSnapshot();

  writeFileSync(join(cwd, ".zitadel-drift-ignore.yaml"), `rules:\n${/.*- \{ editor.*/.exec(stdout)[0]}`);
  const named = await cli(["doctor"], { cwd, env });
  expect(named.stdout).toContain("1 app; a rule names it as a deployer");
  expect(named.stdout).not.toContain("- { editor");
});

test("warns of a role that can write, and says what a lesser role cannot see", async () => {
  const env = await serveAs(editedWorld("ORG_OWNER_VIEWER").world, ["ORG_OWNER", "ORG_OWNER_VIEWER"]);
  const { code, stdout } = await cli(["doctor"], { cwd: scratch(ONE_APP), env });
  expect(code).toBe(0);
  expect(stdout).toContain("can write, as ORG_OWNER. ");
  expect(stdout).toMatch(/Not seen:\n +events, which take IAM_OWNER_VIEWER/);
});

test("exits 1 for a source that fails, and still lists the others", async () => {
  const { root, env } = unitsRepository({}, { "prod/shop/refuses": "", "staging/shop/default": "" });
  const { code, stdout } = await cli(["doctor"], {
    cwd: join(root, "docs"),
    env: { ...env, ...(await serveAs(unitsWorld(), ["IAM_OWNER_VIEWER"])) },
  });
  expect(code).toBe(1);
  expect(stdout).toMatch(/legacy\/prod +1 app\n/);
  expect(stdout).toMatch(/live\/network +no ZITADEL resource\n/);
  expect(stdout).toMatch(/live\/prod\/shop +failed\n/);
  expect(stdout).toMatch(/live\/staging\/shop +its state is empty or gone\n/);
  expect(stdout).toMatch(/Errors\n.*live\/prod\/shop: .*access denied/);
});

test("without a config file or a connection, it names both, and prints a file", async () => {
  const { code, stdout } = await cli(["doctor"], { cwd: scratch({ "old/a.tfstate": appState("1", "200") }) });
  expect(code).toBe(1);
  expect(stdout).toContain("ZITADEL_URL is not set");
  expect(stdout).toContain("\nsources:\n  old-a: { file: old/a.tfstate }\n");
});

test("the proposed file has each tree of units, root module, workspace and CDKTF app, and no other module", async () => {
  const { root, env } = unitsRepository({
    "infra/main.tf": 'provider "zitadel" {}\nterraform {\n  backend "s3" {\n    key = "a"\n  }\n}',
    "modules/app/main.tf": 'provider "zitadel" {}\nterraform {\n  backend "s3" {}\n}',
    "dns/main.tf": 'terraform {\n  backend "s3" {\n    key = "b"\n  }\n}',
    "apps/my shop/cdktf.json": "{}",
    "node_modules/a/cdktf.json": "{}",
  });
  expect((await proposeConfig(root, env)).split("\n")).toEqual([
    "sources:",
    '  apps-my-shop: { cdktf: "apps/my shop" }',
    "  infra: { terraform: infra, workspaces: [prod, staging] }",
    "  live: { terragrunt: live }",
  ]);
});
