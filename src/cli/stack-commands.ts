import { type Command, Option } from "commander";
import * as values from "./flag-values";
import type { RunOptions } from "../check/flags";
import type { AcceptFlags } from "./commands/accept";
import type { ImportFlags } from "./commands/import";
import { addEditFlags, addPaceFlags, addRunFlags } from "./flags";
import { CONNECTION, examples, SOURCES } from "./help";

/** The commands that write a stack's code, or apply it. */
export function addStackCommands(program: Command, finish: (exitCode: number) => void): void {
  const accept = program
    .command("accept")
    .description("edit the stack to declare what is live; for Terraform, print what to paste")
    .argument("[address...]", "the findings to accept, as check prints their addresses")
    .option("--all", "accept every finding")
    .option("--only <setting>", "accept only this setting; repeatable", values.repeated(values.nonEmpty))
    .option("--dry-run", "show the diff, and change no file");
  addRunFlags(addEditFlags(accept))
    .addHelpText(
      "after",
      [
        examples(
          "zitadel-drift accept production/shop/storefront",
          "zitadel-drift accept production/shop/storefront --only redirectUris",
          "zitadel-drift accept --all --dry-run",
          "terraform show -json | zitadel-drift accept --all --from -",
        ),
        SOURCES,
        CONNECTION,
        "\nExit codes: 0 all that was asked for is accepted, 1 an error or anything left for you to write.",
      ].join("\n"),
    )
    .action(async (addresses: string[], flags: AcceptFlags) =>
      finish(await (await import("./commands/accept.js")).accept(addresses, flags, process.env)),
    );

  addRunFlags(
    program
      .command("apply-script")
      .description("print a script that makes the pending changes of constructs; it needs --base")
      .argument(
        "[address...]",
        "the apps, projects or orgs to change. Default: all that have a pending change",
      ),
  )
    .addHelpText(
      "after",
      [
        examples(
          "zitadel-drift apply-script --base HEAD~1 > apply.sh",
          "zitadel-drift apply-script production/shop/storefront --base origin/main > apply.sh",
        ),
        SOURCES,
        CONNECTION,
        "\nIt only reads. Read the script, and then run it: ZITADEL_ADMIN_TOKEN=... sh apply.sh",
      ].join("\n"),
    )
    .action(async (addresses: string[], flags: RunOptions) =>
      finish(await (await import("./commands/apply-script.js")).applyScript(addresses, flags, process.env)),
    );

  addPaceFlags(
    program
      .command("import")
      .description("print CDKTF code that declares the live apps as they are")
      .option(
        "--project <id>",
        "a project to import; repeatable. Default: all of the org's projects",
        values.repeated(values.nonEmpty),
      )
      .option("--all-orgs", "import every org that the account may read")
      .addOption(
        new Option("--class [name]", "print a stack class, for a CDKTF app that you already have").preset(
          "ZitadelStack",
        ),
      ),
  )
    .addHelpText(
      "after",
      [
        examples(
          "zitadel-drift import --class > zitadel-stack.ts",
          "zitadel-drift import --all-orgs > zitadel.ts",
          "zitadel-drift import --project 3022 --project 3031 > zitadel.ts",
        ),
        CONNECTION,
      ].join("\n"),
    )
    .action(async (flags: ImportFlags) =>
      finish(await (await import("./commands/import.js")).importApps(flags, process.env)),
    );
}
