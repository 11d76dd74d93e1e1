import { CommanderError } from "commander";
import { setFlagsFromString } from "node:v8";
import { messageOf, UserError } from "../util/errors";
import { buildProgram } from "./program";
import { EXIT, exitQuietlyOnSignals, flushed, printError } from "./terminal";

function describe(error: unknown): string {
  return error instanceof UserError
    ? error.message
    : `Unexpected failure, which is a bug in zitadel-drift: ${messageOf(error)}`;
}

async function main(): Promise<number> {
  let code: number = EXIT.inSync;
  try {
    await buildProgram((result) => (code = result)).parseAsync();
    return code;
  } catch (error) {
    if (error instanceof CommanderError) return error.exitCode;
    printError(describe(error));
    return EXIT.error;
  }
}

function tuneV8(): void {
  // V8 would let the heap grow to four times what is live, which for a large fleet is most of the memory used.
  setFlagsFromString("--heap-growing-percent=50");
  // Node 20 spends a quarter of a check's CPU time on optimising code that is soon done. The flag is not stable.
  if (process.versions.node.startsWith("20.")) setFlagsFromString("--interrupt-budget=1500000");
}

// These only save time and memory. Node loads its own modules more slowly once a flag has changed, so they wait.
setImmediate(tuneV8);
// Commander would take a variable that is set but empty for a value.
for (const [name, value] of Object.entries(process.env)) {
  if (name.startsWith("ZITADEL_") && value?.trim() === "") Reflect.deleteProperty(process.env, name);
}
exitQuietlyOnSignals();
process.on("uncaughtException", (error) => {
  printError(describe(error));
  process.exit(EXIT.error);
});
// Should the event loop ever run dry before main ends, that must not read as "in sync".
process.exitCode = EXIT.error;
void main().then(async (code) => {
  await flushed();
  process.exit(code);
});
