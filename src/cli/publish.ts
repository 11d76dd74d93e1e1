import { appendFileSync, statSync } from "node:fs";
import { resolve } from "node:path";
import { DEFAULT_IGNORE_FILES, ignoreFileOf } from "../check/flags";
import { fileFailure, writeFileAtomically } from "../io/files";
import type { Report } from "../model/report";
import { findConfig } from "../sources/config/find";
import { splitChoice, splitSource } from "../sources/source-name";
import { explain, UserError } from "../util/errors";
import type { CheckFlags, OutputFlags } from "./flags";
import { render } from "./formats";
import { printError, usesColour } from "./terminal";

/** Writes the report to standard output and to each file. False if a file failed; the others are still written. */
export async function publish(
  report: Report,
  { format, output = [] }: OutputFlags,
  lastCompleteAt?: string,
): Promise<boolean> {
  let written = true;
  for (const file of output) {
    const text = await render(report, file.format, { lastCompleteAt });
    try {
      write(file.path, text);
    } catch (error) {
      printError(explain(error));
      written = false;
    }
  }
  if (format) process.stdout.write(await render(report, format, { colour: usesColour(), lastCompleteAt }));
  return written;
}

/** GitHub's step summary may hold what the step wrote before. Any other file is replaced. */
function write(path: string, text: string): void {
  const summary = process.env.GITHUB_STEP_SUMMARY;
  if (!summary || resolve(summary) !== resolve(path)) return writeFileAtomically(path, text);
  try {
    appendFileSync(path, statSync(path, { throwIfNoEntry: false })?.size ? `\n${text}` : text);
  } catch (error) {
    throw fileFailure(`${path} cannot be written`, error);
  }
}

/** Refuses to write two things to one file, or over a file that the run reads. */
export function guardOutputs(flags: CheckFlags): void {
  const { from = [], source = [], alertState, output = [] } = flags;
  const inputs = [
    ...from.map((typed) => splitSource(typed).path),
    ...source.map((typed) => splitChoice(typed).path),
    ...(flags.ignore ? [] : DEFAULT_IGNORE_FILES),
    ignoreFileOf(flags),
    findConfig(flags),
  ];
  const taken = new Set(inputs.flatMap((path) => (path === undefined ? [] : resolve(path))));
  for (const path of [alertState, ...output.map((file) => file.path)]) {
    if (path === undefined || path.startsWith("/dev/")) continue;
    if (taken.has(resolve(path)))
      throw new UserError(
        `${path} is named twice, and writing it would lose the other use. Choose another file.`,
      );
    taken.add(resolve(path));
  }
}
