import { STDIN } from "../io/files";
import { canonicalPath } from "../io/repository";
import { cached } from "../util/collections";
import type { Environment } from "../util/environment";
import { failed } from "../util/errors";
import type { Context, Parts } from "./declarations";
import { joinReads, type ListedSource, type LoadedSources } from "./listed-source";
import { readCommand, readSource, readTerraformFolder } from "./read-source";
import { isPiped, isPlainTerraformHere, type Source, type SourceOptions, splitSource } from "./source-name";

export {
  isEmptyState,
  joinReads,
  type ListedSource,
  type LoadedSources,
  type SourceRead,
} from "./listed-source";

/** The sources as they are now. It never rejects: what cannot be listed is one source whose read fails. */
export async function listSources(options: SourceOptions, env: Environment): Promise<ListedSource[]> {
  return sourcesOfFlags(options, { env, stacks: options.stack, base: options.base });
}

export async function loadSources(
  options: SourceOptions | readonly string[],
  env: Environment = process.env,
  stack?: readonly string[],
): Promise<LoadedSources> {
  const listed = await listSources(
    Array.isArray(options) ? { from: options, stack } : (options as SourceOptions),
    env,
  );
  return joinReads(
    await Promise.all(
      listed.map(async ({ name, channels, read }) => ({ name, channels, parts: await read() })),
    ),
  );
}

/** Standard input, or a pipe such as the shell's `<(...)`, can be read only once. */
const pipedReads = new Map<string, Promise<Parts>>();

function sourcesOfFlags({ from = [], fromCommand = [] }: SourceOptions, context: Context): ListedSource[] {
  const listed = (name: string, read: () => Promise<Parts>): ListedSource => ({
    name,
    read: () => read().catch((error: unknown) => [failed(error)]),
  });
  const sources = [
    ...from.map((typed) => {
      const read = (): Promise<Parts> => readSource(typed, context);
      return listed(nameOf(typed), isPiped(typed) ? () => cached(pipedReads, typed, read) : read);
    }),
    ...fromCommand.map((command, index) =>
      listed(`command ${index + 1}`, () => readCommand(command, index + 1, context)),
    ),
  ];
  if (sources.length === 0) return [listed(canonicalPath("."), () => readWorkingFolder(context))];
  return sources.filter(({ name }, index) => sources.findIndex((other) => other.name === name) === index);
}

function nameOf(typed: string): string {
  const { name, path } = splitSource(typed);
  return `${name === undefined ? "" : `${name}=`}${path === STDIN ? path : canonicalPath(path)}`;
}

async function readWorkingFolder(context: Context): Promise<Parts> {
  if (isPlainTerraformHere()) return readTerraformFolder(".", context);
  return (await import("./synth.js")).synthesise(context);
}

export type SourceReader = () => Promise<Parts>;

export function readersOf(sources: readonly Source[], context: Context): SourceReader[] {
  const from = sources.filter((source) => typeof source === "string");
  const fromCommand = sources.flatMap((source) => (typeof source === "string" ? [] : source.command));
  return sourcesOfFlags({ from, fromCommand }, context).map(({ read }) => read);
}

export function joinParts(parts: Parts): LoadedSources {
  return { ...joinReads([{ name: "", parts }]), sources: [] };
}
