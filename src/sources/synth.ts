import { existsSync, statSync } from "node:fs";
import { isAbsolute, join } from "node:path";
import { UserError } from "../util/errors";
import { inScratchFolder } from "./child";
import type { Context, Parts } from "./declarations";
import { CDKTF_CONFIG } from "./source-name";
import { readApp } from "./stacks/app";
import { readStacks, STACK_LIST } from "./stacks/outdir";
import { readCdktfConfig, runApp } from "./stacks/run-app";

/** Synthesises the CDKTF app into a scratch folder, and reads it. */
export async function synthesise(context: Context): Promise<Parts> {
  const { folder = "." } = context;
  if (!existsSync(join(folder, CDKTF_CONFIG))) {
    throw new UserError(
      context.folder === undefined
        ? `There is no ${CDKTF_CONFIG} here, and no *.tf file. Run this in the repository that has your zitadel-drift.yaml, or in the folder of your Terraform code or CDKTF app. Or name a source with --config, --from or --from-command.`
        : `The folder ${folder} has no ${CDKTF_CONFIG}. Name the folder of the CDKTF app.`,
    );
  }
  const settings = await readCdktfConfig(folder);
  const output = isAbsolute(settings.output) ? settings.output : join(folder, settings.output);

  return inScratchFolder(async (scratch) => {
    const writtenAt = (): number | undefined =>
      statSync(join(output, STACK_LIST), { throwIfNoEntry: false })?.mtimeMs;
    const before = writtenAt();
    const manifest = await runApp(settings, scratch, context.env);
    // An App that is given an outdir writes there, whatever the variable says.
    const outdir = !existsSync(join(scratch, STACK_LIST)) && writtenAt() !== before ? output : scratch;
    return readApp({ manifest, stacks: await readStacks(outdir, output) }, "The CDKTF app", context);
  });
}
