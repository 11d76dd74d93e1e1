import { basename } from "node:path";
import { STDIN } from "../io/files";
import { canonicalPath } from "../io/repository";
import type { Environment } from "../util/environment";
import { failed, UserError } from "../util/errors";
import { CONFIG_FILE, configOfSources, findConfig } from "./config/find";
import type { Context, Parts } from "./declarations";
import {
  joinReads,
  type ListedSource,
  type LoadedSources,
  neverRejecting,
  onceIfPiped,
  type SourceRead,
} from "./listed-source";
import { readCommand, readPath, readSource } from "./read-source";
import { isPlainTerraformHere, type SourceOptions, splitSource } from "./source-name";

export { joinReads, type ListedSource, type LoadedSources, type SourceRead } from "./listed-source";

/** The sources as they are now. It never rejects: what cannot be listed is one source whose read fails. */
export async function listSources(options: SourceOptions, env: Environment): Promise<ListedSource[]> {
  const context = { env, stacks: options.stack, base: options.base };
  const listed = await sourcesOfFile(options, context).catch((error: unknown) => [
    { name: basename(findConfig(options) ?? CONFIG_FILE), read: async () => [failed(error)] },
  ]);
  return listed ?? sourcesOfFlags(options, context);
}

/** Undefined if there is no config file, or the flags replace its sources. */
async function sourcesOfFile(options: SourceOptions, context: Context): Promise<ListedSource[] | undefined> {
  const config = configOfSources(options);
  if (config !== undefined)
    return (await import("./config/sources.js")).sourcesOfConfig(config, options.source ?? [], context);
  if (options.source) throw new UserError(NO_CONFIG);

  // This is how a DriftCheck runs. Its addresses must be those of alerts, so that one ignore rule serves both.
  const above =
    options.stack && options.from?.join() === STDIN && !options.fromCommand && findConfig(options);
  const app = above && (await (await import("./config/sources.js")).pipedAppSource(above, context));
  return app ? [app] : undefined;
}

const NO_CONFIG = `--source picks from the sources in ${CONFIG_FILE}. Run this in the repository that has that file, or give it with --config, and leave out --from and --from-command.`;

export async function loadSources(
  options: SourceOptions,
  env: Environment = process.env,
): Promise<LoadedSources> {
  return joinReads(await readSources(options, env));
}

export async function readSources(options: SourceOptions, env: Environment): Promise<SourceRead[]> {
  const listed = await listSources(options, env);
  return Promise.all(
    listed.map(async ({ name, channels, read }) => ({ name, channels, parts: await read() })),
  );
}

function sourcesOfFlags({ from = [], fromCommand = [] }: SourceOptions, context: Context): ListedSource[] {
  const sources: ListedSource[] = [
    ...from.map((typed) => ({
      name: nameOf(typed),
      read: onceIfPiped(typed, () => neverRejecting(() => readSource(typed, context))),
    })),
    ...fromCommand.map((command, index) => ({
      name: `command ${index + 1}`,
      read: () => neverRejecting(() => readCommand(command, index + 1, context)),
    })),
  ];
  if (sources.length === 0)
    return [{ name: canonicalPath("."), read: () => neverRejecting(() => readWorkingFolder(context)) }];
  return sources.filter(({ name }, index) => sources.findIndex((other) => other.name === name) === index);
}

function nameOf(typed: string): string {
  const { name, path } = splitSource(typed);
  return `${name === undefined ? "" : `${name}=`}${path === STDIN ? path : canonicalPath(path)}`;
}

async function readWorkingFolder(context: Context): Promise<Parts> {
  if (isPlainTerraformHere()) return readPath(".", context);
  return (await import("./synth.js")).synthesise(context);
}
