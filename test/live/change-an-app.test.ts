import { mkdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { stripVTControlCharacters } from "node:util";
import { load } from "js-yaml";
import { serveBackend } from "../support/backend";
import { commitAll, git } from "../support/git";
import { webhookEnv, webhookReceiver } from "../support/receivers";
import { COMMAND, run, start, until } from "../support/run";
import { afterTest, ROOT, scratch, userProject } from "../support/scratch";
import { describeWith } from "../support/tools";
import { CALLBACK } from "../support/wire";
import { ThrowawayOrg } from "./admin";
import { CDKTF, CONFIG, providerBindings, TERRAFORM } from "./bindings";

/** Follows docs/change-an-app.md, with the page's own commands, while `watch` runs in a checkout of its own. */

jest.setTimeout(900_000);

const NEW = "https://shop.example.com/new";
const FOREIGN = "https://other.example.net/cb";
const PAGE = readFileSync(join(ROOT, "docs", "change-an-app.md"), "utf8");

/** The page's one block of code that has this text. */
function blockWith(text) {
  const blocks = [...PAGE.matchAll(/^```\w+\n(.*?)^```$/gms)].map(([, block]) => block);
  const found = blocks.filter((block) => text.test(block));
  expect(found).toHaveLength(1);
  return found[0];
}

const stackWith = (
  imports,
  body,
) => `import { App, HttpBackend, TerraformStack, TerraformVariable } from "cdktf";
import { DriftCheck, OidcApp, ZitadelProject } from "zitadel-drift/constructs";
${imports}
const app = new App();
const stack = new TerraformStack(app, "production");
${body}
new DriftCheck(stack, "drift", { failOn: "low" });
app.synth();
`;

async function declaring(org) {
  const projectId = await org.addProject("Shop");
  await org.addApp(projectId, "oidc", { name: "Storefront", redirectUris: [CALLBACK] });
  return stackWith(
    "",
    `const shop = new ZitadelProject(stack, "shop", { orgId: "${org.id}", projectId: "${projectId}" });
    new OidcApp(shop, "storefront", { name: "Storefront", redirectUris: ["${CALLBACK}"] });`,
  );
}

async function provisioning(org) {
  const { hostname, port, protocol } = new URL(org.url);
  return stackWith(
    `import { ApplicationOidc } from "./.gen/providers/zitadel/application-oidc";
    import { Project } from "./.gen/providers/zitadel/project";
    import { ZitadelProvider } from "./.gen/providers/zitadel/provider";`,
    `new HttpBackend(stack, ${JSON.stringify((await serveBackend()).config)});
    const accessToken = new TerraformVariable(stack, "token", { sensitive: true }).stringValue;
    new ZitadelProvider(stack, "zitadel", { domain: "${hostname}", port: "${port}", insecure: ${protocol === "http:"}, accessToken });
    const projectId = new Project(stack, "shop", { orgId: "${org.id}", name: "Shop" }).id;
    new ApplicationOidc(stack, "storefront", {
      orgId: "${org.id}", projectId, name: "Storefront", redirectUris: ["${CALLBACK}"],
      responseTypes: ["OIDC_RESPONSE_TYPE_CODE"], grantTypes: ["OIDC_GRANT_TYPE_AUTHORIZATION_CODE"],
    });`,
  );
}

const bindings = providerBindings();

/** Stands in for `npm ci` and `cdktf get`. */
function install(checkout, provisions) {
  const modules = join(userProject({}), "node_modules");
  symlinkSync(join(ROOT, "node_modules", "tsx"), join(modules, "tsx"));
  mkdirSync(join(modules, ".bin"));
  symlinkSync(CDKTF, join(modules, ".bin", "cdktf"));
  symlinkSync(COMMAND, join(modules, ".bin", "zitadel-drift"));
  symlinkSync(modules, join(checkout, "node_modules"));
  if (!provisions) return checkout;
  symlinkSync(bindings.folder, join(checkout, ".gen"));
  bindings.lock(checkout, "production");
  return checkout;
}

async function team(provisions) {
  const org = await ThrowawayOrg.create();
  afterTest(() => org.remove());
  const viewer = await org.addAccount("Viewer", "IAM_OWNER_VIEWER");
  const deployer = await org.addAccount("Deployer", "ORG_OWNER");
  const files = {
    ".gitignore": "node_modules\n.gen\ncdktf.out\napply.sh\n",
    ".zitadel-drift-ignore.yaml": blockWith(/^rules:/).replace("3051", deployer.userId),
    "package.json": { private: true },
    "cdktf.json": { ...CONFIG, terraformProviders: provisions ? CONFIG.terraformProviders : [] },
    "main.ts": await (provisions ? provisioning : declaring)(org),
  };
  const cwd = install(scratch(files), provisions);
  commitAll(cwd);
  const env = { ...TERRAFORM, ZITADEL_URL: org.url, ZITADEL_TOKEN: viewer.token };
  const deploying = { TF_VAR_token: deployer.token, ZITADEL_ADMIN_TOKEN: deployer.token };
  return {
    org,
    cwd,
    env,
    clone(...flags) {
      const checkout = scratch();
      git(checkout, "clone", ...flags, pathToFileURL(cwd).href, ".");
      return install(checkout, provisions);
    },
    /** Nobody is there to approve a deploy. */
    async shell(command, folder = cwd, variables = {}) {
      const unattended = command.replace("cdktf deploy", "$& --auto-approve");
      const options = { cwd: folder, env: { ...env, ...deploying, ...variables } };
      const { code, stdout, stderr } = await run("sh", ["-ec", unattended], options);
      const output = stripVTControlCharacters(stdout + stderr);
      return { code, text: output.replace(/^(production)?[ │]*/gm, "").replace(/\s+/g, " ") };
    },
  };
}

async function startWatch(cwd, env) {
  const webhook = await webhookReceiver();
  const flags = ["--follow", "1s", "--interval", "10s", "--alert-state", join(scratch(), "alerts.json")];
  const watch = start(process.execPath, [COMMAND, "watch", ...flags], {
    cwd,
    env: { ...env, ...webhookEnv(webhook) },
  });
  afterTest(() => (watch.child.kill("SIGKILL"), watch.finished));
  const rounds = () => watch.output.stderr.match(/ round \d+ /g)?.length ?? 0;
  await until(() => rounds() > 0);
  return {
    heard: () => webhook.accepted.map(({ type, data }) => `${type} ${JSON.stringify(data)}`),
    /** The second round that ends from now on has begun after now. */
    async wholeRound() {
      const before = rounds();
      await until(() => rounds() >= before + 2);
    },
  };
}

const passing = (text) => ({
  code: 0,
  text: expect.stringMatching(new RegExp(`^(?!.*assertion failed).*${text}`)),
});

test.each([
  { kind: "declares", first: "the code" },
  { kind: "declares", first: "the edit" },
  { kind: "provisions", first: "the code" },
  { kind: "provisions", first: "the edit" },
])(
  "in a stack that $kind, a change fails no plan and sends nothing, when watch sees $first first",
  async ({ kind, first }) => {
    const provisions = kind === "provisions";
    const { org, cwd, env, clone, shell } = await team(provisions);
    if (provisions) expect(await shell(blockWith(/cdktf deploy/))).toMatchObject({ code: 0 });
    const watched = clone();
    const watch = await startWatch(watched, env);

    // 1. Plan it on a branch.
    git(cwd, "switch", "--create", "new-uri");
    const main = join(cwd, "main.ts");
    writeFileSync(main, readFileSync(main, "utf8").replace(`"${CALLBACK}"`, `$&, "${NEW}"`));
    const pending = passing(provisions ? `\\+ "${NEW}"` : `zitadel_pending.*\\+ redirectUris: "${NEW}"`);
    expect(await shell(blockWith(/^ZITADEL_DRIFT_BASE=/))).toMatchObject(pending);
    commitAll(cwd);

    // 2. The pull request's job gets a shallow clone of a merge commit.
    git(cwd, "switch", "--create", "pull-request", "main");
    git(cwd, "merge", "--no-ff", "new-uri");
    const { steps } = load(blockWith(/pull_request/)).jobs.plan;
    const { run: plan, env: variables } = steps.at(-1);
    const job = clone(`--depth=${steps[0].with["fetch-depth"]}`);
    expect(await shell(plan, job, { ZITADEL_DRIFT_BASE: variables.ZITADEL_DRIFT_BASE })).toMatchObject(
      pending,
    );

    // 3. Merge it, and apply it.
    git(cwd, "switch", "main");
    git(cwd, "merge", "--no-ff", "new-uri");
    const update = async () =>
      expect(await shell(blockWith(/^git pull/), watched)).toMatchObject({ code: 0 });
    const apply = async () =>
      expect(
        await shell(
          provisions ? blockWith(/cdktf deploy/) : blockWith(/apply-script/) + blockWith(/^sh apply/),
        ),
      ).toMatchObject(passing(provisions ? "0 added, 1 changed" : "1 applied"));
    for (const step of first === "the code" ? [update, apply] : [apply, update]) {
      await step();
      await watch.wholeRound();
    }

    // 4. Check it.
    const { apps } = JSON.parse(
      (await shell(`${blockWith(/zitadel-drift check/).trim()} --format json 2>&-`)).text,
    );
    expect(await shell(blockWith(/zitadel-drift check/))).toMatchObject(passing("No drift"));
    expect(await shell("npx cdktf plan production")).toMatchObject(passing("No changes"));
    const path = `/projects/${apps[0].projectId}/apps/${apps[0].appId}`;
    const { oidcConfig } = (await org.call("GET", path)).app;
    expect(oidcConfig.redirectUris).toEqual([CALLBACK, NEW]);
    expect(watch.heard()).toEqual([]);

    // It was not deaf.
    await org.call("PUT", `${path}/oidc_config`, { ...oidcConfig, redirectUris: [CALLBACK, NEW, FOREIGN] });
    await until(() => watch.heard().length > 0);
    expect(watch.heard()).toEqual([expect.stringMatching(new RegExp(`^drift.opened .*${FOREIGN}`))]);
  },
);

describeWith(["actionlint"], "the page's workflow", (actionlint) => {
  test("passes actionlint", async () => {
    expect(await run(actionlint, ["-"], { input: blockWith(/pull_request/) })).toMatchObject({
      code: 0,
      stdout: "",
    });
  });
});
