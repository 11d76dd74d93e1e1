import { isDeepStrictEqual } from "node:util";
import { entryOf } from "../check/entry";
import { examine, examineAll, type Examined, search, withGaps } from "../check/examine";
import type { Target } from "../check/locate";
import { type ReadPlan, readPlanOf, withInstances } from "../check/options";
import { othersOf } from "../check/others";
import { assemble } from "../check/report";
import {
  type Checked,
  type CheckedDeclared,
  type CheckResult,
  chosenOf,
  isDeclared,
  targetsOf,
} from "../check/run-check";
import { Ignorer } from "../compare/ignore";
import { findEditors } from "../events/logs";
import { appIdOf, logKey, logKeyOf, logKeysOfEvent } from "../events/subject";
import { alertUpdate } from "../events/updates";
import { type Declarations, type Declared, isUnmanaged } from "../model/declared";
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
export function isTouched({ subjects }: CheckResult, touches: readonly InstanceEvent[]): boolean {
  return focusOn(touches, subjects).subjects.size > 0;
}

/**
 * An earlier result, with what some events touch read again, and what `declarations` now say differently. What is
 * touched and cannot be read stays as it was, and leaves the result unsettled: only a round says that the check fails.
 */
export async function recheck(
  earlier: CheckResult,
  touches: readonly InstanceEvent[],
  cursors: Cursors,
  declarations: Declarations,
): Promise<CheckResult> {
  const { basis } = earlier;
  if (!basis) return earlier;
  const options = { ...basis.options, read: "each" as const, since: undefined, cursors };
  const startedAt = (options.now ?? Date.now)();
  const ignorer = new Ignorer(options.rules ?? [], new Date(startedAt));
  const chosen = chosenOf(declarations, options);

  return withInstances(chosen, options, async (instances) => {
    const readPlan = readPlanOf(chosen, declarations, instances, options);
    const relocate = relocator(instances);
    const { targets } =
      declarations === basis.declarations ? basis : await targetsOf(declarations, instances, options);
    const { redeclared, isOutdated } = redeclaredAmong(targets, basis.targets);
    const kept = earlier.subjects.filter(
      ({ declared, instanceUrl }) =>
        !isOutdated(isUnmanaged(declared) ? declared.owner : declared, instanceUrl),
    );
    const focus = focusOn(touches, kept);
    const [anew, rechecks] = await Promise.all([
      examineAll(redeclared.map(relocate), readPlan, options),
      Promise.all(
        [...focus.subjects].map((subject) => checkAgain(subject, relocate(subject), focus, readPlan)),
      ),
    ]);
    const done = rechecks.flatMap((each) => each ?? []);

    const examined = [...anew.examined, ...done.flatMap(({ fresh }) => fresh)];
    const { attributed, instancesEvents } = await findEditors(examined, options, startedAt);
    const run = { ignorer, claimsAt: readPlan.claimsAt, startedAt, isWhole: false };
    const update = await alertUpdate(instancesEvents, cursors, run);
    const subjects = [
      ...kept.filter((subject) => !done.some(({ replaces }) => replaces(subject))),
      ...attributed.map((subject) => ({ ...subject, entry: entryOf(subject, ignorer) })),
    ];
    const unsearched = [
      ...(earlier.report.unsearched ?? []).filter(({ project }) =>
        kept.some(({ entry }) => entry.address === project),
      ),
      ...anew.searches.flatMap((searched) => searched.unsearched ?? []),
    ];
    const parts = {
      ...earlier.report,
      unsearched,
      entries: subjects.map(({ entry }) => entry),
      others: othersOf(declarations, options, instances, ignorer),
      warnings: [],
    };
    // Which rules are idle can only be told from a whole run.
    const report = { ...assemble(parts, declarations, ignorer), warnings: earlier.report.warnings };
    const wasRead =
      done.length === rechecks.length && examined.every(({ verdict }) => verdict.status !== "unknown");
    return {
      report,
      subjects,
      update: { ...update, isSettled: update.isSettled && wasRead },
      basis: { ...basis, declarations, targets },
    };
  });
}

interface Redeclared {
  readonly redeclared: readonly Target[];
  /** Whether what was found of an earlier declaration no longer holds. */
  readonly isOutdated: (declared: Declared, instanceUrl: string | undefined) => boolean;
}

