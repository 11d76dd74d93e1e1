/** Narrows a run to the subjects that events have touched, or that the sources now declare differently. */
import { isDeepStrictEqual } from "node:util";
import { addressKey, type Examined, identityOf, type Target } from "../compare/examined";
import { administeredBy } from "../events/administrators";
import { appIdOf, logKey, logKeyOf, logKeysOfEvent } from "../events/log-keys";
import { isUnmanaged } from "../model/declared";
import type { LoggedEvent } from "../model/event";
import { idOf } from "../model/findings";
import { kindOf } from "../model/subject";
import { isAbout, mayBeAbout, meaningOf } from "../resources";
import { cached, groupBy } from "../util/collections";
import type { CheckResult } from "./checked";

/** An event, and the instance on which it happened. */
export interface InstanceEvent {
  readonly url: string;
  readonly event: LoggedEvent;
}

/** What a recheck goes by. */
export interface Focus {
  readonly earlier: Required<Pick<CheckResult, "subjects" | "basis">>;
  readonly events: readonly InstanceEvent[];
  /** By `addressKey`: subjects to read again although no new event touches them. */
  readonly due: ReadonlySet<string>;
}

export interface Narrowed {
  /** To be examined, and searched if they are owners. */
  readonly redeclared: readonly Target[];
  /** To be examined. Those with `among` are searched too, but only for these IDs. */
  readonly touched: readonly { readonly target: Target; readonly among?: ReadonlySet<string> }[];
  /** By `addressKey`: the earlier subjects whose declaration has changed or gone, with what was found under them. */
  readonly outdated: readonly string[];
}

export function narrow(targets: readonly Target[], { earlier, events, due }: Focus): Narrowed {
  const changed = changedKeys(targets, earlier.basis.targets);
  const isOutdated = (subject: Examined): boolean => changed.has(addressKey(declarerOf(subject)));
  const kept = earlier.subjects.filter((subject) => !isOutdated(subject));
  const touched = touchedBy(events, kept);
  for (const subject of kept.filter((each) => due.has(addressKey(each)))) {
    const { declared } = subject;
    touch(touched, declarerOf(subject), isUnmanaged(declared) ? declared.id : undefined);
  }
  // The events of a subject that is no longer declared come with those of any other on its instance.
  for (const url of new Set(earlier.subjects.filter(isOutdated).map(({ instanceUrl }) => instanceUrl)))
    for (const subject of anyOn(kept.filter(({ instanceUrl }) => instanceUrl === url)))
      touch(touched, subject);
  return {
    redeclared: targets.filter((target) => changed.has(addressKey(target))),
    touched: targets.flatMap((target) => {
      const among = touched.get(addressKey(target));
      return among ? { target, among: among.size > 0 ? among : undefined } : [];
    }),
    outdated: earlier.subjects.filter(isOutdated).map(addressKey),
  };
}

/** A declared subject itself, or the owner under which an unmanaged one was found. */
export function declarerOf({ declared, instanceUrl }: Examined): Pick<Target, "declared" | "instanceUrl"> {
  return { declared: isUnmanaged(declared) ? declared.owner : declared, instanceUrl };
}

/** What is declared differently now, with the owners under which something may have become unmanaged or ceased to be. */
export function changedKeys(targets: readonly Target[], before: readonly Target[]): Set<string> {
  const differing = (these: readonly Target[], those: readonly Target[]): Target[] => {
    const declaredAt = new Map(those.map((target) => [addressKey(target), target.declared]));
    return these.filter((target) => !isDeepStrictEqual(target.declared, declaredAt.get(addressKey(target))));
  };
  const changed = targets === before ? [] : [...differing(targets, before), ...differing(before, targets)];
  const idsAt = ({ place }: Target): { project?: string; org?: string } =>
    place.outcome === "located" ? { project: place.project?.ref.id, org: place.orgId } : {};
  const owns = (owner: Target, other: Target): boolean => {
    const kind = other.declared.project ? "project" : "org";
    return owner.declared.type === kind && idsAt(owner)[kind] === (idsAt(other)[kind] ?? idsAt(owner)[kind]);
  };
  const owners = targets.filter(
    (target) => target.declared.owned && changed.some((other) => owns(target, other)),
  );
  return new Set([...changed, ...owners].map(addressKey));
}

