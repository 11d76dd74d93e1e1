import type { CheckResult } from "../check/run-check";
import { Ignorer } from "../compare/ignore";
import type { LastChange } from "../model/report";
import { groupBy } from "../util/collections";
import { type Difference, differenceKey, editsBehind, type Held, holdBack } from "./hold";

export const DEFAULT_DEPLOY_GRACE_MS = 10 * 60_000;

/** What the alert state keeps of deploys. Times are by our clock, in milliseconds. */
export interface Deploys {
  /** When the last complete round began. */
  readonly checkedAt?: number;
  /** When the wait began, by `differenceKey`. One that is over stays, so that it does not begin again. */
  readonly since: Readonly<Record<string, number>>;
}

export interface Grace extends Held {
  readonly deploys: Deploys;
  /** When the first of the waits ends. */
  readonly endsAt?: number;
}

type Result = Pick<CheckResult, "report"> & Partial<CheckResult> & { readonly isPartial?: boolean };

/** ZITADEL's clock and ours may differ, and its views lag. */
const MARGIN_MS = 60_000;

/** Holds what an account that an `editor` rule names has done, until the declarations agree or the grace is over. */
export function applyGrace(
  result: Result,
  before: Deploys,
  {
    now,
    graceMs,
    isAlerted,
  }: { now: number; graceMs: number; isAlerted: (difference: Difference) => boolean },
): Grace {
  const { report, isPartial } = result;
  const isDeployer = deployersIn(result, now);
  const isRecent = ({ at }: LastChange): boolean => Date.parse(at) > (before.checkedAt ?? 0) - MARGIN_MS;
  const waiting = groupBy(
    Object.entries(before.since).filter(([, time]) => now < time + graceMs),
    ([key]) => key.split("/")[0],
  );
  // What could not be read may still be there.
  const since: Record<string, number> = report.complete ? {} : { ...before.since };
  let endsAt: number | undefined;

  const held = holdBack(report, (difference) => {
    const key = differenceKey(difference);
    const edits = editsBehind(difference);
    const recent = edits.filter(isRecent);
    const wasDeploy = key in before.since;
    // Of the edits that may have made a change, those from before a round that did not blame them are ruled out.
    const suspects = difference.change?.possiblyBy && (wasDeploy || recent.length > 0) ? recent : edits;
    const isDeploy =
      (wasDeploy || suspects.length > 0) && suspects.every((edit) => isDeployer(edit, difference));
    if (!isDeploy) return false;

    // A new value takes over the wait of its setting, so that one value after another cannot wait for ever.
    const earlier = waiting.get(key.split("/")[0])?.map(([, time]) => time) ?? [];
    const editedAt = recent.length > 0 ? Math.max(...recent.map(({ at }) => Date.parse(at))) : now;
    const start = isAlerted(difference) ? 0 : (before.since[key] ?? Math.min(now, editedAt, ...earlier));
    since[key] = start;
    if (now >= start + graceMs) return false;
    endsAt = Math.min(endsAt ?? Infinity, start + graceMs);
    return true;
  });

  const checkedAt =
    report.complete && !isPartial && report.checkedAt ? Date.parse(report.checkedAt) : before.checkedAt;
  return { ...held, endsAt, deploys: { checkedAt, since } };
}

function deployersIn(
  { subjects = [], basis }: Result,
  now: number,
): (edit: LastChange, difference: Difference) => boolean {
  const rules = basis?.options.rules?.filter(({ editor }) => editor !== undefined) ?? [];
  const ignorer = new Ignorer(rules, new Date(now));
  const declaredAt = new Map(
    subjects.flatMap(({ entry, declared }) => (entry.severity ? [[entry.address, declared]] : [])),
  );
  return (madeBy, { finding, change }) => {
    const declared = declaredAt.get(finding.address);
    const seen = change ? [{ change, settings: finding.live ?? {} }] : [];
    return (
      declared !== undefined && ignorer.mutes({ kind: "edit", madeBy, change }, declared, seen) !== undefined
    );
  };
}
