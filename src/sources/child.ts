import { spawn } from "node:child_process";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import type { Readable } from "node:stream";
import { stripVTControlCharacters } from "node:util";
import type { Environment } from "../util/environment";
import { isUserFrame } from "../util/errors";
import { LIMITS } from "../util/limits";
import { redact } from "../util/text";

/** Runs other programs, and leaves neither a process nor a file behind, even when this one is told to end. */

const cleanUps = new Set<() => void>();

/** Returns the function that cancels it. All share one listener, as Node warns of more than ten. */
function atExit(cleanUp: () => void): () => void {
  if (cleanUps.size === 0) process.on("exit", cleanUpAll);
  cleanUps.add(cleanUp);
  return () => {
    cleanUps.delete(cleanUp);
    if (cleanUps.size === 0) process.off("exit", cleanUpAll);
  };
}

/** The newest first, so that a program ends before its folder is removed. */
function cleanUpAll(): void {
  for (const cleanUp of [...cleanUps].reverse()) cleanUp();
}

export async function inScratchFolder<T>(work: (folder: string) => Promise<T>): Promise<T> {
  const folder = mkdtempSync(join(tmpdir(), "zitadel-drift-"));
  const cleanUp = (): void => rmSync(folder, { recursive: true, force: true });
  const forget = atExit(cleanUp);
  try {
    return await work(folder);
  } finally {
    forget();
    cleanUp();
  }
}

export interface ChildOptions {
  readonly env: Environment;
  readonly cwd?: string;
  readonly shell?: boolean;
  readonly timeoutMs: number;
  /** How much of the end of standard output is kept, in bytes. */
  readonly keep?: number;
}

export interface Ended {
  readonly how: "succeeded" | "failed" | "not_started" | "timed_out";
  readonly stdout: Buffer;
  readonly stderr: string;
}

const KEPT = 20_000;
/** No program that we run has any use for these, and whoever holds them can page or silence on-call. */
const CHANNEL_VARIABLE = /^ZITADEL_DRIFT_(SLACK|PAGERDUTY|ALERTMANAGER|WEBHOOK)/;

/** Reading a state mostly waits for its backend, but each Terraform also takes about 100 MB. */
export const PROGRAMS_AT_ONCE = 8;
let running = 0;
const waiting: (() => void)[] = [];

/** Waits for its turn, and only then starts the program and its time limit. */
export async function runChild(
  command: string,
  args: readonly string[],
  options: ChildOptions,
): Promise<Ended> {
  if (running < PROGRAMS_AT_ONCE) running++;
  else await new Promise<void>((start) => waiting.push(start));
  try {
    return await runNow(command, args, options);
  } finally {
    const next = waiting.shift();
    if (next) next();
    else running--;
  }
}

function runNow(
  command: string,
  args: readonly string[],
  { timeoutMs, keep = KEPT, env, ...options }: ChildOptions,
): Promise<Ended> {
  // Its own process group, so that its children end with it.
  const grouped = process.platform !== "win32";
  const child = spawn(command, args, {
    ...options,
    env: withoutVariables(env, CHANNEL_VARIABLE),
    detached: grouped,
    stdio: ["ignore", "pipe", "pipe"],
  });
  const kill = (): void => {
    try {
      if (child.pid !== undefined) process.kill(grouped ? -child.pid : child.pid, "SIGKILL");
    } catch {
      // It has ended already.
    }
  };
  const forget = atExit(kill);
  const [stdout, stderr] = [endOf(child.stdout, keep, kill), endOf(child.stderr, KEPT, kill)];
  const ended = (how: Ended["how"]): Ended => ({ how, stdout: stdout(), stderr: stderr().toString() });
  let timer: NodeJS.Timeout;
  return new Promise<Ended>((done) => {
    timer = setTimeout(() => {
      kill();
      done(ended("timed_out"));
    }, timeoutMs);
    child.on("error", () => done(ended("not_started")));
    child.on("close", (code) => done(ended(code === 0 ? "succeeded" : "failed")));
  }).finally(() => {
    clearTimeout(timer);
    forget();
  });
}

/** Collects a stream, and gives its last bytes. A program that prints more than any source may hold is stopped. */
function endOf(stream: Readable, most: number, stop: () => void): () => Buffer {
  const chunks: Buffer[] = [];
  let [size, total] = [0, 0];
  stream.on("data", (chunk: Buffer) => {
    total += chunk.length;
    if (total > LIMITS.fileBytes) stop();
    chunks.push(chunk);
    size += chunk.length;
    while (size - (chunks[0]?.length ?? 0) >= most) size -= chunks.shift()?.length ?? 0;
  });
  return () => Buffer.concat(chunks).subarray(-most);
}

export function withoutVariables(env: Environment, names: RegExp): Environment {
  return Object.fromEntries(Object.entries(env).filter(([name]) => !names.test(name)));
}

/** The error in a crashed program's output, without its stack but with the first place in the user's code. */
export function crashGist(output: string, env: Environment): string {
  const lines = withoutSecrets(stripVTControlCharacters(output), env).split(/\r?\n/);
  const isFrame = (line: string): boolean => /^\s+at /.test(line);
  const start = Math.max(
    0,
    lines.findIndex((line) => /^\w*Error\b/.test(line)),
  );
  const end = lines.findIndex(
    (line, index) => index > start && (isFrame(line) || line.startsWith("Require stack:")),
  );
  const message = lines
    .slice(start, end < 0 ? undefined : end)
    .map((line) => line.trim())
    .filter(Boolean)
    .slice(0, 10);
  const frame = lines.find(isUserFrame);
  const place = frame?.trim().replace(/^at (.*\()?|\)( \{)?$/g, "");
  return `${message.join(" ") || "it printed nothing"}${place ? ` (in ${place})` : ""}`;
}

const SECRET_NAME = /TOKEN|SECRET|PASSWORD|KEY$|PAT$|HEADERS|^ZITADEL_DRIFT_.*URL$/i;

/** The program inherits every credential, and its error goes on to reports and alerts. */
export function withoutSecrets(text: string, env: Environment): string {
  // A stack may keep its credentials under any name, so a long opaque value counts too.
  const values = Object.entries(env).filter(
    ([name, value = ""]) => SECRET_NAME.test(name) || /^[\w+=.-]{24,}$/.test(value.trim()),
  );
  const secrets = values.flatMap(([, value = ""]) => value.split(/[\s,"']+/));
  return redact(text, secrets);
}
