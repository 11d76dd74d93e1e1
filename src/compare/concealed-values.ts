/** Keeps credentials out of the alert state. A value that can hold one is saved as its digest. */

import type { EditedValue } from "../model/base";
import type { Declared } from "../model/declared";
import type { Change } from "../model/report";
import { standsFor } from "../model/setting-names";
import { elementsOf, type Settings, type Value } from "../model/subject";
import { fieldOf } from "../resources";
import { digest } from "../util/text";
import { maskedUrls, maskSettings } from "./sensitive";

const PREFIX = "digest:";

export function conceal(declared: Declared, value: EditedValue, reported: readonly Change[]): EditedValue {
  const { type, sensitive = [] } = declared;
  const { setting } = value;
  const field = fieldOf(type, setting);
  const isSecret = (side: Value | undefined): boolean =>
    side !== undefined &&
    (sensitive.some((name) => standsFor(name, setting)) ||
      Boolean(field?.holdsScripts) ||
      // A sensitive value can be copied into another setting.
      JSON.stringify(maskSettings({ [setting]: side }, declared)) !== JSON.stringify({ [setting]: side }) ||
      maskedUrls({ type, settings: { [setting]: side } }).length > 0);
  if (!isSecret(value.before) && !isSecret(value.after)) return value;
  const hide = (side: Value | undefined): Value | undefined =>
    side === undefined || isConcealed(side) ? side : digestOf(side);
  return { ...value, before: hide(value.before), after: hide(value.after), reported };
}

/** Puts back each side that one of these settings still has. */
export function reveal(value: EditedValue, candidates: readonly (Settings | undefined)[]): EditedValue {
  if (!value.reported) return value;
  const held = candidates.flatMap((settings) => {
    const whole = settings?.[value.setting];
    return whole === undefined ? [] : [whole, ...elementsOf(whole)];
  });
  const find = (side: Value | undefined): Value | undefined =>
    held.find((each) => digestOf(each) === side) ?? side;
  return { ...value, before: find(value.before), after: find(value.after) };
}

export function isConcealed(side: Value | undefined): boolean {
  return typeof side === "string" && /^digest:[\da-f]+$/.test(side);
}

function digestOf(value: Value): string {
  return PREFIX + digest(value);
}
