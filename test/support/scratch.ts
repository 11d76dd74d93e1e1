import { mkdirSync, mkdtempSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";

export const ROOT = join(__dirname, "..", "..");

const cleanUps = [];

export function afterTest(cleanUp) {
  cleanUps.push(cleanUp);
}

afterEach(async () => {
  for (const cleanUp of cleanUps.splice(0).reverse()) await cleanUp();
});

/** A folder with these files, removed after the test. Its name has a space, as users' folders do. */
export function scratch(files = {}) {
  const folder = mkdtempSync(join(tmpdir(), "drift test-"));
  afterTest(() => rmSync(folder, { recursive: true, force: true }));
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(
      join(folder, name),
      typeof content === "string" || Buffer.isBuffer(content) ? content : JSON.stringify(content),
    );
  }
  return folder;
}

/** A user's project, with the built package and the frameworks installed. */
export function userProject(files) {
  const folder = scratch(files);
  mkdirSync(join(folder, "node_modules"));
  symlinkSync(ROOT, join(folder, "node_modules", "zitadel-drift"));
  for (const name of ["cdktf", "cdktn", "constructs", "@cdktf", "@types"]) {
    symlinkSync(join(ROOT, "node_modules", name), join(folder, "node_modules", name));
  }
  return folder;
}

/** A project whose CDKTF app has one stack, `stack`, and then this code. */
export function stackProject(code, framework = "cdktf") {
  return userProject({
    "cdktf.json": {
      language: "typescript",
      app: "node main.js",
      projectId: "test",
      sendCrashReports: "false",
    },
    "main.js": `const { App, TerraformStack, TerraformVariable } = require("${framework}");
      const { ApiApp, DriftCheck, OidcApp, SamlApp, ZitadelInstance, ZitadelInstanceSettings, ZitadelOrg, ZitadelProject } = require("zitadel-drift/constructs");
      const app = new App();
      const stack = new TerraformStack(app, "prod");
      ${code}
      app.synth();`,
  });
}
