import { spawnSync } from "node:child_process";
import { join } from "node:path";
import { messageOf } from "../util/errors";
import { failedReport } from "../model/findings";
import { LIMITS } from "../util/limits";
import type { Report } from "../model/report";
import { parseReport } from "../model/report-schema";
import { clip } from "../util/words";

const COMMAND = join(__dirname, "..", "..", "dist", "zitadel-drift.js");

interface ChildOptions {
  readonly ignoreFile?: string;
  readonly strict?: boolean;
  readonly fetchMetadata?: boolean;
}

/** `app.synth()` is synchronous and reading ZITADEL is not, so the command line runs as a child. */
export function checkInChild(
  manifest: string,
  stack: string,
  { ignoreFile, strict, fetchMetadata }: ChildOptions,
): Report {
  const flags = [
    `--from=${manifest}`,
    `--stack=${stack}`,
    "--format=json",
    ...(ignoreFile ? [`--ignore=${ignoreFile}`] : []),
    ...(strict ? ["--strict"] : []),
    ...(fetchMetadata === false ? ["--no-fetch-metadata"] : []),
  ];
  const { stdout, stderr, error } = spawnSync(process.execPath, [COMMAND, "check", ...flags], {
    encoding: "utf8",
    env: process.env,
    maxBuffer: LIMITS.fileBytes,
    timeout: LIMITS.synthMs,
  });
  try {
    return parseReport(JSON.parse(stdout), "The result");
  } catch {
    return failedReport([
      `zitadel-drift check gave no report: ${clip(error ? messageOf(error) : stderr.trim(), 500)}`,
    ]);
  }
}
