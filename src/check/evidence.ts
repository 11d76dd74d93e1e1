import { changesOfValue } from "../compare/edited-values";
import { type Examined, identityOf } from "../compare/examined";
import type { Ignorer } from "../compare/ignore";
import type { Mover, Sides } from "../compare/three-sides";
import type { InstanceEvents } from "../events/logs";
import type { EditedValue } from "../model/base";
import type { Cursor } from "../model/cursor";
import { type Declarations, type Declared, isUnmanaged, type Scope } from "../model/declared";
import type { LiveChange } from "../model/edits";
import { editsNamedIn, idOf } from "../model/findings";
import type { Editors } from "../model/report";
import { cached } from "../util/collections";
import { type Micros, MICROS_PER_MS } from "../util/time";
import { LastSeen } from "./last-seen";
import { type CheckInputs, DEFAULT_DEPLOY_GRACE_MS, sourceOfScope } from "./options";

/** All that a run knows, beyond one subject, to tell which side moved. */
export interface Evidence {
  readonly ignorer: Ignorer;
  /** By our clock, in milliseconds. */
  readonly now: number;
  readonly graceMs: number;
  readonly since?: Micros;
  /** The IDs of the edits that `--edit` says are no deploys. */
  readonly outsideEdits: readonly string[];
  readonly cursor?: Cursor;
  /** Whether the role may read the values in events. */
  readonly hasValues: boolean;
  readonly hasUnreadSource: boolean;
  /** Absent in a check that remembers nothing. */
  readonly lastSeen?: LastSeen;
  /** What each `planCommand` that was run has shown. */
  readonly plans: ReadonlyMap<string, Declarations>;
  readonly sourceOf: (scope: Scope) => string | undefined;
  /** The user IDs of those who created a source's resources, as far as that was read. */
  readonly creatorsIn: (source: string | undefined) => ReadonlySet<string | undefined>;
}

/** Whose edit it was. `seen` is absent for the deletion of a subject. */
export function moverOf(
  editors: Editors,
  declared: Declared,
  { ignorer, creatorsIn, sourceOf, outsideEdits }: Evidence,
  seen?: LiveChange,
): Mover {
  const edits = editsNamedIn(editors);
  if (edits.length === 0) return "anybody";
  if (edits.some(({ id = "" }) => outsideEdits.includes(id))) return "another account";
  if (!ignorer.namesDeployerOf(declared)) {
    const creators = creatorsIn(sourceOf(declared.scope));
    return edits.every(({ editorId }) => editorId && creators.has(editorId)) ? "a creator" : "anybody";
  }
  const deploys = edits.filter((edit) => ignorer.deployerRule(edit, declared, seen));
  if (deploys.length === edits.length) return "a deployer";
  return deploys.length === 0 ? "another account" : "anybody";
}

/** Whose edit set a value, and whether an `edit` rule accepts it. */
export function editorOf(
  value: EditedValue,
  declared: Declared,
  evidence: Evidence,
): Pick<Sides, "movedBy" | "isAccepted"> {
  if (value.codeChangedAt !== undefined) return { movedBy: "the code", isAccepted: false };
  const [change] = changesOfValue(declared.type, declared.settings, value);
  const seen = change && { change, settings: declared.settings };
  return {
    movedBy: moverOf(value, declared, evidence, seen),
    isAccepted: editsNamedIn(value).some((edit) => evidence.ignorer.accepts(edit, declared, seen)),
  };
}

/** The same subject in the plans that `planCommand` gave. A plan can have it more than once, as each part adds to it. */
export function plannedAs({ type, id, scope }: Declared, { plans }: Evidence): Declared[] {
  const isSame = (other: Declared): boolean =>
    other.type === type && other.id === id && other.scope.instance?.url === scope.instance?.url;
  return [...plans.values()].flatMap(({ subjects }) => subjects.filter(isSame));
}

/** The evidence on each instance. `subjects` are those of the whole check. */
export function evidenceOf(
  startedAt: number,
  subjects: readonly Examined[],
  options: CheckInputs,
  ignorer: Ignorer,
): (instance: InstanceEvents | undefined) => Evidence {
  const { since, cursors, graceMs = DEFAULT_DEPLOY_GRACE_MS, sourceOf = sourceOfScope } = options;
  const lastSeen = options.lastSeen && new LastSeen(options.lastSeen, options);
  const made = new Map<InstanceEvents | undefined, Evidence>();
  return (instance) =>
    cached(made, instance, () => {
      const logs = instance?.eventLogs.outcome === "done" ? instance.eventLogs.value : undefined;
      const cursor = instance && cursors?.[instance.key];
      const creators = new Map<string | undefined, Set<string | undefined>>();
      for (const subject of logs?.creators ? subjects : []) {
        const { declared } = subject;
        const creation = logs?.creators?.get(idOf(identityOf(subject)) ?? "");
        if (creation && !isUnmanaged(declared) && !declared.implied)
          cached(creators, sourceOf(declared.scope), () => new Set()).add(creation.editorId);
      }
      return {
        ignorer,
        now: startedAt,
        graceMs,
        since: since && since.getTime() * MICROS_PER_MS,
        outsideEdits: options.edits ?? [],
        cursor,
        hasValues: logs?.hasValues ?? cursor?.hasValues ?? false,
        hasUnreadSource: Boolean(options.sourceErrors?.length),
        lastSeen,
        plans: options.plans ?? new Map(),
        sourceOf,
        creatorsIn: (source) => creators.get(source) ?? new Set(),
      };
    });
}
