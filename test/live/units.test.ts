import { mkdtempSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { offered, shellWith } from "../support/paste";
import { pagerDutyEnv, pagerDutyReceiver, webhookEnv, webhookReceiver } from "../support/receivers";
import { run } from "../support/run";
import { ROOT } from "../support/scratch";
import { CALLBACK } from "../support/wire";
import { ThrowawayOrg } from "./admin";
import { startS3 } from "./s3";
import {
  appCode,
  deployEnv,
  ENCRYPTION,
  projectCode,
  providerCode,
  rootCode,
  unitCode,
  writeFiles,
} from "./units-code";

/** OpenTofu and Terragrunt over S3: twin environments, encrypted states, and a folder of two workspaces. */

const WEB = "zitadel_application_oidc.web";
const FOREIGN = "https://other.example.net/cb";
const PASSPHRASE = "a passphrase for this test alone";
const SOURCES = [
  "legacy/prod",
  "legacy/staging",
  "live/network",
  "live/prod/project",
  "live/prod/shop",
  "live/staging/project",
  "live/staging/shop",
];

jest.setTimeout(600_000);

let folder, root, org, s3, deployer, intruder, viewer, apps;

function repository() {
  const twin = (name) => ({
    [`live/${name}/project/terragrunt.hcl`]: unitCode("project", `inputs = { name = "Shop ${name}" }`),
    [`live/${name}/shop/terragrunt.hcl`]: unitCode(
      "app",
      `dependency "project" { config_path = "../project" }
       inputs = { project = dependency.project.outputs.id, passphrase = "${PASSPHRASE}" }`,
    ),
  });
  return {
    "docs/README.md": "Another folder.",
    "modules/project/main.tf": [providerCode(org), 'variable "name" {}', projectCode("var.name")].join("\n"),
    "modules/app/main.tf": [
      providerCode(org),
      ENCRYPTION,
      'variable "project" {}',
      appCode("var.project"),
    ].join("\n"),
    "modules/network/main.tf": 'resource "terraform_data" "vpc" {}',
    "live/root.hcl": rootCode(s3),
    "live/network/terragrunt.hcl": unitCode("network"),
    ...twin("prod"),
    ...twin("staging"),
    "infra/main.tf": [
      providerCode(org),
      ENCRYPTION,
      `terraform {\n backend "s3" {\n key = "infra.tfstate"\n ${s3.settings}\n }\n}`,
      projectCode('"Legacy ${terraform.workspace}"'),
      appCode("zitadel_project.shop.id"),
    ].join("\n"),
  };
}

async function deploy(line, path = ".") {
  const env = { ...deployEnv(org, s3, deployer.token), TF_VAR_passphrase: PASSPHRASE };
  const { code, stdout, stderr } = await run("sh", ["-ec", line], { cwd: join(root, path), env });
  if (code !== 0) throw new Error(`${line} failed:\n${stderr.slice(-2_000)}`);
  return stdout;
}

/** A shell that has the viewer's token, and what it takes to read the states. */
function viewerShell(more = {}) {
  return shellWith({
    ...s3.env,
    TF_CLI_CONFIG_FILE: process.env.LIVE_TF_CLI_CONFIG_FILE,
    TF_VAR_passphrase: PASSPHRASE,
    ZITADEL_URL: org.url,
    ZITADEL_TOKEN: viewer.token,
    ...more,
  });
}

async function reportOf(line, path = ".", more = {}) {
  const { code, stdout } = await viewerShell(more)(`${line} --format json`, join(root, path));
  return { code, ...JSON.parse(stdout) };
}

const findings = (report) => report.apps.filter(({ severity }) => severity).map(({ address }) => address);
const pathOf = (source) => `/projects/${apps[source].projectId}/apps/${apps[source].appId}`;
const urisOf = async (source) => (await org.call("GET", pathOf(source))).app.oidcConfig.redirectUris;
const setUris = (source, redirectUris, token = intruder.token) =>
  org.call(
    "PUT",
    `${pathOf(source)}/oidc_config`,
    {
      redirectUris,
      responseTypes: ["OIDC_RESPONSE_TYPE_CODE"],
      grantTypes: ["OIDC_GRANT_TYPE_AUTHORIZATION_CODE"],
    },
    token,
  );

beforeAll(async () => {
  folder = mkdtempSync(join(tmpdir(), "zitadel-drift-units-"));
  [root, org, s3] = [
    join(folder, "repository"),
    await ThrowawayOrg.create(),
    await startS3(join(folder, "s3")),
  ];
  deployer = await org.addAccount("Deploys", "ORG_OWNER");
  intruder = await org.addAccount("Hotfix", "ORG_OWNER");
  viewer = await org.addAccount("Viewer", "IAM_OWNER_VIEWER");
  writeFiles(root, repository());
  await deploy("git init");
  await deploy("terragrunt run --all --non-interactive --parallelism 1 -- apply", "live");
  await deploy(
    "tofu init; for name in staging prod; do tofu workspace new $name; tofu apply -auto-approve; done",
    "infra",
  );
});

afterAll(async () => {
  await s3?.stop();
  await org?.remove();
  rmSync(folder, { recursive: true });
});

test("doctor prints a config file, and with it the sources, the account and the deployer's rule", async () => {
  const sh = viewerShell();
  const proposal = /^sources:\n( .*\n)+/m.exec((await sh("zitadel-drift doctor", root)).stdout)[0];
  expect(proposal).toBe(
    "sources:\n  infra: { terraform: infra, workspaces: [prod, staging] }\n  live: { terragrunt: live }\n",
  );
  writeFileSync(join(root, "zitadel-drift.yaml"), proposal.replace("infra:", "legacy:"));

  const { code, stdout } = await sh("zitadel-drift doctor", join(root, "docs"));
  expect({ code, stdout }).toMatchObject({
    code: 0,
    stdout: expect.stringMatching(/legacy\/prod +1 app, 1 project\n/),
  });
  expect(stdout).toContain("Roles: IAM_OWNER_VIEWER on the instance\n");
  expect(stdout).toContain(`"Deploys" (user ${deployer.userId}): 4 apps, 4 projects\n`);
  writeFileSync(join(root, ".zitadel-drift-ignore.yaml"), `rules:\n${/.*- \{ editor.*/.exec(stdout)[0]}\n`);

  const asOwner = await sh("zitadel-drift doctor --source legacy", root, { ZITADEL_TOKEN: deployer.token });
  expect(asOwner.stdout).toContain("can write, as ORG_OWNER");
  expect(asOwner.stdout).toContain("a rule names it as a deployer");
});

test("a fresh clone's units are checked clean, with no state on disk and nothing new in the bucket", async () => {
  await deploy("find live -name .terragrunt-cache -prune -exec rm -r {} +");
  const keys = s3.keys();
  const report = await reportOf("zitadel-drift check --strict", "live/prod", { TF_WORKSPACE: "prdo" });
  expect(report).toMatchObject({ code: 0, sources: SOURCES.map((name) => ({ name, status: "read" })) });
  apps = Object.fromEntries(report.apps.map((app) => [app.source, app]));
  expect(report.apps.map(({ address }) => address)).toEqual(
    ["legacy/prod", "legacy/staging", "live/prod/shop", "live/staging/shop"].map((name) => `${name}:${WEB}`),
  );
  expect(s3.keys()).toEqual(keys);

  const holding = (under, text) =>
    readdirSync(under, { recursive: true }).filter((path) => {
      const file = statSync(join(under, path), { throwIfNoEntry: false });
      return file?.isFile() && file.size < 1e6 && readFileSync(join(under, path), "latin1").includes(text);
    });
  for (const { appId } of report.apps) expect(holding(folder, appId)).toEqual([]);
  expect(holding(s3.pathOf("prod/shop"), "encrypted_data")).not.toEqual([]);
});

test("a mistyped workspace is not created, in a folder or in a unit", async () => {
  const keys = s3.keys();
  for (const path of ["infra", "live/prod/shop"]) {
    const { errors } = await reportOf("zitadel-drift check --from .", path, { TF_WORKSPACE: "prdo" });
    expect(errors).toEqual([expect.stringContaining('has no workspace "prdo". Use one of: default')]);
  }
  expect(s3.keys()).toEqual(keys);
});

test("an encrypted state takes its passphrase from TF_CLI_ARGS, and says so when there is none", async () => {
  writeFileSync(join(folder, "prod.tfvars"), `passphrase = "${PASSPHRASE}"`);
  const check = (env) =>
    reportOf("zitadel-drift check --from infra", ".", { TF_VAR_passphrase: undefined, ...env });
  expect((await check({})).errors).toEqual([expect.stringContaining("Give it its input variables")]);
  expect(await check({ TF_CLI_ARGS: `-input=false -var-file=${join(folder, "prod.tfvars")}` })).toMatchObject(
    { code: 0 },
  );
});

test("each command that an alert offers does what it says in another folder, and spares the twin", async () => {
  const [webhook, elsewhere] = [await webhookReceiver(), join(root, "docs")];
  const sh = viewerShell(webhookEnv(webhook));
  const round = () => sh(`zitadel-drift check --alert --alert-state ${join(folder, "alerts.json")}`, root);
  const alertOf = (source) =>
    webhook.accepted.find((body) => JSON.stringify(body).includes(`${source}:${WEB}`));
  await round();
  const edited = ["live/staging/shop", "live/prod/shop", "legacy/staging"];
  for (const source of edited) await setUris(source, [CALLBACK, FOREIGN]);
  await setUris("legacy/prod", [CALLBACK, FOREIGN]);
  await setUris("legacy/prod", [CALLBACK]);
  await round();

  expect((await sh(offered(alertOf("legacy/prod"), "To see all that happened"), elsewhere)).stdout).toContain(
    `legacy/prod:${WEB}`,
  );
  for (const [index, source] of edited.entries()) {
    const accepted = await sh(offered(alertOf(source), "To accept"), elsewhere);
    expect(accepted.stdout).toContain(FOREIGN);
    expect(SOURCES.filter((name) => accepted.stdout.includes(name))).toEqual([source]);

    await sh(offered(alertOf(source), "To undo"), elsewhere);
    await sh("sh undo.sh", elsewhere, { ZITADEL_ADMIN_TOKEN: deployer.token });
    expect(await urisOf(source)).toEqual([CALLBACK]);
    for (const other of edited.slice(index + 1)) expect(await urisOf(other)).toContain(FOREIGN);
  }
  expect(await round()).toMatchObject({ code: 0 });
  expect(webhook.accepted.filter(({ type }) => type === "drift.resolved")).toHaveLength(edited.length);
});

test("a pull request's plan of one unit passes beside another unit's drift", async () => {
  await setUris("live/prod/shop", [CALLBACK, FOREIGN]);
  const module = join(root, "modules/app/main.tf");
  const code = readFileSync(module, "utf8");
  writeFileSync(module, code.replace(`"${CALLBACK}"`, `"${CALLBACK}", "${CALLBACK}/new"`));
  const plan = await deploy(
    "terragrunt plan -out=tfplan >&2; terragrunt show -json tfplan",
    "live/staging/shop",
  );
  writeFileSync(module, code);
  writeFileSync(join(folder, "plan.json"), plan);

  expect(
    await reportOf(`zitadel-drift check --source live/staging/shop=${join(folder, "plan.json")}`),
  ).toMatchObject({
    code: 0,
    apps: [{ address: `live/staging/shop:${WEB}`, pending: [{ planned: `${CALLBACK}/new` }] }],
  });
  expect(findings(await reportOf("zitadel-drift check"))).toEqual([`live/prod/shop:${WEB}`]);
  await setUris("live/prod/shop", [CALLBACK], deployer.token);
});

test("the manual's planCommand resolves a value that the state took, but only once the code has it", async () => {
  const script = /```sh\n(#!\/bin\/sh[^`]*)```/.exec(readFileSync(join(ROOT, "docs/config.md"), "utf8"))[1];
  writeFileSync(join(root, "plan-as-json.sh"), script, { mode: 0o755 });
  writeFileSync(
    join(root, "staging.yaml"),
    "sources: { staging: { terragrunt: live/staging, planCommand: ./plan-as-json.sh } }",
  );
  const webhook = await webhookReceiver();
  const sh = viewerShell({ ...webhookEnv(webhook), ...deployEnv(org, s3, viewer.token) });
  const round = async () => {
    const flags = `--config ../staging.yaml --alert --alert-state ${join(folder, "staging.json")}`;
    const { code } = await sh(`zitadel-drift check ${flags}`, join(root, "docs"));
    return { code, isResolved: webhook.accepted.some(({ type }) => type === "drift.resolved") };
  };
  await setUris("live/staging/shop", [CALLBACK, FOREIGN]);
  expect(await round()).toEqual({ code: 2, isResolved: false });
  await deploy("terragrunt apply -refresh-only -auto-approve", "live/staging/shop");
  expect(await round()).toEqual({ code: 2, isResolved: false });

  const module = join(root, "modules/app/main.tf");
  writeFileSync(module, readFileSync(module, "utf8").replace(`"${CALLBACK}"`, `"${CALLBACK}", "${FOREIGN}"`));
  expect(await round()).toEqual({ code: 0, isResolved: true });
});

test("a state that is gone is named, resolves nothing, and undo leaves its app switched on", async () => {
  const pagerDuty = await pagerDutyReceiver();
  const sh = viewerShell(pagerDutyEnv(pagerDuty));
  const round = () => sh(`zitadel-drift check --alert --alert-state ${join(folder, "gone.json")}`, root);
  await setUris("live/prod/shop", [CALLBACK, FOREIGN]);
  expect(await round()).toMatchObject({ code: 2 });
  s3.remove("prod/shop");

  const { code, stdout, stderr } = await round();
  expect({ code, said: stdout + stderr }).toEqual({
    code: 1,
    said: expect.stringMatching(/live\/prod\/shop.* empty or gone/),
  });
  expect(pagerDuty.accepted.map((event) => event.event_action)).not.toContain("resolve");
  await sh("zitadel-drift undo --all > undo.sh; sh undo.sh", root, { ZITADEL_ADMIN_TOKEN: deployer.token });
  expect((await org.call("GET", pathOf("live/prod/shop"))).app.state).toBe("APP_STATE_ACTIVE");
});
