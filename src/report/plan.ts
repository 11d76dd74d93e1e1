import { failuresOf, type Finding, findingsOf } from "../model/findings";
import type { Report } from "../model/report";
import { rank, type Severity, worst } from "../model/severity";
import { kindOf } from "../model/subject";
import { uniqueNames } from "../util/collections";
import { asidesOf } from "./asides";
import { findingLikeness, type Group, groupFindings, groupLines, othersPhrase } from "./causes";
import { nextStepLines } from "./next-step";
import { abridged, contextLines, findingLines, LEGEND, STATUS_PHRASES, subjectLabel } from "./phrases";
import { failureScope, summaryLine } from "./summary";
import { visible } from "./visible";

export interface PlanOptions {
  readonly markerType: "null_resource" | "terraform_data";
  readonly failOn?: Severity;
  readonly maxAgeSeconds: number;
}

/** Pieces of Terraform's JSON syntax, by their dotted path in the configuration. */
export type Blocks = Record<string, unknown>;

const NAME = "zitadel_drift";
const MOST_LINES = 20;

const NOTICES =
  'Each drift_* resource is only a notice, though it counts as "to add" or "to destroy". "Apply complete" does not mean that the drift is gone: plan again to see.';
const OPPOSITE_SIGNS =
  "The provider's own resource in this plan shows the way back, so its signs are the opposite.";

export function skippedBlocks(): Blocks {
  return checkBlocks([
    { ok: false, message: "The ZITADEL drift check was skipped, so this plan says nothing about drift." },
  ]);
}

/** A report as Terraform blocks: a resource for each cause, a check that warns, and under `failOn` a gate. */
export function planBlocks(report: Report, { markerType, failOn, maxAgeSeconds }: PlanOptions): Blocks {
  const findings = findingsOf(report);
  const unique = uniqueNames("_");
  const markers = groupFindings(findings).map((group) => ({
    address: `${markerType}.${unique(markerName(group))}`,
    group,
  }));
  const lines = [
    `ZITADEL applications. ${summaryLine(report)}`,
    ...abridged(
      failuresOf(report).map(
        (failure) =>
          `  ! could not check: ${visible([failureScope(failure), failure.message].filter(Boolean).join(": "))}`,
      ),
      MOST_LINES,
      "cause",
    ),
    ...abridged(
      markers.map(({ group }) => `  ${group[0].severity}: ${titleOf(group)}. ${fateOf(group[0])}`),
      MOST_LINES,
      "finding",
    ),
  ];
  const explanation = findings.length > 0 ? [NOTICES] : [];
  const asides = asidesOf(report, false)
    .filter(({ isLeftOutOfPlan }) => !isLeftOutOfPlan)
    .flatMap(({ title, lines: notes }) => [
      `ZITADEL drift check. ${title}:`,
      ...abridged(notes, MOST_LINES, "line").map((note) => `  ${note}`),
    ]);
  const blocking =
    failOn === undefined ? [] : findings.filter((subject) => rank(severityLeft(subject)) >= rank(failOn));
  const fails = failOn !== undefined && (!report.complete || blocking.length > 0);
  // cdktf-cli can lose the end of a failing plan's output, so the warning before the error has these too.
  const wayThrough = fails ? ["", ...gateLines(report, blocking, failOn)] : [];
  const checkedAt = report.checkedAt ?? new Date().toISOString();
  const gate = {
    depends_on: markers.map(({ address }) => address),
    lifecycle: {
      precondition: [
        {
          condition: `\${local.${NAME}.ok[0]}`,
          error_message: literal([...lines, ...wayThrough].join("\n")),
        },
      ],
    },
  };
  return {
    ...checkBlocks([
      {
        ok: report.complete && findings.length === 0,
        message: [...lines, ...explanation, ...wayThrough].join("\n"),
      },
      { ok: asides.length === 0, message: asides.join("\n") || "Nothing to note." },
      {
        ok: `\${timecmp(plantimestamp(), timeadd("${checkedAt}", "${maxAgeSeconds}s")) <= 0}`,
        message: `This ZITADEL drift result is old: it was read at ${checkedAt}. Synthesise again for a current one.`,
      },
    ]),
    ...Object.fromEntries(
      markers.map(({ address, group }) => [
        `resource.${address}`,
        { [markerType === "null_resource" ? "triggers" : "triggers_replace"]: attributesOf(group, report) },
      ]),
    ),
    ...(fails && { [`resource.terraform_data.${NAME}_gate`]: gate }),
  };
}

