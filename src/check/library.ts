import * as z from "zod";
import { type Protocol, PROTOCOLS } from "../model/declared";
import { failedReport } from "../model/findings";
import { READ_MODES, type ReadMode, type Report } from "../model/report";
import { typedFlag } from "../model/schemas";
import { shareable } from "../report/json";
import { unknownKeys } from "../resources/props";
import { isRecord } from "../util/collections";
import type { Environment } from "../util/environment";
import { explain, UserError } from "../util/errors";
import { parseDuration, parsePastTime } from "../util/time";
import { checkSources } from "./check-sources";
import {
  BASE_VARIABLE,
  LEAST_RATE,
  LONGEST_DURATION_MS,
  MOST_CONCURRENCY,
  type PaceOptions,
  type RunOptions,
} from "./flags";
import { PROJECT_COMMAND, withInvocation } from "./invocation";

/** The flags of `zitadel-drift check` that say what is checked, and how. */
export interface CheckOptions {
  /**
   * Paths of Terraform folders, states or plans, of cdktf.out folders, and of manifests.
   * @default - those in zitadel-drift.yaml, or else the app in cdktf.json, or else the state of the working folder
   */
  readonly from?: string | readonly string[];
  /**
   * Shell commands whose output is a source, such as `"terragrunt state pull"`.
   * @default - none
   */
  readonly fromCommand?: string | readonly string[];
  /**
   * The path of the file that names the sources.
   * @default - zitadel-drift.yaml, in the working folder or above it in its git repository
   */
  readonly config?: string;
  /**
   * The sources of that file to check, each as `NAME` or `NAME=PATH`.
   * @default - all
   */
  readonly source?: string | readonly string[];
  /**
   * The stacks to check.
   * @default - all
   */
  readonly stack?: string | readonly string[];
  /**
   * The git ref or the manifest that constructs are compared with, so that what only the code changed is pending.
   * @default - ZITADEL_DRIFT_BASE, or none
   */
  readonly base?: string;
  /**
   * The path of a file of ignore rules.
   * @default - .zitadel-drift-ignore.yaml, if there is one
   */
  readonly ignore?: string;
  /**
   * Also reports what happened since this time: a date, an ISO time, or a duration such as `"24h"`.
   * @default - only what differs now
   */
  readonly since?: Date | string;
  /**
   * Counts anything declared but not compared as an incomplete check.
   * @default false
   */
  readonly strict?: boolean;
  /**
   * With a plan as a source: any other ZITADEL resource that was changed outside Terraform is a finding.
   * @default false
   */
  readonly allResources?: boolean;
  /**
   * Reads every app singly, or lists projects and reads what differs.
   * @default - "each" up to 100 apps
   */
  readonly read?: ReadMode;
  /**
   * With `false`, the declared `metadataUrl` of SAML apps is not fetched.
   * @default - fetched, unless ZITADEL_DRIFT_FETCH_METADATA is 0
   */
  readonly fetchMetadata?: boolean;
  /**
   * Requests at once.
   * @default - ZITADEL_DRIFT_CONCURRENCY, or as for the command
   */
  readonly concurrency?: number;
  /**
   * Requests a second.
   * @default - ZITADEL_DRIFT_RATE, else 25 for *.zitadel.cloud and off elsewhere
   */
  readonly rate?: number | "off";
  /**
   * The time for one request, such as `"30s"`.
   * @default - ZITADEL_DRIFT_TIMEOUT, or as for the command
   */
  readonly timeout?: string;
  /**
   * The encoding of API calls.
   * @default - ZITADEL_DRIFT_PROTOCOL, else "json"
   */
  readonly protocol?: Protocol;
}

/**
 * Does what `zitadel-drift check` does, and neither prints nor exits. What could not be checked is in the report,
 * whose `complete` is then false. A mistake in `options` rejects.
 */
export async function check(options: CheckOptions = {}): Promise<Report> {
  const chosen = readOptions(options);
  const env = withoutEmptyVariables(process.env);
  let settled: RunOptions;
  try {
    const base = chosen.base ?? env[BASE_VARIABLE];
    settled = withInvocation({ ...chosen, ...paceFrom(env, chosen), base }, PROJECT_COMMAND, env);
  } catch (error) {
    return failedReport([explain(error)], chosen.stack);
  }
  return shareable((await checkSources(settled, env)).report);
}

