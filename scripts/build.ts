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
import { setFlagsFromString } from "node:v8";
import { Script } from "node:vm";
import { build, type BuildOptions, buildSync, type Plugin } from "esbuild";
import { dependencies } from "../package.json";
import { MANIFEST_FILE } from "../src/model/manifest";

const COMMAND = "dist/zitadel-drift.js";
const BUNDLED_COMMAND = "dist/command.js";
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

function saveBytecode(filename: string): void {
  // V8 would compile each function only when it is first called.
  setFlagsFromString("--no-lazy");
  const script = new Script(readFileSync(filename, "utf8"), { filename });
  setFlagsFromString("--lazy");
  writeFileSync(`${filename}.cache`, script.createCachedData());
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

/** esbuild drops what is unused of a namespace import, but `{ z }` brings all of zod, with its fifty languages. */
const ONLY_USED_ZOD: Plugin = {
  name: "only-used-zod",
  setup: (bundler) =>
    bundler.onLoad({ filter: /\.ts$/ }, ({ path }) => ({
      contents: readFileSync(path, "utf8").replace('import { z } from "zod"', 'import * as z from "zod"'),
      loader: "ts",
    })),
};

async function bundleCommand(): Promise<void> {
  await build({
    ...BUNDLE,
    entryPoints: ["src/cli/main.ts"],
    outfile: BUNDLED_COMMAND,
    plugins: [ONLY_USED_ZOD],
    external: [...Object.keys(dependencies).filter((name) => !BUNDLED.includes(name)), "./grpc/gateway.js"],
    // The file is one function, which src/cli/launch.ts calls.
    banner: { js: `${NOTICE}\n(function (require, __dirname) {` },
    footer: { js: "})" },
  });
  saveBytecode(BUNDLED_COMMAND);
  buildSync({
    ...BUNDLE,
    entryPoints: ["src/cli/launch.ts"],
    outfile: COMMAND,
    banner: { js: "#!/usr/bin/env node" },
  });
  chmodSync(COMMAND, 0o755);
}

// The command's import of the gateway is left as it was written, and so is relative to dist.
mkdirSync("dist/grpc");
writeFileSync("dist/grpc/gateway.js", 'module.exports = require("../zitadel/grpc/gateway.js");\n');
writeFileSync("dist/LICENSES.txt", [...BUNDLED.map(licenceOf), ...gatewayLicences()].join("\n\n"));

// The demo checks the example stacks' manifest, so that it needs neither TypeScript nor the null provider.
const outdir = mkdtempSync(join(tmpdir(), "zitadel-drift-build-"));
runNode(["--import", "tsx", "stacks/main.ts"], { CDKTF_OUTDIR: outdir, ZITADEL_DRIFT_SKIP: "1" });
cpSync(join(outdir, MANIFEST_FILE), join("dist", "demo", MANIFEST_FILE));
rmSync(outdir, { recursive: true });

void bundleCommand();
