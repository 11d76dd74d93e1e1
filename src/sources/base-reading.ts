/** Reads the constructs of the base that `--base` names: a manifest, or a git ref whose CDKTF app is synthesised. */
import { existsSync, mkdirSync, statSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import { readJson } from "../io/files";
import type { Declarations, Declared } from "../model/declared";
import { MANIFEST_FILE, MANIFEST_KIND } from "../model/manifest";
import { isRecord } from "../util/collections";
import { explain, UserError } from "../util/errors";
import { LIMITS } from "../util/limits";
import { withBase } from "./base";
import { exportCommit } from "./base-checkout";
import { inScratchFolder } from "./child";
import { type Context, mapSubjects } from "./declarations";
import { parseManifest } from "./manifest";
import { CDKTF_CONFIG } from "./source-name";
import { readCdktfConfig, runApp } from "./stacks/run-app";

/** For the declarations of a bare manifest. */
export async function againstBase(declarations: Declarations, context: Context): Promise<Declarations> {
  const [first] = declarations.subjects;
  if (context.base === undefined || !first) return declarations;
  const base = mapSubjects(await readBase(context.base, first.scope.source ?? "", context), ({ scope }) => ({
    scope: { ...scope, instance: scope.instance ?? context.instance },
  }));
  return { ...declarations, subjects: withBase(declarations.subjects, base) };
}

/** `source` is that of the code, which the base's subjects share. A base from before the first stack has none. */
export async function readBase(base: string, source: string, context: Context): Promise<readonly Declared[]> {
  const isFile = (path: string): boolean => existsSync(path) && !statSync(path).isDirectory();
  const path = [base, join(base, MANIFEST_FILE)].find(isFile) ?? (base.endsWith(".json") ? base : undefined);
  const subjects = await (path === undefined
    ? declaredAtCommit(base, context)
    : declaredIn(path, `The base ${path}`));
  return mapSubjects(subjects, ({ scope }) => ({ scope: { ...scope, source } }));
}

async function declaredIn(path: string, label: string): Promise<readonly Declared[]> {
  const json = await readJson(path, LIMITS.fileBytes, label);
  if (isRecord(json) && json.kind === MANIFEST_KIND) return parseManifest(json, label).subjects;
  throw new UserError(
    `${label} is not a manifest. Give a git ref, or the ${MANIFEST_FILE} that synth wrote for it.`,
  );
}

async function declaredAtCommit(ref: string, { folder = ".", env }: Context): Promise<readonly Declared[]> {
  const home = configFolder(resolve(folder));
  if (home === undefined)
    throw new UserError(
      `The base "${ref}" is not a file, and there is no ${CDKTF_CONFIG} here to synthesise a git ref with. Run this in the folder of the CDKTF app, or give the path of a manifest.`,
    );
  const { codeMakerOutput: bindings } = await readCdktfConfig(home);
  return inScratchFolder(async (scratch) => {
    const exported = await exportCommit(ref, { folder: home, bindings, scratch }, env);
    if (!existsSync(join(exported, CDKTF_CONFIG))) return [];
    const outdir = join(scratch, "out");
    mkdirSync(outdir);
    const manifest = await readCdktfConfig(exported)
      .then((settings) => runApp(settings, outdir, env))
      .catch((error: unknown) => {
        const cause = explain(error).replaceAll(join(exported, "/"), "");
        throw new UserError(
          `The base "${ref}" cannot be synthesised with this checkout's dependencies. If it needs others, give its manifest as the base. ${cause}`,
        );
      });
    return manifest === undefined ? [] : declaredIn(manifest, `The base "${ref}"`);
  });
}

/** The `app` command, and so its DriftCheck, may have moved to a folder below its cdktf.json. */
function configFolder(folder: string): string | undefined {
  if (existsSync(join(folder, CDKTF_CONFIG))) return folder;
  return dirname(folder) === folder ? undefined : configFolder(dirname(folder));
}
