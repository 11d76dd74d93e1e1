import type { Call, Step, Test } from "../../model/undo";
import { visible } from "../visible";
import { bytes, comment, json, literal, message, WIDTH } from "./shell";

export function stepLines(step: Step, address: string, orgId = ""): string[] {
  const title = message(`${address}: ${step.title}`);
  const lines = [
    `if step ${title} ${literal(orgId)} &&`,
    indented(`${callLine(step.read)}; then`, 1),
    indented(`if ${condition(step.asChecked)}; then`, 1),
    ...step.writes.map((write) => indented(`${callLine(write)} &&`, 2)),
    indented("undone", 2),
    indented(`elif ${condition(step.asUndone)}; then already`, 1),
    indented("else edited; fi", 1),
    "fi",
  ].flatMap((text) => text.split("\n"));
  if (step.destroys === undefined) return lines;
  return [
    comment(`Commented out. ${visible(step.destroys)}`),
    ...lines.map(comment),
    `left_unless_run ${title} ${message(`it is commented out in this script. ${step.destroys}`)}`,
  ];
}

export function leftLine(what: string, advice: string): string {
  return `left ${message(what)} ${message(advice)}`;
}

function callLine({ method, path, body }: Call): string {
  return ["call", method, literal(path), ...(body ? [json(body)] : [])].join(" ");
}

function condition(tests: readonly Test[]): string {
  const parts = tests.map(testLine);
  return parts.join(parts.join().length <= WIDTH ? " && " : " &&\n  ");
}

/** The only line breaks inside a literal are white space in JSON, so indenting them changes no value. */
function indented(text: string, depth: number): string {
  return text.replace(/^/gm, "  ".repeat(depth));
}

function testLine(test: Test): string {
  if ("has" in test) return `has ${bytes(test.has)}`;
  if ("lacks" in test) return `lacks ${bytes(test.lacks)}`;
  if ("read" in test) return callLine(test.read);
  return `runs ${test.trigger} ${bytes(test.runs.join(" "))}`;
}
