import type { Target } from "../compare/examined";
import { merge, pair, withUnreadSource, withUnreadStack } from "../compare/merge";
import type { Declared, Scope } from "../model/declared";
import { listOf } from "../model/setting-names";
import { nameKey } from "../model/spelling";
import { kindOf, type Settings } from "../model/subject";
import { RESOURCES_OF } from "../resources";
import { groupBy, unlessEmpty } from "../util/collections";

export interface Folded {
  readonly targets: readonly Target[];
  readonly warnings: readonly string[];
}

/** A declaration that is not checked itself: an addition, or one in a stack that the run leaves out. */
export type Unchecked = Pick<Target, "declared" | "instanceUrl">;

/** A stack that may provision more on its instance than is known. */
export interface UnreadStack extends Pick<Target, "instanceUrl"> {
  readonly problem: string;
}

/**
 * Leaves one target for each live project, org and instance, with all that the sources say about it. The
 * elements that unchecked declarations add to a list count as declared. An app that is declared twice stays twice,
 * unless it is by a construct and by the resource that provisions it.
 */
export function fold(
  located: readonly Target[],
  unchecked: readonly Unchecked[],
  unread: readonly UnreadStack[],
  hasUnreadSource: boolean,
): Folded {
  const additions = groupBy(
    unchecked.filter(({ declared }) => declared.openEnded),
    keyOf,
  );
  const paired = withPairs(located);
  const groups = groupBy(paired.targets, (target) =>
    target.declared.project ? target : (keyOf(target) ?? target),
  );
  const warnings = [...paired.warnings];
  for (const { problem, instanceUrl } of unread) {
    if (located.some((target) => target.instanceUrl === instanceUrl))
      warnings.push(
        `Nothing is reported as unmanaged, since it may be declared where the check cannot see. ${problem}`,
      );
  }
  const targets = [...groups.values()].flatMap(([first, ...rest]) => {
    if (!first) return [];
    const added = additions.size > 0 ? (additions.get(keyOf(first) ?? "") ?? []) : [];
    const others = [
      ...rest.map(({ declared }) => declared),
      ...added.map(({ declared }) => listsOf(declared, first.declared.scope)),
    ];
    const merged = others.length > 0 ? merge(first.declared, others) : undefined;
    warnings.push(...(merged?.warnings ?? []));
    const declared = merged?.declared ?? first.declared;
    if (hasUnreadSource) return [{ ...first, declared: withUnreadSource(declared) }];
    if (unread.some(({ instanceUrl }) => instanceUrl === first.instanceUrl))
      return [{ ...first, declared: withUnreadStack(declared) }];
    return [merged ? { ...first, declared } : first];
  });
  const instances = targets.filter(
    ({ declared, instanceUrl }) =>
      declared.type === "instance" &&
      !hasUnreadSource &&
      !unread.some((stack) => stack.instanceUrl === instanceUrl),
  );
  return { targets: withImplied(targets, instances, unchecked), warnings };
}

/** Adds to each org what follows from its instance's declaration, unless the org may be declared out of sight. */
function withImplied(
  targets: readonly Target[],
  instances: readonly Target[],
  unchecked: readonly Unchecked[],
): Target[] {
  return targets.map((target) => {
    const { declared, instanceUrl } = target;
    if (declared.type !== "org") return target;
    const isElsewhere = unchecked.some(
      (other) =>
        other.instanceUrl === instanceUrl &&
        (other.declared.problem !== undefined ||
          (other.declared.type === "org" && (other.declared.id ?? declared.id) === declared.id)),
    );
    const instance = isElsewhere ? undefined : instances.find((each) => each.instanceUrl === instanceUrl);
    const implied = Object.assign(
      {},
      ...RESOURCES_OF.org.map((resource) =>
        resource.implies?.(declared.settings, instance?.declared.settings ?? {}),
      ),
    ) as Settings;
    const names = Object.keys(implied);
    if (names.length === 0) return target;
    const { planned, sensitive = [] } = declared;
    return {
      ...target,
      declared: {
        ...declared,
        settings: { ...implied, ...declared.settings },
        inherited: names,
        sensitive: unlessEmpty([
          ...sensitive,
          ...(instance?.declared.sensitive ?? []).filter((name) => names.includes(name)),
        ]),
        planned:
          planned?.action === "apply"
            ? { ...planned, settings: { ...implied, ...planned.settings } }
            : planned,
      },
    };
  });
}

/** Joins each construct to the resource that provisions what it declares. */
function withPairs(located: readonly Target[]): Folded {
  if (!located.some(isConstruct)) return { targets: located, warnings: [] };
  const resources = located.filter(({ declared }) => declared.deploy && !declared.implied);
  const byKey = new Map(resources.flatMap((target) => keysOf(target).map((key) => [key, target])));
  const taken = new Set<Target>();
  const warnings: string[] = [];
  const targets = located.map((target) => {
    if (byKey.size === 0 || !isConstruct(target)) return target;
    const resource = byKey.get(keysOf(target)[0] ?? "");
    if (!resource || taken.has(resource) || resource.declared.type !== target.declared.type) return target;
    taken.add(resource);
    const paired = pair(target.declared, resource.declared);
    warnings.push(...paired.warnings);
    return { ...resource, declared: paired.declared };
  });
  return { targets: targets.filter((target) => !taken.has(target)), warnings };
}

function isConstruct({ declared: { deploy, implied, problem } }: Target): boolean {
  return !deploy && !implied && problem === undefined;
}

/** The ways in which a target is found, the surest first: by its ID, or an app by its name in its project. */
function keysOf(target: Target): string[] {
  const { declared, instanceUrl, place } = target;
  const { project, name, planned } = declared;
  const projectId = place.outcome === "located" ? place.project?.ref.id : undefined;
  const names = [
    declared.settings.name ?? name,
    planned?.action === "apply" ? planned.settings.name : undefined,
  ];
  const byName = names.flatMap((each) =>
    project && projectId && each !== undefined
      ? `${instanceUrl} in ${projectId} ${nameKey(String(each))}`
      : [],
  );
  return [keyOf(target) ?? [], byName].flat();
}

/**
 * Whether a declaration only adds to what others say, and so is not checked itself. A key's resource adds to its
 * app, which some other declaration has to describe.
 */
export function isAddition(declared: Declared): boolean {
  return declared.implied === true && kindOf(declared) === "app";
}

/** Another stack's deploy is not this one's. */
function listsOf(declared: Declared, { stack }: Scope): Declared {
  const settings = Object.entries(declared.settings).filter(([name]) =>
    declared.openEnded?.includes(listOf(name)),
  );
  const deploy = declared.scope.stack === stack ? declared.deploy : undefined;
  return { ...declared, implied: true, owned: false, deploy, settings: Object.fromEntries(settings) };
}

function keyOf({ declared, instanceUrl, place }: Unchecked & Partial<Target>): string | undefined {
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
