import { Command, Option } from "commander";
import { version } from "../../package.json";
import * as values from "./flag-values";
import type { RunOptions } from "../check/flags";
import type { UndoFlags } from "./commands/undo";
import type { WatchFlags } from "./commands/watch";
import {
  addCheckFlags,
  addEditFlags,
  addOutputFlags,
  addRunFlags,
  type CheckFlags,
  type OutputFlags,
} from "./flags";
import { CHANNELS, CONNECTION, examples, EXIT_CODES, SOURCES } from "./help";
import { addStackCommands } from "./stack-commands";
import { printWarning } from "./terminal";
import { variableWarnings } from "./variables";

/** Each command's code loads only when it runs, so that a check starts quickly. */
export function buildProgram(finish: (exitCode: number) => void): Command {
  const program = new Command("zitadel-drift")
    .description("Reports how live ZITADEL applications differ from what you declared. It only reads.")
    .version(version)
    .exitOverride()
    .hook("preAction", () => variableWarnings(process.env).forEach(printWarning))
    .showHelpAfterError("Add --help for the flags and for examples.")
    .addHelpText(
      "after",
      [
        examples(
          "zitadel-drift demo",
          "zitadel-drift doctor",
          "zitadel-drift import --class > zitadel-stack.ts",
          "zitadel-drift check",
          "zitadel-drift accept production/shop/storefront",
          "terraform show -json | zitadel-drift check --from -",
        ),
        CONNECTION,
        EXIT_CODES,
      ].join("\n"),
    );

  addCheckFlags(program.command("check").description("compare declared apps with the live ones"))
    .showHelpAfterError("Add --help for the flags, such as --from for a file to check, and for examples.")
    .option(
      "--since <time>",
      "also report what happened since an ISO time, or in the last 24h, 7d and so on",
      values.pastTime,
    )
    .option(
      "--interval <duration>",
      "how often you run check --alert, so that Alertmanager keeps alerts open; default 1h",
      values.duration,
    )
    .addHelpText(
      "after",
      [
        examples(
          "zitadel-drift check",
          "zitadel-drift check --stack production --fail-on high",
          "zitadel-drift check --since 24h",
          "terraform show -json | zitadel-drift check --from -",
          "zitadel-drift check --source live/prod/shop=plan.json",
          "zitadel-drift check --from-command 'aws s3 cp s3://states/zitadel.tfstate -'",
          "zitadel-drift check --from cdktf.out --output json=drift.json --output html=drift.html",
          "zitadel-drift check --alert --alert-state alerts.json",
        ),
        SOURCES,
        CONNECTION,
        CHANNELS,
        EXIT_CODES,
      ].join("\n"),
    )
    .action(async (flags: CheckFlags) =>
      finish(await (await import("./commands/check.js")).check(flags, process.env)),
    );

  addRunFlags(program.command("doctor").description("say what a check would read, and as whom"))
    .addHelpText(
      "after",
      [
        examples("zitadel-drift doctor"),
        SOURCES,
        CONNECTION,
        CHANNELS,
        "\nExit codes: 0 a check would be complete, 1 it would not be, or a channel is set wrongly.",
      ].join("\n"),
    )
    .action(async (flags: RunOptions) =>
      finish(await (await import("./commands/doctor.js")).doctor(flags, process.env)),
    );

  addStackCommands(program, finish);

  const undo = program
    .command("undo")
    .description("print a script that puts the declared values back, for you to read and run")
    .argument("[address...]", "the findings to undo, as check prints their addresses")
    .option("--all", "undo every finding");
  addRunFlags(addEditFlags(undo))
    .addHelpText(
      "after",
      [
        examples(
          "zitadel-drift undo zitadel_application_oidc.web > undo.sh",
          "zitadel-drift undo --all --from infra > undo.sh",
        ),
        SOURCES,
        CONNECTION,
        "\nExit codes: 0 the script is printed, 1 an error or something that was asked for could not be checked.",
      ].join("\n"),
    )
    .action(async (addresses: string[], flags: UndoFlags) =>
      finish(await (await import("./commands/undo.js")).undo(addresses, flags, process.env)),
    );

  addCheckFlags(program.command("watch").description("check on an interval, and send alerts"))
    .option(
      "--interval <duration>",
      "the time from the start of one check to the next; default 5m",
      values.duration,
    )
    .addOption(
      new Option(
        "--follow [interval]",
        "between rounds, poll ZITADEL's events and recheck what they touch; needs IAM_OWNER_VIEWER",
      )
        .preset("5s")
        .argParser(values.duration),
    )
    .option(
      "--listen <[host:]port>",
      "serve /metrics and /healthz, on loopback unless a host is given",
      values.listenAddress,
    )
    .addHelpText(
      "after",
      [
        examples(
          "zitadel-drift watch --from cdktf.out --alert-state alerts.json --listen 9464",
          "zitadel-drift watch --follow --alert-state alerts.json",
        ),
        SOURCES,
        CONNECTION,
        CHANNELS,
      ].join("\n"),
    )
    .action(async (flags: WatchFlags) =>
      finish(await (await import("./commands/watch.js")).watch(flags, process.env)),
    );

  addOutputFlags(
    program
      .command("render")
      .description("show a saved JSON report in another format")
      .argument("<report>", "the JSON report, or - for standard input"),
  )
    .addHelpText(
      "after",
      examples("zitadel-drift render drift.json --format markdown >> $GITHUB_STEP_SUMMARY"),
    )
    .action(async (path: string, flags: OutputFlags) =>
      finish(await (await import("./commands/render.js")).renderSaved(path, flags)),
    );

  program
    .command("test-alert")
    .description("send a test alert to each channel that is set")
    .option("--resolve", "close the test alert")
    .addHelpText("after", CHANNELS)
    .action(async (flags: { resolve?: boolean }) =>
      finish(await (await import("./commands/test-alert.js")).sendTestAlert(flags, process.env)),
    );

  addOutputFlags(
    program.command("demo").description("check the example stacks against a local stand-in for ZITADEL"),
  )
    .addHelpText("after", examples("zitadel-drift demo", "zitadel-drift demo --output html=demo.html"))
    .action(async (flags: OutputFlags) => finish(await (await import("./commands/demo.js")).demo(flags)));

  return program;
}
