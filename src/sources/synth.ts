import { existsSync, statSync } from "node:fs";
import { delimiter, join, resolve } from "node:path";
import * as z from "zod";
import { readJson } from "../io/files";
import { parseJson } from "../io/json";
import { MANIFEST_FILE, MANIFEST_PATH_VARIABLE } from "../model/manifest";
import { isRecord } from "../util/collections";
import type { Environment } from "../util/environment";
import { UserError } from "../util/errors";
import { LIMITS } from "../util/limits";
import { crashGist, inScratchFolder, runChild } from "./child";
import type { Context, Parts } from "./declarations";
import { CDKTF_CONFIG } from "./source-name";
import { readApp } from "./stacks/app";
import { readStacks, STACK_LIST } from "./stacks/outdir";

const config = z.object({
  app: z.string().min(1),
  output: z.string().catch("cdktf.out"),
  context: z.record(z.string(), z.unknown()).optional(),
  terraformModules: z.array(z.union([z.string(), z.looseObject({ source: z.string() })])).catch([]),
});

type Config = z.infer<typeof config>;

/** Runs the `app` command of cdktf.json, as cdktf-cli would, into a scratch folder. */
export async function synthesise(context: Context): Promise<Parts> {
  if (!existsSync(CDKTF_CONFIG)) {
    throw new UserError(
      `There is no ${CDKTF_CONFIG} here, and no *.tf file. Run this in the folder of your Terraform code or CDKTF app, or name a source with --from or --from-command.`,
    );
  }
  const settings = config.safeParse(await readJson(CDKTF_CONFIG, LIMITS.smallFileBytes)).data;
  if (!settings)
    throw new UserError(`${CDKTF_CONFIG} has no "app" command. Add one, such as "app": "npx tsx main.ts".`);

  return inScratchFolder(async (scratch) => {
    const manifest = join(scratch, MANIFEST_FILE);
    const writtenAt = (): number | undefined =>
      statSync(join(settings.output, STACK_LIST), { throwIfNoEntry: false })?.mtimeMs;
    const before = writtenAt();
    await runApp(settings.app, {
      ...environmentFor(settings, context.env),
      CDKTF_OUTDIR: scratch,
      [MANIFEST_PATH_VARIABLE]: manifest,
    });
    // An App that is given an outdir writes there, whatever the variable says.
    const outdir =
      !existsSync(join(scratch, STACK_LIST)) && writtenAt() !== before ? settings.output : scratch;
    const stacks = await readStacks(outdir, settings.output);
    return readApp(
      { manifest: existsSync(manifest) ? manifest : undefined, stacks },
      "The CDKTF app",
      context,
    );
  });
}

function environmentFor({ context, terraformModules }: Config, env: Environment): Environment {
  const inherited = context ?? parseJson(env.CDKTF_CONTEXT_JSON || "{}", "CDKTF_CONTEXT_JSON");
  const cdktfRelativeModules = terraformModules.filter((module) =>
    /^\.\.?\//.test(typeof module === "string" ? module : module.source),
  );
  return {
    ...env,
    PATH: [resolve("node_modules", ".bin"), env.PATH].join(delimiter),
    // The bindings of a large provider do not fit in Node's usual heap.
    NODE_OPTIONS: env.NODE_OPTIONS || "--max-old-space-size=4096",
    SYNTH_HCL_OUTPUT: "false",
    CDKTF_CONTEXT_JSON: JSON.stringify({ ...(isRecord(inherited) && inherited), cdktfRelativeModules }),
  };
}

async function runApp(command: string, env: Environment): Promise<void> {
  const { how, stdout, stderr } = await runChild(command, [], {
    shell: true,
    env,
    timeoutMs: LIMITS.synthMs,
  });
  if (how === "succeeded") return;
  const cause = {
    timed_out: `did not finish within ${LIMITS.synthMs / 60_000} minutes. Run it alone to see where it waits.`,
    not_started: "could not be started. Check the app command in cdktf.json.",
    failed: `failed, so nothing was checked. Mend what it reports: ${crashGist(stderr || stdout.toString(), env)}`,
  }[how];
  throw new UserError(`The CDKTF app ("${command}") ${cause}`);
}
