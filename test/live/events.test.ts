import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { webhookEnv, webhookReceiver } from "../support/receivers";
import { cli, cliJson, COMMAND, start, until } from "../support/run";
import { afterTest } from "../support/scratch";
import { introspects, login } from "./login";
import { buildScene, CALLBACK, claimScript, LIFETIMES, WEB } from "./scene";

const FOREIGN = "https://other.example.net/cb";

/** A scene with two editors, and the variables of an instance viewer and an org viewer. */
async function withEditors() {
  const scene = await buildScene();
  const editor = async (name) => {
    const { userId, token } = await scene.stranger.addAccount(name, "IAM_OWNER");
    const call = (method, path, body) => scene.org.call(method, path, body, token);
    const setUris = (...uris) =>
      call("PUT", `${scene.app("web")}/oidc_config`, { ...WEB, redirectUris: [CALLBACK, ...uris] });
    const newSecret = () => call("POST", `${scene.app("web")}/oidc_config/_generate_client_secret`, {});
    return { id: userId, call, setUris, newSecret };
  };
  const [first, second] = [await editor("First editor"), await editor("Second editor")];
  const { token } = await scene.org.addAccount("Org viewer", "ORG_OWNER_VIEWER");
  const as = (level, extra = {}) => ({
    cwd: scene.stack,
    env: { ...scene.env, ...(level === "org" && { ZITADEL_TOKEN: token }), ...extra },
  });
  const nameOf = (edit) =>
    ({ [first.id]: "first", [second.id]: "second" })[edit?.editorId] ?? (edit && "admin");
  return { scene, first, second, as, nameOf };
}

test("one account adds a URI, and another saves the settings and renames the app", async () => {
  const { scene, first, second, as, nameOf } = await withEditors();
  await first.setUris(FOREIGN);
  await second.setUris(FOREIGN, `${CALLBACK}/more`);
  await second.call("PUT", scene.app("web"), { name: "Other" });
  const editorsFor = async (level) => {
    const { changes } = (await cliJson(["check"], as(level))).report.apps[0];
    return Object.fromEntries(
      changes.map(({ live, madeBy, possiblyBy }) => [live, nameOf(madeBy) ?? possiblyBy.map(nameOf)]),
    );
  };
  expect(await editorsFor("instance")).toEqual({
    [FOREIGN]: "first",
    [`${CALLBACK}/more`]: "second",
    Other: "second",
  });
  const anyOf = ["second", "first", "admin"];
  expect(await editorsFor("org")).toEqual({ [FOREIGN]: anyOf, [`${CALLBACK}/more`]: anyOf, Other: "second" });
});

