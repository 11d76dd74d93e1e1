/** Runs the `app` command of a cdktf.json, as cdktf-cli would. */
import { existsSync } from "node:fs";
import { delimiter, join, resolve } from "node:path";
import * as z from "zod";
import { readJson } from "../../io/files";
import { parseJson } from "../../io/json";
import { MANIFEST_FILE, MANIFEST_PATH_VARIABLE } from "../../model/manifest";
import { isRecord } from "../../util/collections";
import type { Environment } from "../../util/environment";
import { UserError } from "../../util/errors";
import { LIMITS } from "../../util/limits";
import { crashGist, runChild } from "../child";
import { CDKTF_CONFIG } from "../source-name";

const config = z.object({
  app: z.string().min(1),
  output: z.string().catch("cdktf.out"),
  codeMakerOutput: z.string().catch(".gen"),
  context: z.record(z.string(), z.unknown()).optional(),
  terraformModules: z.array(z.union([z.string(), z.looseObject({ source: z.string() })])).catch([]),
});

export type CdktfConfig = z.infer<typeof config> & { readonly folder: string };

export async function readCdktfConfig(folder: string): Promise<CdktfConfig> {
  const path = join(folder, CDKTF_CONFIG);
  const settings = config.safeParse(await readJson(path, LIMITS.smallFileBytes)).data;
  if (!settings)
    throw new UserError(`${path} has no "app" command. Add one, such as "app": "npx tsx main.ts".`);
  return { ...settings, folder };
}

/** The stacks go to `outdir`, and no DriftCheck runs. Returns the path of the constructs' manifest, if there is one. */
export async function runApp(
  settings: CdktfConfig,
  outdir: string,
  inherited: Environment,
): Promise<string | undefined> {
  const manifest = join(outdir, MANIFEST_FILE);
  const env = {
    ...environmentFor(settings, inherited),
    CDKTF_OUTDIR: outdir,
    [MANIFEST_PATH_VARIABLE]: manifest,
  };
  const { how, stdout, stderr } = await runChild(settings.app, [], {
    shell: true,
    cwd: settings.folder,
    env,
    timeoutMs: LIMITS.synthMs,
  });
  if (how === "succeeded") return existsSync(manifest) ? manifest : undefined;
  const cause = {
    timed_out: `did not finish within ${LIMITS.synthMs / 60_000} minutes. Run it alone to see where it waits.`,
    not_started: "could not be started. Check the app command in cdktf.json.",
    failed: `failed, so nothing was checked. Mend what it reports: ${crashGist(stderr || stdout.toString(), env)}`,
  }[how];
  throw new UserError(`The CDKTF app ("${settings.app}") ${cause}`);
}

function environmentFor({ context, terraformModules, folder }: CdktfConfig, env: Environment): Environment {
  const inherited = context ?? parseJson(env.CDKTF_CONTEXT_JSON || "{}", "CDKTF_CONTEXT_JSON");
  const cdktfRelativeModules = terraformModules.filter((module) =>
    /^\.\.?\//.test(typeof module === "string" ? module : module.source),
  );
  return {
    ...env,
    PATH: [resolve(folder, "node_modules", ".bin"), env.PATH].join(delimiter),
    // The bindings of a large provider do not fit in Node's usual heap.
    NODE_OPTIONS: env.NODE_OPTIONS || "--max-old-space-size=4096",
    SYNTH_HCL_OUTPUT: "false",
    CDKTF_CONTEXT_JSON: JSON.stringify({ ...(isRecord(inherited) && inherited), cdktfRelativeModules }),
  };
}
