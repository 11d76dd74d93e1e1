import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { serveBackend } from "../support/backend";
import { webhookEnv, webhookReceiver } from "../support/receivers";
import { cli, COMMAND, run, start, until } from "../support/run";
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
        portal: { ...oidc, name: "Portal", redirect_uris: [CALLBACK] },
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
      // The rest of a deploy. A remote state is written only after it.
      terraform_data: {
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

test.each(["local", "http"])(
  "with a %s backend, no deploy sends a message, and each edit one within 5 s",
  async (kind) => {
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
      const flags = ["--follow", "2s", "--interval", "45s", "--alert-state", "alerts.json"];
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
        await until(() => webhook.accepted.length >= expected.length || Date.now() - editedAt > 10_000);
        delays.push(Date.now() - editedAt);
      }
      const { code: exitCode, stderr } = await deploy.finished;
      expect(exitCode === 0 ? "" : `Deploy ${index}: ${stderr}`).toBe("");
      expect({ heard: heard(), log: watch.output.stderr }).toMatchObject({ heard: expected });
    }
    await sleep(5_000);
    expect(heard()).toEqual(expected);
    process.stderr.write(`${kind} backend: from edit to message, in ms: ${delays.join(", ")}\n`);
    expect(Math.max(...delays)).toBeLessThan(5_000);

    // What stands at the end is what people did, and nothing of the deploys.
    const { stdout } = await cli(["check"], { cwd, env });
    expect(stdout).toContain('Made by "Sam"');
    expect(stdout).not.toContain('"Pipeline"');

    // An apply that changes nothing there copies this value into the state.
    webhook.accepted.length = 0;
    const tampered = {
      ...WEB,
      accessTokenType: undefined,
      accessTokenRoleAssertion: false,
      backChannelLogoutUri: "http://localhost:9000/out",
    };
    await org.call("PUT", `/projects/${ids.shop}/apps/${ids.portal}/oidc_config`, tampered, people[0].token);
    await until(() => webhook.accepted.length === 1);
    expect(await apply().finished).toMatchObject({ code: 0 });
    await until(() => webhook.accepted.length === 2);
    expect(webhook.accepted[1].data.reason).toMatch(
      /^now declared: only the state.*localhost:9000.out" is still live, set by "Alex"/,
    );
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
