/** Decides which differences and notices wait before they alert, and for what. */

import type { Checked, Conclusion } from "../check/conclude";
import { addressKey, type Examined } from "../compare/examined";
import { Ignorer } from "../compare/ignore";
import { isUnmanaged } from "../model/declared";
import { findingsOf } from "../model/findings";
import type { Change } from "../model/report";
import { kindOf } from "../model/subject";
import { fieldOf } from "../resources";
import { groupBy } from "../util/collections";
import { blamer, type Deploys } from "./deploy-grace";
import {
  differenceKey,
  editsBehind,
  type FindingPart,
  openAlertsOn,
  partsOfFinding,
  settingKey,
} from "./hold";
import type { Check, Memory, Time, WatchSettings } from "./memory";
import { awaitsPlan, type Plans } from "./plan-runs";
import { hasRead, type JoinedSources, type Want, type WatchedSources } from "./sources";

/** A local state is written within this long after the edit in ZITADEL. */
export const STATE_DELAY_MS = 1_000;
/** No alert waits longer than this for a source. */
const LONGEST_WAIT_MS = 60_000;
/** An apply writes the refreshed values to a local state first, and corrects them a moment later. */
const APPLY_MS = 10_000;

/** It ends with a recheck of its subject, once the sources have been read as it wants. Times are uptime. */
export interface Wait extends Want {
  /** As `addressKey` gives it. */
  readonly subject: string;
  readonly seenAt: number;
  readonly givesUpAt: number;
  /** The `settingKey` of a difference that waits only for the sources. */
  readonly setting?: string;
  readonly reason: "sources" | "deploy" | "code" | "plan";
}

export type Waits = ReadonlyMap<string, Wait>;

export function isOver(wait: Wait, sources: WatchedSources, plans: Plans, uptime: number): boolean {
  return (
    uptime >= wait.givesUpAt || (hasRead(sources, wait) && !(wait.reason === "plan" && awaitsPlan(plans)))
  );
}

export interface Waiting {
  readonly waits: Waits;
  readonly told: ReadonlySet<string>;
  readonly held: readonly FindingPart[];
  /** The changes of open alerts that do not say yet that a state has taken them. */
  readonly unmarked: ReadonlySet<Change>;
  /** The IDs of notices. */
  readonly heldNotices: ReadonlySet<string>;
  readonly graceSince: Deploys["since"];
  readonly graceEnds: readonly number[];
}

/** One check, at its end. */
export interface ConcludedCheck {
  readonly conclusion: Conclusion;
  readonly check: Check;
  /** By `addressKey`: the subjects that it was to read. Only their waits can end. */
  readonly asked: ReadonlySet<string>;
}

