import { readdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { offered, shellWith } from "../support/paste";
import { rawState } from "../support/provisioned";
import { webhookEnv, webhookReceiver } from "../support/receivers";
import { cliJson } from "../support/run";
import { scratch } from "../support/scratch";
import { serveWorld } from "../support/servers";
import { unitsRepository, unitsWorld, WEB_ADDRESS } from "../support/units";
import { declaredApp, declaredProject, manifestOf } from "../support/wire";
import { ADMIN_TOKEN, serveWritable } from "../support/writable";

/** What test/live/units.test.ts holds, with stand-ins for ZITADEL, OpenTofu and Terragrunt. */

const DEV_MODE = { devMode: true };

async function team(edits, files = {}) {
  const { root, env } = unitsRepository(files);
  const [server, webhook] = [await serveWritable(unitsWorld(edits)), await webhookReceiver()];
  const sh = shellWith({ ...env, ...server.env, ...webhookEnv(webhook) });
  return { root, server, webhook, sh, backend: env.BACKEND, elsewhere: join(root, "docs") };
}

test("the commands of staging's alert work in another folder, and leave production alone", async () => {
  const { root, elsewhere, server, webhook, sh } = await team({ 1: DEV_MODE, 2: DEV_MODE });
  await sh("zitadel-drift check --alert --alert-state alerts.json", root);
  const alert = webhook.accepted.find((body) =>
    JSON.stringify(body).includes(`live/staging/shop:${WEB_ADDRESS}`),
  );

  const accepted = await sh(offered(alert, "To accept"), elsewhere);
  expect(accepted.stdout).toMatch(/dev_mode += true/);
  expect(accepted.stdout).not.toContain("live/prod");

  expect(offered(alert, "To undo")).toMatch(`zitadel-drift undo live/staging/shop:${WEB_ADDRESS} > undo.sh`);
  await sh(offered(alert, "To undo"), elsewhere);
  await sh("sh undo.sh", elsewhere, { ZITADEL_ADMIN_TOKEN: ADMIN_TOKEN });
  expect(server.writes.map(([, path]) => path)).toEqual(["/projects/300/apps/2/oidc_config"]);
});

test("a failing source's alert names it, and its command shows the cause in another folder", async () => {
  const { root, elsewhere, backend, webhook, sh } = await team({});
  writeFileSync(join(backend, "prod/shop/refuses"), "");
  await sh("zitadel-drift check --alert --alert-state alerts.json", root);
  expect(JSON.stringify(webhook.accepted)).toContain("live/prod/shop");
  expect(await sh(offered(webhook.accepted, "To see the causes"), elsewhere)).toMatchObject({
    code: 1,
    stderr: expect.stringMatching(/live\/prod\/shop: .*access denied/),
  });
});

test("moving from flags to the config file sends no alert again", async () => {
  const { root, webhook, sh } = await team({ 1: DEV_MODE, 2: DEV_MODE });
  const check = "zitadel-drift check --alert --alert-state alerts.json";
  await sh(`${check} --from-command 'cat "$BACKEND"/*/shop/default'`, root);
  expect(webhook.accepted.splice(0).map(({ type }) => type)).toEqual(["drift.opened", "drift.opened"]);
  expect(await sh(check, root)).toMatchObject({ code: 2 });
  expect(webhook.accepted).toEqual([]);
});

test("while a state is gone, undo switches off none of its apps", async () => {
  const { root, backend, server, sh } = await team({});
  writeFileSync(join(backend, "prod/shop/default"), "");
  const { stdout } = await sh("zitadel-drift check; zitadel-drift undo --all > undo.sh", root);
  expect(stdout).toContain("The state of live/prod/shop is empty or gone");
  await sh("sh undo.sh", root, { ZITADEL_ADMIN_TOKEN: ADMIN_TOKEN });
  expect(server.writes).toEqual([]);

  writeFileSync(join(backend, "prod/shop/default"), JSON.stringify(rawState({ "aws_vpc.main": {} })));
  await sh("zitadel-drift undo --all > undo.sh; sh undo.sh", root, { ZITADEL_ADMIN_TOKEN: ADMIN_TOKEN });
  expect(server.writes.map(([, path]) => path)).toEqual(["/projects/200/apps/1/_deactivate"]);
});

describe("without a config file", () => {
  const withoutConfig = async (edits, files = {}) => {
    const made = await team(edits, files);
    await made.sh("rm zitadel-drift.yaml", made.root);
    return made;
  };

  test("a bare check reads its Terragrunt unit, and suggests commands for that unit and its rules", async () => {
    const { root, sh } = await withoutConfig(
      { 1: DEV_MODE, 2: DEV_MODE },
      { "live/staging/shop/.zitadel-drift-ignore.yaml": "rules: []" },
    );
    const { code, stdout } = await sh("zitadel-drift check", join(root, "live/staging/shop"));
    expect(code).toBe(2);
    expect(offered(stdout, "To undo")).toContain("--ignore :/live/staging/shop/.zitadel-drift-ignore.yaml");
    const script = await sh(`${offered(stdout, "To undo")}\ncat undo.sh`, join(root, "live/prod/shop"));
    expect(new Set(script.stdout.match(/apps\/\d/g))).toEqual(new Set(["apps/2"]));
  });

  test("a unit is given no workspace that was mistyped", async () => {
    const { root, backend, sh } = await withoutConfig({});
    const { stderr } = await sh("TF_WORKSPACE=prdo zitadel-drift check", join(root, "live/prod/shop"));
    expect(stderr).toContain('has no workspace "prdo". Use one of: default.');
    expect(readdirSync(join(backend, "prod/shop"))).toEqual(["default"]);
  });

  test("a suggested command keeps to the workspace that was checked", async () => {
    const { root, elsewhere, sh } = await withoutConfig({ 3: DEV_MODE, 4: DEV_MODE });
    const { stdout } = await sh("TF_WORKSPACE=staging zitadel-drift check", join(root, "infra"));
    const script = await sh(`${offered(stdout, "To undo")}\ncat undo.sh`, elsewhere, {
      TF_WORKSPACE: "prod",
    });
    expect(new Set(script.stdout.match(/apps\/\d/g))).toEqual(new Set(["apps/4"]));
  });
});

test("a stack that is piped in, as by a DriftCheck, has the name and the rules of its cdktf source", async () => {
  const root = scratch({
    ".git/HEAD": "",
    "zitadel-drift.yaml": "sources: { shop: { cdktf: app }, other: { command: 'false' } }",
    ".zitadel-drift-ignore.yaml": 'rules: [{ address: "shop:prod/shop/web", reason: Known }]',
    "app/cdktf.json": "{}",
  });
  const { code, report } = await cliJson(["check", "--from=-", "--stack=prod"], {
    cwd: join(root, "app"),
    env: (await serveWorld(unitsWorld({ 1: DEV_MODE }))).env,
    input: JSON.stringify(manifestOf([declaredProject([declaredApp("Web")])])),
  });
  expect({ code, apps: report.apps }).toMatchObject({
    code: 0,
    apps: [{ address: "shop:prod/shop/web", ignored: [{ field: "devMode" }] }],
  });
});
