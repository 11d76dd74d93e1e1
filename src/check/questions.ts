import { hasValue } from "../compare/edited-values";
import type { Examined } from "../compare/examined";
import { Ignorer } from "../compare/ignore";
import type { Question } from "../events/question";
import { isUnmanaged } from "../model/declared";
import { MICROS_PER_MS } from "../util/time";
import { LastSeen } from "./last-seen";
import { type CheckInputs, sourceOfScope } from "./options";

/** After a longer break, retention may have hidden what happened in it. */
const LONG_BREAK_MS = 2 * 3_600_000;

/** Decides what a run has to learn from each instance's events. `all` are the subjects of the whole check. */
export function questioner(
  all: readonly Examined[],
  options: CheckInputs,
  startedAt: number,
): (url: string, cursorKey: string, subjects: readonly Examined[]) => Question {
  const { cursors, sourceOf = sourceOfScope } = options;
  const now = startedAt * MICROS_PER_MS;
  const since = options.since && options.since.getTime() * MICROS_PER_MS;
  const ignorer = new Ignorer(options.rules ?? [], new Date(startedAt));
  const lastSeen = new LastSeen(options.lastSeen ?? [], options);
  const gone = lastSeen.except(all).filter(({ declaredBy }) => declaredBy !== "nothing");

  const isProvisioned = ({ declared }: Examined): boolean =>
    !isUnmanaged(declared) && declared.deploy !== undefined;
  // What looks pending may undo an outside edit, and what was unmanaged may have been edited meanwhile.
  const needsLog = (subject: Examined): boolean =>
    isProvisioned(subject) &&
    (subject.verdict.pending !== undefined || lastSeen.of(subject)?.declaredBy === "nothing");
  // Only older events can show that the state's own value came from an outside edit.
  const mayBePutBack = (subject: Examined): boolean =>
    !lastSeen.of(subject) && subject.verdict.changes.some(({ desired }) => desired !== undefined);
  const needsHistory = (subject: Examined): boolean =>
    needsLog(subject) ||
    lastSeen.of(subject)?.edited !== undefined ||
    (isProvisioned(subject) &&
      (options.edits !== undefined || ignorer.namesDeployerOf(subject.declared) || mayBePutBack(subject)));
  // Where no deployer is named, a state closes an alert only for one of its creators.
  const needsCreators = (subject: Examined): boolean => {
    const { declared } = subject;
    if (isUnmanaged(declared) || !declared.deploy || ignorer.namesDeployerOf(declared)) return false;
    const seen = lastSeen.of(subject);
    if (
      seen?.resources?.some(
        ({ isTold, settings }) => isTold && !settings.some((each) => each in declared.settings),
      )
    )
      return true;
    const told = seen?.edited?.filter(({ isTold }) => isTold) ?? [];
    return told.some((value) => value.reported || hasValue(declared.type, declared.settings, value));
  };

  return (url, key, subjects) => {
    const cursor = cursors?.[key];
    const starts = [since, cursors && (cursor?.from ?? now)].filter((start) => start !== undefined);
    const goneHere = gone.filter(({ identity }) => identity.instance === url);
    const sources = new Set([
      ...subjects.filter(needsCreators).map(({ declared }) => sourceOf(declared.scope)),
      ...goneHere.flatMap(({ source, deletion, declaredBy }) =>
        deletion?.isTold && declaredBy !== "construct" ? [source] : [],
      ),
    ]);
    const isAskedFor = ({ declared, instanceUrl }: Examined): boolean =>
      instanceUrl === url && sources.has(sourceOf(declared.scope));
    const lastRead =
      cursor && startedAt - cursor.readAt > LONG_BREAK_MS ? cursor.readAt * MICROS_PER_MS : undefined;
    return {
      now,
      from: starts.length > 0 ? Math.min(...starts) : undefined,
      looksBack: since !== undefined,
      wereServed: cursor?.hasValues,
      needsLog,
      needsHistory,
      gone: goneHere.map(({ identity }) => identity),
      creatorsOf: sources.size > 0 ? all.filter(isAskedFor) : undefined,
      mayBeCutOff: [since, lastRead].filter((start) => start !== undefined),
    };
  };
}
