import { execFileSync } from "node:child_process";
import {
  chmodSync,
  cpSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  rmSync,
  writeFileSync,
} from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { type BuildOptions, buildSync } from "esbuild";
import * as z from "zod";
import { dependencies } from "../package.json";
import { MANIFEST_FILE } from "../src/model/manifest";
import { configSchema } from "../src/sources/config/schema";

const COMMAND = "dist/zitadel-drift.js";
const GATEWAY = "dist/zitadel/grpc/gateway.js";

/** Finding and loading these file by file would take longer than a small check, so the command carries them. */
const BUNDLED = ["commander", "deep-diff", "fastest-levenshtein", "picocolors", "zod"];

function licenceOf(name: string): string {
  const folder = join("node_modules", name);
  const file = readdirSync(folder).find((entry) => /^licen[cs]e/i.test(entry)) ?? "LICENSE";
  return `${name}\n\n${readFileSync(join(folder, file), "utf8")}`;
}

/** These have no licence file. Their notices head their sources, and TypeScript has the Apache text. */
function gatewayLicences(): string[] {
  const notice = (file: string): string =>
    `${file.split("/dist/")[0]}\n\n${/^(\/\/.*\n)+/.exec(readFileSync(join("node_modules", file), "utf8"))?.[0]}`;
  return [
    notice("@bufbuild/protobuf/dist/esm/index.js"),
    notice("@bufbuild/protobuf/dist/esm/wire/varint.js"),
    notice("@connectrpc/connect/dist/esm/index.js"),
    readFileSync("node_modules/typescript/LICENSE.txt", "utf8"),
    "@zitadel/proto\n\ndescriptors.json is derived from this package, which is under the MIT licence.\n",
  ];
}

function runNode(args: string[], env: NodeJS.ProcessEnv = {}): void {
  execFileSync(process.execPath, args, { stdio: "inherit", env: { ...process.env, ...env } });
}

rmSync("dist", { recursive: true, force: true });

// As plain CommonJS each import() becomes a require, which jest runs without --experimental-vm-modules.
const COMMONJS = ["--module", "commonjs", "--moduleResolution", "node10", "--esModuleInterop"];
// Checking types would double the time, and `npm run typecheck` does that.
runNode([
  require.resolve("typescript/bin/tsc"),
  "--project",
  "tsconfig.build.json",
  "--noCheck",
  ...COMMONJS,
]);

const BUNDLE: BuildOptions = {
  bundle: true,
  platform: "node",
  target: "node20",
  supported: { "dynamic-import": false },
  // Minified syntax would drop the empty spread in `joined`, and a large check would take half as long again.
  minifyWhitespace: true,
  minifyIdentifiers: true,
};
const NOTICE = "// Includes other packages: see dist/LICENSES.txt.";

// gRPC's libraries go into one file, which only a run that asks for gRPC loads.
rmSync(dirname(GATEWAY), { recursive: true, force: true });
buildSync({
  ...BUNDLE,
  entryPoints: ["src/zitadel/grpc/gateway.ts"],
  outfile: GATEWAY,
  banner: { js: NOTICE },
});
runNode(["--import", "tsx", "scripts/descriptors.ts"]);

buildSync({
  ...BUNDLE,
  entryPoints: ["src/cli/main.ts"],
  outfile: COMMAND,
  external: [...Object.keys(dependencies).filter((name) => !BUNDLED.includes(name)), "./grpc/gateway.js"],
  banner: { js: `#!/usr/bin/env node\n${NOTICE}` },
});
chmodSync(COMMAND, 0o755);

// The command's import of the gateway is left as it was written, and so is relative to dist.
mkdirSync("dist/grpc");
writeFileSync("dist/grpc/gateway.js", 'module.exports = require("../zitadel/grpc/gateway.js");\n');
writeFileSync("dist/LICENSES.txt", [...BUNDLED.map(licenceOf), ...gatewayLicences()].join("\n\n"));

writeFileSync(
  "dist/zitadel-drift.schema.json",
  `${JSON.stringify(z.toJSONSchema(configSchema, { target: "draft-7" }), undefined, 2)}\n`,
);

// The demo checks the example stacks' manifest, so that it needs neither TypeScript nor the null provider.
const outdir = mkdtempSync(join(tmpdir(), "zitadel-drift-build-"));
runNode(["--import", "tsx", "stacks/main.ts"], { CDKTF_OUTDIR: outdir, ZITADEL_DRIFT_SKIP: "1" });
cpSync(join(outdir, MANIFEST_FILE), join("dist", "demo", MANIFEST_FILE));
rmSync(outdir, { recursive: true });
