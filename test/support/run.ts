import { spawn } from "node:child_process";
import { once } from "node:events";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";

export const COMMAND = join(__dirname, "..", "..", "dist", "zitadel-drift.js");

export function start(program, args, { env = {}, cwd = undefined, input = undefined } = {}) {
  const child = spawn(program, args, { cwd, env: { ...process.env, ...env } });
  const output = { stdout: "", stderr: "" };
  child.stdout.setEncoding("utf8").on("data", (text) => (output.stdout += text));
  child.stderr.setEncoding("utf8").on("data", (text) => (output.stderr += text));
  child.stdin.on("error", () => undefined).end(input);
  const finished = once(child, "close").then(([code, signal]) => ({ code, signal, ...output }));
  return { child, output, finished };
}

export function run(program, args, options = {}) {
  return start(program, args, options).finished;
}

/** Whether there are lines of progress depends on the machine. */
export const withoutProgress = (output) => output.replace(/^Still checking after .*\n/gm, "");

/** Runs the built command. */
export async function cli(args, options = {}) {
  const { stderr, ...result } = await run(process.execPath, [COMMAND, ...args], options);
  return { ...result, stderr: withoutProgress(stderr) };
}

export async function cliJson(args, options = {}) {
  const result = await cli([...args, "--format", "json"], options);
  return { ...result, report: JSON.parse(result.stdout) };
}

/** Waits for something to come true. The test's own timeout bounds it. */
export async function until(condition, mostTries = 6_000) {
  for (let tries = 0; tries < mostTries; tries++) {
    const value = await condition();
    if (value) return value;
    await sleep(25);
  }
  throw new Error(`Never came true: ${condition}`);
}
