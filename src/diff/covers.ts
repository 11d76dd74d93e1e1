import type { Settings } from "../model/subject";
import { propOf } from "../model/fields";
import { settingOf } from "../model/findings";
import type { IgnoreRule } from "../model/ignore-rule";
import type { Change } from "../model/report";
import { matchesValueGlob } from "../model/value-glob";

/** Whether a rule's field and value cover a change. `live` is the subject as it is, which gives a value its meaning. */
export function covers({ field, value }: IgnoreRule, change: Change, live: Settings): boolean {
  void live;
  if (field !== undefined && !namesSetting(field, change)) return false;
  return value === undefined || matchesValueGlob(value, String(change.live ?? change.desired));
}

export function namesSetting(name: string, change: Change): boolean {
  return name === settingOf(change) || name === propOf(change.field);
}
