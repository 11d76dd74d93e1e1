import { reaches } from "../model/findings";
import type { Report } from "../model/report";
import type { Severity } from "../model/severity";
import { visible } from "../report/visible";
import { codeOf } from "../util/errors";

const QUIET_MS = 2_000;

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
  update(done: number, total: number): void;
  stop(): void;
}

/** Silent for a short run. After that it keeps one line current on a terminal, or logs now and then elsewhere. */
export function startProgress(): Progress {
  const onTerminal = process.stderr.isTTY === true;
  const startedAt = performance.now();
  let counts = "";
  let shown = false;
  const show = (): void => {
    const elapsed = performance.now() - startedAt;
    if (elapsed < QUIET_MS) return;
    const line = `Still checking after ${Math.round(elapsed / 1000)} s${counts}`;
    process.stderr.write(onTerminal ? `\r\x1b[K${line}` : `${line}\n`);
    shown = true;
  };
  const timer = setInterval(show, onTerminal ? 250 : 5_000);
  return {
    update: (done, total) => (counts = `: ${done} of ${total} done`),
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
