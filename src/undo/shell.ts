import type { Call, Step, Test } from "../model/undo";
import { safeJson, visible } from "../report/visible";

/** Ways to put hostile text into a script. Each gives printable text in which the shell finds nothing to run. */

/** What is wider than this is spread over several lines. */
export const WIDTH = 80;

export function literal(text: string): string {
  return `'${text.replaceAll("'", "'\\''")}'`;
}

/** For a person to read. It is on one line, so it cannot leave a comment either. */
export function message(text: string): string {
  return literal(visible(text));
}

/** A request's body. A long one has a key on each line, and a long list an element. */
export function json(body: Readonly<Record<string, unknown>>): string {
  const fitted = (value: unknown): string =>
    safeJson(value).length <= WIDTH ? safeJson(value) : safeJson(value, 2).replaceAll("\n", "\n  ");
  if (safeJson(body).length <= WIDTH) return literal(safeJson(body));
  const members = Object.entries(body)
    .filter(([, value]) => value !== undefined)
    .map(([key, value]) => `  ${safeJson(key)}: ${fitted(value)}`);
  return literal(`{\n${members.join(",\n")}\n}`);
}

/** Exact bytes, which the script decodes with `printf %b`. */
export function bytes(text: string): string {
  const octal = (character: string): string =>
    [...Buffer.from(character)].map((byte) => `\\0${byte.toString(8).padStart(3, "0")}`).join("");
  return literal(text.replaceAll("\\", "\\\\").replace(/[^\x20-\x7e]|(?<=##\w{0,10})\[/gu, octal));
}

export function comment(line: string): string {
  return `# ${line}`.trimEnd();
}

export function stepLines(step: Step, address: string, orgId = ""): string[] {
  const title = message(`${address}: ${step.title}`);
  const lines = [
    `if step ${title} ${literal(orgId)} &&`,
    indented(`${callLine(step.read)}; then`, 1),
    indented(`is_as_declared() { ${condition(step.asUndone)}; }`, 1),
    indented(`if ${condition(step.asChecked)}; then`, 1),
    ...step.writes.map((write) => indented(`${callLine(write)} &&`, 2)),
    indented(callLine(step.read, "confirm"), 2),
    indented("elif is_as_declared; then already", 1),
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

function callLine({ method, path, body }: Call, command = "call"): string {
  return [command, method, literal(path), ...(body ? [json(body)] : [])].join(" ");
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
  if ("has" in test)
    return test.orLacks
      ? `{ has ${bytes(test.has)} || lacks ${bytes(test.orLacks)}; }`
      : `has ${bytes(test.has)}`;
  if ("lacks" in test) return `lacks ${bytes(test.lacks)}`;
  if ("read" in test) return callLine(test.read);
  return `runs ${test.trigger} ${bytes(test.runs.join(" "))}`;
}
