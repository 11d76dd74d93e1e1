import { structuredPatch } from "diff";
import picocolors from "picocolors";
import type { Change, SubjectReport } from "../../model/report";
import { editorLines, subjectEditorLines } from "../../report/editors";
import { changeLine, findingLines, LEGEND, riskLine, STATUS_PHRASES } from "../../report/phrases";
import { visible } from "../../report/visible";
import { fieldOf } from "../../resources";
import { count } from "../../util/text";
import type { Acceptance, Left } from "./outcome";
import type { AcceptPlan, FileChange } from "./plan";

type Colours = ReturnType<typeof picocolors.createColors>;

const LONGEST_VALUE = 300;
const RULE_ADVICE =
  "An alert stays open while only a state agrees with an edit. To close it, add this to the ignore file's rules:";
const MAY_REVERT =
  "No edit in ZITADEL explains this, so accepting it may revert a change of your own. With --base, that stays.";
const SCRIPT_NOTE = "The code now holds the script of a token action. Look for secrets in it.";

/** What is accepted, its diff, and then what is left to do. No line starts with live text. */
export function showPlan({ outcomes, files }: AcceptPlan, isDryRun: boolean, colour: boolean): string {
  const colours = picocolors.createColors(colour);
  const accepted = outcomes.filter((outcome) => outcome.accepted);
  const left = outcomes.filter((outcome) => outcome.left.length > 0);
  const section = (title: string, blocks: string[][]): string[][] =>
    blocks.length > 0 ? [[colours.bold(title)], ...blocks] : [];
  const paragraphs = [
    [colours.dim(LEGEND)],
    ...section(
      isDryRun ? "Would accept:" : "Accepted:",
      accepted.map((outcome) => acceptedBlock(outcome, colours)),
    ),
    ...files.map((file) => diffLines(file, colours)),
    ...section(
      "Left for you:",
      left.map((outcome) => leftBlock(outcome, colours)),
    ),
    [colours.bold(closingLine(accepted, left.length, files.length, isDryRun))],
  ];
  return `${paragraphs.map((lines) => lines.join("\n")).join("\n\n")}\n`;
}

function heading({ address, status }: SubjectReport, colours: Colours): string {
  return `  ${colours.bold(`# ${visible(address)}`)} ${STATUS_PHRASES[status]}`;
}

function acceptedBlock({ entry, accepted = [], notes = [] }: Acceptance, colours: Colours): string[] {
  const writesScript = accepted.some(
    ({ field, live }) =>
      entry.type &&
      entry.type !== "resource" &&
      fieldOf(entry.type, field)?.holdsScripts &&
      live !== undefined,
  );
  const remarks = [
    ...(entry.status === "missing" ? ["Its declaration is removed."] : []),
    ...notes,
    ...(writesScript ? [SCRIPT_NOTE] : []),
    ...(accepted.some(({ notApplied }) => notApplied) ? [MAY_REVERT] : []),
  ];
  return [
    heading(entry, colours),
    ...(entry.status === "unmanaged" ? findingLines(entry, LONGEST_VALUE).map((line) => `    ${line}`) : []),
    ...changeLines(accepted, colours),
    ...subjectEditorLines(entry).map((line) => `    ${colours.dim(`# ${line}`)}`),
    ...remarks.map((remark) => `    * ${visible(remark)}`),
  ];
}

function leftBlock({ entry, left, rules = [] }: Acceptance, colours: Colours): string[] {
  const lines = ({ changes, place, advice, code }: Left): string[] => [
    ...changeLines(changes, colours),
    `    * ${visible(`${place ? `${place.file}:${place.line}: ` : ""}${advice}`)}`,
    ...(code?.split("\n") ?? []).map((line) => line && `        ${line}`),
  ];
  // They are indented for the ignore file, so that they can be pasted as they are.
  const ruleLines = rules.length > 0 ? [`    * ${RULE_ADVICE}`, ...rules] : [];
  const warnings = (entry.warnings ?? []).flatMap((advice) => lines({ changes: [], advice }));
  return [heading(entry, colours), ...left.flatMap(lines), ...warnings, ...ruleLines];
}

function changeLines(changes: readonly Change[], colours: Colours): string[] {
  return changes.flatMap((change) => {
    const risk =
      change.severity === "critical"
        ? colours.bold(colours.red(`! CRITICAL: ${visible(change.reason)}`))
        : colours.dim(`# ${riskLine(change)}`);
    const remarks = [risk, ...editorLines(change).map((line) => colours.dim(`# ${line}`))];
    return [`    ${changeLine(change, LONGEST_VALUE)}`, ...remarks.map((line) => `      ${line}`)];
  });
}

function diffLines({ file, before, after }: FileChange, colours: Colours): string[] {
  const paint = (line: string): string =>
    line.startsWith("+") ? colours.green(line) : line.startsWith("-") ? colours.red(line) : line;
  const { hunks } = structuredPatch(file, file, before, after, "", "", { context: 3, stripTrailingCr: true });
  return [
    colours.bold(`--- ${visible(file)}`),
    colours.bold(`+++ ${visible(file)}`),
    ...hunks.flatMap(({ oldStart, oldLines, newStart, newLines, lines }) => [
      colours.cyan(`@@ -${oldStart},${oldLines} +${newStart},${newLines} @@`),
      ...lines.map((line) => paint(line.split("\t").map(visible).join("\t"))),
    ]),
  ];
}

function closingLine(
  accepted: readonly Acceptance[],
  left: number,
  files: number,
  isDryRun: boolean,
): string {
  const critical = accepted
    .flatMap((outcome) => outcome.accepted ?? [])
    .filter(({ severity }) => severity === "critical");
  const marked = critical.length > 0 ? `, with ${count(critical.length, "CRITICAL change")}` : "";
  const what = `${count(accepted.length, "finding")} in ${count(files, "file")}${marked}`;
  const done =
    accepted.length === 0
      ? "No file was changed."
      : isDryRun
        ? `Would accept ${what}. This was a dry run: no file was changed.`
        : `Accepted ${what}. Read the diff before you commit it.`;
  return left > 0 ? `${done} Left for you: ${count(left, "finding")}.` : done;
}
