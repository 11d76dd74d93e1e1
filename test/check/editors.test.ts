import { renderText } from "../../src/report/text";
import { check } from "../support/check";
import { editedManifest, editedWorld } from "../support/edited-world";
import { serveWorld } from "../support/servers";
import { CALLBACK } from "../support/wire";

const [FOREIGN, OTHER] = ["https://other.example.net/cb", "https://third.example.net/cb"];

async function after(role, edit, manifest = editedManifest()) {
  const { world, edits } = editedWorld(role);
  edit(edits, world);
  const report = await check(manifest, (await serveWorld(world)).env);
  const changes = [...report.apps, ...report.subjects].flatMap((subject) => subject.changes);
  const editors = changes.map(({ live, desired, madeBy, possiblyBy }) => [
    live ?? `no ${desired}`,
    madeBy?.editorId ?? possiblyBy?.map(({ editorId }) => editorId),
  ]);
  return { report, text: renderText(report), editors: Object.fromEntries(editors) };
}

const severalEditors = (edits) => {
  edits.addUri("2", "2001", FOREIGN);
  edits.addUri("3", "2001", OTHER);
  edits.rename("4", "2001", "Renamed");
};

test("an instance viewer is told who made each change, and the last editor is not put under them", async () => {
  const { report, text, editors } = await after("IAM_OWNER_VIEWER", severalEditors);
  expect(editors).toEqual({ [FOREIGN]: "2", [OTHER]: "3", Renamed: "4" });
  expect(report.apps[0].lastChange).toMatchObject({ editorId: "4" });
  expect(text).toContain('# Made by "Account 2" (user 2) at 2026-12-01 09:00:00 UTC');
  expect(text).not.toContain("Last changed by");
});

test("a lesser role is told the edits of the right kind, and that it cannot tell which", async () => {
  const { text, editors } = await after("ORG_OWNER_VIEWER", severalEditors);
  expect(editors).toEqual({ [FOREIGN]: ["3", "2", "1"], [OTHER]: ["3", "2", "1"], Renamed: "4" });
  expect(text).toContain("3 edits could have made it, and the log cannot tell which");
});

test("a value that was added, removed and added again is put on whoever added it last", async () => {
  const { editors } = await after("IAM_OWNER_VIEWER", (edits) => {
    edits.addUri("2", "2001", FOREIGN);
    edits.removeUri("3", "2001", FOREIGN);
    edits.addUri("4", "2001", FOREIGN);
    edits.removeUri("5", "2001", CALLBACK);
  });
  expect(editors).toEqual({ [FOREIGN]: "4", [`no ${CALLBACK}`]: "5" });
});

test("a declared value that was never live is put on nobody", async () => {
  const manifest = editedManifest({ redirectUris: [CALLBACK, OTHER] });
  const { editors } = await after(
    "IAM_OWNER_VIEWER",
    (edits) => edits.addUri("2", "2001", FOREIGN),
    manifest,
  );
  expect(editors).toEqual({ [FOREIGN]: "2", [`no ${OTHER}`]: undefined });
});

test("when retention hides the edit that added a URI, a later save of the list is only a possibility", async () => {
  const { editors, text } = await after("IAM_OWNER_VIEWER", (edits, world) => {
    edits.addUri("2", "2001", FOREIGN);
    edits.addUri("3", "2001", OTHER);
    world.events = world.events.slice(-1);
  });
  expect(editors).toEqual({ [FOREIGN]: ["3"], [OTHER]: ["3"] });
  expect(text).not.toContain("Made by");
});

test.each(["IAM_OWNER_VIEWER", "ORG_OWNER_VIEWER"])(
  "%s is told who created an unmanaged app",
  async (role) => {
    const { text } = await after(role, (edits) => {
      edits.addApp("2", "2009", "Debug");
      edits.addUri("3", "2009", FOREIGN);
    });
    expect(text).toMatch(/Created by "Account 2".*\n.*Last changed by "Account 3"/);
  },
);

test("a project's role is put on whoever added it", async () => {
  const addRoles = (edits, world) => {
    for (const [by, key] of [
      ["2", "root"],
      ["3", "guest"],
    ]) {
      world.projects[0].roles.push({ key });
      edits.log(by, "project.role.added", "200", { key });
    }
  };
  const { editors } = await after("IAM_OWNER_VIEWER", addRoles, editedManifest({}, { roles: [] }));
  expect(editors).toEqual({ root: "2", guest: "3" });
});

test("a clean check reads no event", async () => {
  const sandbox = await serveWorld(editedWorld().world);
  expect((await check(editedManifest(), sandbox.env)).complete).toBe(true);
  expect(sandbox.count(/events|changes/)).toBe(0);
});
