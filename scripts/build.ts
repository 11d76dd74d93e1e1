import { execFileSync } from "node:child_process";
import { chmodSync, cpSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { buildSync } from "esbuild";
import { dependencies } from "../package.json";
import { MANIFEST_FILE } from "../src/model/manifest";

const COMMAND = "dist/zitadel-drift.js";

/** Finding and loading these file by file would take longer than a small check, so the command carries them. */
const BUNDLED = ["commander", "deep-diff", "fastest-levenshtein", "picocolors", "zod"];

function licenceOf(name: string): string {
  const folder = join("node_modules", name);
  const file = readdirSync(folder).find((entry) => /^licen[cs]e/i.test(entry)) ?? "LICENSE";
  return `${name}\n\n${readFileSync(join(folder, file), "utf8")}`;
}

function runNode(args: string[], env: NodeJS.ProcessEnv = {}): void {
  execFileSync(process.execPath, args, { stdio: "inherit", env: { ...process.env, ...env } });
}

rmSync("dist", { recursive: true, force: true });

runNode([require.resolve("typescript/bin/tsc"), "--project", "tsconfig.build.json"]);

buildSync({
  entryPoints: ["src/cli/main.ts"],
  outfile: COMMAND,
  bundle: true,
  platform: "node",
  target: "node20",
  external: Object.keys(dependencies).filter((name) => !BUNDLED.includes(name)),
  supported: { "dynamic-import": false },
  minify: true,
  banner: { js: "#!/usr/bin/env node\n// Includes other packages: see LICENSES.txt." },
});
chmodSync(COMMAND, 0o755);
writeFileSync("dist/LICENSES.txt", BUNDLED.map(licenceOf).join("\n\n"));

// The demo checks the example stacks' manifest, so that it needs neither TypeScript nor the null provider.
const outdir = mkdtempSync(join(tmpdir(), "zitadel-drift-build-"));
runNode(["--import", "tsx", "stacks/main.ts"], { CDKTF_OUTDIR: outdir, ZITADEL_DRIFT_SKIP: "1" });
cpSync(join(outdir, MANIFEST_FILE), join("dist", "demo", MANIFEST_FILE));
rmSync(outdir, { recursive: true });
