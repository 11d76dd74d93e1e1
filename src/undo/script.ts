import { failuresOf, findingsOf } from "../model/findings";
import type { Report } from "../model/report";
import { kindOf, REPORTED_KINDS } from "../model/subject";
import type { Step } from "../model/undo";
import { timePhrase } from "../report/editors";
import { abridged, LEGEND } from "../report/phrases";
import { visible } from "../report/visible";
import { groupBy } from "../util/collections";
import { clip } from "../util/text";
import { credentialLines, findingLines, isInstanceUrl, trustedUndo } from "./findings";
import { CALLING, ENDING, REPORTING, RUNS } from "./runtime";
import { comment, leftLine, literal, message } from "./shell";

type Lines = readonly string[];

const MOST_FAILURES_SHOWN = 10;
const KEEP_PRIVATE =
  "This script has URLs or action scripts that can hold credentials. Do not commit or share it.";
const INCOMPLETE = "Incomplete check";
const UNSEEN = "What could not be checked is not undone. Mend the cause, and check again.";

/** A script for `sh` that puts the declared values back. A person reads it, and runs it with their own token. */
export function renderUndo(report: Report, addresses?: readonly string[]): string {
  const chosen = findingsOf(report).filter(({ address }) => addresses?.includes(address) ?? true);
  // From the instance down, so that an app is switched on only once all round it is as declared.
  const findings = REPORTED_KINDS.toReversed()
    .flatMap((kind) => chosen.filter((finding) => kindOf(finding) === kind))
    .map((finding) => ({ finding, undo: trustedUndo(finding, report) }));
  const credentials = credentialLines(report);
  if (findings.length + credentials.length === 0) return joined([opening(report), nothingToUndo(report)]);

  const steps = findings.flatMap(({ undo }) => undo.steps);
  const byInstance = groupBy(findings, ({ finding, undo }) =>
    undo.steps.length > 0 ? finding.instance : undefined,
  );
  const urls = [...byInstance.keys()].filter(isInstanceUrl);
  const blocksAt = (url: string | undefined): Lines[] =>
    (byInstance.get(url) ?? []).map(({ finding, undo }) => findingLines(finding, undo));
  return joined([
    [...opening(report, steps), ...usage(urls, steps)],
    [REPORTING],
    ...plumbing(urls, steps),
    [comment("---- The steps ----"), comment(LEGEND)],
    report.complete ? [] : [leftLine(INCOMPLETE, UNSEEN)],
    ...urls.flatMap((url) => [[`instance=${literal(url)}`], ...blocksAt(url)]),
    ...blocksAt(undefined),
    credentials,
    [ENDING],
  ]);
}

function opening(report: Report, steps: readonly Step[] = []): Lines {
  const causes = failuresOf(report).map((failure) => `  ${visible(clip(failure.message, 300))}`);
  const warning = [`${INCOMPLETE}. ${UNSEEN}`, ...abridged(causes, MOST_FAILURES_SHOWN, "cause"), ""];
  const when = report.checkedAt ? ` of ${visible(timePhrase(report.checkedAt))}` : "";
  const purpose = `Puts back the declared values, where they differed in zitadel-drift's check${when}.`;
  return [
    "#!/bin/sh",
    ...[
      ...(steps.some(({ isSensitive }) => isSensitive) ? [KEEP_PRIVATE, ""] : []),
      ...(report.complete ? [] : warning),
      purpose,
    ].map(comment),
  ];
}

function usage(urls: Lines, steps: readonly Step[]): Lines {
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
    "Exit code: 0 when all is undone, 1 when a step failed or was skipped, 2 when something is left to you.",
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

function nothingToUndo({ complete }: Report): Lines {
  return complete
    ? ["echo 'Nothing to undo.'"]
    : [`echo ${message(`${INCOMPLETE}. ${UNSEEN}`)} >&2`, "exit 1"];
}

function joined(blocks: readonly Lines[]): string {
  const texts = blocks.filter((lines) => lines.length > 0).map((lines) => lines.join("\n"));
  return `${texts.join("\n\n")}\n`;
}
