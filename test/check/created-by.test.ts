import { parseIgnoreRules } from "../../src/sources/ignore-file";
import { check } from "../support/check";
import { editedManifest, editedWorld } from "../support/edited-world";
import { serveWorld } from "../support/servers";

const FOREIGN = "https://other.example.net/cb";
const rulesOf = (rule) => parseIgnoreRules(`rules: [{ ${rule}, reason: previews }]`, "ignore.yaml");

async function checked(edit, { role = undefined, manifest = editedManifest(), since = undefined } = {}) {
  const edited = editedWorld(role);
  const from = since && new Date(edited.clock.now);
  edit(edited.edits, edited.world);
  const { env } = await serveWorld(edited.world);
  return check(manifest, env, { rules: rulesOf("createdBy: 5"), since: from, now: () => edited.clock.now });
}

const unmanaged = ({ apps }) =>
  apps
    .filter(({ status }) => status === "unmanaged")
    .map(({ name, severity, notes }) => [name, severity, notes]);

test.each(["IAM_OWNER_VIEWER", "ORG_OWNER_VIEWER"])(
  "as %s, a bot's app is covered until another account edits it",
  async (role) => {
    const report = await checked(
      (edits) => {
        edits.addApp("5", "2005", "Preview");
        edits.addUri("5", "2005", FOREIGN);
        edits.addApp("5", "2006", "Tampered");
        edits.newSecret("2", "2006");
        edits.addUri("5", "2006", FOREIGN);
        edits.addApp("2", "2007", "By hand");
      },
      { role },
    );
    expect(unmanaged(report)).toEqual([
      ["Tampered", "high", [expect.stringContaining("does not apply to it: user 2 has edited it since")]],
      ["By hand", "high", undefined],
      ["Preview", undefined, undefined],
    ]);
  },
);

test("where retention hides who made an app, the rule does not apply, and the report says why", async () => {
  const report = await checked((edits, world) => {
    edits.addApp("5", "2005", "Preview");
    edits.addUri("5", "2005", FOREIGN);
    world.events.splice(0, world.events.length - 1);
  });
  expect(unmanaged(report)).toEqual([
    ["Preview", "high", [expect.stringContaining("does not show who created it")]],
  ]);
});

test("it covers nothing of what the bot does to a declared app", async () => {
  const report = await checked(
    (edits) => {
      edits.addUri("5", "2001", FOREIGN);
      edits.newSecret("5", "2001");
      edits.removeApp("5", "2011");
    },
    { since: true },
  );
  expect([report.apps.map(({ severity }) => severity), report.events[0].ignoredBy]).toEqual([
    ["critical", "high"],
    undefined,
  ]);
});

test("a bot's app that came and went is no notice, unless another account edited it", async () => {
  const { events } = await checked(
    (edits) => {
      for (const id of ["2005", "2006"]) edits.addApp("5", id, `Preview ${id}`);
      edits.addUri("2", "2006", FOREIGN);
      for (const id of ["2005", "2006"]) edits.removeApp("5", id);
    },
    { since: true },
  );
  expect(events.map(({ appId, ignoredBy }) => [appId, ignoredBy?.reason])).toEqual([
    ["2005", "previews"],
    ["2006", undefined],
  ]);
});

test.each([
  ["createdBy: Preview bot", "must be one user ID"],
  ["createdBy: 5, editor: 5", "neither editor nor value"],
  ["createdBy: 5, field: redirectUris", "make it keys"],
])("the rule { %s } is refused", (rule, message) => expect(() => rulesOf(rule)).toThrow(message));

test("a rule that has an account's name for its ID gets a warning with the ID", async () => {
  const { world, edits } = editedWorld();
  edits.addApp("5", "2005", "Preview");
  for (const { editor } of world.events.filter(({ editor }) => editor.userId === "5"))
    editor.displayName = "bot";
  const rules = rulesOf("createdBy: bot");
  const { warnings } = await check(editedManifest(), (await serveWorld(world)).env, { rules });
  expect(warnings).toEqual([expect.stringContaining("An account of that name is user 5.")]);
});
