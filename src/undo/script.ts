import { failuresOf, findingsOf } from "../model/findings";
import type { Report, SubjectReport } from "../model/report";
import { kindOf, REPORTED_KINDS } from "../model/subject";
import type { Step, Undo } from "../model/undo";
import { timePhrase } from "../report/editors";
import { abridged, LEGEND } from "../report/phrases";
import { visible } from "../report/visible";
import { groupBy } from "../util/collections";
import { clip } from "../util/text";
import { credentialLines, headingOf, isInstanceUrl, trustedUndo } from "./findings";
import { CALLING, ENDING, REPORTING, RUNS } from "./runtime";
import { comment, leftLine, literal, message, stepLines } from "./shell";

type Lines = readonly string[];

const MOST_FAILURES_SHOWN = 10;
const KEEP_PRIVATE =
  "This script has URLs or action scripts that can hold credentials. Do not commit or share it.";
const INCOMPLETE = "Incomplete check";

/** What differs between the script that undoes drift, and the one that applies the code's changes. */
export interface ScriptWords {
  /** The first sentence. The time of the check is added to it. */
  readonly purpose: string;
  readonly done: "undone" | "applied";
  /** What a script without steps prints. */
  readonly nothing: string;
  readonly legend: string;
}

/** One subject's part of a script. */
export interface ScriptEntry {
  readonly subject: Pick<SubjectReport, "address" | "type" | "instance">;
  /** Comment lines. They must have been through `visible`. */
  readonly heading: Lines;
  readonly undo: Undo;
}

const UNDOING: ScriptWords = {
  purpose: "Puts back the declared values, where they differed in zitadel-drift's check",
  done: "undone",
  nothing: "Nothing to undo.",
  legend: LEGEND,
};

/** A script for `sh` that puts the declared values back. A person reads it, and runs it with their own token. */
export function renderUndo(report: Report, addresses?: readonly string[]): string {
  const entries = findingsOf(report)
    .filter(({ address }) => addresses?.includes(address) ?? true)
    .map((subject) => ({ subject, heading: headingOf(subject), undo: trustedUndo(subject, report) }));
  return renderScript(report, entries, UNDOING, credentialLines(report));
}

/** `closing` are lines of shell that follow the steps. */
export function renderScript(
  report: Report,
  entries: readonly ScriptEntry[],
  words: ScriptWords,
  closing: Lines = [],
): string {
  if (entries.length + closing.length === 0)
    return joined([opening(report, words), nothingToDo(report, words)]);
  // From the instance down, so that an app is switched on only once all round it is as declared.
  const ordered = REPORTED_KINDS.toReversed().flatMap((kind) =>
    entries.filter(({ subject }) => kindOf(subject) === kind),
  );
  const steps = ordered.flatMap(({ undo }) => undo.steps);
  const byInstance = groupBy(ordered, ({ subject, undo }) =>
    undo.steps.length > 0 ? subject.instance : undefined,
  );
  const urls = [...byInstance.keys()].filter(isInstanceUrl);
  const blocksAt = (url: string | undefined): Lines[] => (byInstance.get(url) ?? []).map(entryLines);
  return joined([
    [...opening(report, words, steps), ...usage(urls, steps, words)],
    [`did=${literal(words.done)}`, REPORTING],
    ...plumbing(urls, steps),
    [comment("---- The steps ----"), comment(words.legend)],
    report.complete ? [] : [leftLine(INCOMPLETE, unseen(words))],
    ...urls.flatMap((url) => [[`instance=${literal(url)}`], ...blocksAt(url)]),
    ...blocksAt(undefined),
    closing,
    [ENDING],
  ]);
}

function entryLines({ subject: { address }, heading, undo: { orgId, steps, beyond } }: ScriptEntry): Lines {
  return [
    ...heading.map(comment),
    ...steps.flatMap((step) => stepLines(step, address, orgId)),
    ...beyond.map(({ field, advice }) => leftLine(field ? `${address}: ${field}` : address, advice)),
  ];
}

function unseen({ done }: ScriptWords): string {
  return `What could not be checked is not ${done}. Mend the cause, and check again.`;
}

function opening(report: Report, words: ScriptWords, steps: readonly Step[] = []): Lines {
  const causes = failuresOf(report).map((failure) => `  ${visible(clip(failure.message, 300))}`);
  const warning = [`${INCOMPLETE}. ${unseen(words)}`, ...abridged(causes, MOST_FAILURES_SHOWN, "cause"), ""];
  const when = report.checkedAt ? ` of ${visible(timePhrase(report.checkedAt))}` : "";
  const purpose = `${words.purpose}${when}.`;
  return [
    "#!/bin/sh",
    ...[
      ...(steps.some(({ isSensitive }) => isSensitive) ? [KEEP_PRIVATE, ""] : []),
      ...(report.complete ? [] : warning),
      purpose,
    ].map(comment),
  ];
}

function usage(urls: Lines, steps: readonly Step[], { done }: ScriptWords): Lines {
  if (steps.length === 0) return [comment("It has no step to run, and only lists what is left to you.")];
  const onceEach = "Run it once for each instance, with ZITADEL_URL set to that one, and a token for it.";
  const uncomment = 'To run a step that is commented out, uncomment its lines from "if step" to "fi".';
  return [
    ...urls.map((url) => `It writes to ${url}`),
    "",
    'Read "The steps" at the end of this file. Then export ZITADEL_ADMIN_TOKEN, and run this with sh.',
    "The token needs ORG_OWNER in the org of each app or project, and IAM_OWNER for the instance's settings.",
    ...(urls.length > 1 ? [onceEach] : []),
    "It also reads ZITADEL_URL, ZITADEL_INSTANCE_HOST, ZITADEL_HEADERS, ZITADEL_CA_FILE and ZITADEL_ALLOW_HTTP.",
    "A step is skipped when what it would change has been edited since the check. A second run is harmless.",
    ...(steps.some(({ destroys }) => destroys) ? [uncomment] : []),
    `Exit code: 0 when all is ${done}, 1 when a step failed or was skipped, 2 when something is left to you.`,
  ].map(comment);
}

/** With several instances there is no default, as the token can be for only one. */
function plumbing([url = "", ...others]: Lines, steps: readonly Step[]): Lines[] {
  if (steps.length === 0) return [];
  const setsFlows = steps.some(({ asChecked, asUndone }) =>
    [...asChecked, ...asUndone].some((test) => "runs" in test),
  );
  return [[`url=${literal(others.length === 0 ? url : "")}`, CALLING], setsFlows ? [RUNS] : []];
}

function nothingToDo({ complete }: Report, words: ScriptWords): Lines {
  return complete
    ? [`echo ${message(words.nothing)}`]
    : [`echo ${message(`${INCOMPLETE}. ${unseen(words)}`)} >&2`, "exit 1"];
}

function joined(blocks: readonly Lines[]): string {
  const texts = blocks.filter((lines) => lines.length > 0).map((lines) => lines.join("\n"));
  return `${texts.join("\n\n")}\n`;
}
