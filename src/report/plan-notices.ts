/** The text of the two resources that a DriftCheck adds to a plan: one for drift, and one for pending changes. */
import { type Finding, subjectsOf } from "../model/findings";
import type { PendingApp, Report } from "../model/report";
import { worstFirst } from "../model/severity";
import { findingLikeness, type Group, groupFindings, groupLines, othersPhrase } from "./causes";
import { suggestedCommand } from "./next-step";
import { contextLines, findingLines, pendingLine, STATUS_PHRASES, subjectLabel } from "./phrases";

/** What Terraform's indent leaves of an 80-column terminal. */
const WIDTH = 64;

/** A plan that destroys a notice prints its text once more, so the text has to be true then too. */
const WHEN_DESTROYED = "If a plan destroys it, or removes a line, that is out of date.";
const KEY = "Key: + only in ZITADEL  - only declared  ~ declared -> live";
const OPPOSITE_SIGNS = "The provider's resources show the way back, with opposite signs.";

/** Empty when there is no finding. */
export function driftNotice(findings: readonly Finding[]): string[] {
  if (findings.length === 0) return [];
  const groups = groupFindings(findings).sort((a, b) => worstFirst(a[0], b[0]));
  return [
    WHEN_DESTROYED,
    KEY,
    ...(findings.some(isPartlyUndone) ? [OPPOSITE_SIGNS] : []),
    ...groups.flatMap(groupBlock),
  ];
}

function groupBlock(group: Group<Finding>): string[] {
  const [subject] = group;
  const title = `${subjectLabel(subject)} ${STATUS_PHRASES[subject.status]}${othersPhrase(group)}`;
  // The client ID and the owner's place in the code are left to `check`, to keep the plan short.
  const origin = subject.status === "unmanaged" ? undefined : subject.origin;
  const context = contextLines({ ...subject, origin, clientId: undefined });
  const body = [...findingLines(subject), ...context, ...groupLines(group, findingLikeness)];
  return ["", `[${subject.severity}] ${title}`, ...body.flatMap(wrapped)];
}

/** Breaks a long remark at its spaces, but not within a time. A value stays whole, so that it can be copied. */
function wrapped(line: string): string[] {
  const mark = "  # ";
  if (!line.startsWith(mark)) return [line];
  const pieces = line
    .slice(mark.length)
    .match(new RegExp(`\\S.{0,${WIDTH - mark.length - 1}}(?= (?![\\d:-]{8}|UTC)|$)|\\S+`, "g"));
  return (pieces ?? []).map((piece) => mark + piece);
}

/** Only what constructs declare is here, since the provider's resources show their own changes. */
export function pendingNotice(report: Report): string[] {
  const changed = subjectsOf(report).flatMap((subject) => {
    const own = subject.pending?.filter(({ byHand }) => byHand) ?? [];
    return own.length > 0 ? ["", subjectLabel(subject), ...own.map(pendingLine)] : [];
  });
  const whole = (report.pendingApps ?? []).flatMap((app) => (app.origin ? ["", pendingAppLine(app)] : []));
  if (changed.length + whole.length === 0) return [];
  return [
    WHEN_DESTROYED,
    "The code has these changes, and ZITADEL does not have them yet.",
    ...changed,
    ...whole,
    "",
    ...applyScriptLines(report),
  ];
}

/** Empty unless a construct has a pending change. A deploy makes those of the provider's resources. */
export function applyScriptLines(report: Report): string[] {
  const isChanged = subjectsOf(report).some(({ pending }) => pending?.some(({ byHand }) => byHand));
  return isChanged || report.pendingApps?.some(({ origin }) => origin)
    ? [`To apply what is pending: ${suggestedCommand(report, ["apply-script"])} > apply.sh`]
    : [];
}

function pendingAppLine({ address, name = address, type, action }: PendingApp): string {
  const label = subjectLabel({ address, name, type });
  return action === "create" ? `+ ${label} is new` : `- ${label} is no longer declared`;
}

function isPartlyUndone({ changes }: Finding): boolean {
  return changes.some(({ undoneByDeploy }) => undoneByDeploy);
}