const NOT_A_LIST = "must be a string or a list of strings, with none empty.";
const NOT_A_PATH = "must be the path of a file.";
const NOT_A_BASE = "must be a git ref, or the path of a manifest.";
const NOT_A_CONCURRENCY = `must be a whole number from 1 to ${MOST_CONCURRENCY}.`;
const NOT_A_RATE = 'must be requests a second, such as 20, or "off".';
const NOT_A_TIMEOUT = 'must be a duration with its unit, such as "30s", of at most 24 days.';

// An empty list would read as "no stack", and so as a clean check of nothing.
const oneOrMore = z.preprocess(
  (typed) => (typeof typed === "string" ? [typed] : typed),
  z
    .array(z.string(NOT_A_LIST).regex(/\S/, NOT_A_LIST), NOT_A_LIST)
    .min(1, "is empty. Leave it out for the default."),
);

const pastTime = z
  .union([z.date(), z.string()], 'must be a valid Date, an ISO time or a duration such as "24h".')
  .transform((typed, context) => {
    try {
      return parsePastTime(typeof typed === "string" ? typed : typed.toISOString(), Date.now());
    } catch (error) {
      context.addIssue(`is refused. ${explain(error)}`);
      return z.NEVER;
    }
  });

const SHAPE = {
  from: oneOrMore,
  fromCommand: oneOrMore,
  config: z.string(NOT_A_PATH).regex(/\S/, NOT_A_PATH),
  source: oneOrMore,
  stack: oneOrMore,
  ignore: z.string(NOT_A_PATH).regex(/\S/, NOT_A_PATH),
  base: z.string(NOT_A_BASE).regex(/\S/, NOT_A_BASE),
  since: pastTime,
  strict: typedFlag,
  allResources: typedFlag,
  read: z.enum(READ_MODES, `must be one of: ${READ_MODES.join(", ")}.`),
  fetchMetadata: typedFlag,
  concurrency: z.int(NOT_A_CONCURRENCY).min(1, NOT_A_CONCURRENCY).max(MOST_CONCURRENCY, NOT_A_CONCURRENCY),
  rate: z.union(
    [z.number().min(LEAST_RATE, NOT_A_RATE), z.literal("off").transform(() => Infinity)],
    NOT_A_RATE,
  ),
  timeout: z
    .string(NOT_A_TIMEOUT)
    .transform((typed) => parseDuration(typed.replace(/\s/g, "").toLowerCase()))
    .pipe(z.number(NOT_A_TIMEOUT).positive(NOT_A_TIMEOUT).max(LONGEST_DURATION_MS, NOT_A_TIMEOUT)),
  protocol: z.enum(PROTOCOLS, `must be one of: ${PROTOCOLS.join(", ")}.`),
} satisfies Record<keyof CheckOptions, z.ZodType>;

function readOptions(options: unknown): RunOptions {
  if (!isRecord(options))
    throw new UserError('check() takes an object of options, such as { stack: "production" }, or nothing.');
  const parsed = z.object(SHAPE).partial().safeParse(options);
  const mistakes = [
    ...unknownKeys(options, Object.keys(SHAPE)).map(
      ({ prop, message }) => `${prop} ${message.replace("a prop", "an option")}`,
    ),
    ...(parsed.error?.issues ?? []).map(({ path, message }) => `${String(path[0])} ${message}`),
  ];
  if (parsed.success && mistakes.length === 0) return parsed.data;
  throw new UserError(`check(): ${[...new Set(mistakes)].join(" Also, ")}`);
}

/** An option wins over its variable, as a flag does. */
function paceFrom(env: Environment, chosen: PaceOptions): PaceOptions {
  const read = (option: "concurrency" | "rate" | "timeout"): number | undefined => {
    const variable = `ZITADEL_DRIFT_${option.toUpperCase()}`;
    const text = env[variable]?.trim().toLowerCase();
    if (chosen[option] !== undefined || text === undefined) return chosen[option];
    const parsed = SHAPE[option].safeParse(Number.isNaN(Number(text)) ? text : Number(text));
    if (parsed.success) return parsed.data;
    throw new UserError(`${variable} ${parsed.error.issues[0]?.message}`);
  };
  return { concurrency: read("concurrency"), rate: read("rate"), timeout: read("timeout") };
}

function withoutEmptyVariables(env: Environment): Environment {
  return Object.fromEntries(Object.entries(env).filter(([, value]) => value?.trim()));
}
