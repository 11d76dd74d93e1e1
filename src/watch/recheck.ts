import { entryOf } from "../check/entry";
import { examine, type Examined, search, withGaps } from "../check/examine";
import type { Target } from "../check/locate";
import { type ReadPlan, readPlanOf, withInstances } from "../check/options";
import { assemble } from "../check/report";
import { type Checked, type CheckedDeclared, type CheckResult, isDeclared } from "../check/run-check";
import { Ignorer } from "../compare/ignore";
import { appIdOf, findEditors, logKey, logKeyOf, logKeysOfEvent } from "../events/logs";
import { alertUpdate } from "../events/updates";
import { isUnmanaged } from "../model/declared";
import type { Cursors } from "../model/event";
import { UNMANAGED_PROJECTS } from "../model/findings";
import { kindOf } from "../model/subject";
import { meaningOf } from "../resources";
import { readAgainIn } from "../resources/resource";
import { cached, groupBy } from "../util/collections";
import type { ZitadelClient } from "../zitadel/client";
import type { Instances } from "../zitadel/instances";
import { InstanceReader } from "../zitadel/reader";
import type { InstanceEvent } from "./follower";

/** Whether events bear on anything that a run checked. */
export function isTouched({ subjects, basis }: CheckResult, touches: readonly InstanceEvent[]): boolean {
  return focusOn(touches, subjects, new Ignorer(basis?.options.rules ?? [], new Date())).subjects.size > 0;
}

/**
 * An earlier result, with what some events touch read again. What cannot be read now stays as it was, and
 * leaves the result unsettled: only a full round says that the check is failing.
 */
export async function recheck(
  earlier: CheckResult,
  touches: readonly InstanceEvent[],
  cursors: Cursors,
): Promise<CheckResult> {
  if (!earlier.basis) return earlier;
  const { declarations } = earlier.basis;
  const options = { ...earlier.basis.options, read: "each" as const, since: undefined, cursors };
  const startedAt = (options.now ?? Date.now)();
  const ignorer = new Ignorer(options.rules ?? [], new Date(startedAt));
  const focus = focusOn(touches, earlier.subjects, ignorer);
  const chosen = [...focus.subjects].map(({ declared }) => declared);

  return withInstances(chosen, options, async (instances) => {
    const readPlan = readPlanOf(chosen, declarations, instances, options);
    const relocate = relocator(instances);
    const rechecks = await Promise.all(
      [...focus.subjects].map((subject) => checkAgain(subject, relocate(subject), focus, readPlan)),
    );
    const done = rechecks.flatMap((look) => look ?? []);
    const { attributed, instancesEvents } = await findEditors(
      done.flatMap(({ fresh }) => fresh),
      options,
      startedAt,
    );
    const update = await alertUpdate(instancesEvents, cursors, {
      ignorer,
      claimsAt: readPlan.claimsAt,
      startedAt,
      isWhole: false,
    });

    const subjects = [
      ...earlier.subjects.filter((subject) => !done.some(({ replaces }) => replaces(subject))),
      ...attributed.map((subject) => ({ ...subject, entry: entryOf(subject, ignorer) })),
    ];
    const parts = { ...earlier.report, entries: subjects.map(({ entry }) => entry), warnings: [] };
    // Which rules are idle can only be told from a whole run.
    const report = { ...assemble(parts, declarations, ignorer), warnings: earlier.report.warnings };
    return {
      ...earlier,
      report,
      subjects,
      update: { ...update, isSettled: update.isSettled && done.length === rechecks.length },
    };
  });
}

/** A subject keeps its place, but what was read there is forgotten. */
function relocator(instances: Instances): (subject: Target) => Target {
  const readers = new Map<ZitadelClient, InstanceReader>();
  return ({ declared, instanceUrl, place }) => {
    if (place.outcome === "failed") return { declared, instanceUrl, place };
    const client = instances.clientFor(declared.scope.instance);
    const reader = cached(readers, client, () => new InstanceReader(client, false));
    return { declared, instanceUrl, place: readAgainIn(place, reader) };
  };
}

