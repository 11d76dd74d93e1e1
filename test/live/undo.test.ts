import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { ODD_APP } from "../support/recorded";
import { MORE_ODD_TEXT } from "../support/reports";
import { cli, cliJson, until } from "../support/run";
import { runScript, uncommented } from "../support/undo";
import { EDITS, outline } from "./edits";
import { introspects, login } from "./login";
import { buildScene, CALLBACK, claimScript, WEB } from "./scene";

/** What is still found after the script, and after its commented-out steps too. The other edits leave nothing. */
const REMAINING = {
  "a deleted app": [["oidc high missing"], ["oidc high missing"]],
  "an app made again": [["oidc high appId"], ["oidc high appId"]],
  "a new app": [["oidc low unmanaged"], ["oidc low unmanaged"]],
  "a new project": [["project low unmanaged"], ["project low unmanaged"]],
  "a removed key": [["api high keys"], ["api high keys"]],
  "a new key": [["api critical keys"], []],
  "a new role, given to a user": [["project medium roles"], []],
  "a grant to another org": [["project critical grants"], []],
};
/** The script says that these need a person before logins are as they were. */
const NOT_AS_BEFORE = ["a deleted app", "an app made again", "a removed key", "a removed role"];

async function withUndo() {
  const scene = await buildScene();
  const check = async (...flags) => {
    const { report } = await cliJson(["check", "--output", "undo=undo.sh", ...flags], {
      cwd: scene.stack,
      env: scene.env,
    });
    expect(report.complete).toBe(true);
    return { report, found: outline(report), script: readFileSync(join(scene.stack, "undo.sh"), "utf8") };
  };
  const run = (script, token = scene.org.adminToken) => runScript(script, { ZITADEL_ADMIN_TOKEN: token });
  const config = async (name) => (await scene.org.call("GET", scene.app(name))).app;
  return { scene, check, run, config };
}

const second = (outcomes) => outcomes.map((outcome) => (outcome === "undone" ? "already undone" : outcome));

test.each(EDITS)("$name", async ({ name, finding, apply, effect }) => {
  const { scene, check, run } = await withUndo();
  const [remaining, remainingAtLast] = REMAINING[name] ?? [[], []];
  const seen = async () => JSON.stringify(await effect?.(scene));
  const before = await seen();
  await apply(scene);
  if (effect) await until(async () => (await seen()) !== before, 40);
  const { script, found } = await check();
  expect(found).toEqual([finding]);

  const first = await run(script);
  expect(first.stdout + first.stderr).not.toMatch(/^(skipped|FAILED|curl)/m);
  expect((await check()).found).toEqual(remaining);
  if (remaining.length > 0) expect([first.code, first.outcomes.at(-1)]).toEqual([2, "left to you"]);
  const again = await run(script);
  expect([again.code, again.outcomes]).toEqual([first.code, second(first.outcomes)]);

  if (uncommented(script) !== script) {
    expect((await run(uncommented(script))).code).toBe(0);
    expect((await check()).found).toEqual(remainingAtLast);
  }
  if (!NOT_AS_BEFORE.includes(name)) await until(async () => (await seen()) === before, 40);
});

test("odd text stays text, whether it is taken out, kept or put back", async () => {
  const { scene, check, run, config } = await withUndo();
  const { org, app, project, made } = scene;
  const shell = [
    "'; echo x >ran; '",
    "$(echo x >ran)`echo x >ran`",
    "a\nEOF\n# if step \n# echo x >ran\n# fi\n#",
    "@ran [1-2]{a,b}, \\c%s",
  ];
  const odd = [...ODD_APP.oidcConfig.redirectUris, ...MORE_ODD_TEXT.slice(0, 1), ...shell];
  const role = `${shell[0]} ?#%61`;
  await org.call("PUT", app("web"), { name: ODD_APP.name });
  await org.call("PUT", `${app("web")}/oidc_config`, {
    ...WEB,
    redirectUris: odd,
    postLogoutRedirectUris: odd,
  });
  await org.call("POST", `${project("shop")}/roles`, { roleKey: role, displayName: "Odd" });
  await org.addApp(made.shop.id, "oidc", { ...WEB, name: shell.join(), redirectUris: odd });
  const stack = join(scene.stack, "main.mjs");
  const plain = readFileSync(stack, "utf8");
  const withOddText = (await cli(["import"], { env: scene.env })).stdout;
  const undoTo = async (source, remaining) => {
    writeFileSync(stack, source);
    const script = uncommented((await check()).script);
    const first = await run(script);
    expect([first.stderr, readdirSync(first.cwd)]).toEqual(["", []]);
    expect((await check()).found).toEqual(remaining);
    expect((await run(script)).outcomes).toEqual(second(first.outcomes));
  };

  await undoTo(plain, ["oidc low unmanaged"]);
  await undoTo(withOddText, []);
  await org.call("PUT", `${app("web")}/oidc_config`, { ...WEB, redirectUris: odd, devMode: true });
  await undoTo(withOddText, []);
  expect(await config("web")).toMatchObject({ name: ODD_APP.name, oidcConfig: { redirectUris: odd } });
});

