import { resolve } from "node:path";
import { stripVTControlCharacters } from "node:util";
import * as z from "zod";
import { endOfJson, parseIfShort } from "../io/json";
import type { Environment } from "../util/environment";
import { UserError } from "../util/errors";
import { type Ended, runChild, withoutVariables } from "./child";
import { outputOf, SOURCE_LIMITS, terraformEnvironment, terraformError } from "./command";
import { withInputVariables } from "./terraform-folder";
import { DEFAULT_WORKSPACE, demandWorkspace, workspacesIn } from "./workspaces";

/** Finds Terragrunt's units and reads their states, by running Terragrunt. */

const found = z.array(
  z.object({ type: z.string(), path: z.string(), include: z.record(z.string(), z.string()).optional() }),
);

/** These would create a bucket, write inputs to disk, or run in other units than the one that is meant. */
const UNWANTED_VARIABLES =
  /^(TG|TERRAGRUNT)_(ALL|GRAPH|BACKEND_BOOTSTRAP|FILTER|FILTER_AFFECTED|WORKING_DIR|INPUTS_DEBUG|DEBUG|LOG_.*)$/;

/** The paths, from `root`, of the units in and below it. */
export async function findUnits(root: string, env: Environment): Promise<string[]> {
  const output = await terragruntOutput(["find", "--json", "--include"], root, env);
  const all = found.safeParse(parseIfShort(output.toString())).data;
  if (!all)
    throw new UserError(`"terragrunt find" printed no list of units. It takes Terragrunt 1.0 or later.`);
  // In an older layout, the units include a terragrunt.hcl at the root, which is no unit itself.
  const included = new Set(
    all.flatMap(({ include = {} }) => Object.values(include).map((file) => resolve(root, file))),
  );
  const units = all
    .filter(({ type, path }) => type === "unit" && !included.has(resolve(root, path, "terragrunt.hcl")))
    .map(({ path }) => path.replaceAll("\\", "/"));
  const ungenerated = all.find(
    ({ type, path }) =>
      type === "stack" && !units.some((unit) => resolve(root, unit).startsWith(resolve(root, path))),
  );
  if (ungenerated)
    throw new UserError(
      `The stack in ${resolve(root, ungenerated.path)} has no units yet. Run "terragrunt stack generate" there first.`,
    );
  if (units.length === 0) throw new UserError(`There is no Terragrunt unit in or below ${resolve(root)}.`);
  return units;
}

/** The last read of each unit. Two at once would both fill its cache folder. */
const lastReads = new Map<string, Promise<unknown>>();

/** Empty if the unit has no state. */
export function unitState(folder: string, env: Environment): Promise<Buffer> {
  const pull = (): Promise<Buffer> => pullState(folder, env);
  const read = (lastReads.get(resolve(folder)) ?? Promise.resolve()).then(pull);
  lastReads.set(
    resolve(folder),
    read.then(
      () => undefined,
      () => undefined,
    ),
  );
  return read;
}

async function pullState(folder: string, env: Environment): Promise<Buffer> {
  const run = (words: readonly string[], variables: Environment): Promise<Buffer> =>
    terragruntOutput(["run", "--tf-forward-stdout", "--", ...words], folder, variables, words);
  const workspace = env.TF_WORKSPACE || DEFAULT_WORKSPACE;
  // Terragrunt runs init by itself, and that too creates the workspace in TF_WORKSPACE.
  if (workspace !== DEFAULT_WORKSPACE)
    demandWorkspace(
      workspace,
      workspacesIn(await run(["workspace", "list"], { ...env, TF_WORKSPACE: undefined })),
      folder,
    );
  return withoutHookOutput(await run(["state", "pull"], env));
}

/** A unit's hooks print to the same stream as `state pull`. */
function withoutHookOutput(output: Buffer): Buffer {
  const text = output.toString();
  const start = text.search(/^\{\s*"version"/m);
  if (start >= 0) return Buffer.from(text.slice(start, endOfJson(text, start, "The state")));
  return text.includes('"lineage"') ? output : Buffer.alloc(0);
}

async function terragruntOutput(
  args: readonly string[],
  cwd: string,
  env: Environment,
  words: readonly string[] = args.slice(0, 1),
): Promise<Buffer> {
  const ended = await withInputVariables(env, (flags) =>
    runChild("terragrunt", ["--non-interactive", "--no-color", "--log-format=bare", ...args], {
      cwd,
      env: terraformEnvironment(withoutVariables(env, UNWANTED_VARIABLES), flags),
      ...SOURCE_LIMITS,
    }),
  );
  if (ended.how === "not_started")
    throw new UserError(
      "Reading a Terragrunt unit takes terragrunt, which could not be started. Install it.",
    );
  const label = `"terragrunt ${words.join(" ")}" in ${resolve(cwd)}`;
  return outputOf(ended, label, () => `It says: ${terraformError(lastError(ended), env)}`);
}

/** Terragrunt logs its progress first, and sums up what went wrong at the end. */
function lastError(ended: Ended): Ended {
  const log = stripVTControlCharacters(ended.stderr);
  const summary = log.split(/errors? occurred:/).at(-1) ?? log;
  return { ...ended, stderr: summary.replace(/^[ *│╷╵]*(?=Error)|[│╷╵]/gm, "") };
}
