import { readdirSync, statSync } from "node:fs";
import { join } from "node:path";
import { fileFailure } from "../io/files";
import { UserError } from "../util/errors";
import { compareText } from "../util/text";

/** Copies and caches, which would declare everything twice. */
const SKIPPED = /^\.|^node_modules$|\.backup$/;

/** The files in and under a folder whose names could be those of states or plans. */
export function stateFilesIn(folder: string): string[] {
  try {
    return readdirSync(folder, { withFileTypes: true })
      .filter(({ name }) => !SKIPPED.test(name))
      .sort((a, b) => compareText(a.name, b.name))
      .flatMap((entry) => {
        const path = join(folder, entry.name);
        if (entry.isDirectory()) return stateFilesIn(path);
        if (!isStateName(entry.name) && !/\.json(\.gz)?$/i.test(entry.name)) return [];
        // A mounted secret's files are links.
        return statSync(path, { throwIfNoEntry: false })?.isDirectory() ? [] : path;
      });
  } catch (error) {
    throw error instanceof UserError ? error : fileFailure(`The folder ${folder} cannot be read`, error);
  }
}

export function isStateName(name: string): boolean {
  return /tfstate/i.test(name);
}
