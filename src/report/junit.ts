import { failuresOf, subjectsOf } from "../model/findings";
import { kindOf } from "../model/subject";
import { groupBy } from "../util/collections";
import type { SubjectReport, Report, ReportEvent } from "../model/report";
import { eventLines, eventTitle } from "./notices";
import {
  subjectLabel,
  contextAndLinkLines,
  findingLines,
  ignoredPhrase,
  LEGEND,
  STATUS_PHRASES,
} from "./phrases";
import { visible } from "./visible";

interface TestCase {
  readonly suite: string;
  readonly name: string;
  readonly outcome?: {
    element: "failure" | "error" | "skipped";
    message: string;
    type?: string;
    lines?: readonly string[];
  };
}

/** A test case for each subject: a finding is a failure, and anything unchecked is an error. */
export function renderJunit(report: Report): string {
  const error = (suite: string, name: string, message: string): TestCase => ({
    suite,
    name,
    outcome: { element: "error", message: visible(message) },
  });
  const cases = [
    ...(report.errors ?? []).map((message, index) => error("sources", `source ${index + 1}`, message)),
    ...(report.unsearched ?? []).map(({ project, error: message }) =>
      error(project, "unmanaged apps", message),
    ),
    ...failuresOf(report).flatMap(({ message, subjects }) =>
      subjects
        .filter(({ status }) => status !== "unknown")
        .map(({ address }) => error("strict", address, message)),
    ),
    ...subjectsOf(report)
      .filter((subject) => !subject.implied || subject.status !== "in_sync")
      .map((subject) => ({
        suite: subject.project ?? (kindOf(subject) === "app" ? "apps" : subject.address),
        name: subject.address,
        outcome: outcomeOf(subject),
      })),
    ...(report.gaps ?? []).flatMap(({ message, failed }, index) =>
      failed ? error("events", `read ${index + 1}`, message) : [],
    ),
    ...(report.events ?? []).map(eventCase),
  ];
  const suites = [...groupBy(cases, ({ suite }) => suite)].flatMap(([name, members]) => [
    `  <testsuite name="${escapeXml(visible(name))}" ${counts(members)} skipped="${countOf(members, "skipped")}">`,
    ...members.map(testCase),
    "  </testsuite>",
  ]);
  return [
    '<?xml version="1.0" encoding="UTF-8"?>',
    `<testsuites name="zitadel-drift" ${counts(cases)}>`,
    ...suites,
    "</testsuites>",
    "",
  ].join("\n");
}

function outcomeOf(subject: SubjectReport): TestCase["outcome"] {
  if (subject.status === "unknown")
    return { element: "error", message: visible(subject.error ?? STATUS_PHRASES.unknown) };
  if (subject.ignoredBy) return { element: "skipped", message: ignoredPhrase(subject.ignoredBy) };
  if (!subject.severity) return undefined;
  return {
    element: "failure",
    type: subject.severity,
    message: `${subjectLabel(subject)} ${STATUS_PHRASES[subject.status]} [${subject.severity}]`,
    lines: [LEGEND, ...findingLines(subject), ...contextAndLinkLines(subject).map((line) => `# ${line}`)],
  };
}

function eventCase(event: ReportEvent): TestCase {
  const { address, at, id, severity, ignoredBy } = event;
  const outcome: TestCase["outcome"] = ignoredBy
    ? { element: "skipped", message: ignoredPhrase(ignoredBy) }
    : {
        element: "failure",
        type: severity,
        message: `${eventTitle(event)} [${severity}]`,
        lines: eventLines(event),
      };
  return { suite: "events", name: `${address} at ${at} (${id.slice(0, 8)})`, outcome };
}

function testCase({ suite, name, outcome }: TestCase): string {
  const start = `    <testcase classname="${escapeXml(visible(suite))}" name="${escapeXml(visible(name))}"`;
  if (!outcome) return `${start}/>`;
  const { element, message, type, lines = [] } = outcome;
  const attributes = `message="${escapeXml(message)}"${type ? ` type="${type}"` : ""}`;
  return `${start}>\n      <${element} ${attributes}>${escapeXml(lines.join("\n"))}</${element}>\n    </testcase>`;
}

/** What both a suite and the root may carry. Jenkins' schema allows `skipped` only on a suite. */
function counts(cases: readonly TestCase[]): string {
  return `tests="${cases.length}" failures="${countOf(cases, "failure")}" errors="${countOf(cases, "error")}"`;
}

function countOf(cases: readonly TestCase[], element: string): number {
  return cases.filter(({ outcome }) => outcome?.element === element).length;
}

const ENTITIES: Readonly<Record<string, string>> = { "&": "&amp;", "<": "&lt;", ">": "&gt;", '"': "&quot;" };

function escapeXml(text: string): string {
  return text.replace(/[&<>"]/g, (character) => ENTITIES[character] ?? "");
}
