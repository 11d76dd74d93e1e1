import { existsSync, readdirSync } from "node:fs";

/** What `--from` gives: a path, which `NAME=` can put on another instance. A file of that very name wins. */
export function splitSource(typed: string): { name?: string; path: string } {
  const [, name, path] = /^([\w-]+)=(.+)$/s.exec(typed) ?? [];
  return path === undefined || existsSync(typed) ? { path: typed } : { name, path };
}

export const CDKTF_CONFIG = "cdktf.json";

/** What `--from` or `--from-command` gave. Commands are numbered from 1, and messages know them by that. */
export type Source = string | { readonly command: string; readonly number: number };

/** With no source given, whether the working folder's Terraform state is read, and not its CDKTF app. */
export function isPlainTerraformHere(): boolean {
  return !existsSync(CDKTF_CONFIG) && isTerraformFolder(".");
}

export function isTerraformFolder(folder: string): boolean {
  return readdirSync(folder).some((name) => /^[^.].*\.(tf|tofu)(\.json)?$/.test(name));
}
