import type { Declarations } from "../model/declared";
import type { SourceReport } from "../model/report";
import { joinSources, type Parts } from "./declarations";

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
export function isEmptyState(parts: Parts): boolean {
  const read = declarationsIn(parts);
  return (
    read.length === parts.length &&
    read.some(({ emptyStates }) => emptyStates?.length) &&
    !read.some(({ subjects }) => subjects.some(({ deploy }) => deploy?.resourceType ?? deploy?.parts))
  );
}

/** A source can have several states. One of them that is empty is listed after it. */
function reportsOf({ name, channels, parts }: SourceRead): SourceReport[] {
  if (isEmptyState(parts)) return [{ name, status: "empty", channels }];
  const emptyStates = declarationsIn(parts).flatMap((declarations) => declarations.emptyStates ?? []);
  return [
    { name, status: parts.some(({ outcome }) => outcome === "failed") ? "failed" : "read", channels },
    ...emptyStates.map((state): SourceReport => ({ name: state, status: "empty", channels })),
  ];
}

function declarationsIn(parts: Parts): Declarations[] {
  return parts.flatMap((part) => (part.outcome === "done" ? part.value : []));
}