test("--since reports all that came and went, and no secret", async () => {
  const { scene, first, second, as, nameOf } = await withEditors();
  const { made, app, project, stranger, served } = scene;
  const since = ["check", "--since", new Date().toISOString()];
  await first.setUris(FOREIGN);
  await until(() => login(scene, "member", "web", FOREIGN), 40);
  await second.setUris();
  const { clientSecret } = await first.newSecret();
  await until(async () => !(await login(scene)), 40);
  const key = await first.call("POST", `${app("orders")}/keys`, {
    type: "KEY_TYPE_JSON",
    expirationDate: "2099-01-01T00:00:00Z",
  });
  await second.call("DELETE", `${app("orders")}/keys/${key.id}`);
  const { grantId } = await first.call("POST", `${project("portal")}/grants`, { grantedOrgId: stranger.id });
  await second.call("DELETE", `${project("portal")}/grants/${grantId}`);
  const { appId } = await first.call("POST", `${project("shop")}/apps/oidc`, { name: "Debug", ...WEB });
  await second.call("DELETE", `${project("shop")}/apps/${appId}`);
  const { id } = await first.call("POST", "/projects", { name: "Debug" });
  await second.call("DELETE", `/projects/${id}`);
  const script = (value) => ({ name: "tier", script: claimScript("tier", value), timeout: "5s" });
  await first.call("PUT", `/actions/${made.tier.id}`, script("planted-value"));
  await second.call("PUT", `/actions/${made.tier.id}`, script("gold"));
  await first.call("PUT", "/admin/v1/settings/oidc", { ...LIFETIMES, accessTokenLifetime: "31536000s" });
  await second.call("PUT", "/admin/v1/settings/oidc", LIFETIMES);
  await first.call("PUT", "/v2/features/instance", { loginV2: { required: true, baseUri: FOREIGN } });
  await second.call("PUT", "/v2/features/instance", { loginV2: { required: true } });
  await first.call("POST", `/v2/actions/targets/${made.target.id}`, { endpoint: `${served}/moved` });
  await second.call("POST", `/v2/actions/targets/${made.target.id}`, { endpoint: `${served}/hooked` });
  await until(async () => (await cli(["check"], as("instance"))).code === 0, 10);

  const outline = ({ events }) =>
    events.map(({ severity, kind, change, madeBy, undoneBy }) =>
      [severity, change?.field ?? kind, nameOf(madeBy), nameOf(undoneBy)].join(" ").trim(),
    );
  const expected = [
    "critical redirectUris first second",
    "medium secret first",
    "critical keys first second",
    "critical grants first second",
    "high unmanaged first second",
    "high unmanaged first second",
    "critical tokenActions.preAccessToken first second",
    "high accessTokenLifetime first second",
    "critical loginPage first second",
    "critical tokenWebhooks.preAccessToken first second",
  ];
  for (const flags of [[], ["--from", scene.state], ["--protocol", "grpc"]]) {
    const { code, report, stdout } = await cliJson([...since, ...flags], as("instance"));
    expect([code, report.gaps, outline(report)]).toEqual([2, undefined, expected]);
    for (const secret of [clientSecret, "$2a$", "planted-value", made.target.signing_key])
      expect(stdout).not.toContain(secret);
  }

  const lesser = await cliJson(since, as("org"));
  const edits = ["low edit first", "low edit second"];
  expect(outline(lesser.report)).toEqual([
    ...edits,
    "medium secret first",
    ...edits,
    ...edits,
    "low edit second",
  ]);
  expect(lesser.report.gaps).toEqual([{ message: expect.stringContaining("IAM_OWNER_VIEWER would show") }]);

  writeFileSync(
    join(scene.stack, ".zitadel-drift-ignore.yaml"),
    `rules: [{ editor: ${first.id}, reason: deploys }]`,
  );
  expect((await cli(since, as("instance"))).code).toBe(0);
});

test("a key that is hidden by a change of auth method still introspects, and --since says so", async () => {
  const { scene, first, as, nameOf } = await withEditors();
  const since = ["check", "--since", new Date().toISOString()];
  const signInWith = (method) =>
    first.call("PUT", `${scene.app("web")}/oidc_config`, {
      ...WEB,
      authMethodType: `OIDC_AUTH_METHOD_TYPE_${method}`,
    });
  await signInWith("PRIVATE_KEY_JWT");
  const key = await first.call("POST", `${scene.app("web")}/keys`, {
    type: "KEY_TYPE_JSON",
    expirationDate: "2099-01-01T00:00:00Z",
  });
  await signInWith("BASIC");
  await until(async () => !(await first.call("POST", `${scene.app("web")}/keys/_search`, {})).result, 40);
  await until(() => introspects(scene, atob(key.keyDetails)), 40);

  const { events } = (await cliJson(since, as("instance"))).report;
  expect(events.map(({ kind, change, madeBy }) => [kind, change.live, nameOf(madeBy)])).toEqual([
    ["value", "private_key_jwt", "first"],
    ["key", key.id, "first"],
  ]);
  await first.call("DELETE", `${scene.app("web")}/keys/${key.id}`);
  await until(async () => !(await introspects(scene, atob(key.keyDetails))), 40);
  expect((await cliJson(since, as("instance"))).report.events.map(({ kind }) => kind)).not.toContain("key");
});

