import { devNull } from "node:os";
import { join } from "node:path";
import { DEMO_TOKEN, demoWorld } from "../../sandbox/demo";
import { startSandbox } from "../../sandbox/server";
import type { OutputFlags } from "../flags";
import { printNote } from "../terminal";
import { check } from "./check";

/** The build synthesises stacks/ into this folder, beside the bundled command. */
const EXAMPLE_STACKS = join(__dirname, "demo");
const DAY_MS = 86_400_000;

export async function demo(flags: OutputFlags): Promise<number> {
  const sandbox = await startSandbox(demoWorld());
  const say = (flags.format ?? "text") === "text" ? console.log : printNote;
  try {
    say(
      "This demo runs `check --since 24h` on the example stacks, against a local stand-in with invented apps, not a real ZITADEL.",
    );
    say("");
    // Nothing of the user's is read: not their ZITADEL_* variables, and not their ignore file.
    const code = await check(
      {
        ...flags,
        from: [EXAMPLE_STACKS],
        ignore: devNull,
        failOn: "never",
        since: new Date(Date.now() - DAY_MS),
      },
      { ZITADEL_URL: sandbox.url, ZITADEL_TOKEN: DEMO_TOKEN },
      { flags: [] },
    );
    say("");
    say(
      "That was the stand-in. A real check exits 2 on drift. For your own instance, see: zitadel-drift --help",
    );
    return code;
  } finally {
    await sandbox.close();
  }
}
