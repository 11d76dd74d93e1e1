import { resolve } from "node:path";
import { STDIN } from "../io/files";
import type { Declarations } from "../model/declared";
import type { Environment } from "../util/environment";
import { failed } from "../util/errors";
import { joinSources, type Parts } from "./declarations";
import { readSource } from "./read-source";

export interface LoadedSources {
  readonly declarations: Declarations;
  /** One message for each source that could not be read. The others are still checked. */
  readonly errors: readonly string[];
}

/**
 * Reads every `--from` path, or with none, synthesises the CDKTF app in the working folder. When only some
 * `stacks` are to be checked, it is no error that the state of another cannot be read.
 */
export async function loadSources(
  paths: readonly string[],
  env: Environment = process.env,
  stacks?: readonly string[],
): Promise<LoadedSources> {
  const places = paths.map((path) => (path === STDIN ? path : resolve(path)));
  const distinct = paths.filter((_, index) => places.indexOf(places[index] ?? "") === index);
  const context = { env, stacks };
  const parts: Parts[number][] = [];
  for (const path of distinct.length > 0 ? distinct : [undefined]) {
    const reading =
      path === undefined ? (await import("./synth.js")).synthesise(context) : readSource(path, context);
    parts.push(...(await reading.catch((error: unknown) => [failed(error)])));
  }
  return {
    declarations: joinSources(parts.flatMap((part) => (part.outcome === "done" ? part.value : []))),
    errors: parts.flatMap((part) => (part.outcome === "failed" ? part.error : [])),
  };
}
