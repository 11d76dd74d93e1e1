import { failuresOf, type Finding, findingsOf } from "../model/findings";
import type { Report } from "../model/report";
import { rank, type Severity, worst } from "../model/severity";
import { asidesOf } from "./asides";
import { nextStepLines } from "./next-step";
import { abridged } from "./phrases";
import { driftNotice, pendingNotice } from "./plan-notices";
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

export function skippedBlocks(): Blocks {
  return checkBlocks([
    { ok: false, message: "The ZITADEL drift check was skipped, so this plan says nothing about drift." },
  ]);
}

/** A report as Terraform blocks: notices that show it, a check that warns, and under `failOn` a gate. */
export function planBlocks(report: Report, { markerType, failOn, maxAgeSeconds }: PlanOptions): Blocks {
  const findings = findingsOf(report);

  const notices = {
    ...noticeBlock(markerType, NAME, driftNotice(findings)),
    ...noticeBlock(markerType, "zitadel_pending", pendingNotice(report)),
  };
  const blocking =
    failOn === undefined ? [] : findings.filter((subject) => rank(severityLeft(subject)) >= rank(failOn));
  const fails = failOn !== undefined && (!report.complete || blocking.length > 0);
  const asides = asideLines(report);
  const checkedAt = report.checkedAt ?? new Date().toISOString();
  return {
    ...checkBlocks([
      {
        ok: report.complete && findings.length === 0,
        // cdktf-cli can lose the end of a failing plan's output, so the warning has the advice, and not the error.
        message: [
          `ZITADEL. ${summaryLine(report)}`,
          ...failureLines(report),
          ...adviceLines(blocking.length > 0 ? blocking : findings, report),
        ].join("\n"),
      },
      { ok: asides.length === 0, message: asides.join("\n") || "Nothing to note." },
      {
        ok: `\${timecmp(plantimestamp(), timeadd("${checkedAt}", "${maxAgeSeconds}s")) <= 0}`,
        message: `This ZITADEL drift result is old: it was read at ${checkedAt}. Synthesise again for a current one.`,
      },
    ]),
    ...notices,
    ...(fails && gateBlock(Object.keys(notices), gateMessage(report, blocking, failOn))),
  };
}

function noticeBlock(type: PlanOptions["markerType"], name: string, lines: readonly string[]): Blocks {
  if (lines.length === 0) return {};
  // Terraform folds a value that has not changed since the last apply, but prints a text whole if one line has.
  const notice = `Notice of \${plantimestamp()}. It changes nothing in ZITADEL.\n${literal(lines.join("\n"))}\n`;
  return {
    [`resource.${type}.${name}`]:
      type === "null_resource" ? { triggers: { notice } } : { triggers_replace: notice },
  };
}

/** It waits for the notices, so that the failing plan still shows them. */
function gateBlock(noticePaths: readonly string[], message: string): Blocks {
  return {
    [`resource.terraform_data.${NAME}_gate`]: {
      depends_on: noticePaths.map((path) => path.slice("resource.".length)),
      lifecycle: {
        precondition: [{ condition: `\${local.${NAME}.ok[0]}`, error_message: literal(message) }],
      },
    },
  };
}

function gateMessage({ complete }: Report, blocking: readonly Finding[], failOn: Severity): string {
  const causes = [
    ...(complete ? [] : ["the check is incomplete"]),
    ...(blocking.length > 0 ? ["this deploy would leave such drift"] : []),
  ];
  return `The DriftCheck has failOn: "${failOn}", and ${causes.join(", and ")}. To deploy once without the check, set ZITADEL_DRIFT_SKIP=1.`;
}

/** The severity of what is still there after this deploy. */
function severityLeft({ status, severity, changes, undoneByDeploy }: Finding): Severity | undefined {
  if (status !== "drifted") return undoneByDeploy ? undefined : severity;
  return worst(changes.filter((change) => !change.undoneByDeploy).map((change) => change.severity));
}

function failureLines(report: Report): string[] {
  const lines = failuresOf(report).map(
    (failure) =>
      `  ! could not check: ${visible([failureScope(failure), failure.message].filter(Boolean).join(": "))}`,
  );
  return abridged(lines, MOST_LINES, "cause");
}

/** Terraform wraps no line that starts with a space, so these commands stay whole. */
function adviceLines(findings: readonly Finding[], report: Report): string[] {
  if (findings.length === 0) return [];
  return [
    openingAdvice(findings, report),
    // A module's resource has no construct. cdktf-cli would rewrite its address without these quotes, which a shell drops.
    ...nextStepLines(findings, report).map((line) => line.replace(/(?<=\bzitadel_\w+)\./g, "'.'")),
  ].map((line) => `  ${line}`);
}

function openingAdvice(findings: readonly Finding[], { flags = [] }: Report): string {
  const mayBeOwn = findings.some(({ changes }) => changes.some(({ notApplied }) => notApplied));
  if (mayBeOwn && !flags.includes("--base"))
    return "If the change is your own, give the plan a base: ZITADEL_DRIFT_BASE=main";
  return findings.some((finding) => severityLeft(finding) !== undefined)
    ? "Drift can outlast this deploy. Accept it, undo it, or add an ignore rule."
    : "This deploy undoes the drift.";
}

function asideLines(report: Report): string[] {
  return asidesOf(report, false)
    .filter(({ isLeftOutOfPlan }) => !isLeftOutOfPlan)
    .flatMap(({ title, lines }) => [
      `ZITADEL drift check. ${title}:`,
      ...abridged(lines, MOST_LINES, "line").map((line) => `  ${line}`),
    ]);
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
