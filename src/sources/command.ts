import { resolve } from "node:path";
import { stripVTControlCharacters } from "node:util";
import { type Environment, readVariable } from "../util/environment";
import { UserError } from "../util/errors";
import { LIMITS, mebibytes } from "../util/limits";
import { clip, redact } from "../util/text";
import { type ChildOptions, type Ended, runChild, withoutSecrets, withoutVariables } from "./child";

/** Runs the programs whose output is a source, and words their failures without secrets. */

const MOST_ERROR_CHARACTERS = 400;

/** The text of the command is in no message, since it may hold a credential. */
export async function outputOfCommand(
  command: string,
  label: string,
  env: Environment,
  options: Partial<Pick<ChildOptions, "cwd" | "timeoutMs">> = {},
): Promise<Buffer> {
  const ended = await runChild(command, [], { shell: true, env, ...SOURCE_LIMITS, ...options });
  return outputOf(ended, label, () => {
    const said = maskedError(ended.stderr, env, secretsInCommand(command));
    const end = said.length > MOST_ERROR_CHARACTERS ? `…${said.slice(-MOST_ERROR_CHARACTERS)}` : said;
    return `Run it alone, and mend what it reports: ${end}`;
  });
}

export function terraformBinaries(env: Environment, needsTofu: boolean): string[] {
  const chosen = readVariable(env, "TERRAFORM_BINARY_NAME")?.value;
  if (chosen) return [chosen];
  return needsTofu || env.TF_ENCRYPTION ? ["tofu"] : ["terraform", "tofu"];
}

/** Runs the first of the binaries that is installed. `cliArgs` takes the place of TF_CLI_ARGS. */
export async function runTerraform(
  binaries: readonly string[],
  args: readonly string[],
  cwd: string,
  env: Environment,
  cliArgs?: string,
): Promise<Ended & { readonly binary: string }> {
  const quiet = terraformEnvironment(env, cliArgs);
  for (const binary of binaries) {
    const path = binary.includes("/") ? resolve(binary) : binary;
    const ended = await runChild(path, args, { cwd, env: quiet, ...SOURCE_LIMITS });
    if (ended.how !== "not_started") return { ...ended, binary };
  }
  throw new UserError(
    `Reading a backend takes ${binaries.join(" or ")}, which could not be started. Install it, or set TERRAFORM_BINARY_NAME.`,
  );
}

export function terraformEnvironment(env: Environment, cliArgs: string | undefined): Environment {
  // Terraform's log would hold the state.
  return { ...withoutVariables(env, /^TF_LOG/), TF_CLI_ARGS: cliArgs, CHECKPOINT_DISABLE: "1" };
}

const TIMEOUT_MS = 2 * 60_000;
export const SOURCE_LIMITS = { timeoutMs: TIMEOUT_MS, keep: LIMITS.fileBytes };

/** The output of a program that succeeded. That of any other is never shown, as it may be half a state. */
export function outputOf({ how, stdout }: Ended, label: string, advice: () => string): Buffer {
  if (how === "timed_out")
    throw new UserError(
      `${label} did not finish in time, and was stopped. Run it alone to see where it waits.`,
    );
  if (stdout.length >= LIMITS.fileBytes)
    throw new UserError(`${label} printed over the limit of ${mebibytes(LIMITS.fileBytes)}.`);
  if (how !== "succeeded") throw new UserError(`${label} failed. ${advice()}`);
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
