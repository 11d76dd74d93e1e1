import { resolve } from "node:path";
import { stripVTControlCharacters } from "node:util";
import type { Environment } from "../../util/environment";
import { UserError } from "../../util/errors";
import { type Ended, runChild, withoutVariables } from "../child";
import { outputOf, SOURCE_LIMITS, terraformEnvironment, terraformError } from "../command";
import { withInputVariables } from "../terraform-folder";

/** These would create a bucket, write inputs to disk, or run in other units than those that are meant. */
const UNWANTED_VARIABLES =
  /^(TG|TERRAGRUNT)_(ALL|GRAPH|BACKEND_BOOTSTRAP|FILTER|FILTER_AFFECTED|WORKING_DIR|INPUTS_DEBUG|DEBUG|LOG_.*)$/;

export async function runTerragrunt(args: readonly string[], cwd: string, env: Environment): Promise<Ended> {
  const ended = await withInputVariables(env, (flags) =>
    runChild("terragrunt", ["--non-interactive", "--no-color", ...args], {
      cwd,
      env: terraformEnvironment(withoutVariables(env, UNWANTED_VARIABLES), flags),
      ...SOURCE_LIMITS,
    }),
  );
  if (ended.how !== "not_started") return ended;
  throw new UserError("Reading a Terragrunt unit takes terragrunt, which could not be started. Install it.");
}

/** What a command prints if it succeeds. `name` is what an error calls it. */
export async function terragruntOutput(
  name: string,
  args: readonly string[],
  cwd: string,
  env: Environment,
): Promise<Buffer> {
  const ended = await runTerragrunt(["--log-format=bare", ...args], cwd, env);
  const label = `"terragrunt ${name}" in ${resolve(cwd)}`;
  return outputOf(ended, label, () => `It says: ${terraformError(lastError(ended), env)}`);
}

/** Terragrunt logs its progress first, and sums up what went wrong at the end. */
function lastError(ended: Ended): Ended {
  const log = stripVTControlCharacters(ended.stderr);
  const summary = log.split(/errors? occurred:/).at(-1) ?? log;
  return { ...ended, stderr: summary.replace(/^[ *│╷╵]*(?=Error)|[│╷╵]/gm, "") };
}
