import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { serveBackend } from "../support/backend";
import { webhookEnv, webhookReceiver } from "../support/receivers";
import { cli, cliJson, COMMAND, run, start, until } from "../support/run";
import { afterTest, scratch } from "../support/scratch";
import { ThrowawayOrg } from "./admin";
import { CALLBACK, WEB } from "./scene";

/** A team's day under `watch --follow 2s`: real Terraform deploys, and other people edit by hand. */

jest.setTimeout(900_000);

const FOREIGN = "https://other.example.net/cb";

/** Each changes the team's code. Every second one is joined by an edit. */
const DEPLOYS = [
  (code) => code.apps.web.push("https://shop.example.com/a"),
  (code) => (code.apps.admin = [CALLBACK]),
  (code) => code.roles.push("buyer"),
  (code) => code.keys.push("first"),
  (code) => code.apps.admin.push("https://admin.example.com/cb"),
  (code) => code.apps.web.pop(),
  (code) => code.roles.push("seller", "auditor"),
  (code) => (code.keys = ["second"]),
  (code) => Object.assign(code.apps, { docs: [CALLBACK], blog: [CALLBACK], help: [CALLBACK] }),
  (code) => code.roles.shift(),
  (code) => delete code.apps.admin,
  (code) => (code.devMode = true),
  (code) => (code.projects = ["Labs"]),
  (code) => code.keys.push("third"),
  (code) => (code.apps.docs = ["https://docs.example.com/cb"]),
  (code) => (code.replace = 'zitadel_application_oidc.app["blog"]'),
  (code) => Object.assign(code, { devMode: false, replace: undefined, roles: ["owner"] }),
  (code) => (code.projects = []),
  (code) => (code.keys = []),
  (code) => (code.apps = { web: code.apps.web }),
];

function configuration(org, code, backend) {
  const inShop = { org_id: org.id, project_id: "${zitadel_project.shop.id}" };
  const oidc = { ...inShop, response_types: WEB.responseTypes, grant_types: WEB.grantTypes };
  const each = (names) => ({ for_each: Object.fromEntries(names.map((name) => [name, name])) });
  const { address, username, password } = backend?.config ?? {};
  return {
    ...org.providerBlocks(backend && { http: { address, username, password } }),
    resource: {
      zitadel_project: {
        shop: { org_id: org.id, name: "Shop" },
        other: { ...each(code.projects), org_id: org.id, name: "${each.key}" },
      },
      zitadel_application_oidc: {
        app: {
          for_each: code.apps,
          ...oidc,
          name: "${each.key}",
          redirect_uris: "${each.value}",
          dev_mode: code.devMode,
        },
        portal: { ...oidc, name: "Portal", redirect_uris: [CALLBACK], depends_on: ["terraform_data.first"] },
      },
      zitadel_application_api: {
        orders: { ...inShop, name: "Orders", auth_method_type: "API_AUTH_METHOD_TYPE_PRIVATE_KEY_JWT" },
      },
      zitadel_project_role: {
        role: { ...each(code.roles), ...inShop, role_key: "${each.key}", display_name: "Role" },
      },
      zitadel_application_key: {
        key: {
          ...each(code.keys),
          ...inShop,
          app_id: "${zitadel_application_api.orders.id}",
          key_type: "KEY_TYPE_JSON",
          expiration_date: "2099-01-01T00:00:00Z",
        },
      },
      terraform_data: {
        first: {
          triggers_replace: code.failsEarly,
          provisioner: { "local-exec": { command: `exit ${Number(code.failsEarly)}` } },
        },
        // The rest of a deploy. A remote state is written only after it.
        rest: {
          triggers_replace: "${timestamp()}",
          depends_on: [
            "zitadel_application_oidc.app",
            "zitadel_project_role.role",
            "zitadel_application_key.key",
            "zitadel_project.other",
          ],
          provisioner: { "local-exec": { command: "echo rest of the deploy; sleep 4" } },
        },
      },
    },
  };
}

