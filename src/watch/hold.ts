/** Keeps differences out of alerts while a deploy may explain them. The report itself always has them. */
import type { Cursor, Cursors } from "../model/event";
import { changeKey, type Finding, findingsOf, settingOf, severityOf } from "../model/findings";
import type { Change, LastChange, Report, SubjectReport } from "../model/report";
import { cached, groupBy } from "../util/collections";
import { digest } from "../util/text";
import { type Micros, microsOf } from "../util/time";
import { identityOf } from "./alert";
import type { Clock } from "./clock";
import type { SourceCache } from "./source-cache";

/** One change of a drifted subject, or all of a missing or unmanaged one. */
export interface Difference {
  readonly finding: Finding;
  readonly change?: Change;
}

export interface Held {
  /** The report that alerts go by. */
  readonly alertable: Report;
  readonly held: readonly Difference[];
}

/** A finding that is held whole counts as unknown, so an alert that it has is neither changed nor resolved. */
export function holdBack(report: Report, isHeld: (difference: Difference) => boolean): Held {
  const held = findingsOf(report).flatMap(differencesOf).filter(isHeld);
  const byFinding = groupBy(held, ({ finding }): SubjectReport => finding);
  const rest = <T extends SubjectReport>(subject: T): T => {
    const own = byFinding.get(subject);
    if (!own) return subject;
    const heldChanges = new Set(own.map(({ change }) => change));
    const changes = subject.changes.filter((change) => !heldChanges.has(change));
    const left = { ...subject, changes, status: changes.length > 0 ? "drifted" : "unknown" } as const;
    return { ...left, severity: severityOf(left) };
  };
  return {
    alertable: { ...report, apps: report.apps.map(rest), subjects: report.subjects?.map(rest) },
    held,
  };
}

function differencesOf(finding: Finding): Difference[] {
  return finding.status === "drifted"
    ? finding.changes.map((change) => ({ finding, change }))
    : [{ finding }];
}

/** The edits that made a difference, or may have. None when ZITADEL's log does not tell. */
export function editsBehind({ finding, change }: Difference): readonly LastChange[] {
  const { madeBy, editedBy = [], lastChange, deletedBy } = finding;
  if (!change) return (madeBy ? [madeBy, editedBy, lastChange ?? []] : [deletedBy ?? []]).flat();
  const editsOf = (each?: Change): readonly LastChange[] | undefined =>
    each?.madeBy ? [each.madeBy] : each?.possiblyBy;
  // What an app lacks since it was made again is the work of whoever made it.
  return editsOf(change) ?? editsOf(finding.changes.find(({ field }) => field === "appId")) ?? [];
}

/** `SETTING/VALUE`: the same in every run that finds this difference. */
export function differenceKey({ finding, change }: Difference): string {
  const setting = digest([identityOf(finding), change ? settingOf(change) : finding.status]);
  return `${setting}/${change ? digest(changeKey(change)) : ""}`;
}

/** How long after ZITADEL a local state is written, at most. */
export const STATE_DELAY_MS = 1_000;
/** How long an alert then waits for a slow source. */
export const SOURCE_WAIT_MS = 800;
const REMEMBERED_MS = 60_000;

/** Tells the edits that the sources have been read after from those that a state may have yet to show. */
export class EditsSeen {
  private readonly firstSeen = new Map<string, number>();
  private readonly lastSeen = new Map<string, number>();
  private readonly withdrawn = new Map<string, [id: string, time: Micros][]>();
  /** The sources have been read after every edit that was seen by then. */
  readAfter = -Infinity;

  constructor(private readonly clock: Clock) {}

  see(key: string): number {
    this.lastSeen.set(key, this.clock.now());
    return cached(this.firstSeen, key, () => this.clock.now());
  }

  isUnread(difference: Difference, readAfter = this.readAfter): boolean {
    const edits = editsBehind(difference).map(({ at }) => at);
    const keys = edits.length > 0 ? edits : [differenceKey(difference)];
    return keys.map((key) => this.see(key)).some((time) => time > readAfter);
  }

  /** Gives the state a moment, and reads the sources. All that was seen before the call may then alert. */
  async readSources(sources: SourceCache): Promise<void> {
    const startedAt = this.clock.now();
    await this.clock.sleep(STATE_DELAY_MS);
    await sources.refresh(SOURCE_WAIT_MS);
    this.readAfter = Math.max(this.readAfter, startedAt);
  }

  /**
   * The cursors to save. The events behind a held difference do not count as announced until it is released, or
   * one that is undone meanwhile would get neither an alert nor a notice.
   */
  withoutHeld(cursors: Cursors, held: readonly Difference[]): Cursors {
    const times = new Set(held.flatMap(editsBehind).map(({ at }) => microsOf(at)));
    const saved = Object.entries(cursors).map(([key, cursor]): [string, Cursor] => {
      const all = [...(this.withdrawn.get(key) ?? []), ...Object.entries(cursor.announced)];
      this.withdrawn.set(
        key,
        all.filter(([, time]) => times.has(time)),
      );
      return [key, { ...cursor, announced: Object.fromEntries(all.filter(([, time]) => !times.has(time))) }];
    });
    return Object.fromEntries(saved);
  }

  /** For after a report has been gone through, which sees again all that still stands. */
  forgetOld(): void {
    for (const [key, time] of this.lastSeen) {
      if (this.clock.now() - time < REMEMBERED_MS) continue;
      this.lastSeen.delete(key);
      this.firstSeen.delete(key);
    }
  }
}
