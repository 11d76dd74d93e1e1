import type { IConstruct } from "constructs";
import type * as z from "zod";
import { MANIFEST_PATH_VARIABLE } from "../model/manifest";
import { unknownKeys } from "../resources/props";
import type { PropProblem } from "../resources/resource";
import { isUserFrame } from "../util/errors";
import { type Stack, stackOf } from "./framework";

export function isRunByCheck(): boolean {
  return Boolean(process.env[MANIFEST_PATH_VARIABLE]);
}

/** Ends synth with the message and the line of the user's code, in place of a stack through ours. */
export function fail(message: string): never {
  const error = new Error(message);
  const isTheirs = (line: string): boolean => isUserFrame(line) && !line.includes(__dirname);
  error.stack = [`Error: ${message}`, ...(error.stack?.split("\n").filter(isTheirs).slice(0, 1) ?? [])].join(
    "\n",
  );
  throw error;
}

/**
 * A mistake ends synth. Under `zitadel-drift check` it is handed back for the manifest instead, so that the one
 * app is unknown and the others are still checked.
 */
export function refuse(message: string): string {
  return isRunByCheck() ? message : fail(message);
}

export function describe(construct: IConstruct, problems: readonly PropProblem[]): string {
  return `${construct.node.path}: ${[...new Set(problems.map(({ prop, message }) => `${prop} ${message}`))].join(" Also, ")}`;
}

export function requireStack(construct: IConstruct): Stack {
  return (
    stackOf(construct) ??
    fail(`${construct.node.path}: it is not in a stack. Give a TerraformStack as its first argument.`)
  );
}

/** Reads props one by one, so that a mistake in one leaves the others usable. */
export function readProps<Shape extends Record<string, z.ZodType>>(
  shape: Shape,
  props: object,
  otherKeys: readonly string[] = [],
): { values: Partial<z.infer<z.ZodObject<Shape>>>; problems: PropProblem[] } {
  const problems = unknownKeys(props, [...Object.keys(shape), ...otherKeys]);
  const values: Record<string, unknown> = {};
  for (const [prop, typed] of Object.entries(props)) {
    const parsed =
      typed === undefined || !Object.hasOwn(shape, prop) ? undefined : shape[prop]?.safeParse(typed);
    if (parsed?.success) values[prop] = parsed.data;
    for (const { message } of parsed?.error?.issues ?? []) problems.push({ prop, message });
  }
  return { values: values as Partial<z.infer<z.ZodObject<Shape>>>, problems };
}
