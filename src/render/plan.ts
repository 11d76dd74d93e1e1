import { uniqueNames } from "../util/collections";
import { failuresOf, type Finding, findingsOf, reaches } from "../model/findings";
import type { Report } from "../model/report";
import type { Severity } from "../model/severity";
import { kindOf } from "../model/subject";
import { asidesOf } from "./asides";
import { abridged, subjectLabel, contextLines, findingLines, LEGEND, STATUS_PHRASES } from "./phrases";
import { failureLine, summaryLine } from "./summary";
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

export function skippedBlocks(): Blocks {
  return checkBlocks([
    { ok: false, message: "The ZITADEL drift check was skipped, so this plan says nothing about drift." },
  ]);
}

/** A report as Terraform blocks: a resource for each finding, a check that warns, and under `failOn` a gate. */
export function planBlocks(report: Report, { markerType, failOn, maxAgeSeconds }: PlanOptions): Blocks {
  const findings = findingsOf(report);
  const unique = uniqueNames("_");
  const markers = findings.map((subject) => ({
    address: `${markerType}.${unique(markerName(subject))}`,
    subject,
  }));
  const lines = [
    `ZITADEL applications. ${summaryLine(report)}`,
    ...abridged(
      failuresOf(report).map(
        (failure) => `  ! could not check: ${failureLine(failure).replace(/^Could not check /, "")}`,
      ),
      MOST_LINES,
      "cause",
    ),
    ...abridged(
      findings.map(
        (subject) => `  ${subject.severity}: ${subjectLabel(subject)} ${STATUS_PHRASES[subject.status]}`,
      ),
      MOST_LINES,
      "finding",
    ),
  ];
  const asides = asidesOf(report, false)
    .filter(({ title }) => title !== "Ignored")
    .flatMap(({ title, lines: notes }) => [
      `ZITADEL drift check. ${title}:`,
      ...abridged(notes, MOST_LINES, "line").map((note) => `  ${note}`),
    ]);
  const fails = failOn !== undefined && (!report.complete || reaches(report, failOn));
  const checkedAt = report.checkedAt ?? new Date().toISOString();
  const gate = {
    depends_on: markers.map(({ address }) => address),
    lifecycle: {
      precondition: [
        {
          condition: `\${local.${NAME}.ok[0]}`,
          error_message: literal(
            [...lines, `The plan fails because the DriftCheck has failOn: "${failOn}".`].join("\n"),
          ),
        },
      ],
    },
  };
  return {
    ...checkBlocks([
      { ok: report.complete && findings.length === 0, message: lines.join("\n") },
      { ok: asides.length === 0, message: asides.join("\n") || "Nothing to note." },
      {
        ok: `\${timecmp(plantimestamp(), timeadd("${checkedAt}", "${maxAgeSeconds}s")) <= 0}`,
        message: `This ZITADEL drift result is old: it was read at ${checkedAt}. Synthesise again for a current one.`,
      },
    ]),
    ...Object.fromEntries(
      markers.map(({ address, subject }) => [
        `resource.${address}`,
        { [markerType === "null_resource" ? "triggers" : "triggers_replace"]: attributesOf(subject) },
      ]),
    ),
    ...(fails && { [`resource.terraform_data.${NAME}_gate`]: gate }),
  };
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

function markerName({ address, stack }: Finding): string {
  const path =
    stack !== undefined && address.startsWith(`${stack}/`) ? address.slice(stack.length + 1) : address;
  return `drift_${path.replace(/[^A-Za-z0-9_-]+/g, "_")}`;
}

function attributesOf(subject: Finding): Record<string, string> {
  const text = [...findingLines(subject), ...contextLines(subject), LEGEND].join("\n");
  return {
    [kindOf(subject)]: literal(
      `${subjectLabel(subject)} ${STATUS_PHRASES[subject.status]} [${subject.severity}]`,
    ),
    ...(subject.consoleUrl && { console: literal(visible(subject.consoleUrl)) }),
    // Terraform folds a value that has not changed since the last apply, but prints a text whole if one line has.
    findings: `${literal(text)}\nPlanned at \${plantimestamp()}\n`,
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
