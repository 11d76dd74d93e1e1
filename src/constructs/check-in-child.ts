import { spawnSync } from "node:child_process";
import { join } from "node:path";
import { failedReport } from "../model/findings";
import { type PipedApp, SYNTHESISED_KIND, type SynthesisedApp } from "../model/manifest";
import type { Report } from "../model/report";
import { parseReport } from "../report/json";
import { messageOf } from "../util/errors";
import { LIMITS } from "../util/limits";
import { clip } from "../util/text";

const COMMAND = join(__dirname, "..", "..", "dist", "zitadel-drift.js");

interface ChildOptions {
  readonly base?: string;
  readonly ignoreFile?: string;
  readonly strict?: boolean;
  readonly fetchMetadata?: boolean;
}

/** `app.synth()` is synchronous and reading ZITADEL is not, so the command line runs as a child. */
export function checkInChild(
  app: SynthesisedApp,
  stack: string,
  { base, ignoreFile, strict, fetchMetadata }: ChildOptions,
): Report {
  const flags = [
    "--from=-",
    `--stack=${stack}`,
    "--format=json",
    ...(base ? [`--base=${base}`] : []),
    ...(ignoreFile ? [`--ignore=${ignoreFile}`] : []),
    ...(strict ? ["--strict"] : []),
    ...(fetchMetadata === false ? ["--no-fetch-metadata"] : []),
  ];
  const { stdout, stderr, error } = spawnSync(process.execPath, [COMMAND, "check", ...flags], {
    // A configuration can hold credentials, so it is in no file and no argument.
    input: JSON.stringify({ kind: SYNTHESISED_KIND, ...app, checked: [stack] } satisfies PipedApp),
    encoding: "utf8",
    env: process.env,
    maxBuffer: LIMITS.fileBytes,
    timeout: LIMITS.synthMs,
  });
  try {
    const report = parseReport(JSON.parse(stdout), "The result");
    // A command that the plan suggests synthesises the app itself.
    const { flags: given = [] } = report;
    return { ...report, flags: given.filter((word, at) => ![word, given[at - 1]].includes("--from")) };
  } catch {
    return failedReport([
      `zitadel-drift check gave no report: ${clip(error ? messageOf(error) : stderr.trim(), 500)}`,
    ]);
  }
}
