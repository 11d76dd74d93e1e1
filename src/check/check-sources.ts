import type { Declarations, IgnoreRule } from "../model/declared";
import { failedReport } from "../model/findings";
import type { Report } from "../model/report";
import { declaresAnything } from "../sources/declarations";
import { joinReads, type LoadedSources, type SourceRead } from "../sources/listed-source";
import { listSources, loadSources } from "../sources/load-sources";
import { saysSomething } from "../sources/manifest";
import { unlessEmpty } from "../util/collections";
import type { Environment } from "../util/environment";
import { attempt, explain, type Outcome, UserError } from "../util/errors";
import { suggest } from "../util/text";
import type { CheckResult } from "./checked";
import { ignoreFileOf, paceOf, type RunOptions, sourceFlags, withProtocol } from "./flags";
import type { CheckInputs } from "./options";
import { runCheck } from "./run-check";
import { emptySource, selectionOf } from "./selection";

const ONLY_OTHERS =
  "The plan has no ZITADEL app resource, nor any other that is compared. To check those that it has, add --all-resources.";

export type Hooks = Pick<CheckInputs, "onProgress" | "signal" | "flags" | "command">;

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
  const rules = await attempt(loadRules(options));
  const sources = rules.outcome === "done" ? await loadSources(options, env) : joinReads([]);
  return checkLoaded({ ...sources, rules }, options, env, hooks);
}

export async function checkLoaded(
  loaded: Loaded,
  options: RunOptions,
  env: Environment,
  hooks: Hooks = {},
): Promise<CheckResult> {
  const readPlans = async (names: readonly string[]): Promise<SourceRead[]> => {
    const wanted = (await listSources(options, env)).filter(({ name }) => names.includes(name));
    return Promise.all(
      wanted.flatMap(({ name, readPlan }) => readPlan?.().then((parts) => ({ name, parts })) ?? []),
    );
  };
  const prepared = prepareCheck(loaded, options, env);
  if ("report" in prepared) return { report: prepared.report, subjects: [] };
  try {
    return await runCheck(prepared.declarations, { ...prepared.options, readPlans, ...hooks });
  } catch (error) {
    return { report: failedCheck([explain(error)], loaded, options), subjects: [] };
  }
}

export type PreparedCheck =
  { readonly declarations: Declarations; readonly options: CheckInputs } | { readonly report: Report };

/** What `runCheck` takes, or the report of a run that cannot start. It reads no file and no server. */
export function prepareCheck(loaded: Loaded, options: RunOptions, env: Environment): PreparedCheck {
  const { rules, sources } = loaded;
  try {
    if (rules.outcome === "failed") throw new UserError(rules.error);
    const reasons = whyNothingToCheck(loaded, options);
    if (reasons.length > 0) return { report: failedCheck(reasons, loaded, options) };
    const { declarations, errors, warnings, chosenSources } = selectionOf(loaded, options.source);
    return {
      declarations,
      options: {
        ...invocationOf(options),
        env: withProtocol(env, options),
        rules: rules.value,
        sources,
        chosenSources,
        warnings,
        sourceErrors: [...errors, ...stackErrors(options.stack ?? [], declarations)],
        stacks: options.stack,
        since: options.since,
        edits: options.edit,
        read: options.read,
        strict: options.strict,
        allResources: options.allResources,
        fetchMetadata: options.fetchMetadata === false ? false : undefined,
        pace: paceOf(options),
      },
    };
  } catch (error) {
    return { report: failedCheck([explain(error)], loaded, options) };
  }
}

function whyNothingToCheck(
  { declarations, errors, sources }: Loaded,
  options: RunOptions,
): readonly string[] {
  const { subjects, provisioningStacks = [], plannedOthers } = declarations;
  if (errors.length > 0 && subjects.length + provisioningStacks.length === 0) return errors;
  if (declaresAnything(options.allResources ? declarations : { ...declarations, plannedOthers: [] }))
    return [];
  if (plannedOthers?.length) return [ONLY_OTHERS];
  const empty = sources.filter(({ status }) => status === "empty").map(({ name }) => emptySource(name));
  return [["No source has a ZITADEL resource, so nothing was checked.", ...empty].join(" ")];
}

export function failedCheck(
  causes: readonly string[],
  { sources }: LoadedSources,
  options: RunOptions,
): Report {
  return {
    ...failedReport(causes, options.stack),
    ...invocationOf(options),
    sources: unlessEmpty([...sources]),
  };
}

function invocationOf(options: RunOptions): Pick<Report, "command" | "flags"> {
  const { command, flags = sourceFlags(options) } = options.invocation ?? {};
  return { command, flags: unlessEmpty([...flags]) };
}

export async function loadRules(options: RunOptions): Promise<IgnoreRule[]> {
  const path = ignoreFileOf(options);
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