/** By `addressKey`: the declared subjects to read again, each with the IDs to search for under it. */
type Touched = Map<string, Set<string>>;

function touch(
  touched: Touched,
  subject: Pick<Examined, "declared" | "instanceUrl">,
  unmanagedId?: string,
): void {
  const among = cached(touched, addressKey(subject), () => new Set<string>());
  if (unmanagedId !== undefined) among.add(unmanagedId);
}

export function touchedBy(events: readonly InstanceEvent[], subjects: readonly Examined[]): Touched {
  const touched: Touched = new Map();
  if (events.length === 0) return touched;
  const declaredOnes = subjects.filter(({ declared }) => !isUnmanaged(declared));
  for (const [url, here] of groupBy(declaredOnes, ({ instanceUrl }) => instanceUrl)) {
    const byLog = groupBy(here, logKeyOf);
    for (const { event } of events.filter((each) => each.url === url)) {
      for (const subject of administered(event, here)) touch(touched, subject);
      for (const { subject, unmanagedId } of editedBy(event, here, byLog))
        touch(touched, subject, unmanagedId);
    }
  }
  return touched;
}

function administered(event: LoggedEvent, subjects: readonly Examined[]): Examined[] {
  const id = administeredBy(event);
  if (id === undefined) return [];
  return id === ""
    ? anyOn(subjects)
    : subjects.filter((each) => kindOf(each.declared) !== "app" && idOf(identityOf(each)) === id);
}

/** One subject that is cheap to read. The events of its instance are read along with it. */
function anyOn(subjects: readonly Examined[]): Examined[] {
  const located = subjects.filter(
    ({ declared, place }) => !isUnmanaged(declared) && place.outcome === "located",
  );
  const inSync = located.filter(({ verdict }) => verdict.status === "in_sync");
  return [...located, ...inSync, ...inSync.filter(({ declared }) => declared.type === "org")].slice(-1);
}

function editedBy(
  event: LoggedEvent,
  subjects: readonly Examined[],
  byLog: ReadonlyMap<string | undefined, Examined[]>,
): { subject: Examined; unmanagedId?: string }[] {
  const meaning = meaningOf(event);
  if (!meaning) return [];
  const { appId, aggregateId, orgId = "" } = event;
  const inLog = (key: string): Examined[] => byLog.get(key) ?? [];
  const near = logKeysOfEvent(event, byLog.keys()).flatMap(inLog);
  const ofItsKind = near.filter(({ declared }) => isAbout(meaning, kindOf(declared)));
  const isMeant = (app: Examined): boolean =>
    appId === undefined
      ? app.reading.outcome === "found" && mayBeAbout(meaning, app.reading.live)
      : appIdOf(app) === appId;
  const meant = meaning.kind === "app" ? ofItsKind.filter(isMeant) : ofItsKind;

  // An app that is made or renamed can be one that was missing, and one that is found by name can cease to be.
  const changesNames = meaning.kind === "app" && meaning.touches.includes("name");
  const missing = changesNames ? ofItsKind.filter(({ verdict }) => verdict.status === "missing") : [];
  // Deleting a project or an org deletes all that is in it.
  const isWithin = (subject: Examined): boolean => {
    const identity = identityOf(subject);
    return [identity.projectId, identity.orgId].includes(aggregateId);
  };
  const within = meaning.effect === "removes" && meaning.kind !== "app" ? subjects.filter(isWithin) : [];
  const direct = [...meant, ...missing, ...within].map((subject) => ({ subject }));

  // An edit of an app in an unmanaged project is an edit of that project.
  const isOfProject = meaning.kind === "project" || (meaning.kind === "app" && near.length === 0);
  const unmanagedId = isOfProject ? aggregateId : appId;
  if (unmanagedId === undefined || (meant.length > 0 && !changesNames)) return direct;
  const above = isOfProject ? inLog(logKey({ kind: "org", id: orgId })) : near;
  const owners = above.filter(({ declared }) => !isUnmanaged(declared) && declared.owned);
  return [...direct, ...owners.map((subject) => ({ subject, unmanagedId }))];
}
