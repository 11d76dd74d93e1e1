import { idOf, subjectsOf } from "../model/findings";
import type { Report, SubjectReport } from "../model/report";
import { kindOf } from "../model/subject";
import type { Undo } from "../model/undo";
import { subjectEditorLines, timePhrase } from "../report/editors";
import { suggestedCommand } from "../report/next-step";
import { abridged, changeLine, STATUS_PHRASES, subjectLabel } from "../report/phrases";
import { undoSchema } from "./schema";
import { leftLine } from "./shell";

const MOST_CHANGES_SHOWN = 20;

const DELETE_KEY = "Unless it is yours, delete it by its ID with the API's RemoveAppKey.";
const RENEW_SECRET =
  "The old one cannot be brought back. If that was not you, make another in the Console. Give it to the app's clients.";

/** An address that is safe in a message and on curl's command line. */
export function isInstanceUrl(url: string | undefined): url is string {
  return url !== undefined && /^https?:\/\/([\w.-]+|\[[\da-f:.]+\])(:\d+)?(\/[\w.~%/-]*)?$/i.test(url);
}

/** A finding's steps, as far as they can be trusted and are safe to run. */
export function trustedUndo(finding: SubjectReport, report: Report): Undo {
  const only = (advice: string): Undo => ({
    steps: [],
    beyond: [
      { advice: `${advice} Check again with: ${suggestedCommand(report, ["undo", "--all"])} > undo.sh` },
    ],
  });
  if (finding.undo === undefined)
    return only("This report has no steps for it, as an earlier version saved it.");
  const { data: undo } = undoSchema.safeParse(finding.undo);
  if (!undo || !isInstanceUrl(finding.instance))
    return only("Its steps in this report are damaged, or from a later version.");
  const doubt = sourceInDoubt(report);
  if (doubt) return withoutRemovals(finding, undo, doubt);
  const lost = finding.status === "unmanaged" ? lostSibling(finding, report) : undefined;
  if (!lost) return undo;
  const destroys = `This may be ${lost.address} under another name. If so, deactivating it stops that one's logins: rename it instead.`;
  return { ...undo, steps: undo.steps.map((step) => ({ ...step, destroys })) };
}

/** Names a source that may declare more than the check saw. */
function sourceInDoubt({ sources = [], errors = [] }: Report): string | undefined {
  const source = sources.find(({ status }) => status !== "read");
  if (source)
    return `the source ${source.name} ${source.status === "empty" ? "is empty or gone" : "could not be read"}`;
  return errors.length > 0 ? "a source could not be read" : undefined;
}

/** What no source declares may be that source's, so it is left as it is. */
function withoutRemovals({ status }: SubjectReport, undo: Undo, doubt: string): Undo {
  const removals = undo.steps.filter(({ isOfUndeclared }) => isOfUndeclared || status === "unmanaged");
  const left = removals.map(({ title }) => ({
    advice: `This script does not ${title}: ${doubt}, and may declare what that takes away. Mend the source, and check again.`,
  }));
  return {
    ...undo,
    steps: undo.steps.filter((step) => !removals.includes(step)),
    beyond: status === "unmanaged" && left.length > 0 ? left : [...left, ...undo.beyond],
  };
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

/** What a script says of a finding, above its steps. */
export function headingOf(finding: SubjectReport): string[] {
  const changes = finding.changes.map((change) => changeLine(change, 200));
  const details = [
    ...abridged(changes, MOST_CHANGES_SHOWN, "change"),
    ...(finding.status === "unmanaged" ? makerLines(finding) : []),
  ];
  return [
    `${subjectLabel(finding)} ${STATUS_PHRASES[finding.status]}`,
    ...details.map((line) => `  ${line}`),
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
