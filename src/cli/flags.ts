import { type Command, Option } from "commander";
import { PROTOCOLS } from "../model/declared";
import { READ_MODES } from "../model/report";
import { SEVERITIES, type Severity, THRESHOLDS } from "../model/severity";
import { type Format, FORMATS } from "../report/formats";
import { DEFAULT_IGNORE_FILES, type RunOptions } from "../check/flags";
import { PROTOCOL_VARIABLE } from "../zitadel/connection";
import { DEFAULT_PACE } from "../zitadel/instances";
import * as values from "./flag-values";

export interface OutputFlags {
  readonly format?: Format;
  readonly output?: readonly values.OutputFile[];
}

export interface CheckFlags extends RunOptions, OutputFlags {
  readonly failOn?: Severity | "never";
  readonly alert?: boolean;
  readonly alertState?: string;
  readonly interval?: number;
  readonly deployGrace?: number;
}

export function addOutputFlags(command: Command): Command {
  return command
    .option("--format <format>", `what goes to standard output: ${FORMATS.join(", ")}`, values.format)
    .option(
      "--output <format=file>",
      "also write the report to a file; repeatable",
      values.repeated(values.outputFile),
    );
}

export function addPaceFlags(command: Command): Command {
  const option = (flag: string, help: string, variable: string, parse: (typed: string) => number): Option =>
    new Option(flag, help).env(`ZITADEL_DRIFT_${variable}`).argParser(parse);
  return command
    .addOption(
      option(
        "--concurrency <n>",
        `requests at once; default ${DEFAULT_PACE.concurrency}`,
        "CONCURRENCY",
        values.concurrency,
      ),
    )
    .addOption(
      option(
        "--rate <n|off>",
        "requests a second; default 25 for *.zitadel.cloud, else off",
        "RATE",
        values.rate,
      ),
    )
    .addOption(
      option(
        "--timeout <duration>",
        `for one request; default ${DEFAULT_PACE.timeoutMs / 1000}s`,
        "TIMEOUT",
        values.duration,
      ),
    )
    .option(
      `--protocol <${PROTOCOLS.join("|")}>`,
      `the encoding of API calls, for an ingress that passes only one; default json (env: ${PROTOCOL_VARIABLE})`,
      values.oneOf(PROTOCOLS),
    );
}

/** The flags that say what is checked, and how. */
export function addRunFlags(command: Command): Command {
  command
    .option(
      "--from <path>",
      "a Terraform folder, state or plan, a cdktf.out folder, a manifest, a folder of states, or - for standard input; repeatable. NAME=PATH is for the instance at ZITADEL_DRIFT_URL_NAME. With no source, the app in cdktf.json runs, or else the state of this folder is read",
      values.repeated(values.nonEmpty),
    )
    .option(
      "--from-command <command>",
      "a shell command that prints a state, a plan or a manifest; repeatable",
      values.repeated(values.nonEmpty),
    )
    .option("--stack <name>", "check only this stack; repeatable", values.repeated(values.nonEmpty))
    .option(
      "--ignore <file>",
      `ignore rules; default ${DEFAULT_IGNORE_FILES[0]}, if there is one`,
      values.nonEmpty,
    )
    .option(
      "--read <each|sweep>",
      "read every app singly, or list projects and read what differs; default each up to 100 apps",
      values.oneOf(READ_MODES),
    )
    .option("--strict", "count anything declared but not compared as an incomplete check")
    .option(
      "--all-resources",
      "with a plan: any other ZITADEL resource that was changed outside Terraform is a finding",
    )
    .option("--no-fetch-metadata", "do not fetch the declared metadataUrl of SAML apps");
  return addPaceFlags(command);
}

export function addCheckFlags(command: Command): Command {
  return addOutputFlags(addRunFlags(command))
    .option(
      "--fail-on <severity>",
      `the least severity that exits 2: ${SEVERITIES.join(", ")} or never; default low`,
      values.oneOf(THRESHOLDS),
    )
    .option("--alert", "send alerts to the channels that are set")
    .option("--alert-state <file>", "where to remember what has been alerted", values.nonEmpty)
    .option(
      "--deploy-grace <duration>",
      "how long an alert waits for the declarations to catch up with an account that an editor rule names; default 10m",
      values.durationOrZero,
    );
}
