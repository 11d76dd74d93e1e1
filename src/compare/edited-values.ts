/** Works with single values of a subject's settings. They are unmasked, unlike the changes of a report. */

import type { EditedValue } from "../model/base";
import { toSet } from "../model/canonical";
import type { Declared } from "../model/declared";
import { differencesOf } from "../model/differences";
import { identityIn, shownElement } from "../model/field";
import type { Change } from "../model/report";
import { listOf } from "../model/setting-names";
import {
  type Config,
  elementsOf,
  hasElement,
  sameValue,
  type Settings,
  type SubjectType,
  type Value,
  valuesOf,
} from "../model/subject";
import { fieldOf, fieldsOf } from "../resources";
import { groupBy } from "../util/collections";
import { compare, paired } from "./compare";
import { maskChanges } from "./sensitive";

export type Side = "before" | "after";

/** The values in which `after` differs from `before`. A setting that either lacks is left out. */
export function valuesBetween(type: SubjectType, before: Settings, after: Settings): EditedValue[] {
  return fieldsOf({ type, settings: before }).flatMap((field): EditedValue[] => {
    const [setting, from, to] = [field.name, before[field.name], after[field.name]];
    if (from === undefined || to === undefined || sameValue(from, to)) return [];
    if (field.kind !== "set") return [{ setting, before: from, after: to }];
    return paired(field, differencesOf(from, to)).map(({ desired, live }) => ({
      setting,
      before: desired,
      after: live,
      ...(field.terraform?.hasGeneratedIds &&
        live === undefined && { rest: elementsOf(from).filter((each) => each !== desired) }),
    }));
  });
}

/** Names one side of a value, so that the `before` of one edit matches the `after` of the edit that it follows. */
export function sideKey(type: SubjectType, value: EditedValue, side: Side = "after"): string {
  const field = fieldOf(type, value.setting);
  const element = field?.kind === "set" ? identityIn(field, String(value.after ?? value.before)) : "";
  return JSON.stringify([value.setting, element, value[side]]);
}

/** Whether these settings are as the edit left them. */
export function hasValue(type: SubjectType, settings: Settings | undefined, value: EditedValue): boolean {
  const { setting, before, after } = value;
  const held = settings?.[setting];
  if (held === undefined) return false;
  if (fieldOf(type, setting)?.kind !== "set") return sameValue(held, after);
  return after === undefined ? !hasElement(held, String(before)) : hasElement(held, String(after));
}

/** The settings with one side of each of these values. */
export function withSide(
  type: SubjectType,
  settings: Settings,
  values: readonly EditedValue[],
  side: Side,
): Settings {
  const changed = [...groupBy(values, ({ setting }) => setting)].map(([setting, own]) => {
    if (fieldOf(type, setting)?.kind !== "set") return [setting, own[0]?.[side] ?? settings[setting]];
    const both = new Set(own.flatMap(({ before, after }) => [before, after]));
    const untouched = elementsOf(settings[setting]).filter((element) => !both.has(element));
    return [setting, toSet([...untouched, ...own.flatMap((value) => valuesOf(value[side]).map(String))])];
  });
  return { ...settings, ...(Object.fromEntries(changed) as Settings) };
}

/** The changes that one value makes on a subject whose other settings are these. */
export function changesOfValue(type: SubjectType, settings: Settings, value: EditedValue): Change[] {
  if (value.reported) return [...value.reported];
  const isSet = fieldOf(type, value.setting)?.kind === "set";
  const configWith = (side: Value | undefined): Config => ({
    type,
    settings: { ...settings, [value.setting]: isSet ? valuesOf(side).map(String) : (side ?? "") },
  });
  return compare(configWith(value.before), configWith(value.after));
}

/** Finds the changes of a verdict that a value accounts for. A document's value can have several. */
export function changeFinder(
  declared: Declared,
  changes: readonly Change[],
): (value: EditedValue) => readonly Change[] {
  const keyOf = ({ field, desired, live }: Pick<Change, "field" | "desired" | "live">): string =>
    JSON.stringify([field, desired, live]);
  const byKey = groupBy(changes, keyOf);
  const byField = groupBy(changes, ({ field }) => field);
  return ({ setting, before, after }) => {
    const field = fieldOf(declared.type, setting);
    if (!field) return [];
    const shown = (element: Value | undefined): string | boolean | undefined =>
      element === undefined || field.kind !== "set" ? undefined : shownElement(field, String(element));
    const bare = { field: setting, kind: "changed", severity: "low", reason: "" } as const;
    const [masked = bare] = maskChanges([{ ...bare, desired: shown(before), live: shown(after) }], declared);
    return (field.kind === "set" ? byKey.get(keyOf(masked)) : byField.get(masked.field)) ?? [];
  };
}

/** Whether the code, and not only a state, is seen to have the value. `plans` have the subject as plans show it. */
export function isInCode(declared: Declared, value: EditedValue, plans: readonly Declared[]): boolean {
  const { setting, before, after, rest } = value;
  const { resourcePerElement, hasGeneratedIds } = fieldOf(declared.type, setting)?.terraform ?? {};
  if (!isFromState(declared, setting)) return true;
  if (!resourcePerElement) return [declared, ...plans].some((each) => isPlanned(each, value));
  // A refresh never adds a resource. Only code does, or an import.
  if (before === undefined) return true;
  // A plan cannot show the ID of the key that it will make, so only a new one in the state ends its deletion.
  if (hasGeneratedIds && after === undefined)
    return elementsOf(declared.settings[setting]).some((each) => !rest?.includes(each));
  const lists = [declared, ...plans].flatMap(({ planned }) =>
    planned?.action === "apply" && setting in planned.settings ? planned : [],
  );
  return lists.length > 0 && lists.every(({ settings }) => !hasElement(settings[setting], String(before)));
}

/** False for a setting that a construct gives, even if a resource adds others to the same subject. */
export function isFromState({ deploy, implied }: Declared, setting: string): boolean {
  if (!deploy) return false;
  const isOfPart = deploy.parts?.some(({ settings }) =>
    settings.some((each) => listOf(each) === listOf(setting)),
  );
  return Boolean(implied ?? isOfPart ?? true) || deploy.resourceType !== undefined;
}

function isPlanned({ type, deploy, planned, unknownInCode }: Declared, value: EditedValue): boolean {
  const { setting } = value;
  if (!deploy || planned?.action !== "apply" || !hasValue(type, planned.settings, value)) return false;
  const isCopied = [deploy.uncertain, unknownInCode].some((names) => names?.includes(setting));
  return !isCopied && (setting in deploy.writes || !fieldOf(type, setting)?.terraform?.computed);
}
