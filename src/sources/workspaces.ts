import { existsSync } from "node:fs";
import { resolve } from "node:path";
import { readSmallText } from "../io/files";
import type { Environment } from "../util/environment";
import { UserError } from "../util/errors";

export const DEFAULT_WORKSPACE = "default";

/** The one that TF_WORKSPACE names, or else the one that `terraform workspace select` chose in the folder. */
export function selectedWorkspace(folder: string, env: Environment): string {
  const file = resolve(folder, env.TF_DATA_DIR || ".terraform", "environment");
  return env.TF_WORKSPACE || (existsSync(file) && readSmallText(file, file).trim()) || DEFAULT_WORKSPACE;
}

/** The names in the output of `workspace list`. */
export function workspacesIn(output: Buffer): string[] {
  return [...output.toString().matchAll(/^[* ] (\S+)\r?$/gm)].map(([, name = ""]) => name);
}

/** Terraform creates a workspace that it is asked to read, so each is looked up first. */
export function demandWorkspace(workspace: string, existing: readonly string[], folder: string): void {
  if (existing.includes(workspace)) return;
  throw new UserError(
    `${resolve(folder)} has no workspace "${workspace}". Use one of: ${existing.join(", ")}.`,
  );
}
