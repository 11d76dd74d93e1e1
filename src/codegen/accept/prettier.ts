import { spawnSync } from "node:child_process";
import { createRequire } from "node:module";
import { dirname, resolve } from "node:path";
import { LIMITS } from "../../util/limits";

const TIMEOUT_MS = 30_000;

/** A file that was as the project's own Prettier writes it stays so. Any other gets the edits and nothing else. */
export function keptFormatted(file: string, before: string, after: string): string {
  const program = prettierFor(file);
  if (program === undefined) return after;
  const format = (input: string): string | undefined => {
    const { status, stdout } = spawnSync(process.execPath, [program, "--stdin-filepath", file], {
      input,
      encoding: "utf8",
      timeout: TIMEOUT_MS,
      maxBuffer: LIMITS.fileBytes,
    });
    return status === 0 ? stdout : undefined;
  };
  return format(before) === before ? (format(after) ?? after) : after;
}

/** Its command, unlike its API, is the same in every version, and heeds `.prettierignore`. */
function prettierFor(file: string): string | undefined {
  const load = createRequire(resolve(file));
  try {
    const { bin } = load("prettier/package.json") as { bin: string };
    return resolve(dirname(load.resolve("prettier/package.json")), bin);
  } catch {
    return undefined;
  }
}
