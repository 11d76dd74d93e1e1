import { subjectsOf } from "../../src/model/findings";
import { cliJson, until } from "../support/run";
import { EDITS, outline } from "./edits";
import { login } from "./login";
import { buildScene, claimScript } from "./scene";

const LEVELS = ["project", "org", "instance"];

const shownByPlan = [];

afterAll(() => {
  const missed = EDITS.map(({ name }) => name).filter((name) => !shownByPlan.includes(name));
  console.log(
    `terraform plan showed ${shownByPlan.length} of ${EDITS.length} edits. It missed: ${missed.join("; ")}.`,
  );
});

async function withViewers() {
  const scene = await buildScene();
  const { org, made, env } = scene;
  const project = await org.addAccount("Project viewer", "PROJECT_OWNER_VIEWER", [
    made.shop.id,
    made.portal.id,
  ]);
  const whole = await org.addAccount("Org viewer", "ORG_OWNER_VIEWER");
  const tokens = { project: project.token, org: whole.token, instance: env.ZITADEL_TOKEN };
  const checkAs = async (level, flags = []) =>
    (await cliJson(["check", ...flags], { cwd: scene.stack, env: { ...env, ZITADEL_TOKEN: tokens[level] } }))
      .report;
  return { scene, checkAs };
}

test.each(EDITS)("$name: $finding", async ({ name, finding, seenBy, apply, effect }) => {
  const { scene, checkAs } = await withViewers();
  const before = JSON.stringify(await effect?.(scene));
  const editedAt = Date.now();
  await apply(scene);
  if (effect) await until(async () => JSON.stringify(await effect(scene)) !== before, 40);

  for (const level of LEVELS) {
    const expected = LEVELS.indexOf(level) >= LEVELS.indexOf(seenBy) ? [finding] : [];
    for (const report of await Promise.all([checkAs(level), checkAs(level, ["--from", scene.state])])) {
      expect([level, report.complete, outline(report)]).toEqual([level, true, expected]);
      // An instance viewer is told the edit behind each change. No role is told of one that built the scene.
      for (const { field, madeBy } of subjectsOf(report).flatMap(({ changes }) => changes))
        if (madeBy || level === "instance")
          expect([level, field, Date.parse(madeBy?.at) >= editedAt]).toEqual([level, field, true]);
    }
  }
  if ((await scene.terraform("plan", "-detailed-exitcode")).code === 2) shownByPlan.push(name);
});

test("a new user, a user's new role, a project switched off and on, and drafts of an action, a provider and a target raise nothing", async () => {
  const { scene, checkAs } = await withViewers();
  const { org, users, made, project } = scene;
  await org.call("POST", `/users/${users.roleless}/grants`, { projectId: made.shop.id, roleKeys: ["buyer"] });
  await org.call("POST", `${project("shop")}/_deactivate`, {});
  await org.call("POST", `${project("shop")}/_reactivate`, {});
  await org.addUser("newcomer");
  await org.call("POST", "/idps/github", { name: "Draft", clientId: "draft", clientSecret: "a-secret" });
  await org.call("POST", "/v2/actions/targets", {
    name: `draft-${org.id}`,
    restCall: {},
    endpoint: "http://localhost:9/draft",
    timeout: "5s",
  });
  await org.call("POST", "/actions", { name: "idle", script: claimScript("idle", "yes"), timeout: "5s" });
  expect((await until(() => login(scene, "roleless"), 40)).access).toMatchObject({
    tier: "gold",
    hooked: "yes",
  });
  // So a plan that shows a change above shows the edit, and not a difference that is always there.
  expect((await scene.terraform("plan", "-detailed-exitcode")).code).toBe(0);
  for (const level of LEVELS) {
    for (const report of await Promise.all([
      checkAs(level, ["--strict"]),
      checkAs(level, ["--strict", "--from", scene.state]),
    ]))
      expect([level, report.complete, outline(report)]).toEqual([level, level === "instance", []]);
  }
});
