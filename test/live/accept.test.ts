import { writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { cli, cliJson } from "../support/run";
import { EDITS, outline } from "./edits";
import { buildScene, WEB } from "./scene";

test.each(EDITS.map((edit) => [edit.name, edit]))(
  "after %s, accept --all gives a clean check",
  async (_, { apply }) => {
    const scene = await buildScene();
    const options = { cwd: scene.stack, env: scene.env };
    await apply(scene);
    expect(await cli(["accept", "--all"], options)).toMatchObject({
      code: 0,
      stdout: expect.stringContaining("Accepted 1 finding in 1 file"),
    });
    const { code, report } = await cliJson(["check", "--strict"], options);
    expect([code, outline(report)]).toEqual([0, []]);
  },
);

test("what accept prints for unmanaged things imports into Terraform with no change, and checks clean", async () => {
  const { org, made, metadata, project, terraform, state, env } = await buildScene();
  await org.addApp(made.shop.id, "oidc", {
    ...WEB,
    name: 'Odd "${name}" %{if} $${x} \\',
    appType: "OIDC_APP_TYPE_USER_AGENT",
    clockSkew: "1.5s",
    loginVersion: { loginV2: { baseUri: "https://login.example.com/ui" } },
  });
  await org.addApp(made.shop.id, "saml", { name: "CRM", metadataXml: btoa(metadata("crm")) });
  await org.addApp(await org.addProject("Debug"), "api", { name: "Jobs" });
  await org.call("POST", `${project("shop")}/roles`, { roleKey: "read:all", displayName: "read:all" });

  const { code, stdout } = await cli(["accept", "--all", "--from", state], { env });
  expect(code).toBe(1);
  writeFileSync(join(dirname(state), "accepted.tf"), stdout.match(/^ {8}.*/gm).join("\n") + "\n");
  const applied = await terraform("apply", "-auto-approve", "-parallelism=1");
  expect(applied.stdout).toContain("5 imported, 0 added, 0 changed, 0 destroyed");
  const after = await cliJson(["check", "--from", state], { env });
  expect([after.code, outline(after.report)]).toEqual([0, []]);
});
