import { eventsThatCount } from "../../src/model/findings";
import { parseIgnoreRules } from "../../src/sources/ignore-file";
import { check } from "../support/check";
import { editedResources, editedState, editedWorld } from "../support/edited-world";
import { rawState } from "../support/provisioned";
import { serveWorld } from "../support/servers";
import { started, told } from "../support/watching";
import { ORG } from "../support/wire";

const DEPLOYER = parseIgnoreRules("rules: [{ editor: 1, reason: Deploys }]", "ignore.yaml");

/** The notices of a period in which `edit` ran. `before` ran earlier. */
async function noticesOf(edit, { before = undefined, resources = {}, role = undefined } = {}) {
  const { world, clock, edits } = editedWorld(role);
  before?.(edits);
  const since = new Date((clock.now += 1_000));
  edit(edits, world);
  const state = rawState({ ...editedResources(), ...resources });
  return eventsThatCount(await check(state, (await serveWorld(world)).env, { since, rules: DEPLOYER }));
}

const give =
  (prefix, id, roles, by = "2", verb = "added") =>
  (edits) =>
    edits.log(by, `${prefix}.member.${verb}`, id, { userId: "9", roles });

test.each([
  { prefix: "instance", id: "1", role: "IAM_OWNER", address: "instance", severity: "critical" },
  { prefix: "instance", id: "1", role: "IAM_OWNER_VIEWER", address: "instance", severity: "low" },
  { prefix: "instance", id: "1", role: "IAM_LOGIN_CLIENT", address: "instance", severity: "critical" },
  { prefix: "org", id: ORG, role: "ORG_USER_MANAGER", address: `org ${ORG}`, severity: "high" },
  { prefix: "org", id: ORG, role: "A_CUSTOM_ROLE", address: `org ${ORG}`, severity: "high" },
  {
    prefix: "project",
    id: "200",
    role: "PROJECT_OWNER",
    address: "zitadel_project.shop",
    severity: "critical",
  },
  {
    prefix: "project.grant",
    id: "200",
    role: "PROJECT_GRANT_OWNER",
    address: "zitadel_project.shop",
    severity: "high",
  },
])("a new $role is a $severity notice, with who gave it", async ({ prefix, id, role, address, severity }) => {
  expect(await noticesOf(give(prefix, id, [role]))).toMatchObject([
    {
      kind: "administrator",
      address,
      severity,
      summary: expect.stringContaining(`User 9 was given ${role}`),
      madeBy: { editorId: "2" },
    },
  ]);
});

test("of changed roles, only those that were gained count", async () => {
  const before = give("org", ORG, ["ORG_OWNER", "ORG_USER_MANAGER"]);
  expect(await noticesOf(give("org", ORG, ["ORG_OWNER"], "2", "changed"), { before })).toEqual([]);
  expect(
    await noticesOf(give("org", ORG, ["ORG_OWNER", "ORG_OWNER_VIEWER"], "2", "changed"), { before }),
  ).toMatchObject([{ severity: "low" }]);
});

test("a deployer's edit, a declared member, a project's first owner and an undeclared project are quiet", async () => {
  const resources = { "zitadel_org_member.a": { id: "m", org_id: ORG, user_id: "9", roles: ["ORG_OWNER"] } };
  const edit = (edits, world) => {
    give("instance", "1", ["IAM_OWNER"], "1")(edits);
    give("org", ORG, ["ORG_OWNER"])(edits);
    give("project", "999", ["PROJECT_OWNER"])(edits);
    const made = edits.log("2", "project.added", "201", { name: "portal" });
    give("project", "201", ["PROJECT_OWNER"])(edits);
    world.events.at(-1).creationDate = made.creationDate;
  };
  expect(await noticesOf(edit, { resources })).toEqual([]);
});

test("a declared member that gains another role is told", async () => {
  const resources = { "zitadel_instance_member.a": { id: "m", user_id: "9", roles: ["IAM_OWNER_VIEWER"] } };
  expect(
    await noticesOf(give("instance", "1", ["IAM_OWNER_VIEWER", "IAM_OWNER"]), { resources }),
  ).toMatchObject([{ severity: "critical" }]);
});

test("a lesser role says that there is one, and what it cannot see", async () => {
  expect(
    await noticesOf(give("project", "200", ["PROJECT_OWNER"]), { role: "ORG_OWNER_VIEWER" }),
  ).toMatchObject([
    { kind: "administrator", summary: expect.stringContaining("IAM_OWNER_VIEWER would show which account") },
  ]);
});

test("under watch it is told once, and not if a state declares it a moment later", async () => {
  const watch = await started({ manifest: editedState() });
  give("instance", "1", ["IAM_OWNER"])(watch.edits);
  give("org", ORG, ["ORG_OWNER"])(watch.edits);
  watch.declare(
    rawState({
      ...editedResources(),
      "zitadel_org_member.a": { id: "m", org_id: ORG, user_id: "9", roles: ["ORG_OWNER"] },
    }),
  );
  await watch.tick();
  expect(told(watch)).toEqual(["notice opened instance administrator"]);
  await watch.round();
  expect(told(watch)).toEqual([]);
});
