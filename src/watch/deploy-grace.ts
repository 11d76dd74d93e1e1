import type { Ignorer } from "../compare/ignore";
import type { Declared, IgnoreRule, Unmanaged } from "../model/declared";
import type { LastChange } from "../model/report";
import { groupBy } from "../util/collections";
import { differenceKey, editsBehind, type FindingPart, settingKey } from "./hold";
import type { Deploys } from "./schemas";

/** Whose work a difference is. */
export type Blame =
  | { readonly on: "a deployer"; readonly since: number; readonly endsAt: number }
  | { readonly on: "another account" | "anybody" };

/** ZITADEL's clock and ours may differ, and its views lag. */
const MARGIN_MS = 60_000;

/** Finds whose work each difference is, and for a deployer's, how long the sources have to come to agree. */
export function blamer(
  deploys: Deploys | undefined,
  ignorer: Ignorer,
  now: number,
  defaultGraceMs: number,
): (part: FindingPart, declared: Declared | Unmanaged) => Blame {
  const before = deploys ?? { since: {} };
  const isRecent = ({ at }: LastChange): boolean => Date.parse(at) > (before.checkedAt ?? 0) - MARGIN_MS;
  const startsBySetting = groupBy(Object.entries(before.since), ([key]) => key.split("/")[0]);

  return (part, declared) => {
    if (!ignorer.namesDeployerOf(declared)) return { on: "anybody" };
    const { finding, change } = part;
    const known = before.since[differenceKey(part)];
    const edits = editsBehind(part);
    const recent = edits.filter(isRecent);
    // Of the edits that may have made a change, those from before a round that did not find it are ruled out.
    const suspects = change?.possiblyBy && (known !== undefined || recent.length > 0) ? recent : edits;
    if (suspects.length === 0 && known === undefined) return { on: "anybody" };
    const seen = change && { change, settings: finding.live ?? {} };
    const ruleOf = (edit: LastChange): IgnoreRule | undefined => ignorer.deployerRule(edit, declared, seen);
    if (!suspects.every(ruleOf)) return { on: "another account" };

    const graces = (suspects.length > 0 ? suspects : edits).flatMap((edit) => ruleOf(edit) ?? []);
    const graceMs =
      graces.length > 0 ? Math.max(...graces.map((rule) => rule.graceMs ?? defaultGraceMs)) : defaultGraceMs;
    // A new value takes over the grace of its setting, so that one value after another cannot wait for ever.
    const running = (startsBySetting.get(settingKey(part)) ?? [])
      .map(([, start]) => start)
      .filter((start) => now < start + graceMs);
    const editedAt = recent.length > 0 ? Math.max(...recent.map(({ at }) => Date.parse(at))) : now;
    const since = Math.min(now, known ?? running.reduce((first, start) => Math.min(first, start), editedAt));
    return { on: "a deployer", since, endsAt: since + graceMs };
  };
}
