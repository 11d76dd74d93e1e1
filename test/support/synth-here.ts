import { readFileSync } from "node:fs";
import { resolve } from "node:path";
import { compileFunction } from "node:vm";
import * as cdktf from "cdktf";
import * as constructs from "../../src/constructs";
import { MANIFEST_PATH_VARIABLE } from "../../src/model/manifest";
import { readSource } from "../../src/sources/read-source";
import { UserError } from "../../src/util/errors";

function load(path) {
  const module = { exports: {} };
  const require = (name) => ({ cdktf, "zitadel-drift/constructs": constructs })[name] ?? load(resolve(name));
  const source = readFileSync(path, "utf8").replace(/^\uFEFF/, "");
  compileFunction(source, ["require", "module"], { filename: path })(require, module);
  return module.exports;
}

/** Stands in for src/sources/synth.ts, and runs main.js without a process. */
export async function synthesise(...context) {
  const manifest = resolve("manifest.json");
  const variables = { [MANIFEST_PATH_VARIABLE]: manifest, CDKTF_OUTDIR: resolve("cdktf.out") };
  Object.assign(process.env, variables);
  try {
    load(resolve("main.js"));
  } catch (error) {
    throw new UserError(`The CDKTF app failed: ${error.message}`);
  } finally {
    for (const name of Object.keys(variables)) Reflect.deleteProperty(process.env, name);
  }
  return readSource(manifest, ...context);
}