test("what was edited since the check is skipped, and a viewer's token changes nothing", async () => {
  const { scene, check, run } = await withUndo();
  const { org, app, project, made, served } = scene;
  const apply = (name) => EDITS.find((edit) => edit.name === name).apply(scene);
  const edits = ["a foreign redirect URI", "the role gate off", "an edited script", "a new token action"];
  for (const name of [...edits, "tokens that last a year", "a moved login page", "a moved token webhook"])
    await apply(name);
  const { script } = await check();
  const asViewer = await run(script, scene.env.ZITADEL_TOKEN);
  expect([asViewer.code, asViewer.stdout.match(/^FAILED.*HTTP 403/gm).length]).toEqual([1, 7]);

  await org.call("PUT", app("web"), { name: "Later" });
  await org.call("PUT", project("shop"), { name: "Later" });
  await org.call("POST", `/actions/${made.tier.id}/_deactivate`, {});
  await org.call("POST", "/flows/2/trigger/4", { actionIds: [made.tier.id] });
  await apply("shorter ID and refresh tokens");
  await org.call("PUT", "/v2/features/instance", { loginV2: { required: false } });
  await org.call("POST", `/v2/actions/targets/${made.target.id}`, { endpoint: `${served}/later` });
  const before = (await check()).found;
  const { code, outcomes } = await run(script);
  expect([code, outcomes.filter((outcome) => outcome === "skipped").length]).toEqual([1, 6]);
  expect(outcomes).not.toContain("undone");
  expect((await check()).found).toEqual(before);
});

test("what is ignored stays as it is live, and the rest of the same write is put back", async () => {
  const { scene, check, run, config } = await withUndo();
  const { org, app, project, made } = scene;
  const preview = "https://preview.example.com/cb";
  const kept = { clockSkew: "1.500s", loginVersion: { loginV2: { baseUri: "https://login.example.com" } } };
  const privateLabelingSetting = "PRIVATE_LABELING_SETTING_ENFORCE_PROJECT_RESOURCE_OWNER_POLICY";
  const options = { timeout: "7s", allowedToFail: true };
  const redirectUris = [preview, "https://other.example.net/cb", CALLBACK];
  await org.call("PUT", `${app("web")}/oidc_config`, { ...WEB, ...kept, redirectUris, devMode: true });
  await org.call("PUT", project("shop"), { name: "Other", privateLabelingSetting });
  await org.call("PUT", `/actions/${made.tier.id}`, {
    name: "other",
    script: claimScript("tier", "gold"),
    ...options,
  });
  await org.call("PUT", `${app("hr")}/saml_config`, {
    metadataUrl: `${scene.served}/metadata`,
    loginVersion: kept.loginVersion,
  });
  const rules = [
    { field: "redirectUris", value: preview },
    { field: "clockSkew" },
    { field: "loginVersion" },
  ];
  const ignore = [...rules, { name: "Shop", field: "privateLabelingSetting" }].map((rule) => ({
    name: "Web",
    reason: "Kept.",
    ...rule,
  }));
  writeFileSync(join(scene.stack, "rules.json"), JSON.stringify({ rules: ignore }));

  const { script } = await check("--ignore", "rules.json");
  expect(await run(script)).toMatchObject({ code: 0, outcomes: Array(4).fill("undone") });
  expect((await check("--ignore", "rules.json")).found).toEqual([]);
  expect((await config("web")).oidcConfig).toMatchObject({ ...kept, redirectUris: [preview, CALLBACK] });
  expect((await org.call("GET", project("shop"))).project).toMatchObject({ privateLabelingSetting });
  const { action } = await org.call("GET", `/actions/${made.tier.id}`);
  expect([action.name, action.timeout, action.allowedToFail]).toEqual(["tier", "5s", undefined]);
  expect((await run(script)).outcomes).toEqual(Array(4).fill("already undone"));
});