/** Each with the message that it must send. None is one that the next apply would put back. */
function editsBy(org, people, { shop, portal, orders }) {
  const call = (by, method, path, body = {}) =>
    org.call(method, `/projects/${shop}${path}`, method === "DELETE" ? undefined : body, people[by].token);
  let debug;
  return [
    [
      "drift.opened",
      async () => (debug = await org.addApp(shop, "oidc", { name: "Debug", ...WEB }, people[0].token)),
    ],
    [
      "drift.changed",
      () => call(1, "PUT", `/apps/${debug}/oidc_config`, { ...WEB, redirectUris: [FOREIGN] }),
    ],
    ["drift.opened", () => call(0, "POST", "/roles", { roleKey: "root", displayName: "Root" })],
    ["drift.opened", () => call(1, "POST", `/apps/${orders}/keys`, { type: "KEY_TYPE_JSON" })],
    ["notice.opened", () => call(0, "POST", `/apps/${portal}/oidc_config/_generate_client_secret`)],
    ["drift.opened", () => call(1, "POST", `/apps/${portal}/_deactivate`)],
    ["drift.resolved", () => call(0, "DELETE", `/apps/${debug}`)],
    ["drift.changed", () => call(1, "POST", `/apps/${orders}/_deactivate`)],
    ["drift.resolved", () => call(0, "POST", `/apps/${portal}/_reactivate`)],
    ["drift.changed", () => call(1, "POST", "/roles", { roleKey: "admin", displayName: "Admin" })],
  ] as const;
}