/** The severity of what is still there after this deploy. */
function severityLeft({ status, severity, changes, undoneByDeploy }: Finding): Severity | undefined {
  if (status !== "drifted") return undoneByDeploy ? undefined : severity;
  return worst(changes.filter((change) => !change.undoneByDeploy).map((change) => change.severity));
}

function isPartlyUndone({ changes }: Finding): boolean {
  return changes.some(({ undoneByDeploy }) => undoneByDeploy);
}

function fateOf(subject: Finding): string {
  // Where only a construct declares it, no deploy writes anything.
  if (!subject.origin && subject.changes.some(({ undoneByDeploy }) => undoneByDeploy === undefined))
    return "This deploy may not fix that.";
  if (severityLeft(subject) !== undefined)
    return isPartlyUndone(subject)
      ? "This deploy undoes only a part of that."
      : "This deploy does NOT fix that.";
  return subject.status === "missing"
    ? "This deploy makes a new one, with new IDs."
    : "This deploy undoes that.";
}

/** cdktf-cli writes a construct's path after each Terraform address that it sees. A shell drops these quotes. */
function commandLines(findings: readonly Finding[], report: Report): string[] {
  return nextStepLines(findings, report).map((line) => line.replace(/(?<=\bzitadel_\w+)\./g, "'.'"));
}

function gateLines(report: Report, blocking: readonly Finding[], failOn: Severity): string[] {
  const causes = [
    ...(report.complete ? [] : ["the check is incomplete"]),
    ...(blocking.length > 0 ? ["this deploy would leave such drift in place"] : []),
  ];
  return [
    `The plan fails because the DriftCheck has failOn: "${failOn}", and ${causes.join(", and ")}. To get through:`,
    ...[
      ...(report.complete ? [] : ["Mend what kept it from checking."]),
      ...commandLines(blocking, report),
      ...(blocking.length > 0 ? ["To live with it: add a rule to .zitadel-drift-ignore.yaml"] : []),
      "To deploy once without the check: set ZITADEL_DRIFT_SKIP=1",
    ].map((line) => `  ${line}`),
  ];
}

/** Terraform refuses a condition that refers to nothing, so each goes through a local. */
function checkBlocks(assertions: readonly { ok: boolean | string; message: string }[]): Blocks {
  return {
    [`locals.${NAME}`]: { ok: assertions.map(({ ok }) => ok) },
    [`check.${NAME}`]: {
      assert: assertions.map(({ message }, index) => ({
        condition: `\${local.${NAME}.ok[${index}]}`,
        error_message: literal(message),
      })),
    },
  };
}

function titleOf(group: Group<Finding>): string {
  return `${subjectLabel(group[0])} ${STATUS_PHRASES[group[0].status]}${othersPhrase(group)}`;
}

function markerName([{ address, stack }, ...others]: Group<Finding>): string {
  const path =
    stack !== undefined && address.startsWith(`${stack}/`) ? address.slice(stack.length + 1) : address;
  return `drift_${path.replace(/[^A-Za-z0-9_-]+/g, "_")}${others.length > 0 ? "_and_others" : ""}`;
}

function attributesOf(group: Group<Finding>, report: Report): Record<string, string> {
  const [subject] = group;
  const text = [
    `Found in ZITADEL. This is a notice, and applying it changes nothing there. ${fateOf(subject)}`,
    ...findingLines(subject),
    ...contextLines(subject),
    ...groupLines(group, findingLikeness),
    LEGEND,
    ...(isPartlyUndone(subject) ? [OPPOSITE_SIGNS] : []),
    ...commandLines([subject], report),
  ].join("\n");
  return {
    [kindOf(subject)]: literal(`${titleOf(group)} [${subject.severity}]`),
    ...(subject.consoleUrl && { console: literal(visible(subject.consoleUrl)) }),
    // Terraform folds a value that has not changed since the last apply, but prints a text whole if one line has.
    findings: `Planned at \${plantimestamp()}\n${literal(text)}\n`,
    // Unknown until apply, so the resource is in every plan, even one made within the same second.
    shown_at: "${timestamp()}",
  };
}

/** A Terraform template that evaluates to exactly this text, and in which CDKTF finds no token. */
export function literal(text: string): string {
  const character = (one: string): string => `\${"${one}"}`;
  return text
    .replace(/[$%]+\{?/g, (run) =>
      !run.endsWith("{")
        ? run
        : run.length === 2
          ? run.charAt(0) + run
          : `${[...run.slice(0, -1)].map(character).join("")}{`,
    )
    .replace(/(?<=TfToken)\[/g, character)
    .replace(/(?<=[\d.])e(?=[+\d])/g, character);
}
