import { existsSync, readFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { stripVTControlCharacters } from "node:util";
import { type Environment, readVariable } from "../util/environment";
import { UserError } from "../util/errors";
import { LIMITS, mebibytes } from "../util/limits";
import { clip, redact } from "../util/text";
import { type Ended, runChild, withoutSecrets, withoutVariables } from "./child";

/** Sources that are a program's output: a `--from-command`, and the state of a Terraform folder. */

const MOST_ERROR_CHARACTERS = 400;

/** The text of the command is in no message, since it may hold a credential. */
export async function outputOfCommand(command: string, label: string, env: Environment): Promise<Buffer> {
  const ended = await runChild(command, [], { shell: true, env, ...SOURCE_LIMITS });
  return outputOf(ended, label, () => {
    const said = maskedError(ended.stderr, env, secretsInCommand(command));
    const end = said.length > MOST_ERROR_CHARACTERS ? `…${said.slice(-MOST_ERROR_CHARACTERS)}` : said;
    return `Run it alone, and mend what it reports: ${end}`;
  });
}

/** `state pull` takes no lock, writes no file, and reads the workspace that is selected. */
export async function stateOfFolder(folder: string, env: Environment): Promise<Buffer> {
  const lockFile = join(folder, ".terraform.lock.hcl");
  const isTofu = existsSync(lockFile) && readFileSync(lockFile, "utf8").includes('"registry.opentofu.org/');
  const pull = ["state", "pull", "-no-color"];
  const { binary, ...ended } = await runTerraform(terraformBinaries(env, isTofu), pull, folder, env);
  const label = `"${binary} state pull" in ${resolve(folder)}`;
  const isInitialised = existsSync(resolve(folder, env.TF_DATA_DIR || ".terraform"));
  const advice = isInitialised ? "Check the backend and its credentials" : `Run "${binary} init" there first`;
  const state = outputOf(ended, label, () => `${advice}. It says: ${terraformError(ended, env)}`);
  if (state.toString("latin1", 0, 100).trim() !== "") return state;
  throw new UserError(
    `${label} found no state. Apply first, or select the workspace that has your apps, as with TF_WORKSPACE.`,
  );
}

export function terraformBinaries(env: Environment, needsTofu: boolean): string[] {
  const chosen = readVariable(env, "TERRAFORM_BINARY_NAME")?.value;
  if (chosen) return [chosen];
  return needsTofu || env.TF_ENCRYPTION ? ["tofu"] : ["terraform", "tofu"];
}

/** Runs the first of the binaries that is installed. */
export async function runTerraform(
  binaries: readonly string[],
  args: readonly string[],
  cwd: string,
  env: Environment,
): Promise<Ended & { readonly binary: string }> {
  // Terraform's log would hold the state.
  const quiet = { ...withoutVariables(env, /^TF_(LOG|CLI_ARGS$)/), CHECKPOINT_DISABLE: "1" };
  for (const binary of binaries) {
    const path = binary.includes("/") ? resolve(binary) : binary;
    const ended = await runChild(path, args, { cwd, env: quiet, ...SOURCE_LIMITS });
    if (ended.how !== "not_started") return { ...ended, binary };
  }
  throw new UserError(
    `Reading a backend takes ${binaries.join(" or ")}, which could not be started. Install it, or set TERRAFORM_BINARY_NAME.`,
  );
}

const TIMEOUT_MS = 2 * 60_000;
const SOURCE_LIMITS = { timeoutMs: TIMEOUT_MS, keep: LIMITS.fileBytes };

/** The output of a program that succeeded. That of any other is never shown, as it may be half a state. */
export function outputOf({ how, stdout }: Ended, label: string, advice: () => string): Buffer {
  if (how === "timed_out")
    throw new UserError(
      `${label} did not finish within ${TIMEOUT_MS / 60_000} minutes. Run it alone to see where it waits.`,
    );
  if (how !== "succeeded") throw new UserError(`${label} failed. ${advice()}`);
  if (stdout.length >= LIMITS.fileBytes)
    throw new UserError(`${label} printed over the limit of ${mebibytes(LIMITS.fileBytes)}.`);
  return stdout;
}

/** Terraform's error, without the lines of configuration that it quotes. */
export function terraformError({ stderr }: Ended, env: Environment, secrets: readonly string[] = []): string {
  const error = stderr.slice(Math.max(0, stderr.search(/^(Error|Failed)/m)));
  const lines = error.split("\n").filter((line) => !/^\s+(on .* line \d+|\d+: )/.test(line));
  return clip(maskedError(lines.join("\n"), env, secrets), MOST_ERROR_CHARACTERS);
}

/** On one line, without the secrets that we know of, and without the user info and query of any URL. */
function maskedError(stderr: string, env: Environment, secrets: readonly string[]): string {
  const text = redact(withoutSecrets(stripVTControlCharacters(stderr), env), secrets)
    .replace(/(?<=:\/\/)[^\s/]*@/g, "")
    .replace(/(?<=:\/\/[^\s?"]*)\?[^\s"]*/g, "");
  return text.replace(/\s+/g, " ").trim() || "nothing";
}

/** What follows a word that announces a credential, and any long opaque word. */
function secretsInCommand(command: string): string[] {
  const announced =
    /(?:password|secret|token|key|bearer|basic|\s-u|--user)[\w-]*["']?[=:\s]+["']?(?=([^\s"']+))/gi;
  return [
    ...[...command.matchAll(announced)].flatMap(([, value = ""]) => [value, ...value.split(":").slice(1)]),
    ...(command.match(/[\w+=-]{24,}/g) ?? []),
  ];
}
