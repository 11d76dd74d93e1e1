import { existsSync } from "node:fs";

/** What `--from` gives: a path, which `NAME=` can put on another instance. A file of that very name wins. */
export function splitSource(typed: string): { name?: string; path: string } {
  const [, name, path] = /^([\w-]+)=(.+)$/s.exec(typed) ?? [];
  return path === undefined || existsSync(typed) ? { path: typed } : { name, path };
}
