import { existsSync } from "node:fs";
import type { Declarations, IgnoreRule } from "../model/declared";
import { failedReport } from "../model/findings";
import { declaresAnything } from "../sources/declarations";
import { joinParts, type LoadedSources, loadSources } from "../sources/load-sources";
import { saysSomething } from "../sources/manifest";
import { unlessEmpty } from "../util/collections";
import type { Environment } from "../util/environment";
import { attempt, explain, type Outcome, UserError } from "../util/errors";
import { suggest } from "../util/text";
import { DEFAULT_IGNORE_FILES, paceOf, type RunOptions, sourceFlags, sourcesOf, withProtocol } from "./flags";
import type { CheckOptions } from "./options";
import { type CheckResult, runCheck } from "./run-check";

const ONLY_OTHERS =
  "The plan has no ZITADEL app resource, nor any other that is compared. To check those that it has, add --all-resources.";

export type Hooks = Pick<CheckOptions, "onProgress" | "signal" | "cursors" | "flags">;

/** All that a check goes by, apart from ZITADEL. */
export interface Loaded extends LoadedSources {
  readonly rules: Outcome<readonly IgnoreRule[]>;
}

/** Reads the sources and the ignore file afresh, and checks them. Whatever goes wrong is in the report. */
export async function checkSources(
  options: RunOptions,
  env: Environment,
  hooks: Hooks = {},
): Promise<CheckResult> {
  const rules = await attempt(loadRules(options.ignore));
  const sources =
    rules.outcome === "done" ? await loadSources(sourcesOf(options), env, options.stack) : joinParts([]);
  return checkLoaded({ ...sources, rules }, options, env, hooks);
}

export async function checkLoaded(
  { declarations, errors, rules }: Loaded,
  options: RunOptions,
  env: Environment,
  hooks: Hooks & Pick<CheckOptions, "now"> = {},
): Promise<CheckResult> {
  const failure = (causes: readonly string[]): CheckResult => ({
    report: { ...failedReport(causes, options.stack), flags: unlessEmpty(sourceFlags(options)) },
    subjects: [],
  });
  if (rules.outcome === "failed") return failure([rules.error]);
  const { subjects, provisioningStacks = [] } = declarations;
  if (errors.length > 0 && subjects.length + provisioningStacks.length === 0) return failure(errors);
  if (
    !options.allResources &&
    declarations.plannedOthers &&
    !declaresAnything({ ...declarations, plannedOthers: [] })
  )
    return failure([ONLY_OTHERS]);
  try {
    return await runCheck(declarations, {
      env: withProtocol(env, options),
      rules: rules.value,
      sourceErrors: [...errors, ...stackErrors(options.stack ?? [], declarations)],
      stacks: options.stack,
      flags: sourceFlags(options),
      since: options.since,
      read: options.read,
      strict: options.strict,
      allResources: options.allResources,
      fetchMetadata: options.fetchMetadata === false ? false : undefined,
      pace: paceOf(options),
      ...hooks,
    });
  } catch (error) {
    return failure([explain(error)]);
  }
}

export async function loadRules(chosen: string | undefined): Promise<IgnoreRule[]> {
  const path = chosen ?? DEFAULT_IGNORE_FILES.find((name) => existsSync(name));
  return path === undefined ? [] : (await import("../sources/ignore-file.js")).readIgnoreFile(path);
}

function stackErrors(
  chosen: readonly string[],
  { subjects, provisioningStacks = [] }: Declarations,
): string[] {
  const declaring = [...subjects.filter(saysSomething), ...provisioningStacks];
  const known = [...new Set(declaring.flatMap(({ scope }) => scope.stack ?? []))];
  if (chosen.length > 0 && known.length === 0)
    throw new UserError("--stack picks CDKTF stacks, and a Terraform file has none. Leave it out.");
  return chosen
    .filter((name) => !known.includes(name))
    .map((name) => `No stack named "${name}" declares a ZITADEL app. ${suggest(name, known)}`);
}