interface Rechecked {
  readonly fresh: readonly Examined[];
  readonly replaces: (earlier: Checked) => boolean;
}

/** Undefined when a read failed. */
async function checkAgain(
  subject: CheckedDeclared,
  target: Target,
  { owners, unmanagedIds }: Focus,
  readPlan: ReadPlan,
): Promise<Rechecked | undefined> {
  const examined = await examine(target, readPlan);
  const searched = owners.has(subject) ? await search(target, readPlan, unmanagedIds) : undefined;
  // An owner's verdict also says whether the role can search it.
  const searchGaps = subject.verdict.notCompared?.filter(({ field }) => field === UNMANAGED_PROJECTS) ?? [];
  const fresh = [withGaps(examined, searchGaps), ...(searched?.unmanaged ?? [])];
  if (
    searched?.unsearched ||
    fresh.some(
      ({ reading }) => reading.outcome === "failed" || (reading.outcome === "found" && reading.stale),
    )
  )
    return undefined;
  const wasSearchedFor = ({ declared }: Checked): boolean =>
    searched !== undefined &&
    isUnmanaged(declared) &&
    declared.owner.address === subject.declared.address &&
    unmanagedIds.has(declared.id);
  return { fresh, replaces: (earlier) => earlier === subject || wasSearchedFor(earlier) };
}

/** What some events call for a fresh look at. */
export interface Focus {
  readonly subjects: ReadonlySet<CheckedDeclared>;
  /** The owners among them that are to be searched again, but only for these apps and projects. */
  readonly owners: ReadonlySet<CheckedDeclared>;
  readonly unmanagedIds: ReadonlySet<string>;
}

/** An edit by a muted editor touches nothing, so that a deploy in progress pages nobody. */
export function focusOn(
  touches: readonly InstanceEvent[],
  subjects: readonly Checked[],
  ignorer: Ignorer,
): Focus {
  const declaredOnes = subjects.filter(isDeclared);
  const logKeys = new Set(declaredOnes.map(logKeyOf));
  const byLog = groupBy(declaredOnes, (subject) => `${subject.instanceUrl} ${logKeyOf(subject)}`);
  const focus = {
    subjects: new Set<CheckedDeclared>(),
    owners: new Set<CheckedDeclared>(),
    unmanagedIds: new Set<string>(),
  };
  for (const { url, event } of touches) {
    const meaning = meaningOf(event);
    if (!meaning) continue;
    const heeded = (key: string): CheckedDeclared[] =>
      (byLog.get(`${url} ${key}`) ?? []).filter(({ declared }) => !ignorer.mutesEditor(event.edit, declared));
    const { appId } = event;
    const near = logKeysOfEvent(event, logKeys).flatMap(heeded);
    const ofItsKind = near.filter(({ declared }) => kindOf(declared) === meaning.kind);
    const isMeant = (app: CheckedDeclared): boolean =>
      appId === undefined
        ? app.reading.outcome === "found" && app.reading.live.settings.authMethodType === "private_key_jwt"
        : appIdOf(app) === appId;
    const meant = meaning.kind === "app" ? ofItsKind.filter(isMeant) : ofItsKind;
    // An app that is made or renamed can be one that was missing, and one that is found by name can cease to be.
    const changesNames = meaning.kind === "app" && meaning.touches.includes("name");
    const missing = changesNames ? ofItsKind.filter(({ verdict }) => verdict.status === "missing") : [];
    for (const subject of [...meant, ...missing]) focus.subjects.add(subject);

    const unmanagedId = { app: appId, project: event.aggregateId, org: undefined, instance: undefined }[
      meaning.kind
    ];
    if (unmanagedId === undefined || (meant.length > 0 && !changesNames)) continue;
    const above = meaning.kind === "app" ? near : heeded(logKey({ kind: "org", id: event.orgId ?? "" }));
    for (const owner of above.filter(({ declared }) => declared.owned)) {
      focus.subjects.add(owner);
      focus.owners.add(owner);
      focus.unmanagedIds.add(unmanagedId);
    }
  }
  return focus;
}
