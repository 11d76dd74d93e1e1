import { toSet } from "../model/canonical";
import type { Declared } from "../model/declared";
import { DEFAULTS } from "../model/fields";
import { elementsOf, sameValue, type Settings, type Value } from "../model/subject";
import { unlessEmpty } from "../util/collections";

export interface Merged {
  readonly declared: Declared;
  readonly warnings: readonly string[];
}

/**
 * Makes one declaration of several that are about the same subject, so that one edit is one finding. The
 * first that has a construct or resource of its own gives the address, and wins where two disagree.
 */
export function merge(first: Declared, others: readonly Declared[]): Merged {
  const all = [first, ...others];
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
    typeof planned === "object" ? planned.settings : applied,
  );
  return {
    declared: {
      ...main,
      settings: Object.fromEntries(Object.entries(settings).filter(isKnown)),
      owned: all.some(({ owned }) => owned),
      openEnded: unlessEmpty(Object.keys(settings).filter(isOpenEnded)),
      ignoreChanges: unlessEmpty(all.flatMap(({ ignoreChanges = [] }) => ignoreChanges)),
      notCompared: unlessEmpty([...new Map(notCompared.map((gap) => [gap.field, gap])).values()]),
      planned:
        main.planned !== "destroy" && all.some(({ planned }) => typeof planned === "object")
          ? {
              type: typeof main.planned === "object" ? main.planned.type : main.type,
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

function combine(all: readonly Settings[], main: Declared, isPooled: (name: string) => boolean): Settings {
  const combined: Record<string, Value> = {};
  for (const [name, value] of all.flatMap((settings) => Object.entries(settings))) {
    const earlier = combined[name];
    if (isPooled(name)) combined[name] = toSet([...elementsOf(earlier), ...elementsOf(value)]);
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
  const reason = "a source that could not be read may declare more of them";
  return {
    ...declared,
    owned: false,
    openEnded: [...openEnded, ...pooled],
    notCompared: [...notCompared, ...pooled.map((field) => ({ field, reason }))],
  };
}
