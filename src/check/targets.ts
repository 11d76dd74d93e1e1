import { merge, withUnreadSource } from "../diff/merge";
import type { Declared } from "../model/declared";
import { kindOf } from "../model/subject";
import type { Target } from "../read/locate";
import { groupBy } from "../util/collections";

export interface Folded {
  readonly targets: readonly Target[];
  readonly warnings: readonly string[];
}

/** A declaration that is not checked itself: an addition, or one in a stack that the run leaves out. */
export type Bystander = Pick<Target, "declared" | "instanceUrl">;

/**
 * Leaves one target for each live project, org and instance, with all that the sources say about it. The
 * elements that bystanders add to a list count as declared. An app that is declared twice stays twice.
 */
export function fold(
  located: readonly Target[],
  bystanders: readonly Bystander[],
  hasUnreadSource: boolean,
): Folded {
  const additions = groupBy(
    bystanders.filter(({ declared }) => declared.openEnded),
    keyOf,
  );
  const groups = groupBy(located, (target) => (target.declared.project ? target : (keyOf(target) ?? target)));
  const warnings: string[] = [];
  const targets = [...groups.values()].flatMap(([first, ...rest]) => {
    if (!first) return [];
    const added = additions.size > 0 ? (additions.get(keyOf(first) ?? "") ?? []) : [];
    const others = [
      ...rest.map(({ declared }) => declared),
      ...added.map(({ declared }) => listsOf(declared)),
    ];
    const merged = others.length > 0 ? merge(first.declared, others) : undefined;
    warnings.push(...(merged?.warnings ?? []));
    const declared = merged?.declared ?? first.declared;
    if (hasUnreadSource) return [{ ...first, declared: withUnreadSource(declared) }];
    return [merged ? { ...first, declared } : first];
  });
  return { targets, warnings };
}

/** A key's resource only adds to its app, which some other declaration has to describe. */
export function isAddition(declared: Declared): boolean {
  return declared.implied === true && kindOf(declared) === "app";
}

function listsOf(declared: Declared): Declared {
  const settings = Object.entries(declared.settings).filter(([name]) => declared.openEnded?.includes(name));
  return { ...declared, implied: true, owned: false, settings: Object.fromEntries(settings) };
}

function keyOf({ declared, instanceUrl, place }: Bystander & Partial<Target>): string | undefined {
  const kind = kindOf(declared);
  const located = place?.outcome === "located" ? place : undefined;
  const id = {
    app: declared.id,
    project: located?.project?.ref.id ?? declared.id,
    org: located?.orgId ?? declared.id,
    instance: "",
  }[kind];
  // One with a mistake stays apart, so that the mistake is reported.
  const isApart = id === undefined || declared.problem !== undefined;
  return isApart ? undefined : `${instanceUrl} ${kind} ${id}`;
}
