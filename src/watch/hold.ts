/** Keeps differences out of alerts while they wait. The report itself always has them. */

import { changeKey, editsNamedIn, type Finding, settingOf, severityOf, subjectKey } from "../model/findings";
import type { Change, LastChange, Report, SubjectReport } from "../model/report";
import { cached, groupBy } from "../util/collections";
import { digest } from "../util/text";
import { fingerprintOf, shortChange } from "./alert";
import type { Alert } from "./schemas";

/** One change of a drifted subject, or all of a missing or unmanaged one. */
export interface FindingPart {
  readonly finding: Finding;
  readonly change?: Change;
}

export function partsOfFinding(finding: Finding): FindingPart[] {
  return finding.status === "drifted"
    ? finding.changes.map((change) => ({ finding, change }))
    : [{ finding }];
}

/**
 * The report that alerts go by. A finding that is held whole counts as unknown, so an alert that it has is neither
 * changed nor resolved. The changes in `unmarked` do not say yet that a state has taken them.
 */
export function holdBack(
  report: Report,
  held: readonly FindingPart[],
  unmarked: ReadonlySet<Change>,
): Report {
  if (held.length + unmarked.size === 0) return report;
  const byFinding = groupBy(held, ({ finding }): SubjectReport => finding);
  const rest = <T extends SubjectReport>(subject: T): T => {
    const own = byFinding.get(subject);
    if (!own && !subject.changes.some((change) => unmarked.has(change))) return subject;
    const heldChanges = new Set(own?.map(({ change }) => change));
    const changes = subject.changes
      .filter((change) => !heldChanges.has(change))
      .map((change) => (unmarked.has(change) ? { ...change, takenByState: undefined } : change));
    const takenByState = changes.some((change) => change.takenByState) ? subject.takenByState : undefined;
    const left = {
      ...subject,
      changes,
      takenByState,
      status: changes.length > 0 ? "drifted" : "unknown",
    } as const;
    return { ...left, severity: severityOf(left) };
  };
  return { ...report, apps: report.apps.map(rest), subjects: report.subjects?.map(rest) };
}

/** The edits that made a difference, or may have. None when ZITADEL's log does not tell. */
export function editsBehind({ finding, change }: FindingPart): readonly LastChange[] {
  const { madeBy, editedBy = [], lastChange, deletedBy } = finding;
  if (!change) return (madeBy ? [madeBy, editedBy, lastChange ?? []] : [deletedBy ?? []]).flat();
  const own = editsNamedIn(change);
  // What an app lacks since it was made again is the work of whoever made it.
  return own.length > 0 ? own : editsNamedIn(finding.changes.find(({ field }) => field === "appId") ?? {});
}

/** The same for every value of one setting of one subject. */
export function settingKey({ finding, change }: FindingPart): string {
  return digest([subjectKey(finding), change ? settingOf(change) : finding.status]);
}

/** `SETTING/VALUE`: the same in every run that finds this difference. */
export function differenceKey(part: FindingPart): string {
  return `${settingKey(part)}/${part.change ? digest(changeKey(part.change)) : ""}`;
}

/** Finds how the open alerts have a difference, if they do. To hold it back then would read as a change. */
export function openAlertsOn(
  open: readonly Alert[],
): (part: FindingPart) => Pick<Change, "takenByState"> | undefined {
  const told = new Map<string, Pick<Change, "takenByState">>();
  for (const { app, fingerprint } of open) {
    for (const subject of app ? [app.address, subjectKey(app)] : []) {
      told.set(`${subject} ${fingerprint}`, { takenByState: true });
      for (const change of app?.changes ?? []) told.set(`${subject} ${changeKey(change)}`, change);
    }
  }
  const fingerprints = new Map<Finding, string>();
  return ({ finding, change }) => {
    if (told.size === 0) return undefined;
    const keys = [
      change && changeKey(shortChange(change)),
      cached(fingerprints, finding, () => fingerprintOf(finding)),
    ];
    const subjects = [finding.address, subjectKey(finding)];
    return keys.flatMap((key) => subjects.flatMap((subject) => told.get(`${subject} ${key}`) ?? []))[0];
  };
}
