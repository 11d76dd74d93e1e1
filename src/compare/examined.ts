import { type Declared, isUnmanaged, type Unmanaged } from "../model/declared";
import type { Cause, Edits } from "../model/edits";
import type { Reading } from "../model/live";
import type { Identity, SubjectReport } from "../model/report";
import { kindOf, type Settings } from "../model/subject";
import type { Place } from "../resources/resource";
import type { Failed } from "../util/errors";
import type { Verdict } from "./judge";

/** A declared subject, and where to look for it. */
export interface Target {
  readonly declared: Declared;
  readonly instanceUrl: string | undefined;
  readonly place: Place | Failed;
}

/** One subject once it has been read, and held against its declaration. */
export interface Examined extends Omit<Target, "declared"> {
  readonly declared: Declared | Unmanaged;
  readonly reading: Reading;
  readonly verdict: Verdict;
  /** The instance's settings that can override those in which it differs. */
  readonly overrides?: Settings;
  /** What its events say. Absent until they are read, which a subject that is in sync seldom needs. */
  readonly ownEdits?: Edits;
  /** The edits behind each of its changes. */
  readonly causes?: readonly Cause[];
}

/** Tells the subjects of one run apart, also two declarations of the same app. */
export function addressKey({ declared, instanceUrl }: Pick<Examined, "declared" | "instanceUrl">): string {
  return entryKey({ instance: instanceUrl, address: declared.address });
}

/** The `addressKey` of the subject that an entry of the report is about. */
export function entryKey({ instance, address }: Pick<Identity, "instance" | "address">): string {
  return `${instance} ${address}`;
}

export function identityOf({
  declared,
  instanceUrl,
  place,
  reading,
}: Examined): Identity & Pick<SubjectReport, "implied"> {
  const kind = kindOf(declared);
  const live = reading.outcome === "found" ? reading.live : undefined;
  const located = place.outcome === "located" ? place : undefined;
  const id = live?.id || declared.id;
  const [own, owner] = isUnmanaged(declared) ? [undefined, declared.owner] : [declared, declared.project];

  const project = own?.project;
  return {
    address: declared.address,
    name: declared.name ?? (kind === "app" ? undefined : live?.name) ?? declared.address,
    type: declared.type,
    implied: own?.implied,
    source: declared.scope.sourceName,
    stack: declared.scope.stack,
    constructPath: declared.constructPath,
    origin: (own ?? owner)?.origin,
    project: owner?.address,
    instance: instanceUrl,
    orgId:
      kind === "instance"
        ? undefined
        : kind === "org"
          ? id
          : (live?.orgId ?? located?.orgId ?? (project ?? own)?.orgId),
    projectId:
      kind === "app"
        ? (located?.project?.ref.id ?? project?.id)
        : kind === "project"
          ? (id ?? located?.project?.ref.id)
          : undefined,
    appId: kind === "app" ? id : undefined,
  };
}
