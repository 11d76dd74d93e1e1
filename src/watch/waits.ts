/** Decides which differences and notices wait before they alert, and for what. */

import type { Checked } from "../check/checked";
import type { Conclusion } from "../check/conclude";
import { declarerOf } from "../check/focus";
import { addressKey, entryKey } from "../compare/examined";
import { Ignorer } from "../compare/ignore";
import { findingsOf } from "../model/findings";
import type { Change } from "../model/report";
import type { ConcludedCheck } from "./check";
import { blamer } from "./deploy-grace";
import { differenceKey, editsBehind, type FindingPart, openAlertsOn, partsOfFinding } from "./hold";
import type { Memory } from "./memory";
import type { Deploys } from "./schemas";
import type { Time, WatchSettings } from "./settings";
import { NextWaits, type Waits } from "./wait";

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

export function decideWaits(
  memory: Memory,
  concluded: ConcludedCheck,
  time: Time,
  settings: WatchSettings,
): Waiting {
  const waits = new NextWaits(memory, concluded, time, settings);
  const { conclusion, check } = concluded;
  const { rules } = check.declared;
  const ignorer = new Ignorer(rules.outcome === "done" ? rules.value : [], new Date(time.now));
  const ofFindings = holdFindings(
    memory,
    conclusion,
    waits,
    blamer(memory.saved.deploys, ignorer, time.now, settings.graceMs),
  );
  const heldNotices = holdNotices(conclusion, waits, ignorer);
  for (const subject of conclusion.subjects) {
    const endsAt = codeGraceEnd(subject, settings.graceMs, check.startedAt.now);
    if (endsAt !== undefined) waits.forCode(subject, endsAt);
  }
  return { ...ofFindings, heldNotices, waits: waits.all };
}

function holdFindings(
  memory: Memory,
  { report, subjects }: Conclusion,
  waits: NextWaits,
  blame: ReturnType<typeof blamer>,
): Omit<Waiting, "waits" | "heldNotices"> {
  const inOpenAlert = openAlertsOn(Object.values(memory.saved.open).flat());
  const checked = new Map(
    subjects.filter(({ entry }) => entry.severity).map((each) => [addressKey(each), each]),
  );
  const [told, held, unmarked, graceEnds] = [
    new Set<string>(),
    [] as FindingPart[],
    new Set<Change>(),
    [] as number[],
  ];
  // What could not be read may still be there.
  const graceSince = report.complete ? {} : { ...memory.saved.deploys?.since };

  for (const part of findingsOf(report).flatMap(partsOfFinding)) {
    const { finding, change } = part;
    const subject = checked.get(entryKey(finding));
    if (!subject) continue;
    const key = JSON.stringify([differenceKey(part), editsBehind(part).map(({ at }) => at)]);
    const open = inOpenAlert(part);
    const isTold = open !== undefined || memory.told.has(key);
    const blamed = blame(part, subject.declared);
    if (blamed.on === "a deployer") graceSince[differenceKey(part)] = isTold ? 0 : blamed.since;

    const isHeld = (): boolean => {
      if (isTold || change?.takenByState || hasHadGrace(part, subject)) return false;
      if (blamed.on === "a deployer") return waits.forDeploy(key, subject, part, blamed);
      return blamed.on === "anybody" && waits.forSources(key, subject, part);
    };
    if (isHeld()) {
      held.push(part);
      if (blamed.on === "a deployer") graceEnds.push(blamed.endsAt);
      continue;
    }
    told.add(key);
    if (change?.takenByState && open && !open.takenByState && waits.forApply(key, subject, change))
      unmarked.add(change);
  }
  return { told, held, unmarked, graceSince, graceEnds };
}

/** True for a change of the code that was pending until now. */
function hasHadGrace({ change }: FindingPart, { edited = [], codeChangedAt }: Checked): boolean {
  if (!change) return codeChangedAt !== undefined;
  return change.notApplied === true && edited.some(({ move }) => move === "not applied");
}

/** Where no deployer is named, a source may yet declare the value or the administrator that a notice is about. */
function holdNotices({ subjects, news }: Conclusion, waits: NextWaits, ignorer: Ignorer): Set<string> {
  const declared = new Map(subjects.map((subject) => [addressKey(subject), subject]));
  waits.keepThoseOfOtherNotices(declared);
  const held = news
    .flatMap(({ happened }) => happened)
    .filter(({ id, event, subject }) => {
      const declarer = declared.get(addressKey(declarerOf(subject)));
      if (!event || !declarer || event.ignoredBy || event.kind === "secret" || event.kind === "edit")
        return false;
      return !ignorer.namesDeployerOf(subject.declared) && waits.forNotice(id, declarer, event.change);
    });
  return new Set(held.map(({ id }) => id));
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
