import { execFileSync } from "node:child_process";
import { chmodSync, cpSync, mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { buildSync } from "esbuild";
import { dependencies } from "../package.json";
import { MANIFEST_FILE } from "../src/model/manifest";

const COMMAND = "dist/zitadel-drift.js";

/** Loading zod's hundred files would take longer than a small check, so the command carries it inside. */
const BUNDLED = "zod";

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
  external: Object.keys(dependencies).filter((name) => name !== BUNDLED),
  supported: { "dynamic-import": false },
  banner: {
    js: `#!/usr/bin/env node\n/* This file includes ${BUNDLED}.\n\n${readFileSync(`node_modules/${BUNDLED}/LICENSE`, "utf8")}*/`,
  },
});
chmodSync(COMMAND, 0o755);

// The demo checks the example stacks' manifest, so that it needs neither TypeScript nor the null provider.
const outdir = mkdtempSync(join(tmpdir(), "zitadel-drift-build-"));
runNode(["--import", "tsx", "stacks/main.ts"], { CDKTF_OUTDIR: outdir, ZITADEL_DRIFT_SKIP: "1" });
cpSync(join(outdir, MANIFEST_FILE), join("dist", "demo", MANIFEST_FILE));
rmSync(outdir, { recursive: true });
