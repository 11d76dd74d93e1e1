/** Subjects that the last check saw in a source, and that no source declares now. */

import { changesOfValue, hasValue, withSide } from "../compare/edited-values";
import { addressKey, entryKey, type Examined } from "../compare/examined";
import { maskChanges } from "../compare/sensitive";
import { whichSideMoved } from "../compare/three-sides";
import { isUnjudged } from "../events/cursor";
import { followValues } from "../events/edited-values";
import { eventsAbout } from "../events/edits";
import type { InstanceEvents } from "../events/logs";
import { undeclaredValue } from "../events/notices";
import { type SubjectEvent, withEntry } from "../events/period";
import { replay } from "../events/replay";
import type { EditedValue, SeenSubject } from "../model/base";
import type { Declarations, Declared } from "../model/declared";
import type { EventLog, LoggedEvent } from "../model/event";
import { idOf, severityOf } from "../model/findings";
import type { SubjectReport } from "../model/report";
import { kindOf } from "../model/subject";
import { meaningOf } from "../resources";
import { cached } from "../util/collections";
import { MICROS_PER_MS } from "../util/time";
import { droppedResources, withDropped } from "./dropped-resources";
import { type Evidence, moverOf } from "./evidence";
import type { CheckInputs } from "./options";
import type { Readings } from "./read-subjects";

export interface Gone {
  readonly entries: readonly SubjectReport[];
  /** By the key of a cursor. */
  readonly happened: ReadonlyMap<string, SubjectEvent[]>;
  readonly stillSeen: readonly SeenSubject[];
}

/** `isFinal` says that the run read the events of all that is gone, so that it can be forgotten. */
export function goneSubjects(
  subjects: readonly Examined[],
  { instances, basis }: Readings,
  options: CheckInputs,
  evidenceAt: (instance: InstanceEvents | undefined) => Evidence,
  isFinal: boolean,
): Gone {
  const { lastSeen } = evidenceAt(undefined);
  const gone = {
    entries: [] as SubjectReport[],
    happened: new Map<string, SubjectEvent[]>(),
    stillSeen: [...(lastSeen?.ofOtherRuns ?? [])],
  };
  const unmatched = lastSeen?.except(subjects) ?? [];
  const addresses = new Set(unmatched.length > 0 ? subjects.map(addressKey) : []);
  for (const seen of unmatched) {
    const { identity, source, declaredBy } = seen;
    // A source that could not be read may still declare it.
    if (options.sourceErrors?.length) {
      gone.stillSeen.push(seen);
      continue;
    }
    if (declaredBy === "nothing") continue;
    const instance = instances.find(({ url }) => url === identity.instance);
    const evidence = evidenceAt(instance);
    const logs = instance?.eventLogs.outcome === "done" ? instance.eventLogs.value : undefined;
    const log = logs?.logsOfGone?.get(identity.projectId ?? "");
    if (instance)
      cached(gone.happened, instance.key, () => []).push(...editsBeforeTheEnd(seen, log, evidence));

    const isMadeAgain = addresses.has(entryKey(identity));
    const isListed = options.sources?.some(({ name }) => name === source) ?? true;
    const plan = declaredBy === "plan" ? basis.declarations : evidence.plans.get(source ?? "");
    const toCreate = kindOf(identity) === "app" ? plan?.toCreate : undefined;
    const taken =
      isListed && !isMadeAgain
        ? (takenDeletion(seen, log, toCreate, evidence) ??
          takenResources(seen, logs?.recent ?? [], plan, evidence))
        : undefined;
    if (taken) gone.entries.push(taken.entry);
    // The events of one that was seen missing were judged then.
    const isUnsettled = (!isFinal || (instance && !logs)) && !seen.deletion;
    if (taken || isUnsettled) gone.stillSeen.push(taken?.seen ?? seen);
  }
  return gone;
}

/**
 * The finding for a subject that another account deleted, and that a refresh then dropped from its state.
 * Undefined if a deploy or the code removed it. `toCreate` is absent unless a plan of its source was read.
 */
function takenDeletion(
  seen: SeenSubject,
  log: EventLog | undefined,
  toCreate: Declarations["toCreate"] | undefined,
  evidence: Evidence,
): { entry: SubjectReport; seen: SeenSubject } | undefined {
  const { identity, declaredBy, deletion } = seen;
  const declared = declarationOf(seen);
  const removal = eventsOf(seen, log).findLast((event) => meaningOf(event)?.effect === "removes");
  const madeBy = deletion?.madeBy ?? removal?.edit;
  if (!deletion && !removal) return undefined;
  const move = whichSideMoved({
    movedBy: moverOf({ madeBy }, declared, { ...evidence, sourceOf: () => seen.source }),
    isLive: true,
    isInSource: true,
    isInCode:
      declaredBy === "construct" || (toCreate?.every(({ address }) => address !== identity.address) ?? false),
    isAccepted: madeBy !== undefined && evidence.ignorer.accepts(madeBy, declared),
    isTold: deletion?.isTold ?? false,
  });
  if (move !== "taken") return undefined;
  const entry = evidence.ignorer.apply(
    { ...identity, status: "missing", changes: [], deletedBy: madeBy, takenByState: true },
    declared,
  );
  return {
    entry: { ...entry, severity: severityOf(entry) },
    seen: { ...seen, deletion: { madeBy, isTold: true } },
  };
}

