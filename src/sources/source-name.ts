import { existsSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { STDIN } from "../io/files";

/** The flags that say which sources are read. */
export interface SourceOptions {
  readonly from?: readonly string[];
  readonly fromCommand?: readonly string[];
  readonly config?: string;
  /** Each is `NAME` or `NAME=PATH`. */
  readonly source?: readonly string[];
  readonly stack?: readonly string[];
  /** What constructs are compared with: a git ref, or a manifest. */
  readonly base?: string;
}

/** What `--source` gives: a name, and perhaps a plan or a state that stands in for that source. */
export function splitChoice(typed: string): { name: string; path?: string } {
  const [name = "", ...path] = typed.split("=");
  return { name: name.replace(/\/+$/, ""), path: path.length > 0 ? path.join("=") : undefined };
}

/** Whether a `--from` is standard input, or a pipe such as the shell's `<(...)`. */
export function isPiped(typed: string): boolean {
  const { path } = splitSource(typed);
  return path === STDIN || /^\/(dev|proc)\/(stdin$|(self\/)?fd\/)/.test(path);
}

/** What `--from` gives: a path, which `NAME=` can put on another instance. A file of that very name wins. */
export function splitSource(typed: string): { name?: string; path: string } {
  const [, name, path] = /^([\w-]+)=(.+)$/s.exec(typed) ?? [];
  return path === undefined || existsSync(typed) ? { path: typed } : { name, path };
}

export const CDKTF_CONFIG = "cdktf.json";

/** With no source given, whether the working folder's Terraform state is read, and not its CDKTF app. */
export function isPlainTerraformHere(): boolean {
  return !existsSync(CDKTF_CONFIG) && (isTerraformFolder(".") || isTerragruntUnit("."));
}

/** A unit that was initialised in place, and not in Terragrunt's cache, is an ordinary Terraform folder. */
export function isTerragruntUnit(folder: string): boolean {
  const has = (name: string): boolean => existsSync(join(folder, name));
  return (
    (has("terragrunt.hcl") || has("terragrunt.hcl.json")) && !(has(".terraform") && isTerraformFolder(folder))
  );
}

export function isTerraformFolder(folder: string): boolean {
  return readdirSync(folder).some(isTerraformCode);
}

export function isTerraformCode(fileName: string): boolean {
  return /^[^.].*\.(tf|tofu)(\.json)?$/.test(fileName);
}
