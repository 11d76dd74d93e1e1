import type { Call, Step, Test } from "../../model/undo";
import { visible } from "../visible";
import { bytes, comment, json, literal, message } from "./shell";

/** Starts each line of a step that is commented out, and no other line. */
export const HELD = "#> ";

export function stepLines(step: Step, address: string, orgId = ""): string[] {
  const title = message(`${address}: ${step.title}`);
  const lines = [
    `if step ${title} ${literal(orgId)} &&`,
    `  ${callLine(step.read)}; then`,
    `  if ${condition(step.asChecked)}; then`,
    ...step.writes.flatMap((write) => `${callLine(write, 2)} &&`.split("\n").map((line) => `    ${line}`)),
    "    undone",
    `  elif ${condition(step.asUndone)}; then already`,
    "  else edited; fi",
    "fi",
  ];
  if (step.destroys === undefined) return lines;
  return [
    comment(`Commented out. ${visible(step.destroys)}`),
    ...lines.map((line) => HELD + line),
    `left_unless_run ${title} ${message(`it is commented out in this script. ${step.destroys}`)}`,
  ];
}

export function leftLine(what: string, advice: string): string {
  return `left ${message(what)} ${message(advice)}`;
}

function callLine({ method, path, body }: Call, indent?: number): string {
  return ["call", method, literal(path), ...(body ? [json(body, indent)] : [])].join(" ");
}

function condition(tests: readonly Test[]): string {
  return tests.map(testLine).join(" && ");
}

function testLine(test: Test): string {
  if ("has" in test) return `has ${bytes(test.has)}`;
  if ("lacks" in test) return `lacks ${bytes(test.lacks)}`;
  if ("read" in test) return callLine(test.read);
  return `runs ${test.trigger} ${bytes(test.runs.join(" "))}`;
}
