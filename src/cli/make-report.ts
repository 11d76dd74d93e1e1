import { existsSync } from "node:fs";
import { type CheckOptions, runCheck } from "../check/run-check";
import type { Declarations } from "../model/declared";
import type { Environment } from "../util/environment";
import { explain, UserError } from "../util/errors";
import { failedReport } from "../model/findings";
import type { IgnoreRule } from "../model/ignore-rule";
import type { Report } from "../model/report";
import { suggest } from "../util/words";
import { loadSources } from "../sources/load-sources";
import { saysSomething } from "../sources/manifest";
import { type CheckFlags, DEFAULT_IGNORE_FILES, paceOf, withProtocol } from "./flags";

/** Reads the sources and the ignore file afresh, and checks them. Whatever goes wrong is in the report. */
export async function makeReport(
  flags: CheckFlags,
  env: Environment,
  hooks: Pick<CheckOptions, "onProgress" | "signal"> = {},
): Promise<Report> {
  try {
    const rules = await loadRules(flags.ignore);
    const { declarations, errors } = await loadSources(flags.from ?? []);
    if (errors.length > 0 && declarations.subjects.length === 0) return failedReport(errors, flags.stack);
    const sourceErrors = [...errors, ...stackErrors(flags.stack ?? [], declarations)];
    const { report } = await runCheck(declarations, {
      ...hooks,
      env: withProtocol(env, flags),
      rules,
      sourceErrors,
      stacks: flags.stack,
      read: flags.read,
      strict: flags.strict,
      fetchMetadata: flags.fetchMetadata === false ? false : undefined,
      pace: paceOf(flags),
    });
    return report;
  } catch (error) {
    return failedReport([explain(error)], flags.stack);
  }
}

async function loadRules(chosen: string | undefined): Promise<IgnoreRule[]> {
  const path = chosen ?? DEFAULT_IGNORE_FILES.find((name) => existsSync(name));
  return path === undefined ? [] : (await import("../sources/ignore-file.js")).readIgnoreFile(path);
}

function stackErrors(chosen: readonly string[], { subjects }: Declarations): string[] {
  const known = [...new Set(subjects.filter(saysSomething).flatMap(({ scope }) => scope.stack ?? []))];
  if (chosen.length > 0 && known.length === 0)
    throw new UserError("--stack picks CDKTF stacks, and a Terraform file has none. Leave it out.");
  return chosen
    .filter((name) => !known.includes(name))
    .map((name) => `No stack named "${name}" declares a ZITADEL app. ${suggest(name, known)}`);
}
