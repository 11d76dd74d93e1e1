import { idOf, subjectsOf } from "../model/findings";
import type { Report, SubjectReport } from "../model/report";
import { kindOf } from "../model/subject";
import type { Undo } from "../model/undo";
import { subjectEditorLines, timePhrase } from "../report/editors";
import { abridged, changeLine, STATUS_PHRASES, subjectLabel } from "../report/phrases";
import { undoSchema } from "./schema";
import { comment, leftLine, stepLines } from "./shell";

const MOST_CHANGES_SHOWN = 20;
const CHECK_AGAIN = "Check again with: zitadel-drift undo --all > undo.sh";
const DELETE_KEY = "Unless it is yours, delete it by its ID with the API's RemoveAppKey.";
const RENEW_SECRET =
  "The old one cannot be brought back. If that was not you, make another in the Console. Give it to the app's clients.";

/** An address that is safe in a message and on curl's command line. */
export function isInstanceUrl(url: string | undefined): url is string {
  return url !== undefined && /^https?:\/\/([\w.-]+|\[[\da-f:.]+\])(:\d+)?(\/[\w.~%/-]*)?$/i.test(url);
}

/** A finding's steps, as far as they can be trusted and are safe to run. */
export function trustedUndo(finding: SubjectReport, report: Report): Undo {
  const only = (advice: string): Undo => ({ steps: [], beyond: [{ advice: `${advice} ${CHECK_AGAIN}` }] });
  if (finding.undo === undefined)
    return only("This report has no steps for it, as an earlier version saved it.");
  const { data: undo } = undoSchema.safeParse(finding.undo);
  if (!undo || !isInstanceUrl(finding.instance))
    return only("Its steps in this report are damaged, or from a later version.");
  const lost = finding.status === "unmanaged" ? lostSibling(finding, report) : undefined;
  if (!lost) return undo;
  const destroys = `This may be ${lost.address} under another name. If so, deactivating it stops that one's logins: rename it instead.`;
  return { ...undo, steps: undo.steps.map((step) => ({ ...step, destroys })) };
}

/** What is declared by name alone, and was renamed, is both lost and unmanaged. */
function lostSibling(unmanagedOne: SubjectReport, report: Report): SubjectReport | undefined {
  return subjectsOf(report).find(
    (other) =>
      (other.status === "missing" || other.status === "unknown") &&
      idOf(other) === undefined &&
      other.instance === unmanagedOne.instance &&
      kindOf(other) === kindOf(unmanagedOne) &&
      (kindOf(unmanagedOne) === "project" || other.projectId === unmanagedOne.projectId),
  );
}

export function findingLines(finding: SubjectReport, { orgId, steps, beyond }: Undo): string[] {
  const changes = finding.changes.map((change) => changeLine(change, 200));
  return [
    comment(`${subjectLabel(finding)} ${STATUS_PHRASES[finding.status]}`),
    ...abridged(changes, MOST_CHANGES_SHOWN, "change").map((line) => comment(`  ${line}`)),
    ...(finding.status === "unmanaged" ? makerLines(finding) : []).map((line) => comment(`  ${line}`)),
    ...steps.flatMap((step) => stepLines(step, finding.address, orgId)),
    ...beyond.map(({ field, advice }) =>
      leftLine(field ? `${finding.address}: ${field}` : finding.address, advice),
    ),
  ];
}

/** What is not declared may be a colleague's work, or a deploy that the state has yet to show. */
function makerLines(finding: SubjectReport): string[] {
  const unknown = finding.madeBy ? [] : ["ZITADEL does not show who created it, or when."];
  return [...unknown, ...subjectEditorLines(finding)];
}

/** Credentials that no read of the settings shows. */
export function credentialLines({ events = [] }: Report): string[] {
  return events
    .filter(({ ignoredBy }) => !ignoredBy)
    .flatMap(({ kind, address, at, change, summary }) => {
      if (kind === "key") return [leftLine(`${address}: key ${change?.live}`, `${summary} ${DELETE_KEY}`)];
      if (kind !== "secret") return [];
      return [
        leftLine(`${address}: client secret`, `It got a new one at ${timePhrase(at)}. ${RENEW_SECRET}`),
      ];
    });
}
