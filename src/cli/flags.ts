import { type Command, Option } from "commander";
import * as values from "./flag-values";
import { BASE_VARIABLE, DEFAULT_IGNORE_FILES, type RunOptions } from "../check/flags";
import { commandOf, withInvocation } from "../check/invocation";
import { PROTOCOLS } from "../model/declared";
import { READ_MODES } from "../model/report";
import { SEVERITIES, type Severity, THRESHOLDS } from "../model/severity";
import { CONFIG_FILE } from "../sources/config/find";
import { UserError } from "../util/errors";
import { PROTOCOL_VARIABLE } from "../zitadel/connection";
import { DEFAULT_PACE } from "../zitadel/instances";
import { type Format, FORMATS } from "./formats";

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
        `how many requests run at once; default ${DEFAULT_PACE.concurrency}`,
        "CONCURRENCY",
        values.concurrency,
      ),
    )
    .addOption(
      option(
        "--rate <n|off>",
        "the most requests a second; default 25 for *.zitadel.cloud, else off",
        "RATE",
        values.rate,
      ),
    )
    .addOption(
      option(
        "--timeout <duration>",
        `the time limit of one request; default ${DEFAULT_PACE.timeoutMs / 1000}s`,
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
      "where the declarations are (see Sources below); repeatable",
      values.repeated(values.nonEmpty),
    )
    .option(
      "--from-command <command>",
      "a shell command that prints a state, a plan or a manifest; repeatable",
      values.repeated(values.nonEmpty),
    )
    .option(
      "--config <file>",
      `the file that names the sources; default ${CONFIG_FILE}, here or above`,
      values.nonEmpty,
    )
    .option(
      "--source <name[=path]>",
      "check only this source of that file, or those under this name; a plan or state at the path stands in for it; repeatable",
      values.repeated(values.nonEmpty),
    )
    .option("--stack <name>", "check only this stack; repeatable", values.repeated(values.nonEmpty))
    .addOption(
      new Option(
        "--base <ref|path>",
        "a git ref or a manifest: what constructs have changed since is pending",
      )
        .env(BASE_VARIABLE)
        .argParser(values.nonEmpty),
    )
    .option(
      "--ignore <file>",
      `the file of ignore rules; default ${DEFAULT_IGNORE_FILES[0]}, beside the config file or else here`,
      values.nonEmpty,
    )
    .option(
      "--read <each|sweep>",
      "each reads every app by itself, and sweep reads them in lists; default each, or sweep above 100 apps",
      values.oneOf(READ_MODES),
    )
    .option("--strict", "count the check as incomplete if any setting is not compared")
    .option(
      "--all-resources",
      "with a plan, also fail on outside changes to the ZITADEL resources that zitadel-drift does not read",
    )
    .option("--no-fetch-metadata", "do not fetch the declared metadataUrl of SAML apps");
  return addPaceFlags(command).hook("preAction", () => {
    const options = withInvocation(
      command.opts(),
      commandOf(process.argv[1] ?? "", process.env),
      process.env,
    );
    for (const [name, value] of Object.entries(options)) command.setOptionValue(name, value);
  });
}

/** For the commands that act on a finding which a state alone does not show. An alert suggests both flags. */
export function addEditFlags(command: Command): Command {
  return command
    .option(
      "--since <time>",
      "also count what a state has taken from outside edits since then",
      values.pastTime,
    )
    .option(
      "--edit <id>",
      "with --since: count this edit as one from outside, whoever made it; repeatable",
      values.repeated(values.nonEmpty),
    )
    .hook("preAction", () => {
      const { since, edit } = command.opts<RunOptions>();
      if (edit && !since)
        throw new UserError("--edit needs --since, with a time before that edit. The alert has both.");
    });
}

export function addCheckFlags(command: Command): Command {
  // watch always alerts and never exits 2. It accepts these two, so that it can share a command line with check.
  const hasNoEffect = command.name() === "watch";
  const failOn = new Option(
    "--fail-on <severity>",
    `the least severity that exits 2: ${SEVERITIES.join(", ")} or never; default low`,
  ).argParser(values.oneOf(THRESHOLDS));
  return addOutputFlags(addRunFlags(command))
    .addOption(failOn.hideHelp(hasNoEffect))
    .addOption(new Option("--alert", "send alerts to the channels that are set").hideHelp(hasNoEffect))
    .option("--alert-state <file>", "the file that records which alerts were sent", values.nonEmpty)
    .option(
      "--deploy-grace <duration>",
      "how long an alert waits for a deploy to write its state, if an editor rule names the deploy's account; default 10m",
      values.durationOrZero,
    );
}