/** What is declared differently now, with the owners under which something has become unmanaged or ceased to be. */
function redeclaredAmong(targets: readonly Target[], before: readonly Target[]): Redeclared {
  const keyOf = ({ declared, instanceUrl }: Omit<Target, "place">): string =>
    `${instanceUrl} ${declared.address}`;
  const differing = (these: readonly Target[], those: readonly Target[]): Target[] => {
    const declaredAt = new Map(those.map((target) => [keyOf(target), target.declared]));
    return these.filter((target) => !isDeepStrictEqual(target.declared, declaredAt.get(keyOf(target))));
  };
  const moved = targets === before ? [] : [...differing(targets, before), ...differing(before, targets)];
  const idsAt = ({ place }: Target): { project?: string; org?: string } =>
    place.outcome === "located" ? { project: place.project?.ref.id, org: place.orgId } : {};
  const owns = (owner: Target, other: Target): boolean => {
    const kind = other.declared.project ? "project" : "org";
    return owner.declared.type === kind && idsAt(owner)[kind] === (idsAt(other)[kind] ?? idsAt(owner)[kind]);
  };
  const owners = targets.filter(
    (target) => target.declared.owned && moved.some((other) => owns(target, other)),
  );
  const outdated = new Set([...moved, ...owners].map(keyOf));
  return {
    redeclared: targets.filter((target) => outdated.has(keyOf(target))),
    isOutdated: (declared, instanceUrl) => outdated.has(keyOf({ declared, instanceUrl })),
  };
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
  const isGone = examined.reading.outcome === "absent";
  const searched = owners.has(subject) && !isGone ? await search(target, readPlan, unmanagedIds) : undefined;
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
    isUnmanaged(declared) &&
    declared.owner.address === subject.declared.address &&
    (isGone || (searched !== undefined && unmanagedIds.has(declared.id)));
  return { fresh, replaces: (earlier) => earlier === subject || wasSearchedFor(earlier) };
}

/** What some events call for a fresh look at. */
export interface Focus {
  readonly subjects: ReadonlySet<CheckedDeclared>;
  /** The owners among them that are to be searched again, but only for these apps and projects. */
  readonly owners: ReadonlySet<CheckedDeclared>;
  readonly unmanagedIds: ReadonlySet<string>;
}

export function focusOn(touches: readonly InstanceEvent[], subjects: readonly Checked[]): Focus {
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
    const inLog = (key: string): CheckedDeclared[] => byLog.get(`${url} ${key}`) ?? [];
    const { appId } = event;
    const near = logKeysOfEvent(event, logKeys).flatMap(inLog);
    const ofItsKind = near.filter(({ declared }) => kindOf(declared) === meaning.kind);
    const isMeant = (app: CheckedDeclared): boolean =>
      appId === undefined
        ? app.reading.outcome === "found" && app.reading.live.settings.authMethodType === "private_key_jwt"
        : appIdOf(app) === appId;
    const meant = meaning.kind === "app" ? ofItsKind.filter(isMeant) : ofItsKind;
    // An app that is made or renamed can be one that was missing, and one that is found by name can cease to be.
    const changesNames = meaning.kind === "app" && meaning.touches.includes("name");
    const missing = changesNames ? ofItsKind.filter(({ verdict }) => verdict.status === "missing") : [];
    // A project or an org takes all that is in it along.
    const within =
      meaning.effect === "removes" && meaning.kind !== "app"
        ? declaredOnes.filter(
            ({ entry }) =>
              entry.instance === url && [entry.projectId, entry.orgId].includes(event.aggregateId),
          )
        : [];
    for (const subject of [...meant, ...missing, ...within]) focus.subjects.add(subject);

    // An app of a project that nothing declares is a part of that project.
    const isOfProject = meaning.kind === "project" || (meaning.kind === "app" && near.length === 0);
    const unmanagedId = isOfProject ? event.aggregateId : appId;
    if (unmanagedId === undefined || (meant.length > 0 && !changesNames)) continue;
    const above = isOfProject ? inLog(logKey({ kind: "org", id: event.orgId ?? "" })) : near;
    for (const owner of above.filter(({ declared }) => declared.owned)) {
      focus.subjects.add(owner);
      focus.owners.add(owner);
      focus.unmanagedIds.add(unmanagedId);
    }
  }
  return focus;
}