test.each([
  { kind: "local", sourceSeconds: 0, quietMs: 5_000 },
  { kind: "local", sourceSeconds: 5, quietMs: 16_000 },
  // Its deployer is named, so nothing waits for the source.
  { kind: "http", sourceSeconds: 5, quietMs: 4_000 },
])(
  "with a $kind backend that takes $sourceSeconds s to read, no deploy sends a message, and each edit one",
  async ({ kind, sourceSeconds, quietMs }) => {
    const org = await ThrowawayOrg.create();
    afterTest(() => org.remove());
    const pipeline = await org.addAccount("Pipeline", "IAM_OWNER");
    const people = [await org.addAccount("Alex", "IAM_OWNER"), await org.addAccount("Sam", "IAM_OWNER")];
    const viewer = await org.addAccount("Viewer", "IAM_OWNER_VIEWER");
    const backend = kind === "http" ? await serveBackend() : undefined;
    const cwd = scratch(
      backend
        ? { ".zitadel-drift-ignore.yaml": `rules: [{ editor: "${pipeline.userId}", reason: Deploys }]` }
        : {},
    );

    const code = {
      apps: { web: [CALLBACK] },
      roles: [],
      keys: [],
      projects: [],
      devMode: false,
      replace: undefined,
      failsEarly: false,
    };
    const tools = { TF_CLI_CONFIG_FILE: process.env.LIVE_TF_CLI_CONFIG_FILE };
    const terraform = (...args) => {
      writeFileSync(join(cwd, "main.tf.json"), JSON.stringify(configuration(org, code, backend)));
      return start("terraform", [...args, "-no-color"], {
        cwd,
        env: { ...tools, TF_VAR_token: pipeline.token },
      });
    };
    const apply = () =>
      terraform(
        "apply",
        "-auto-approve",
        "-parallelism=1",
        ...(code.replace ? [`-replace=${code.replace}`] : []),
      );
    expect(await terraform("init").finished).toMatchObject({ code: 0 });
    expect(await apply().finished).toMatchObject({ code: 0 });
    const { resources } = JSON.parse((await run("terraform", ["show", "-json"], { cwd, env: tools })).stdout)
      .values.root_module;
    const ids = Object.fromEntries(resources.map(({ name, values }) => [name, values.id]));
    const edits = editsBy(org, people, ids);

    const webhook = await webhookReceiver();
    const env = { ...tools, ...webhookEnv(webhook), ZITADEL_URL: org.url, ZITADEL_TOKEN: viewer.token };
    const startWatch = async () => {
      const slowly =
        sourceSeconds > 0 ? ["--from-command", `sleep ${sourceSeconds}; terraform state pull`] : [];
      const flags = ["--follow", "2s", "--interval", "45s", "--alert-state", "alerts.json", ...slowly];
      const started = start(process.execPath, [COMMAND, "watch", ...flags], { cwd, env });
      afterTest(() => (started.child.kill("SIGKILL"), started.finished));
      await until(() => started.output.stderr.includes("round 1 "));
      return started;
    };
    let watch = await startWatch();
    const heard = () =>
      webhook.accepted.map(({ type, data }) => `${type} ${data.summary} ${data.details?.[0]}`);

    const [expected, delays] = [[], []];
    for (const [index, change] of DEPLOYS.entries()) {
      change(code);
      const deploy = apply();
      await until(
        () => deploy.output.stdout.includes("(local-exec): rest of") || deploy.child.exitCode !== null,
      );
      if (index === 10) {
        watch.child.kill("SIGTERM");
        await watch.finished;
        watch = await startWatch();
      }
      if (index % 2 === 1) {
        const [type, edit] = edits[(index - 1) / 2];
        const editedAt = Date.now();
        await edit();
        expected.push(expect.stringContaining(type));
        await until(() => webhook.accepted.length >= expected.length || Date.now() - editedAt > 30_000);
        delays.push(Date.now() - editedAt);
      }
      const { code: exitCode, stderr } = await deploy.finished;
      expect(exitCode === 0 ? "" : `Deploy ${index}: ${stderr}`).toBe("");
      expect({ heard: heard(), log: watch.output.stderr }).toMatchObject({ heard: expected });
    }
    await sleep(quietMs);
    expect(heard()).toEqual(expected);
    process.stderr.write(
      `${kind} backend, ${sourceSeconds} s: from edit to message, in ms: ${delays.join(", ")}\n`,
    );

    // What stands at the end is what people did, and nothing of the deploys.
    const { stdout } = await cli(["check"], { cwd, env });
    expect(stdout).toContain('Made by "Sam"');
    expect(stdout).not.toContain('"Pipeline"');

    const next = async () => (
      await until(() => webhook.accepted[expected.length]),
      webhook.accepted[expected.push("") - 1]
    );
    const editPortal = (settings) => {
      const config = { ...WEB, accessTokenType: undefined, accessTokenRoleAssertion: false, ...settings };
      return org.call("PUT", `/projects/${ids.shop}/apps/${ids.portal}/oidc_config`, config, people[0].token);
    };
    const taken = {
      type: "drift.changed",
      data: { app: { changes: [{ takenByState: true, madeBy: { editor: "Alex" } }] } },
    };

    // A refresh copies a hostile URI into the state. The script that the alert suggests still puts it back.
    await editPortal({ redirectUris: [CALLBACK, FOREIGN] });
    expect(await next()).toMatchObject({ type: "drift.opened" });
    expect(await terraform("apply", "-auto-approve", "-refresh-only").finished).toMatchObject({ code: 0 });
    const refreshed = await next();
    expect(refreshed).toMatchObject(taken);
    const undo = /To undo it: .* (undo \S+ --since \S+ --edit \w+)/.exec(
      refreshed.data.nextSteps.join("\n"),
    )[1];
    const script = await cli(undo.split(" "), { cwd, env });
    expect(
      await run("sh", [], { input: script.stdout, env: { ZITADEL_ADMIN_TOKEN: people[1].token } }),
    ).toMatchObject({ code: 0 });
    expect(await next()).toMatchObject({
      type: "drift.resolved",
      data: { reason: "put back in ZITADEL", fixedBy: { editor: "Sam" } },
    });

    // So does an apply that fails before it reaches the app. A plan then fails, and the next apply puts it back.
    await editPortal({ redirectUris: [CALLBACK, `${FOREIGN}2`] });
    expect(await next()).toMatchObject({ type: "drift.opened" });
    code.failsEarly = true;
    expect(await apply().finished).toMatchObject({ code: 1 });
    expect(await next()).toMatchObject(taken);
    code.failsEarly = false;
    expect(await terraform("plan", "-out=plan").finished).toMatchObject({ code: 0 });
    const plan = await run("terraform", ["show", "-json", "plan"], { cwd, env: tools });
    const { report } = await cliJson(["check", "--from", "-"], { cwd, env, input: plan.stdout });
    expect(report.apps.find(({ name }) => name === "Portal")).toMatchObject(
      backend
        ? { status: "drifted", changes: [{ takenByState: true }] }
        : { status: "in_sync", warnings: [expect.stringContaining('"Alex"')] },
    );
    expect(await apply().finished).toMatchObject({ code: 0 });
    expect(await next()).toMatchObject({ type: "drift.resolved", data: { reason: "put back in ZITADEL" } });

    // An apply that changes nothing there copies this value too, as the code leaves the attribute out.
    await editPortal({ backChannelLogoutUri: "http://localhost:9000/out" });
    expect(await next()).toMatchObject({ type: "drift.opened" });
    expect(await apply().finished).toMatchObject({ code: 0 });
    expect(await next()).toMatchObject(taken);

    const { userId } = await org.call("POST", "/users/machine", { userName: `new-${org.id}`, name: "New" });
    await org.call("POST", "/admin/v1/members", { userId, roles: ["IAM_OWNER_VIEWER"] }, people[0].token);
    expect((await next()).data).toMatchObject({
      severity: "low",
      event: { kind: "administrator", madeBy: { editor: "Alex" } },
    });
    await org.call(
      "PUT",
      `/admin/v1/members/${userId}`,
      { roles: ["IAM_OWNER_VIEWER", "IAM_OWNER"] },
      people[1].token,
    );
    expect((await next()).data).toMatchObject({
      severity: "critical",
      event: { summary: expect.stringContaining(`${userId} was given IAM_OWNER on`) },
    });
    await sleep(quietMs);
    expect(heard().slice(expected.length)).toEqual([]);
  },
);