test.each(["instance", "org"])(
  "check --alert announces a new secret once to an %s viewer, and never the past",
  async (level) => {
    const { scene, first, as, nameOf } = await withEditors();
    const receiver = await webhookReceiver();
    const round = async () => {
      expect(
        (await cli(["check", "--alert", "--alert-state", "alerts.json"], as(level, webhookEnv(receiver))))
          .code,
      ).toBe(0);
      return receiver.accepted
        .splice(0)
        .map(({ type, data }) => [type, data.event.kind, nameOf(data.event.madeBy)]);
    };
    await first.newSecret();
    expect(await round()).toEqual([]);
    await first.newSecret();
    expect([await round(), await round()]).toEqual([[["notice.opened", "secret", "first"]], []]);
    expect(readFileSync(join(scene.stack, "alerts.json"), "utf8")).not.toContain("$2a$");
  },
);

function follow(options, interval) {
  const watch = start(
    process.execPath,
    [COMMAND, "watch", "--follow", "500ms", "--interval", interval],
    options,
  );
  afterTest(() => (watch.child.kill(), watch.finished));
  return until(() => watch.output.stderr.includes("round 1")).then(() => watch.output);
}

test("watch --follow alerts between rounds, names who fixed it, and lets a muted editor be", async () => {
  const { scene, first, second, as, nameOf } = await withEditors();
  const receiver = await webhookReceiver();
  const deploy = await scene.org.addAccount("Deploy", "ORG_OWNER");
  writeFileSync(
    join(scene.stack, ".zitadel-drift-ignore.yaml"),
    `rules: [{ editor: ${deploy.userId}, reason: deploys }]`,
  );
  const output = await follow(as("instance", webhookEnv(receiver)), "1h");
  const next = () => until(() => receiver.accepted.shift(), 800);

  await scene.org.call("PUT", scene.app("intranet"), { name: "Being deployed" }, deploy.token);
  await first.setUris(FOREIGN);
  const opened = await next();
  expect([opened.type, opened.data.app.name, nameOf(opened.data.app.changes[0].madeBy)]).toEqual([
    "drift.opened",
    "Web",
    "first",
  ]);
  await second.setUris();
  const resolved = await next();
  expect([resolved.type, nameOf(resolved.data.fixedBy)]).toEqual(["drift.resolved", "second"]);
  await first.newSecret();
  expect((await next()).type).toBe("notice.opened");
  await first.call("PUT", "/admin/v1/settings/oidc", { ...LIFETIMES, accessTokenLifetime: "31536000s" });
  expect((await next()).data.subject.type).toBe("instance");
  await second.call("PUT", "/admin/v1/settings/oidc", LIFETIMES);
  expect(nameOf((await next()).data.fixedBy)).toBe("second");
  await sleep(1_500);
  expect([receiver.accepted, output.stderr.includes("round 2")]).toEqual([[], false]);
});

test("watch --follow tells an org viewer at the start that it keeps to the rounds, and does", async () => {
  const { first, second, as, nameOf } = await withEditors();
  const receiver = await webhookReceiver();
  const output = await follow(as("org", webhookEnv(receiver)), "5s");
  expect(output.stderr).toContain("--follow needs IAM_OWNER_VIEWER");
  await first.setUris(FOREIGN);
  await until(() => receiver.accepted.length > 0, 1_200);
  await second.setUris();
  await until(() => receiver.accepted.length > 1, 1_200);
  expect(receiver.accepted.map(({ type, data }) => [type, nameOf(data.fixedBy)])).toEqual([
    ["drift.opened", undefined],
    ["drift.resolved", "second"],
  ]);
  expect(output.stderr).not.toMatch(/ follow \(/);
});
