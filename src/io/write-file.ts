import { randomUUID } from "node:crypto";
import * as fs from "node:fs";
import { dirname } from "node:path";
import { fileFailure } from "./file-errors";

/**
 * Replaces a file whole or not at all. It is synchronous, so no signal handler can run between its steps.
 * The draft's name ends in `.tmp`, which Prometheus's textfile collector passes over.
 */
export function writeFileAtomically(path: string, text: string): void {
  let draft: string | undefined;
  try {
    const existing = fs.statSync(path, { throwIfNoEntry: false });
    // A device or a pipe, such as /dev/stdout, must not be renamed over.
    if (existing && !existing.isFile()) return fs.writeFileSync(path, text);
    const target = existing ? fs.realpathSync(path) : path;
    fs.mkdirSync(dirname(target), { recursive: true });
    draft = `${target}.${randomUUID().slice(0, 8)}.tmp`;
    fs.writeFileSync(draft, text, { mode: existing?.mode, flush: true });
    fs.renameSync(draft, target);
  } catch (error) {
    if (draft !== undefined && fs.existsSync(draft)) fs.rmSync(draft);
    throw fileFailure(`${path} cannot be written`, error);
  }
}
