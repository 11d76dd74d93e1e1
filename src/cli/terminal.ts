import type { Counts } from "../check/options";
import { count } from "../util/text";
import { reaches } from "../model/findings";
import type { Report } from "../model/report";
import type { Severity } from "../model/severity";
import { visible } from "../report/visible";
import { codeOf } from "../util/errors";

const QUIET_MS = 2_000;
const QUIET_IN_A_LOG_MS = 5_000;

let handleSignal = (code: number): void => process.exit(code);

/** Ctrl-C and SIGTERM end the process through its exit handlers, and a closed pipe only ends the output. */
export function exitQuietlyOnSignals(): void {
  process.on("SIGINT", () => handleSignal(130));
  process.on("SIGTERM", () => handleSignal(143));
  process.stderr.on("error", () => undefined);
  process.stdout.on("error", (error) => {
    if (codeOf(error) === "EPIPE") return;
    printError(`Standard output cannot be written (${codeOf(error)}).`);
    process.exit(EXIT.error);
  });
}

/** Lets a service wind down on the first signal. A second one ends it at once. */
export function onFirstSignal(stop: () => void): void {
  const atOnce = handleSignal;
  handleSignal = () => {
    handleSignal = atOnce;
    stop();
  };
}

export async function flushed(): Promise<void> {
  await Promise.all(
    [process.stdout, process.stderr].map((stream) => new Promise((done) => stream.write("", done))),
  );
}

export function usesColour(): boolean {
  return process.stdout.isTTY === true && !process.env.NO_COLOR && process.env.TERM !== "dumb";
}

export function printNote(message: string): void {
  process.stderr.write(`${visible(message)}\n`);
}

export function printError(message: string): void {
  printNote(`Error: ${message}`);
}

export function printWarning(message: string): void {
  printNote(`Warning: ${message}`);
}

export interface Progress {
  update(moved: Counts): void;
  stop(): void;
}

/** Silent for a short run. After that it keeps one line current on a terminal, or logs a line a second elsewhere. */
export function startProgress(): Progress {
  const onTerminal = process.stderr.isTTY === true;
  const startedAt = performance.now();
  const counts: Counts = {};
  let shown = false;
  const show = (): void => {
    const elapsed = performance.now() - startedAt;
    if (elapsed < (onTerminal ? QUIET_MS : QUIET_IN_A_LOG_MS)) return;
    const { done, total, requests } = counts;
    const parts = [total && `${done} of ${total} done`, requests && count(requests, "request")].filter(
      Boolean,
    );
    const line = `Still checking after ${Math.round(elapsed / 1000)} s${parts.length > 0 ? `: ${parts.join(", ")}` : ""}`;
    process.stderr.write(onTerminal ? `\r\x1b[K${line}` : `${line}\n`);
    shown = true;
  };
  const timer = setInterval(show, onTerminal ? 250 : 1_000);
  return {
    update: (moved) => void Object.assign(counts, moved),
    stop() {
      clearInterval(timer);
      if (shown && onTerminal) process.stderr.write("\r\x1b[K");
    },
  };
}

/** Those of `terraform plan -detailed-exitcode`. */
export const EXIT = { inSync: 0, error: 1, drift: 2 } as const;

export function exitCodeOf(report: Report, failOn: Severity | "never"): number {
  if (!report.complete) return EXIT.error;
  return failOn !== "never" && reaches(report, failOn) ? EXIT.drift : EXIT.inSync;
}
