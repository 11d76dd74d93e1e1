import picocolors from "picocolors";
import { eventsThatCount, type Finding, findingsOf, settingOf, subjectsOf } from "../model/findings";
import type { Change, Report, ReportEvent } from "../model/report";
import { elementsOf } from "../model/subject";
import { groupBy } from "../util/collections";
import { count } from "../util/text";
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
import { eventLines, eventTitle, periodTitle } from "./notices";
import {
  changeValues,
  contextAndLinkLines,
  exposureLines,
  LEGEND,
  remarkLines,
  signOf,
  STATUS_PHRASES,
  statusReason,
} from "./phrases";
import { applyScriptLines } from "./plan-notices";
import { coverageLines, scopeLine, summaryLine } from "./summary";
import { quoted, visible } from "./visible";

type Colours = ReturnType<typeof picocolors.createColors>;

const SIGN_COLOURS = { "+": "green", "-": "red", "~": "yellow" } as const;
const SEVERITY_COLOURS = { critical: "red", high: "magenta", medium: "yellow", low: "cyan" } as const;

/** The report in the manner of a Terraform plan. No line starts with live text, which a CI runner might obey. */
export function renderText(report: Report, colour = false): string {
  const colours = picocolors.createColors(colour);
  const findings = findingsOf(report);
  const events = eventsThatCount(report);
  const verdictColour = !report.complete ? "red" : findings.length + events.length > 0 ? "yellow" : "green";
  const paragraphs = [
    subjectsOf(report).length > 0
      ? [`Checking ${scopeLine(report)}`, ...(findings.length > 0 ? [colours.dim(LEGEND)] : [])]
      : [],
    ...groupFindings(findings).map((group) => findingBlock(group, colours)),
    events.length > 0 ? [colours.bold(`${periodTitle(report.since)}:`)] : [],
    ...groupEvents(events).map((group) => eventBlock(group, colours)),
    ...asidesOf(report).map(({ title, lines }) => [
      colours.bold(`${title}:`),
      ...lines.map((line) => `  * ${line}`),
    ]),
    coverageLines(report).map((line) => colours.dim(line)),
    ...failureAsides(report).map(({ title, lines }) => [
      colours.red(`! ${title}`),
      ...lines.map((line) => `  ? ${line}`),
    ]),
    [
      colours.bold(colours[verdictColour](summaryLine(report))),
      ...nextStepLines(findings, report),
      ...applyScriptLines(report),
    ],
  ];
  return `${paragraphs
    .filter((lines) => lines.length > 0)
    .map((lines) => lines.join("\n"))
    .join("\n\n")}\n`;
}

function findingBlock(group: Group<Finding>, colours: Colours): string[] {
  const [subject] = group;
  const sign = subject.status === "missing" ? "-" : subject.status === "unmanaged" ? "+" : "~";
  const reason = statusReason(subject);
  const body = reason
    ? [
        ...exposureLines(subject).map((line) => `      ${colours.green(line)}`),
        `        ${colours[SEVERITY_COLOURS[subject.severity]](`# ${subject.severity}: ${reason}`)}`,
      ]
    : driftLines(subject, colours);
  return [
    `  ${colours.bold(`# ${visible(subject.address)}`)} ${STATUS_PHRASES[subject.status]}${othersPhrase(group)} ${colours[SEVERITY_COLOURS[subject.severity]](`[${subject.severity}]`)}`,
    `  ${colours[SIGN_COLOURS[sign]](sign)} ${subject.type ?? "app"} ${quoted(subject.name)} {`,
    ...body,
    "    }",
    ...contextAndLinkLines(subject).map((line) => colours.dim(`    # ${line}`)),
    ...groupLines(group, findingLikeness).map((line) => `    # ${line}`),
  ];
}

function eventBlock(group: Group<ReportEvent>, colours: Colours): string[] {
  const [event] = group;
  return [
    `  ${colours.bold(`# ${timePhrase(event.at)}`)} ${eventTitle(event)}${othersPhrase(group)} ${colours[SEVERITY_COLOURS[event.severity]](`[${event.severity}]`)}`,
    ...eventLines(event).map((line) => `      ${line}`),
    ...groupLines(group, eventLikeness).map((line) => `    # ${line}`),
  ];
}

function driftLines(subject: Finding, colours: Colours): string[] {
  const changed = groupBy(subject.changes, settingOf);
  const hidden = (indent: string, amount: number, noun: string): string[] =>
    amount > 0 ? [colours.dim(`${indent}# (${count(amount, `unchanged ${noun}`)} hidden)`)] : [];
  const signed = (indent: string, change: Change, label = ""): string[] => [
    `${indent}${colours[SIGN_COLOURS[signOf(change)]](`${signOf(change)} ${label}${changeValues(change)}`)}`,
    ...remarkLines(change).map(
      (line, index) =>
        `${indent}  ${colours[index === 0 ? SEVERITY_COLOURS[change.severity] : "dim"](`# ${line}`)}`,
    ),
  ];
  const lines = [...changed].flatMap(([setting, changes]) => {
    const label = `${visible(setting)} = `;
    if (changes.every((change) => signOf(change) === "~"))
      return changes.flatMap((change) => signed("      ", change, label));
    const live = new Set(elementsOf(subject.live?.[setting]));
    const kept = elementsOf(subject.declared?.[setting]).filter((element) => live.has(element));
    return [
      `      ${colours.yellow("~")} ${label}[`,
      ...changes.flatMap((change) => signed("          ", change)),
      ...hidden("            ", kept.length, "element"),
      "        ]",
    ];
  });
  const touched = new Set([...changed.keys(), ...(subject.ignored ?? []).map(settingOf)]);
  const unchanged = Object.keys(subject.declared ?? {}).filter(
    (setting) => !touched.has(setting) && subject.live?.[setting] !== undefined,
  );
  return [...lines, ...hidden("        ", unchanged.length, "setting")];
}