/** The finding for a subject that was declared only by resources which a refresh has since dropped. */
function takenResources(
  seen: SeenSubject,
  recent: readonly LoggedEvent[],
  plan: Declarations | undefined,
  evidence: Evidence,
): { entry: SubjectReport; seen: SeenSubject } | undefined {
  const declared = declarationOf(seen);
  // An app or a project that left its state took its resources along.
  if (declared.type !== "instance" && declared.type !== "org") return undefined;
  const events = recent.filter((event) => declared.type === "instance" || event.orgId === declared.id);
  const plans = plan?.subjects.filter(({ type }) => type === declared.type);
  const resources = droppedResources(seen, declared, events, plans, {
    ...evidence,
    sourceOf: () => seen.source,
  });
  if (resources.length === 0) return undefined;
  const entry = evidence.ignorer.apply(
    { ...seen.identity, ...withDropped({ status: "in_sync", changes: [] }, resources) },
    declared,
  );
  return { entry: { ...entry, severity: severityOf(entry) }, seen: { ...seen, resources } };
}

/** The notices for what other accounts did to it since the last check, which no read can show any more. */
function editsBeforeTheEnd(seen: SeenSubject, log: EventLog | undefined, evidence: Evidence): SubjectEvent[] {
  const { cursor, ignorer, now } = evidence;
  const declared = declarationOf(seen);
  const events = eventsOf(seen, log);
  const removal = log?.events.findLast(
    (event) =>
      meaningOf(event)?.effect === "removes" &&
      (events.includes(event) || meaningOf(event)?.kind === "project"),
  );
  if (!removal) return [];
  const told = new Set(seen.edited?.flatMap(({ isTold, madeBy }) => (isTold && madeBy?.id) || []));
  const isNew = (event: LoggedEvent): boolean => isUnjudged(cursor, event) && !told.has(event.edit.id ?? "");
  const timeline = replay(declared.type, declared.id, events, now * MICROS_PER_MS);
  const isDeploy = ({ madeBy }: EditedValue): boolean =>
    ignorer.namesDeployerOf(declared)
      ? moverOf({ madeBy }, declared, evidence) === "a deployer"
      : madeBy?.editorId === removal.edit.editorId;
  const subject = {
    declared,
    instanceUrl: seen.identity.instance,
    place: GONE,
    reading: GONE,
    verdict: NO_VERDICT,
  };

  return followValues(declared.type, timeline, seen.edited ?? [], { isNew, isLegitimate: isDeploy }).flatMap(
    (value) => {
      const at = timeline.moments.findIndex(({ event }) => event.edit === value.madeBy);
      const { event: start, settings = {} } = timeline.moments[at] ?? {};
      if (!start || isDeploy(value)) return [];
      const end =
        timeline.moments.slice(at).find((moment) => !hasValue(declared.type, moment.settings, value))
          ?.event ?? removal;
      return maskChanges(changesOfValue(declared.type, settings, value), {
        ...declared,
        settings: withSide(declared.type, settings, [value], "before"),
      })
        .flatMap((change) => {
          const span = { change, start, end, certain: true, liveChanges: [{ change, settings }] };
          return undeclaredValue(span, false, { from: cursor?.from ?? 0, continues: true });
        })
        .map((happening) => withEntry(happening, subject, ignorer, seen.identity));
    },
  );
}

const GONE = { outcome: "failed", error: "No source declares it." } as const;
const NO_VERDICT = { status: "missing", changes: [] } as const;

function eventsOf({ identity }: SeenSubject, log: EventLog | undefined): readonly LoggedEvent[] {
  const kind = kindOf(identity);
  return log && (kind === "app" || kind === "project") ? eventsAbout(kind, identity.appId, log) : [];
}

/** As much of its declaration as ignore rules need. */
function declarationOf({ identity, bareAddress, sensitive }: SeenSubject): Declared {
  const { type = "oidc", address, constructPath, name, source, stack } = identity;
  const scope = { sourceName: source, stack };
  return {
    type: type === "resource" ? "oidc" : type,
    id: idOf(identity),
    address,
    bareAddress,
    constructPath,
    name,
    scope,
    sensitive,
    settings: {},
  };
}
