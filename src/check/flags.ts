import { existsSync } from "node:fs";
import { dirname, join } from "node:path";
import type { Protocol } from "../model/declared";
import type { ReadMode, Report } from "../model/report";
import { configOfSources, findConfig } from "../sources/config/find";
import type { SourceOptions } from "../sources/source-name";
import type { Environment } from "../util/environment";
import { PROTOCOL_VARIABLE } from "../zitadel/connection";
import type { Pace } from "../zitadel/retrier";

/** What a run is told. The names are those of the command line's flags. */

export const DEFAULT_IGNORE_FILES = [".zitadel-drift-ignore.yaml", ".zitadel-drift-ignore.yml"];

export const BASE_VARIABLE = "ZITADEL_DRIFT_BASE";

export const MOST_CONCURRENCY = 256;
export const LEAST_RATE = 0.1;
/** Node's timers overflow past 24 days. */
export const LONGEST_DURATION_MS = 24 * 24 * 3_600_000;

export interface PaceOptions {
  readonly concurrency?: number;
  readonly rate?: number;
  readonly timeout?: number;
  readonly protocol?: Protocol;
}

export interface RunOptions extends PaceOptions, SourceOptions {
  readonly ignore?: string;
  readonly read?: ReadMode;
  readonly strict?: boolean;
  readonly allResources?: boolean;
  readonly fetchMetadata?: boolean;
  /** The start of the period whose events are reported too. */
  readonly since?: Date;
  /** The IDs of edits in that period whose values are drift even if a state has them. */
  readonly edit?: readonly string[];
  /** What the commands that a report suggests start with, and the flags that they repeat. */
  readonly invocation?: Pick<Report, "command" | "flags">;
}

/** The ignore file that is given, or else the default one: beside the config file, or in the working folder. */
export function ignoreFileOf(options: RunOptions): string | undefined {
  const config = findConfig(options);
  const folders = [...(configOfSources(options) ? [] : ["."]), ...(config ? [dirname(config)] : [])];
  const defaults = folders.flatMap((folder) => DEFAULT_IGNORE_FILES.map((name) => join(folder, name)));
  return options.ignore ?? defaults.find(existsSync);
}

export function paceOf({ concurrency, rate, timeout }: PaceOptions): Partial<Pace> {
  return { concurrency, rate, timeoutMs: timeout };
}

/** Connections are made from the environment, so `--protocol` takes its variable's place there. */
export function withProtocol(env: Environment, { protocol }: PaceOptions): Environment {
  return protocol ? { ...env, [PROTOCOL_VARIABLE]: protocol } : env;
}

/** The flags that make another command see the same findings. A command may hold a credential, so it is left out. */
export function sourceFlags({
  from = [],
  fromCommand = [],
  config,
  source = [],
  stack = [],
  base,
  ignore,
  protocol,
  fetchMetadata,
  allResources,
}: RunOptions): string[] {
  return [
    ...from.flatMap((path) => ["--from", path]),
    ...fromCommand.flatMap(() => ["--from-command", "..."]),
    ...(config === undefined ? [] : ["--config", config]),
    ...source.flatMap((choice) => ["--source", choice]),
    ...stack.flatMap((name) => ["--stack", name]),
    ...(base === undefined ? [] : ["--base", base]),
    ...(ignore === undefined ? [] : ["--ignore", ignore]),
    ...(allResources ? ["--all-resources"] : []),
    ...(protocol ? ["--protocol", protocol] : []),
    ...(fetchMetadata === false ? ["--no-fetch-metadata"] : []),
  ];
}
