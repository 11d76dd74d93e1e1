import type { Field } from "../../../model/field";
import { coversAnyPath, coversAnyPort, matchesValueGlob } from "../../../model/glob";
import { type Reach, reachOf, type UriList } from "./reach";
import { receiverOf } from "./uri";

/** Whether an ignore rule's glob covers every place to which a live URI can send a browser. */
export function staysWithinGlob(list: UriList): NonNullable<Field["staysWithin"]> {
  return (glob, uri, severity, live) => {
    const reach = reachOf(uri, list, live);
    // A native app's first loopback URI opens the way to every host, and is critical. A second one adds nothing to that.
    return !(reach.loopbackPath !== undefined && severity === "critical") && staysWithin(glob, uri, reach);
  };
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