test("what a bot makes is covered until a person edits it, and a deleted project or org alerts with its editor", async () => {
  const [org, home] = [await ThrowawayOrg.create(), await ThrowawayOrg.create()];
  afterTest(() => home.remove());
  // In an org of their own, so that they outlive the other.
  const [bot, alex] = [await home.addAccount("Bot", "IAM_OWNER"), await home.addAccount("Alex", "IAM_OWNER")];
  const viewer = await home.addAccount("Viewer", "IAM_OWNER_VIEWER");
  const [shop, labs] = [await org.addProject("Shop"), await org.addProject("Labs")];
  const orders = await org.addApp(shop, "api", {
    name: "Orders",
    authMethodType: "API_AUTH_METHOD_TYPE_PRIVATE_KEY_JWT",
  });
  const webhook = await webhookReceiver();
  const env = { ...webhookEnv(webhook), ZITADEL_URL: org.url, ZITADEL_TOKEN: viewer.token };
  const resource = (type, name, attributes) => ({
    mode: "managed",
    type,
    name,
    instances: [{ attributes: { org_id: org.id, ...attributes } }],
  });
  const resources = [
    resource("zitadel_project", "shop", { id: shop, name: "Shop" }),
    resource("zitadel_project", "labs", { id: labs, name: "Labs" }),
    resource("zitadel_application_api", "orders", {
      id: orders,
      project_id: shop,
      name: "Orders",
      auth_method_type: "API_AUTH_METHOD_TYPE_PRIVATE_KEY_JWT",
    }),
  ];
  const cwd = scratch({
    "state.json": { version: 4, terraform_version: "1.11.4", resources },
    ".zitadel-drift-ignore.yaml": `rules: [{ createdBy: "${bot.userId}", reason: Previews }]`,
  });
  const watch = start(process.execPath, [COMMAND, "watch", "--follow", "2s", "--from", "state.json"], {
    cwd,
    env,
  });
  afterTest(() => (watch.child.kill("SIGKILL"), watch.finished));
  await until(() => watch.output.stderr.includes("round 1 "));
  const heardAfter = async (edit) => {
    await edit;
    await sleep(5_000);
    return webhook.accepted
      .splice(0)
      .map(
        ({ data }) =>
          `${data.summary.replace(/ \(.*\)/, "")} ${(data.app ?? data.subject)?.lastChange?.editor}`,
      )
      .sort();
  };
  const addKey = ({ token }) =>
    org.call("POST", `/projects/${shop}/apps/${orders}/keys`, { type: "KEY_TYPE_JSON" }, token);

  const preview = await org.addApp(shop, "oidc", { name: "Preview", ...WEB }, bot.token);
  await org.call(
    "DELETE",
    `/projects/${shop}/apps/${orders}/keys/${(await addKey(bot)).id}`,
    undefined,
    bot.token,
  );
  expect(await heardAfter(addKey(bot))).toEqual([]);
  const tampered = { ...WEB, redirectUris: [FOREIGN] };
  expect(
    await heardAfter(org.call("PUT", `/projects/${shop}/apps/${preview}/oidc_config`, tampered, alex.token)),
  ).toEqual(['"Preview" is live but not declared Alex']);
  expect(await heardAfter(addKey(alex))).toEqual([expect.stringContaining('"Orders" has drifted')]);
  expect(await heardAfter(org.call("DELETE", `/projects/${labs}`, undefined, alex.token))).toEqual([
    'project "Labs" is missing from ZITADEL Alex',
  ]);
  expect(await heardAfter(org.call("DELETE", "/orgs/me", undefined, alex.token))).toEqual(
    expect.arrayContaining([
      expect.stringMatching(/^org .* is missing from ZITADEL Alex$/),
      'project "Shop" is missing from ZITADEL Alex',
    ]),
  );
  const { code, stdout } = await cli(["check", "--from", "state.json"], { cwd, env });
  expect([code, stdout]).toEqual([2, expect.stringContaining('Deleted by "Alex"')]);
});
