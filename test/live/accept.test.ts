import { writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { cli, cliJson } from "../support/run";
import { scratch } from "../support/scratch";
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

test("after a refresh has taken an outside edit, accept prints its code and a rule that ends the finding", async () => {
  const { org, app, terraform, state, env } = await buildScene();
  const alex = await org.addAccount("Alex", "ORG_OWNER");
  const since = new Date().toISOString();
  const redirectUris = [...WEB.redirectUris, "https://other.example.net/cb"];
  await org.call("PUT", `${app("web")}/oidc_config`, { ...WEB, redirectUris }, alex.token);
  await terraform("apply", "-refresh-only", "-auto-approve");
  const deployer = await org.addAccount("Deployer", "ORG_OWNER");
  const rules = `rules:\n  - { editor: "${deployer.userId}", reason: Deploys }\n`;
  const options = { cwd: scratch({ ".zitadel-drift-ignore.yaml": rules }), env };
  const flags = ["--from", state, "--since", since];
  expect((await cliJson(["check", ...flags], options)).report.apps[0].changes).toMatchObject([
    { takenByState: true },
  ]);

  const { stdout } = await cli(["accept", "--all", ...flags], options);
  expect(stdout).toContain(`redirect_uris = ["${redirectUris.join('", "')}"]`);
  const [rule] = stdout.match(/- \{ edit: .*/);
  writeFileSync(join(options.cwd, ".zitadel-drift-ignore.yaml"), `${rules}  ${rule}\n`);
  expect(outline((await cliJson(["check", ...flags], options)).report)).toEqual([]);
});
