import type { Ignorer } from "../compare/ignore";
import { isUnmanaged } from "../model/declared";
import { severityOf } from "../model/findings";
import { VIEW_BEHIND } from "../model/live";
import type { Identity, SubjectReport } from "../model/report";
import { kindOf } from "../model/subject";
import { undoOf } from "../undo/plan";
import { joined } from "../util/collections";
import { consoleUrl } from "../zitadel/console";
import type { Examined } from "./examine";

/** A subject's entry in the report: who it is, and what counts of its verdict once the ignore rules have spoken. */
export function entryOf(examined: Examined, ignorer: Ignorer): SubjectReport {
  const { declared, reading, verdict } = examined;
  const identity = identityOf(examined);
  const isNotable = verdict.status !== "in_sync" && verdict.status !== "unknown";
  const link = isNotable ? { consoleUrl: consoleUrl({ ...identity, status: verdict.status }) } : undefined;
  const counted = ignorer.apply(joined(identity, link ? { ...verdict, ...link } : verdict), declared);
  if (reading.outcome === "found" && reading.stale && counted.status === "in_sync") {
    const error = `${VIEW_BEHIND}, which has a newer edit. Check again in a minute.`;
    return { ...identity, status: "unknown", changes: [], error };
  }
  const severity = severityOf(counted);
  return severity ? { ...counted, severity, undo: undoOf(declared, reading, counted) } : counted;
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
