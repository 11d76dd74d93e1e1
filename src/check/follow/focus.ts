import type { Ignorer } from "../../diff/ignore";
import { meaningOf } from "../../model/event-types";
import { kindOf } from "../../model/subject";
import { groupBy } from "../../util/collections";
import type { Examined } from "../examine";
import type { Touch } from "./follower";
import { appIdOf, keeperOfEvent, logKey, logKeyOf } from "../past/read-past";

/** What some events call for a fresh look at. */
export interface Focus<T> {
  readonly subjects: ReadonlySet<T>;
  /** The owners among them that are to be searched again, but only for these apps and projects. */
  readonly owners: ReadonlySet<T>;
  readonly strayIds: ReadonlySet<string>;
}

/** An edit by a muted editor touches nothing, so that a deploy in progress pages nobody. */
export function focusOn<T extends Examined>(
  touches: readonly Touch[],
  subjects: readonly T[],
  ignorer: Ignorer,
): Focus<T> {
  const byLog = groupBy(
    subjects.filter(({ declared }) => !declared.unmanagedIn),
    (subject) => `${subject.instanceUrl} ${logKeyOf(subject)}`,
  );
  const focus = { subjects: new Set<T>(), owners: new Set<T>(), strayIds: new Set<string>() };
  for (const { url, event } of touches) {
    const [meaning, keeper] = [meaningOf(event), keeperOfEvent(event)];
    if (!meaning || !keeper) continue;
    const heeded = (key: string): T[] =>
      (byLog.get(`${url} ${key}`) ?? []).filter(({ declared }) => !ignorer.mutesEditor(event.edit, declared));
    const { appId } = event.facts;
    const near = heeded(logKey(keeper));
    const ofItsKind = near.filter(({ declared }) => kindOf(declared) === meaning.kind);
    const isMeant = (app: T): boolean =>
      appId === undefined
        ? app.reading.outcome === "found" && app.reading.live.settings.authMethodType === "private_key_jwt"
        : appIdOf(app) === appId;
    const meant = meaning.kind === "app" ? ofItsKind.filter(isMeant) : ofItsKind;
    // An app that is made or renamed can be one that was missing, and one that is found by name can cease to be.
    const changesNames = meaning.kind === "app" && meaning.touches.includes("name");
    const missing = changesNames ? ofItsKind.filter(({ verdict }) => verdict.status === "missing") : [];
    for (const subject of [...meant, ...missing]) focus.subjects.add(subject);

    const strayId = { app: appId, project: event.aggregateId, org: undefined, instance: undefined }[
      meaning.kind
    ];
    if (strayId === undefined || (meant.length > 0 && !changesNames)) continue;
    const above = meaning.kind === "app" ? near : heeded(logKey({ kind: "org", id: event.orgId ?? "" }));
    for (const owner of above.filter(({ declared }) => declared.owned)) {
      focus.subjects.add(owner);
      focus.owners.add(owner);
      focus.strayIds.add(strayId);
    }
  }
  return focus;
}
