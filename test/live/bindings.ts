import { cpSync, mkdtempSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { run } from "../support/run";
import { ROOT } from "../support/scratch";

export const CDKTF = join(ROOT, "node_modules", "cdktf-cli", "bundle", "bin", "cdktf");
export const TERRAFORM = { TF_CLI_CONFIG_FILE: process.env.LIVE_TF_CLI_CONFIG_FILE, CHECKPOINT_DISABLE: "1" };
export const CONFIG = {
  language: "typescript",
  app: "node --import tsx main.ts",
  projectId: "test",
  sendCrashReports: "false",
  terraformProviders: ["zitadel/zitadel@3.3.0"],
};

const LOCK_FILE = ".terraform.lock.hcl";

/** Makes the official provider's bindings once, before the tests of a file. */
export function providerBindings() {
  const cwd = mkdtempSync(join(tmpdir(), "drift-bindings-"));
  beforeAll(async () => {
    writeFileSync(join(cwd, "cdktf.json"), JSON.stringify(CONFIG));
    symlinkSync(join(ROOT, "node_modules"), join(cwd, "node_modules"));
    expect(await run(process.execPath, [CDKTF, "get"], { cwd, env: TERRAFORM })).toMatchObject({ code: 0 });
    const zitadel = { source: "zitadel/zitadel", version: "3.3.0" };
    writeFileSync(
      join(cwd, "main.tf.json"),
      JSON.stringify({ terraform: { required_providers: { zitadel } } }),
    );
    expect(await run("terraform", ["init"], { cwd, env: TERRAFORM })).toMatchObject({ code: 0 });
  });
  afterAll(() => rmSync(cwd, { recursive: true, force: true }));
  return {
    folder: join(cwd, ".gen"),
    /** Gives a stack the provider's lock file, without which cdktf-cli would ask the public registry. */
    lock: (project, stack) =>
      cpSync(join(cwd, LOCK_FILE), join(project, "cdktf.out", "stacks", stack, LOCK_FILE)),
  };
}
