import { eventsThatCount, type Finding, findingsOf } from "../model/findings";
import type { Report, ReportEvent } from "../model/report";
import { clip, count } from "../util/text";
import { asidesOf, failureAsides } from "./asides";
import {
  eventLikeness,
  findingLikeness,
  type Group,
  groupEvents,
  groupFindings,
  groupLines,
  othersPhrase,
} from "./causes";
import { timePhrase } from "./editors";
import { nextStepLines } from "./next-step";
import { eventLines, eventTitle } from "./notices";
import { abridged, contextLines, findingLines, LEGEND, STATUS_PHRASES, subjectLabel } from "./phrases";
import { applyScriptLines } from "./plan-notices";
import { scopeLine, summaryLine } from "./summary";
import { safeLink } from "./visible";

/** A pull request comment may have 65,536 characters, and a step summary more. This leaves room for a caption. */
const MOST_BYTES = 64_000;
const MOST_LINES = 40;
const MOST_FAILURES = 5;
const LONGEST_LINE = 600;

/** Live text appears only inside code, where GitHub makes no links, mentions or HTML of it. */
export function renderMarkdown(report: Report): string {
  const findings = findingsOf(report);
  const events = eventsThatCount(report);
  const failures = failureAsides(report);
  const failureLines = failures
    .slice(0, MOST_FAILURES)
    .flatMap(({ title, lines }) => [`! ${title}`, ...lines.slice(0, 3).map((line) => `  ? ${line}`)]);
  const parts = [
    `## ZITADEL applications\n\n**${summaryLine(report)}**`,
    codeSpan(clip(scopeLine(report), LONGEST_LINE)),
    ...(failures.length > 0 ? [`### Could not check\n\n${codeBlock(failureLines)}`] : []),
    ...(failures.length > MOST_FAILURES
      ? [`And ${count(failures.length - MOST_FAILURES, "more cause")}.`]
      : []),
    ...(findings.length > 0 ? [codeBlock(nextStepLines(findings, report)), codeSpan(LEGEND)] : []),
    ...applyScriptLines(report).map((line) => codeBlock([line])),
  ];
  const [ofFindings, ofEvents] = [groupFindings(findings), groupEvents(events)];
  const optional = [
    ...ofFindings.map((group) => () => findingSection(group)),
    ...ofEvents.map((group) => () => eventSection(group)),
    ...asidesOf(report).map(
      ({ title, lines }) =>
        () =>
          `<details><summary>${title}: ${lines.length}</summary>\n\n${codeBlock(lines.map((line) => `* ${line}`))}\n\n</details>`,
    ),
  ];
  let bytes = Buffer.byteLength(parts.join("\n\n"));
  for (const [index, render] of optional.entries()) {
    const section = render();
    bytes += Buffer.byteLength(section) + 2;
    if (bytes > MOST_BYTES) {
      const rest = [...ofFindings, ...ofEvents].slice(index).flat().length;
      const leftOut = rest > 0 ? count(rest, "more finding") : "Notes that fail nothing";
      parts.push(
        `**${leftOut} left out**, to fit GitHub's size limit. The JSON and HTML reports have everything.`,
      );
      break;
    }
    parts.push(section);
  }
  return `${parts.join("\n\n")}\n`;
}

function findingSection(group: Group<Finding>): string {
  const [subject] = group;
  const link = safeLink(subject.consoleUrl);
  return [
    `### ${subject.severity}: ${codeSpan(subjectLabel(subject))} ${STATUS_PHRASES[subject.status]}${othersPhrase(group)}`,
    codeBlock(
      [
        ...abridged(findingLines(subject, 300), MOST_LINES - 10, "line"),
        ...contextLines(subject).map((line) => `# ${line}`),
      ],
      "diff",
    ),
    ...membersBlock(groupLines(group, findingLikeness)),
    ...(link ? [`[Open in the Console](<${link}>)`] : []),
  ].join("\n\n");
}

function eventSection(group: Group<ReportEvent>): string {
  const [event] = group;
  return [
    `### ${event.severity}: ${codeSpan(`${timePhrase(event.at)} ${eventTitle(event)}`)}${othersPhrase(group)}`,
    codeBlock(eventLines(event, 300), "diff"),
    ...membersBlock(groupLines(group, eventLikeness)),
  ].join("\n\n");
}

function membersBlock(lines: readonly string[]): string[] {
  return lines.length > 0 ? [codeBlock(lines)] : [];
}

function codeBlock(lines: readonly string[], language = "text"): string {
  const text = abridged(lines, MOST_LINES, "line")
    .map((line) => clip(line, LONGEST_LINE))
    .join("\n");
  const fence = backticksAround(text, 3);
  return `${fence}${language}\n${text}\n${fence}`;
}

function codeSpan(text: string): string {
  const fence = backticksAround(text, 1);
  return fence.length === 1 ? `\`${text}\`` : `${fence} ${text} ${fence}`;
}

function backticksAround(text: string, least: number): string {
  return "`".repeat(
    (text.match(/`+/g) ?? []).reduce((longest, run) => Math.max(longest, run.length + 1), least),
  );
}