test("many edits at once, under an org and a project that are switched off, from Terraform's state", async () => {
  const { scene, check, run } = await withUndo();
  const { org, app, project, made, served } = scene;
  const apply = (name) => EDITS.find((edit) => edit.name === name).apply(scene);
  await org.call("PUT", `${app("hr")}/saml_config`, { metadataXml: btoa(scene.metadata("hr")) });
  await org.call("DELETE", `${project("portal")}/grants/${made.grant.id}`);
  await org.call("DELETE", `${project("shop")}/roles/buyer`);
  const { id } = await org.call("POST", "/v2/actions/targets", {
    name: `more-${org.id}`,
    restCall: {},
    endpoint: `${served}/more`,
    timeout: "5s",
  });
  await org.call("PUT", "/v2/actions/executions", {
    condition: { function: { name: "preaccesstoken" } },
    targets: [id, made.target.id],
  });
  for (const name of [
    "entries in lists that were empty",
    "a renamed app",
    "an app switched off",
    "an edited script",
    "an action switched off",
    "a renamed project",
    "a project switched off",
    "an org switched off",
  ])
    await apply(name);

  const { script } = await check("--from", scene.state);
  const first = await run(script);
  expect(first.stdout).not.toMatch(/^(skipped|FAILED)/m);
  expect((await check("--from", scene.state)).found).toEqual([]);
  expect((await run(script)).outcomes).toEqual(second(first.outcomes));
  expect((await until(() => login(scene), 40)).access).toMatchObject({ tier: "gold", hooked: "yes" });
});

test("a grant gets its roles and state back, and loses a role only when the person says so", async () => {
  const { scene, check, run } = await withUndo();
  const { org, project, partner } = scene;
  const grants = `${project("shop")}/grants`;
  await org.call("POST", `${project("shop")}/roles`, { roleKey: "owner", displayName: "Owner" });
  const { grantId } = await org.call("POST", grants, {
    grantedOrgId: partner.id,
    roleKeys: ["buyer", "admin"],
  });
  await org.call("GET", `${grants}/${grantId}`);
  writeFileSync(join(scene.stack, "main.mjs"), (await cli(["import"], { env: scene.env })).stdout);
  await org.call("PUT", `${grants}/${grantId}`, { roleKeys: ["owner", "buyer"] });
  await org.call("DELETE", `${project("shop")}/roles/admin`);
  await org.call("POST", `${grants}/${grantId}/_deactivate`, {});

  const { script } = await check();
  expect((await run(script)).outcomes).toEqual(["undone", "undone", "left to you", "left to you"]);
  expect((await check()).found).toEqual(["project critical grants"]);
  expect((await run(uncommented(script))).outcomes).toEqual([
    "already undone",
    "already undone",
    "undone",
    "left to you",
  ]);
  expect((await check()).found).toEqual([]);
});

test("a key that the undone auth method hides is said to work still, and can be deleted later", async () => {
  const { scene, check, run } = await withUndo();
  const stack = join(scene.stack, "main.mjs");
  writeFileSync(stack, readFileSync(stack, "utf8").replace('"private_key_jwt"', '"basic"'));
  await EDITS.find(({ name }) => name === "a new key").apply(scene);
  await until(() => introspects(scene, scene.newKey), 40);

  const { script } = await check();
  expect(await run(script)).toMatchObject({
    code: 2,
    stdout: expect.stringContaining("yet they still work"),
  });
  expect([(await check()).found, await introspects(scene, scene.newKey)]).toEqual([[], true]);
  expect((await run(uncommented(script))).outcomes).toEqual(["undone", "already undone", "left to you"]);
  await until(async () => !(await introspects(scene, scene.newKey)), 40);
});