export function decideWaits(
  memory: Memory,
  { conclusion, check, asked }: ConcludedCheck,
  time: Time,
  settings: WatchSettings,
): Waiting {
  const { report, subjects, news } = conclusion;
  const { rules, sourceOf } = check.declared;
  const { now, uptime } = time;
  const deploys = memory.saved.deploys ?? { since: {} };
  const ignorer = new Ignorer(rules.outcome === "done" ? rules.value : [], new Date(now));
  const blame = blamer(deploys, ignorer, now, settings.graceMs);
  const inOpenAlert = openAlertsOn(Object.values(memory.saved.open).flat());
  const bySetting = groupBy(memory.waits.values(), ({ setting }) => setting);
  const checked = new Map(
    subjects.filter(({ entry }) => entry.severity).map((each) => [addressKey(each), each]),
  );

  const waits = new Map<string, Wait>();
  /** Notes a wait, unless it is over. */
  const goesOn = (
    key: string,
    subject: Examined,
    wanted: Pick<Wait, "reason" | "from" | "setting">,
    change?: Change,
  ): boolean => {
    const siblings = wanted.setting === undefined ? [] : (bySetting.get(wanted.setting) ?? []);
    const known = memory.waits.get(key);
    const wait =
      known?.reason === wanted.reason &&
      (wanted.reason !== "deploy" || Math.abs(known.from - wanted.from) < STATE_DELAY_MS)
        ? known
        : {
            ...wanted,
            subject: addressKey(subject),
            seenAt: uptime,
            names: concernedBy(subject, change, sourceOf),
            // A new value takes over the time that is left, so that one edit after another cannot put off an alert.
            givesUpAt: siblings.reduce(
              (first, { givesUpAt }) => Math.min(first, givesUpAt),
              Math.max(wanted.from, check.startedAt.uptime) + LONGEST_WAIT_MS - STATE_DELAY_MS,
            ),
          };
    if (asked.has(addressKey(subject)) && isOver(wait, check.sources, memory.plans, uptime)) return false;
    waits.set(key, { ...wait, subject: addressKey(subject) });
    return true;
  };
  const forSources = { reason: "sources", from: uptime + STATE_DELAY_MS } as const;

  const waiting = {
    told: new Set<string>(),
    held: [] as FindingPart[],
    unmarked: new Set<Change>(),
    heldNotices: new Set<string>(),
    // What could not be read may still be there.
    graceSince: report.complete ? {} : { ...deploys.since },
    graceEnds: [] as number[],
  };
  for (const part of findingsOf(report).flatMap(partsOfFinding)) {
    const { finding, change } = part;
    const subject = checked.get(`${finding.instance} ${finding.address}`);
    if (!subject) continue;
    const key = `${differenceKey(part)} ${editsBehind(part)
      .map(({ at }) => at)
      .join()}`;
    const open = inOpenAlert(part);
    const isTold = open !== undefined || memory.told.has(key);
    const blamed = blame(part, subject.declared);
    if (blamed.on === "a deployer") waiting.graceSince[differenceKey(part)] = isTold ? 0 : blamed.since;

    const hasWaited = change
      ? change.notApplied && subject.edited?.some(({ move }) => move === "not applied")
      : subject.codeChangedAt !== undefined;
    let isHeld = false;
    if (isTold || hasWaited) {
      const from = Number.isFinite(settings.intervalMs) ? uptime + APPLY_MS : -Infinity;
      const isNewlyTaken = change?.takenByState && open && !open.takenByState;
      if (isNewlyTaken && goesOn(key, subject, { reason: "plan", from }, change))
        waiting.unmarked.add(change);
    } else if (blamed.on === "a deployer") {
      const from = uptime + Math.max(blamed.endsAt, blamed.since + STATE_DELAY_MS) - now;
      isHeld = goesOn(key, subject, { reason: "deploy", from }, change);
      if (isHeld && blamed.endsAt > now) waiting.graceEnds.push(blamed.endsAt);
    } else if (blamed.on === "anybody" && !change?.takenByState) {
      isHeld = goesOn(key, subject, { ...forSources, setting: settingKey(part) }, change);
    }
    if (isHeld) waiting.held.push(part);
    else waiting.told.add(key);
  }

  const read = new Set(subjects.map(addressKey));
  for (const { id, event, subject } of news.flatMap(({ happened }) => happened)) {
    // No source can explain a new secret, or an edit whose values are not known.
    const mayBeDeploy =
      event &&
      !event.ignoredBy &&
      !["secret", "edit"].includes(event.kind) &&
      !ignorer.namesDeployerOf(subject.declared);
    const anchor = isUnmanaged(subject.declared) ? { ...subject, declared: subject.declared.owner } : subject;
    if (!mayBeDeploy || !read.has(addressKey(anchor))) continue;
    if (goesOn(`notice ${id}`, anchor, forSources, event.change)) waiting.heldNotices.add(id);
  }
  for (const [key, wait] of memory.waits)
    if (key.startsWith("notice ") && !asked.has(wait.subject) && read.has(wait.subject)) waits.set(key, wait);

  for (const subject of subjects) {
    const endsAt = codeGraceEnd(subject, settings.graceMs, check.startedAt.now);
    if (endsAt === undefined) continue;
    const from = Math.max(uptime + endsAt - now, Number.isFinite(settings.intervalMs) ? -Infinity : Infinity);
    const names = concernedBy(subject, undefined, sourceOf);
    waits.set(`code ${addressKey(subject)}`, {
      reason: "code",
      subject: addressKey(subject),
      from,
      names,
      seenAt: uptime,
      givesUpAt: from + LONGEST_WAIT_MS,
    });
  }
  return { ...waiting, waits };
}

/** When the first of a subject's pending changes of the code turns into drift. */
function codeGraceEnd(
  { edited = [], codeChangedAt, entry }: Checked,
  graceMs: number,
  checkedAt: number,
): number | undefined {
  const starts = edited.flatMap(({ move, value }) => (move === "pending" ? (value.codeChangedAt ?? []) : []));
  if (entry.status !== "unknown" && codeChangedAt !== undefined && checkedAt < codeChangedAt + graceMs)
    starts.push(codeChangedAt);
  return starts.length > 0 ? starts.reduce((first, start) => Math.min(first, start)) + graceMs : undefined;
}

/** The sources that could come to agree with a difference. Undefined when any could, by declaring a new resource. */
function concernedBy(
  { declared, verdict }: Examined,
  change: Change | undefined,
  sourceOf: JoinedSources["sourceOf"],
): string[] | undefined {
  const field = change && fieldOf(declared.type, change.field);
  const isOwn = change
    ? !field?.pooled && !field?.terraform?.resourcePerElement
    : verdict.status === "missing" || kindOf(declared) === "app";
  const isOneResource =
    !isUnmanaged(declared) && !declared.implied && ["app", "project"].includes(kindOf(declared));
  const name = isOwn && isOneResource ? sourceOf(declared.scope) : undefined;
  return name === undefined ? undefined : [name];
}
