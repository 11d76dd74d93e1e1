import type { Declarations } from "../model/declared";
import type { SourceReport } from "../model/report";
import { cached } from "../util/collections";
import { failed } from "../util/errors";
import { joinSources, type Parts } from "./declarations";
import { isPiped } from "./source-name";

/** A source that has been found, and not yet read. */
export interface ListedSource {
  /** Unique, and the same in every run. */
  readonly name: string;
  /** The only channels that hear of its subjects. Absent for all. */
  readonly channels?: readonly string[];
  /** Reads it afresh. It never rejects, and any number of reads may be started at once. */
  read(): Promise<Parts>;
  /** Runs its `planCommand`. The subjects have the same addresses as those of `read`. */
  readPlan?(): Promise<Parts>;
}

export function neverRejecting(read: () => Promise<Parts>): Promise<Parts> {
  return read().catch((error: unknown) => [failed(error)]);
}

const pipedReads = new Map<string, Promise<Parts>>();

/** Standard input, or a pipe such as the shell's `<(...)`, can be read only once. */
export function onceIfPiped(path: string, read: () => Promise<Parts>): () => Promise<Parts> {
  return isPiped(path) ? () => cached(pipedReads, path, read) : read;
}

/** The error of a source of zitadel-drift.yaml starts with its name. */
export function failureOfSource(name: string, error: string): string {
  return `${name}: ${error}`;
}

export interface SourceRead extends Pick<ListedSource, "name" | "channels"> {
  readonly parts: Parts;
}

export interface LoadedSources {
  readonly declarations: Declarations;
  /** One message for each source that could not be read, which it names. The others are still checked. */
  readonly errors: readonly string[];
  readonly sources: readonly SourceReport[];
}

export function joinReads(reads: readonly SourceRead[]): LoadedSources {
  const parts = reads.flatMap((read) => read.parts);
  return {
    declarations: joinSources(declarationsIn(parts)),
    errors: parts.flatMap((part) => (part.outcome === "failed" ? part.error : [])),
    sources: reads.flatMap(reportsOf),
  };
}

/** True if the source's state is gone or has no resources at all, and it has no other state that declares anything. */
function isEmptyState(parts: Parts): boolean {
  const read = declarationsIn(parts);
  return (
    read.length === parts.length &&
    read.some(({ emptyStates }) => emptyStates?.length) &&
    !read.some(({ subjects }) => subjects.some(({ deploy }) => deploy?.resourceType ?? deploy?.parts))
  );
}

/** A source can have several states, as a CDKTF app has one for each stack. Each that is empty is listed after it. */
function reportsOf({ name, channels, parts }: SourceRead): SourceReport[] {
  const hasStacks = declarationsIn(parts).some(({ provisioningStacks }) => provisioningStacks?.length);
  if (isEmptyState(parts) && !hasStacks) return [{ name, status: "empty", channels }];
  const emptyStates = declarationsIn(parts).flatMap((declarations) => declarations.emptyStates ?? []);
  return [
    { name, status: parts.some(({ outcome }) => outcome === "failed") ? "failed" : "read", channels },
    ...emptyStates.map((state): SourceReport => ({ name: state, status: "empty", channels })),
  ];
}

function declarationsIn(parts: Parts): Declarations[] {
  return parts.flatMap((part) => (part.outcome === "done" ? part.value : []));
}
