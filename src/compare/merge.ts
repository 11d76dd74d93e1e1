import { pool } from "../model/canonical";
import type { Declared } from "../model/declared";
import { UNMANAGED_PROJECTS } from "../model/findings";
import { sameValue, type Settings, type Value } from "../model/subject";
import { DEFAULTS, fieldOf } from "../resources";
import { unlessEmpty } from "../util/collections";

const UNREAD = "a source that could not be read may declare more of them";

export interface Merged {
  readonly declared: Declared;
  readonly warnings: readonly string[];
}

/**
 * Makes one declaration of several that are about the same subject, so that one edit is one finding. The
 * first that has a construct or resource of its own gives the address, and wins where two disagree.
 */
export function merge(first: Declared, others: readonly Declared[]): Merged {
  const all = [first, ...others].map(withoutRecorded);
  const main = all.find(({ implied }) => !implied) ?? first;
  const ordered = [main, ...all.filter((declared) => declared !== main)];
  const isPooled = (name: string): boolean =>
    all.some(({ openEnded, pooled }) => openEnded?.includes(name) || pooled?.includes(name));
  const settings = combine(
    ordered.map((declared) => declared.settings),
    main,
    isPooled,
  );
  const isOpenEnded = (name: string): boolean =>
    all.every((declared) => declared.settings[name] === undefined || declared.openEnded?.includes(name));
  const notCompared = all.flatMap((declared) => declared.notCompared ?? []);
  const isKnown = ([name]: [string, Value]): boolean => !notCompared.some(({ field }) => field === name);
  const plans = ordered.map(({ planned, settings: applied }) =>
    planned?.action === "apply" ? planned.settings : applied,
  );
  return {
    declared: {
      ...main,
      settings: Object.fromEntries(Object.entries(settings).filter(isKnown)),
      owned: all.some(({ owned }) => owned),
      openEnded: unlessEmpty(Object.keys(settings).filter(isOpenEnded)),
      ignoreChanges: unlessEmpty(all.flatMap(({ ignoreChanges = [] }) => ignoreChanges)),
      sensitive: unlessEmpty(all.flatMap(({ sensitive = [] }) => sensitive)),
      deploy: all.some(({ deploy }) => deploy)
        ? {
            resourceType: main.deploy?.resourceType,
            parts: unlessEmpty(all.flatMap(({ deploy }) => deploy?.parts ?? [])),
            creates: all.some(({ deploy }) => deploy?.creates),
            uncertain: unlessEmpty(all.flatMap(({ deploy }) => deploy?.uncertain ?? [])),
            writes: combine(
              ordered.map(({ deploy }) => deploy?.writes ?? {}),
              main,
              isPooled,
            ),
          }
        : undefined,
      notCompared: unlessEmpty([...new Map(notCompared.map((gap) => [gap.field, gap])).values()]),
      planned:
        main.planned?.action !== "destroy" && all.some(({ planned }) => planned?.action === "apply")
          ? {
              action: "apply",
              type: main.planned?.action === "apply" ? main.planned.type : main.type,
              settings: combine(plans, main, isPooled),
            }
          : main.planned,
    },
    warnings: ordered.flatMap((other) =>
      Object.entries(other.settings)
        .filter(
          ([name, value]) =>
            !isPooled(name) && isStated(main, name, value) && !sameValue(value, settings[name]),
        )
        .map(
          ([name]) =>
            `${other.address} declares another ${name} than an earlier declaration of ${main.address}, which is the one compared. Keep one.`,
        ),
    ),
  };
}

/**
 * Makes one declaration of a construct and the resource that provisions the same subject. The construct gives
 * the address, so that ignore rules and alerts keep theirs, and the settings that a deploy does not write.
 */
