import { spawn } from "node:child_process";
import { existsSync, mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { delimiter, join, resolve } from "node:path";
import * as z from "zod";
import { readBytes, readJson } from "../io/read-file";
import type { Declarations } from "../model/declared";
import { UserError } from "../util/errors";
import { LIMITS } from "../util/limits";
import { MANIFEST_FILE, MANIFEST_PATH_VARIABLE } from "../model/manifest";
import { crashGist } from "./crash-gist";
import { parseSource } from "./read-source";

const CONFIG_FILE = "cdktf.json";
const config = z.object({ app: z.string().min(1), context: z.record(z.string(), z.unknown()).optional() });

/** Runs the `app` command of cdktf.json, as cdktf-cli would, into a scratch folder. */
export async function synthesise(): Promise<Declarations> {
  if (!existsSync(CONFIG_FILE)) {
    throw new UserError(
      `There is no ${CONFIG_FILE} here. Run this in your CDKTF app's folder, or name a source: terraform show -json | zitadel-drift check --from -`,
    );
  }
  const settings = config.safeParse(await readJson(CONFIG_FILE, LIMITS.smallFileBytes)).data;
  if (!settings)
    throw new UserError(`${CONFIG_FILE} has no "app" command. Add one, such as "app": "npx tsx main.ts".`);

  const scratch = mkdtempSync(join(tmpdir(), "zitadel-drift-"));
  const cleanUp = (): void => rmSync(scratch, { recursive: true, force: true });
  process.once("exit", cleanUp);
  try {
    const manifest = join(scratch, MANIFEST_FILE);
    await runApp(settings.app, {
      CDKTF_CONTEXT_JSON: JSON.stringify(settings.context ?? {}),
      ...process.env,
      PATH: [resolve("node_modules", ".bin"), process.env.PATH].join(delimiter),
      CDKTF_OUTDIR: scratch,
      [MANIFEST_PATH_VARIABLE]: manifest,
    });
    if (!existsSync(manifest)) {
      throw new UserError(
        `"${settings.app}" declared no ZITADEL app. Check that a stack has a ZitadelProject with apps, and that the app ends in app.synth().`,
      );
    }
    return await parseSource(
      await readBytes(manifest, LIMITS.fileBytes, "The CDKTF app's manifest"),
      "The CDKTF app",
    );
  } finally {
    process.off("exit", cleanUp);
    cleanUp();
  }
}

function runApp(command: string, env: NodeJS.ProcessEnv): Promise<void> {
  // Its own process group, so that the shell's children end with it.
  const grouped = process.platform !== "win32";
  const child = spawn(command, { shell: true, env, detached: grouped, stdio: ["ignore", "pipe", "pipe"] });
  const kill = (): void => {
    try {
      if (child.pid !== undefined) process.kill(grouped ? -child.pid : child.pid, "SIGKILL");
    } catch {
      // It has ended already.
    }
  };
  process.prependOnceListener("exit", kill);
  const output = { stdout: "", stderr: "" };
  for (const stream of ["stdout", "stderr"] as const) {
    child[stream]
      .setEncoding("utf8")
      .on("data", (chunk: string) => (output[stream] = (output[stream] + chunk).slice(-20_000)));
  }
  let timer: NodeJS.Timeout;
  return new Promise<void>((done, reject) => {
    const fail = (how: string): void => reject(new UserError(`The CDKTF app ("${command}") ${how}`));
    timer = setTimeout(() => {
      kill();
      fail(`did not finish within ${LIMITS.synthMs / 60_000} minutes. Run it alone to see where it waits.`);
    }, LIMITS.synthMs);
    child.on("error", () => fail("could not be started. Check the app command in cdktf.json."));
    child.on("close", (code) =>
      code === 0
        ? done()
        : fail(
            `failed, so nothing was checked. Mend what it reports: ${crashGist(output.stderr || output.stdout, env)}`,
          ),
    );
  }).finally(() => {
    clearTimeout(timer);
    process.off("exit", kill);
  });
}
