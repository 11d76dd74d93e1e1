import type { Settings } from "../model/subject";
import { propOf } from "../model/fields";
import { settingOf } from "../model/findings";
import type { IgnoreRule } from "../model/ignore-rule";
import { isUriList, type Reach, reachOf } from "../model/redirects/reach";
import { receiverOf } from "../model/redirects/uri";
import type { Change } from "../model/report";
import { coversAnyPath, coversAnyPort, matchesValueGlob } from "../model/value-glob";

/** A change, and the subject's settings at one moment when it was live. */
export interface Sighting {
  readonly change: Change;
  readonly settings: Settings;
}

/** Whether a rule's field and value cover a change. `live` is the subject as it is, which gives a value its meaning. */
export function covers({ field, value }: IgnoreRule, change: Change, live: Settings): boolean {
  if (field !== undefined && !namesSetting(field, change)) return false;
  if (value === undefined || value === "*") return true;
  const text = String(change.live ?? change.desired);
  if (change.live === undefined || !isUriList(change.field)) return matchesValueGlob(value, text);
  const reach = reachOf(text, change.field, live);
  // A native app's first loopback URI opens the way to every host, and is critical. A second one adds nothing to that.
  if (reach.loopbackPath !== undefined && change.severity === "critical") return false;
  return staysWithin(value, text, reach);
}

export function namesSetting(name: string, change: Change): boolean {
  return name === settingOf(change) || name === propOf(change.field);
}

function staysWithin(glob: string, uri: string, { targets, detours, open, loopbackPath }: Reach): boolean {
  if (open) return open === "path" && coversAnyPath(glob, uri);
  if (loopbackPath !== undefined && !coversAnyPort(glob)) return false;
  // A rule that repeats the URI covers what it matches on the host that it appears to name, and nothing else.
  const isNamed = (target: string): boolean => glob === uri && isSameReceiver(target, uri);
  return [...targets.filter((target) => !isNamed(target)), ...detours].every((target) =>
    matchesValueGlob(glob, target),
  );
}

function isSameReceiver(a: string, b: string): boolean {
  const receiver = receiverOf(a);
  return receiver !== undefined && receiver.name === receiverOf(b)?.name;
}
