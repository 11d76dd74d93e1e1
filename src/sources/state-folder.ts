import { readdirSync, statSync } from "node:fs";
import { join } from "node:path";
import { fileFailure } from "../io/file-errors";
import { UserError } from "../util/errors";
import { compareText } from "../util/words";

/** Copies and caches, which would declare everything twice. */
const SKIPPED = /^\.|^node_modules$|\.backup$/;

/** The files in and under a folder whose names could be those of states or plans. */
export function candidatesIn(folder: string): string[] {
  try {
    return readdirSync(folder, { withFileTypes: true })
      .filter(({ name }) => !SKIPPED.test(name))
      .sort((a, b) => compareText(a.name, b.name))
      .flatMap((entry) => {
        const path = join(folder, entry.name);
        if (entry.isDirectory()) return candidatesIn(path);
        if (!isStateName(entry.name) && !/\.json(\.gz)?$/i.test(entry.name)) return [];
        // A mounted secret's files are links. Terraform leaves an empty state where nothing is applied.
        const found = statSync(path, { throwIfNoEntry: false });
        return found?.isDirectory() || (found?.size === 0 && isStateName(entry.name)) ? [] : path;
      });
  } catch (error) {
    throw error instanceof UserError ? error : fileFailure(`The folder ${folder} cannot be read`, error);
  }
}

export function isStateName(name: string): boolean {
  return /tfstate/i.test(name);
}
