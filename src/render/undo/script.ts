import { failuresOf, findingsOf } from "../../model/findings";
import type { Report } from "../../model/report";
import { KINDS, kindOf } from "../../model/subject";
import { groupBy } from "../../util/collections";
import { clip } from "../../util/words";
import { timePhrase } from "../editors";
import { abridged, LEGEND } from "../phrases";
import { visible } from "../visible";
import { findingLines, isInstanceUrl, secretLines, trustedUndo } from "./findings";
import { ENDING, RUNS, RUNTIME } from "./runtime";
import { comment, literal } from "./shell";
import { HELD, leftLine } from "./steps";

const MOST_FAILURES_SHOWN = 10;
const INCOMPLETE = "Incomplete check";
const UNSEEN = "What could not be checked is not undone. Mend the cause, and check again.";

/** A script for `sh` that puts the declared values back. A person reads it, and runs it with their own token. */
export function renderUndo(report: Report): string {
  // From the instance down, so that an app is switched on only once all round it is as declared.
  const findings = KINDS.toReversed()
    .flatMap((kind) => findingsOf(report).filter((finding) => kindOf(finding) === kind))
    .map((finding) => ({ finding, undo: trustedUndo(finding, report) }));
  const secrets = secretLines(report);
  if (findings.length + secrets.length === 0) return joined([opening(report), nothingToUndo(report)]);

  const byInstance = groupBy(findings, ({ finding, undo }) =>
    undo.steps.length > 0 ? finding.instance : undefined,
  );
  const urls = [...byInstance.keys()].filter(isInstanceUrl);
  const steps = findings.flatMap(({ undo }) => undo.steps);
  const blocksAt = (url: string | undefined): string[][] =>
    (byInstance.get(url) ?? []).map(({ finding, undo }) => findingLines(finding, undo));
  return joined([
    [
      ...opening(report),
      ...usage(
        urls,
        steps.some(({ destroys }) => destroys),
      ),
    ],
    [`default_url=${literal(urls.length === 1 ? urls.join() : "")}`, RUNTIME],
    steps.some(({ asChecked }) => asChecked.some((test) => "runs" in test)) ? [RUNS] : [],
    [
      comment("---- The steps ----"),
      comment(LEGEND),
      ...(report.complete ? [] : [leftLine(INCOMPLETE, UNSEEN)]),
    ],
    ...urls.flatMap((url) => [[`instance ${literal(url)}`], ...blocksAt(url)]),
    ...blocksAt(undefined),
    secrets,
    [ENDING],
  ]);
}

function opening(report: Report): string[] {
  const failures = failuresOf(report).map(({ message }) => `  ${visible(clip(message, 300))}`);
  const when = report.checkedAt ? ` of ${visible(timePhrase(report.checkedAt))}` : "";
  const lines = [
    ...(report.complete
      ? []
      : [`${INCOMPLETE}. ${UNSEEN}`, ...abridged(failures, MOST_FAILURES_SHOWN, "cause"), ""]),
    `Puts back the declared values, as zitadel-drift saw them in its check${when}.`,
  ];
  return ["#!/bin/sh", ...lines.map(comment)];
}

function usage(urls: readonly string[], holdsSteps: boolean): string[] {
  return [
    ...urls.map((url) => `It writes to ${url}`),
    "",
    "Read the steps below. Then export ZITADEL_ADMIN_TOKEN, a token that may make them, and run this with sh.",
    ...(urls.length > 1
      ? ["Run it once for each instance, with ZITADEL_URL set to that one, and a token for it."]
      : []),
    "It also reads ZITADEL_URL, ZITADEL_INSTANCE_HOST, ZITADEL_HEADERS, ZITADEL_CA_FILE and ZITADEL_ALLOW_HTTP.",
    "A step is skipped when what it would change has been edited since the check. A second run is harmless.",
    ...(holdsSteps ? [`To run a step that is commented out, remove "${HELD}" from its lines.`] : []),
    "Exit code: 0 when all is undone, 1 when a step failed or was skipped, 2 when something is left to you.",
  ].map(comment);
}

function nothingToUndo({ complete }: Report): string[] {
  return complete ? ["echo 'Nothing to undo.'"] : [`echo '${INCOMPLETE}. ${UNSEEN}' >&2`, "exit 1"];
}

function joined(blocks: readonly (readonly string[])[]): string {
  return `${blocks
    .filter((lines) => lines.length > 0)
    .map((lines) => lines.join("\n"))
    .join("\n\n")}\n`;
}