export function pair(construct: Declared, resource: Declared): Merged {
  const { planned, deploy, pooled = [] } = resource;
  const written = deploy?.writes ?? {};
  const statedIn = (settings: Settings): [string, Value][] =>
    Object.entries(settings).filter(([name, value]) => isStated(construct, name, value));
  const ownIn = (settings: Settings): Settings =>
    Object.fromEntries(statedIn(settings).filter(([name]) => !(name in written)));
  // With a base, the construct has two sides too.
  const coded = construct.planned?.action === "apply" ? construct.planned.settings : construct.settings;
  const besideResource = Object.fromEntries(
    Object.entries(coded).filter(([name]) => !(name in resource.settings)),
  );
  const isDisputed = ([name, value]: [string, Value]): boolean =>
    name in written &&
    !pooled.includes(name) &&
    !sameValue(value, written[name]) &&
    !sameValue(value, resource.settings[name]);
  const settings = { ...construct.settings, ...resource.settings, ...ownIn(construct.settings) };
  return {
    declared: {
      ...resource,
      address: construct.address,
      bareAddress: construct.bareAddress,
      origin: construct.origin,
      project: construct.project,
      owned: construct.owned,
      settings,
      planned:
        planned?.action === "apply"
          ? { ...planned, settings: { ...besideResource, ...planned.settings, ...ownIn(coded) } }
          : planned,
      ignoreChanges: unlessEmpty([...(construct.ignoreChanges ?? []), ...(resource.ignoreChanges ?? [])]),
      notCompared: unlessEmpty(
        [...(construct.notCompared ?? []), ...(resource.notCompared ?? [])].filter(
          ({ field }) => !(field in settings),
        ),
      ),
    },
    warnings: statedIn(coded)
      .filter(isDisputed)
      .map(
        ([name]) =>
          `${construct.address} declares another ${name} than ${resource.address}, which is the one compared. Keep one.`,
      ),
  };
}

function combine(all: readonly Settings[], main: Declared, isPooled: (name: string) => boolean): Settings {
  const combined: Record<string, Value> = {};
  for (const [name, value] of all.flatMap((settings) => Object.entries(settings))) {
    const earlier = combined[name];
    if (isPooled(name)) combined[name] = pool(fieldOf(main.type, name), [earlier, value]);
    else if (earlier === undefined || !isStated(main, name, earlier)) combined[name] = value;
  }
  return combined;
}

/** A default may only mean that the declaration left the setting out. */
function isStated({ type }: Declared, name: string, value: Value): boolean {
  return !sameValue(value, DEFAULTS[type][name]);
}

/** While a source is unread, an element that the others lack may be declared there. */
export function withUnreadSource(declared: Declared): Declared {
  const { pooled = [], openEnded = [], notCompared = [] } = declared;
  return {
    ...declared,
    owned: false,
    openEnded: [...openEnded, ...pooled],
    notCompared: [...notCompared, ...pooled.map((field) => ({ field, reason: UNREAD }))],
  };
}

/** When the unread source is outside the run, no error says that an owner went unsearched. So the owner does. */
export function withUnreadStack(declared: Declared): Declared {
  const { owned, notCompared = [] } = declared;
  const search = owned ? [{ field: UNMANAGED_PROJECTS, reason: UNREAD }] : [];
  return withUnreadSource({ ...declared, notCompared: [...notCompared, ...search] });
}

/** Drops what a subject's resource only recorded, where another declaration sets it. */
function withoutRecorded(declared: Declared, _: number, all: readonly Declared[]): Declared {
  const { type, deploy, implied, planned } = declared;
  const isOutdated = (name: string): boolean =>
    Boolean(fieldOf(type, name)?.terraform?.recorded) &&
    all.some((other) => other !== declared && name in other.settings);
  if (!deploy || implied || !Object.keys(declared.settings).some(isOutdated)) return declared;
  const without = (settings: Settings): Settings =>
    Object.fromEntries(Object.entries(settings).filter(([name]) => !isOutdated(name)));
  return {
    ...declared,
    settings: without(declared.settings),
    planned: planned?.action === "apply" ? { ...planned, settings: without(planned.settings) } : planned,
  };
}
