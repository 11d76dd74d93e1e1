import { spawn } from "node:child_process";
import { once } from "node:events";
import { DEMO_TOKEN, demoWorld } from "../src/sandbox/demo";
import { startSandbox } from "../src/sandbox/server";

/** Runs a real `cdktf plan` of an example stack against the stand-in. Arguments go to cdktf. */
async function main(args: string[]): Promise<void> {
  const sandbox = await startSandbox(demoWorld());
  console.log("This plan reads a local stand-in with invented apps, not a real ZITADEL.\n");
  const others = Object.entries(process.env).filter(([name]) => !name.startsWith("ZITADEL_"));
  const env = {
    ...Object.fromEntries(others),
    ZITADEL_URL: sandbox.url,
    ZITADEL_TOKEN: DEMO_TOKEN,
    CHECKPOINT_DISABLE: "1",
  };
  const cdktf = spawn(
    process.execPath,
    [require.resolve("cdktf-cli/bundle/bin/cdktf"), "plan", ...(args.length > 0 ? args : ["production"])],
    { stdio: "inherit", env },
  );
  const [code] = (await once(cdktf, "exit")) as [number | null];
  await sandbox.close();
  process.exitCode = code ?? 1;
}

void main(process.argv.slice(2));
