import { resolve } from "node:path";
import { labelOf, STDIN } from "../io/read-file";
import type { Declarations } from "../model/app";
import { explain } from "../util/errors";
import { readSource } from "./read-source";

export interface LoadedSources {
  readonly declarations: Declarations;
  /** One message for each source that could not be read. The others are still checked. */
  readonly errors: readonly string[];
}

/** Reads every `--from` path, or with none, synthesises the CDKTF app in the working folder. */
export async function loadSources(paths: readonly string[]): Promise<LoadedSources> {
  const places = paths.map((path) => (path === STDIN ? path : resolve(path)));
  const distinct = paths.filter((_, index) => places.indexOf(places[index] ?? "") === index);
  const loaded: { label: string; source: Declarations }[] = [];
  const errors: string[] = [];
  for (const path of distinct.length > 0 ? distinct : [undefined]) {
    const reading = path === undefined ? (await import("./synth.js")).synthesise() : readSource(path);
    const source = await reading.catch(explain);
    if (typeof source === "string") errors.push(source);
    else loaded.push({ label: labelOf(path ?? ""), source });
  }
  return { declarations: merge(loaded), errors };
}

/** Two Terraform files may use one address for different apps. Such an address gets its file as a prefix. */
function merge(loaded: readonly { label: string; source: Declarations }[]): Declarations {
  if (loaded.length === 1 && loaded[0]) return loaded[0].source;
  const uses = new Map<string, number>();
  for (const { source } of loaded) {
    const addresses = source.projects
      .flatMap((project) => [project, ...project.apps])
      .map(({ address }) => address);
    for (const address of new Set(addresses)) uses.set(address, (uses.get(address) ?? 0) + 1);
  }
  const projects = loaded.flatMap(({ label, source }) => {
    const distinct = <T extends { address: string }>(item: T): T =>
      uses.get(item.address) === 1 ? item : { ...item, address: `${label}:${item.address}` };
    return source.projects.map((project) => ({ ...distinct(project), apps: project.apps.map(distinct) }));
  });
  return { projects, toCreate: loaded.flatMap(({ source }) => source.toCreate) };
}
