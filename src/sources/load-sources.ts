import { resolve } from "node:path";
import { STDIN } from "../io/read-file";
import type { Declarations, Declared } from "../model/declared";
import { cached } from "../util/collections";
import { attempt } from "../util/outcome";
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
  const loaded: Declarations[] = [];
  const errors: string[] = [];
  for (const path of distinct.length > 0 ? distinct : [undefined]) {
    const reading = path === undefined ? (await import("./synth.js")).synthesise() : readSource(path);
    const source = await attempt(reading);
    if (source.outcome === "failed") errors.push(source.error);
    else loaded.push(source.value);
  }
  return { declarations: joinSources(loaded), errors };
}

/** Two Terraform files may use one address for different things. Such an address gets its file as a prefix. */
export function joinSources(loaded: readonly Declarations[]): Declarations {
  if (loaded.length === 1 && loaded[0]) return loaded[0];
  const uses = new Map<string, number>();
  for (const { subjects } of loaded) {
    for (const address of new Set(subjects.map((subject) => subject.address)))
      uses.set(address, (uses.get(address) ?? 0) + 1);
  }
  const renamed = new Map<Declared, Declared>();
  const rename = (subject: Declared): Declared =>
    cached(renamed, subject, () => ({
      ...subject,
      address:
        uses.get(subject.address) === 1 || subject.implied
          ? subject.address
          : `${subject.scope.source}:${subject.address}`,
      project: subject.project && rename(subject.project),
    }));
  return {
    subjects: loaded.flatMap(({ subjects }) => subjects.map(rename)),
    toCreate: loaded.flatMap(({ toCreate }) => toCreate),
    otherResources: loaded.flatMap(({ otherResources }) => otherResources),
  };
}
