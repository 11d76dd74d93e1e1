import { existsSync, readdirSync } from "node:fs";
import { join, resolve } from "node:path";
import { readSmallText } from "../io/files";
import type { Environment } from "../util/environment";
import type { Ended } from "./child";
import { outputOf, runTerraform, terraformBinaries, terraformError } from "./command";
import { DEFAULT_WORKSPACE, demandWorkspace, selectedWorkspace, workspacesIn } from "./workspaces";

/** Reads the state of a Terraform folder from its backend. `state pull` takes no lock, and writes no file. */

/** The state of the workspace that the user has selected. Empty if there is none. */
export async function selectedState(folder: string, env: Environment): Promise<Buffer> {
  const workspace = selectedWorkspace(folder, env);
  if (workspace !== DEFAULT_WORKSPACE) demandWorkspace(workspace, await listWorkspaces(folder, env), folder);
  return terraformOutput(["state", "pull"], folder, env);
}

/** The state of this workspace, or else of the default one, whichever the user has selected. */
export async function workspaceState(
  folder: string,
  workspace: string | undefined,
  env: Environment,
): Promise<Buffer> {
  const unset = { ...env, TF_WORKSPACE: undefined };
  if (workspace === undefined && selectedWorkspace(folder, unset) === DEFAULT_WORKSPACE)
    return terraformOutput(["state", "pull"], folder, unset);
  const existing = await listWorkspaces(folder, unset);
  // HCP Terraform has no workspace called "default".
  const chosen = workspace ?? (existing.length === 1 ? existing[0] : undefined) ?? DEFAULT_WORKSPACE;
  demandWorkspace(chosen, existing, folder);
  return terraformOutput(["state", "pull"], folder, { ...env, TF_WORKSPACE: chosen });
}

export async function listWorkspaces(folder: string, env: Environment): Promise<string[]> {
  return workspacesIn(await terraformOutput(["workspace", "list"], folder, env));
}

async function terraformOutput(words: readonly string[], folder: string, env: Environment): Promise<Buffer> {
  const binaries = terraformBinaries(env, usesTofu(folder));
  const ended = await withInputVariables(env, (flags) =>
    runTerraform(binaries, [...words, "-no-color"], folder, env, flags),
  );
  const label = `"${ended.binary} ${words.join(" ")}" in ${resolve(folder)}`;
  return outputOf(ended, label, () => adviceFor(ended, env));
}

function usesTofu(folder: string): boolean {
  const lockFile = join(folder, ".terraform.lock.hcl");
  if (existsSync(lockFile))
    return /"tofu init"|"registry\.opentofu\.org\//.test(readSmallText(lockFile, lockFile));
  return readdirSync(folder).some((name) => /\.tofu(\.json)?$/.test(name));
}

const VARIABLE_FLAG =
  /(?<=^|\s)(?:--?var(?:-file)?(?:=|\s+)(?:"(?:\\.|[^"\\])*"|'[^']*'|\\.|[^\s"'\\])+|(["'])--?var(?:-file)?=.*?\1)/g;

/**
 * Runs a program with the `-var` and `-var-file` flags of TF_CLI_ARGS, which OpenTofu needs for an encrypted state.
 * The other flags there are meant for a plan, and `state pull` refuses them. Terraform refuses these two as well.
 */
export async function withInputVariables<T extends Ended>(
  env: Environment,
  run: (flags: string | undefined) => Promise<T>,
): Promise<T> {
  const flags = env.TF_CLI_ARGS?.match(VARIABLE_FLAG)?.join(" ");
  const ended = await run(flags);
  return flags && ended.stderr.includes("flag provided but not defined: -var") ? run(undefined) : ended;
}

function adviceFor(ended: Ended & { readonly binary: string }, env: Environment): string {
  const said = terraformError(ended, env);
  if (/\b(terraform|tofu)\s+init\b/.test(ended.stderr))
    return `Run "${ended.binary} init" there first. It says: ${said.replace(/(?<=^.{20,}?[.:]) .*/, "").replace(/:$/, ".")}`;
  if (/(value|input from user) for (required )?variable|Unable to compute static value/i.test(ended.stderr))
    return `Give it its input variables, as TF_VAR_name or with -var-file in TF_CLI_ARGS. It says: ${said}`;
  return `Check the backend and its credentials. It says: ${said}`;
}
