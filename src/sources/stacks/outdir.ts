import { existsSync } from "node:fs";
import { join, resolve } from "node:path";
import * as z from "zod";
import { readJson, readText } from "../../io/files";
import { parseJson } from "../../io/json";
import { MANIFEST_FILE, type SynthesisedApp, type SynthesisedStack } from "../../model/manifest";
import { isRecord } from "../../util/collections";
import { UserError } from "../../util/errors";
import { LIMITS } from "../../util/limits";

/** CDKTF's own list of the stacks in its output folder. */
export const STACK_LIST = "manifest.json";

const stackList = z.object({
  stacks: z.record(z.string(), z.object({ workingDirectory: z.string(), synthesizedStackPath: z.string() })),
});

export function isOutdir(folder: string): boolean {
  return existsSync(join(folder, MANIFEST_FILE)) || hasStacks(folder);
}

function hasStacks(folder: string): boolean {
  return [STACK_LIST, "stacks"].every((name) => existsSync(join(folder, name)));
}

export async function readOutdir(folder: string): Promise<SynthesisedApp> {
  const manifest = join(folder, MANIFEST_FILE);
  return { manifest: existsSync(manifest) ? manifest : undefined, stacks: await readStacks(folder) };
}

/** The stacks that were written to `outdir`. Terraform runs for them under `home`. */
export async function readStacks(outdir: string, home = outdir): Promise<SynthesisedStack[]> {
  if (!hasStacks(outdir)) return [];
  const listPath = join(outdir, STACK_LIST);
  const list = stackList.safeParse(await readJson(listPath, LIMITS.fileBytes)).data;
  if (!list)
    throw new UserError(
      `${listPath} is not CDKTF's list of stacks. Remove the folder, and synthesise again.`,
    );
  const stacks: SynthesisedStack[] = [];
  for (const [name, { workingDirectory, synthesizedStackPath }] of Object.entries(list.stacks)) {
    const path = join(outdir, synthesizedStackPath);
    const text = await readText(path, LIMITS.fileBytes);
    if (path.endsWith(".json")) {
      const config = parseJson(text, path);
      if (isRecord(config)) stacks.push({ name, folder: resolve(home, workingDirectory), config });
    } else if (/^resource "zitadel_/m.test(text)) {
      throw new UserError(`${path} is HCL, which zitadel-drift does not read. Synthesise without --hcl.`);
    }
  }
  return stacks;
}
