/** One wait: what it is for, and when it is over. */
import { addressKey, type Examined } from "../compare/examined";
import { isUnmanaged } from "../model/declared";
import type { Change } from "../model/report";
import { kindOf } from "../model/subject";
import { fieldOf } from "../resources";
import type { ConcludedCheck } from "./check";
import { type FindingPart, settingKey } from "./hold";
import { awaitsPlan, type Plans } from "./plan-runs";
import { isSingleRound, type Time, type WatchSettings } from "./settings";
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
  readonly reason: "sources" | "deploy" | "code" | "apply";
  readonly isOfNotice?: boolean;
}

export type Waits = ReadonlyMap<string, Wait>;

export function isOver(wait: Wait, sources: WatchedSources, plans: Plans, uptime: number): boolean {
  return (
    uptime >= wait.givesUpAt || (hasRead(sources, wait) && !(wait.reason === "apply" && awaitsPlan(plans)))
  );
}

/** Collects the waits that go on after a check. A method that gives a boolean says whether its wait goes on. */
export class NextWaits {
  readonly all = new Map<string, Wait>();
  /** By `settingKey`: when the first of its waits gives up. */
  private readonly deadlines = new Map<string | undefined, number>();

  constructor(
    private readonly memory: { readonly waits: Waits; readonly plans: Plans },
    private readonly concluded: ConcludedCheck,
    private readonly time: Time,
    private readonly settings: WatchSettings,
  ) {
    for (const { setting, givesUpAt } of memory.waits.values())
      this.deadlines.set(setting, Math.min(givesUpAt, this.deadlines.get(setting) ?? Infinity));
  }

  /** For one read of the sources that begins after the edit was seen. */
  forSources(key: string, subject: Examined, part: FindingPart): boolean {
    const setting = settingKey(part);
    const wait = this.begin("sources", subject, this.time.uptime + STATE_DELAY_MS, part.change);
    // A new value takes over the time that is left, so that one edit after another cannot put off an alert.
    const givesUpAt = Math.min(wait.givesUpAt, this.deadlines.get(setting) ?? Infinity);
    return this.goesOn(key, { ...wait, setting, givesUpAt });
  }

  forNotice(id: string, subject: Examined, change: Change | undefined): boolean {
    return this.goesOn(id, {
      ...this.begin("sources", subject, this.time.uptime + STATE_DELAY_MS, change),
      isOfNotice: true,
    });
  }

  /** A recheck finds only the notices of the subjects that it reads. */
  keepThoseOfOtherNotices(declared: ReadonlyMap<string, unknown>): void {
    for (const [key, wait] of this.memory.waits)
      if (wait.isOfNotice && declared.has(wait.subject) && !this.concluded.asked.has(wait.subject))
        this.all.set(key, wait);
  }

  /** For the end of a deployer's grace, and one read of the sources after it. */
  forDeploy(
    key: string,
    subject: Examined,
    { change }: FindingPart,
    grace: { since: number; endsAt: number },
  ): boolean {
    const from = this.uptimeAt(Math.max(grace.endsAt, grace.since + STATE_DELAY_MS));
    // A rule can change the grace while it runs.
    const hasMoved = Math.abs((this.memory.waits.get(key)?.from ?? from) - from) >= STATE_DELAY_MS;
    return this.goesOn(key, this.begin("deploy", subject, from, change), hasMoved);
  }

  /** Before an open alert says that a state has taken its value: for an apply that is under way, and for a plan. */
  forApply(key: string, subject: Examined, change: Change): boolean {
    const from = isSingleRound(this.settings) ? -Infinity : this.time.uptime + APPLY_MS;
    return this.goesOn(key, this.begin("apply", subject, from, change));
  }

  /** For the end of the grace of a pending change. It holds nothing back, and only brings the recheck. */
  forCode(subject: Examined, endsAt: number): void {
    if (!isSingleRound(this.settings))
      this.all.set(addressKey(subject), this.begin("code", subject, this.uptimeAt(endsAt)));
  }

  private uptimeAt(now: number): number {
    return this.time.uptime + now - this.time.now;
  }

  private begin(reason: Wait["reason"], subject: Examined, from: number, change?: Change): Wait {
    const { startedAt, declared } = this.concluded.check;
    return {
      reason,
      subject: addressKey(subject),
      names: concernedBy(subject, change, declared.sourceOf),
      from,
      seenAt: this.time.uptime,
      givesUpAt: Math.max(from, startedAt.uptime) + LONGEST_WAIT_MS - STATE_DELAY_MS,
    };
  }

  private goesOn(key: string, fresh: Wait, startsAgain = false): boolean {
    const { asked, check } = this.concluded;
    const known = this.memory.waits.get(key);
    const wait =
      known?.reason === fresh.reason && !startsAgain ? { ...known, subject: fresh.subject } : fresh;
    if (asked.has(wait.subject) && isOver(wait, check.sources, this.memory.plans, this.time.uptime))
      return false;
    this.all.set(key, wait);
    return true;
  }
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
