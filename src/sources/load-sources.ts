import { resolve } from "node:path";
import { STDIN } from "../io/files";
import type { Declarations } from "../model/declared";
import type { Environment } from "../util/environment";
import { failed } from "../util/errors";
import { type Context, joinSources, type Parts } from "./declarations";
import { readCommand, readSource, readTerraformFolder } from "./read-source";
import { isPlainTerraformHere, type Source, splitSource } from "./source-name";

export interface LoadedSources {
  readonly declarations: Declarations;
  /** One message for each source that could not be read. The others are still checked. */
  readonly errors: readonly string[];
}

/** Reads one source afresh. It never rejects for a source that cannot be read. */
export type SourceReader = () => Promise<Parts>;

/**
 * Reads every source, or with none, the working folder. When only some `stacks` are to be checked, it is no error
 * that the state of another cannot be read.
 */
export async function loadSources(
  sources: readonly Source[],
  env: Environment = process.env,
  stacks?: readonly string[],
): Promise<LoadedSources> {
  const parts: Parts[number][] = [];
  for (const read of readersOf(sources, { env, stacks })) parts.push(...(await read()));
  return joinParts(parts);
}

export function readersOf(sources: readonly Source[], context: Context): SourceReader[] {
  const places = sources.map((source) =>
    typeof source !== "string" || source === STDIN ? source : resolve(source),
  );
  const distinct = sources.filter((_, index) => places.indexOf(places[index] ?? "") === index);
  return (distinct.length > 0 ? distinct : [undefined]).map((source) => {
    const readAfresh = (): Promise<Parts> => read(source, context).catch((error: unknown) => [failed(error)]);
    let piped: Promise<Parts> | undefined;
    return isPiped(source) ? () => (piped ??= readAfresh()) : readAfresh;
  });
}

export function joinParts(parts: Parts): LoadedSources {
  return {
    declarations: joinSources(parts.flatMap((part) => (part.outcome === "done" ? part.value : []))),
    errors: parts.flatMap((part) => (part.outcome === "failed" ? part.error : [])),
  };
}

/** Standard input, or a pipe such as the shell's `<(...)`, can be read only once. */
function isPiped(source: Source | undefined): boolean {
  if (typeof source !== "string") return false;
  const { path } = splitSource(source);
  return path === STDIN || /^\/(dev|proc)\/(stdin$|(self\/)?fd\/)/.test(path);
}

async function read(source: Source | undefined, context: Context): Promise<Parts> {
  if (typeof source === "string") return readSource(source, context);
  if (source) return readCommand(source.command, source.number, context);
  if (isPlainTerraformHere()) return readTerraformFolder(".", context);
  return (await import("./synth.js")).synthesise(context);
}
