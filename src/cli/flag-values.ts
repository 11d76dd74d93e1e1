import { InvalidArgumentError } from "commander";
import { LEAST_RATE, LONGEST_DURATION_MS, MOST_CONCURRENCY } from "../check/flags";
import { explain } from "../util/errors";
import { suggest } from "../util/text";
import { parseDuration, parsePastTime } from "../util/time";
import { type Format, FORMATS } from "./formats";

export interface OutputFile {
  readonly format: Format;
  readonly path: string;
}

export interface ListenAddress {
  readonly host: string;
  readonly port: number;
}

const FORMAT_ALIASES = new Map([
  ["md", "markdown"],
  ["metrics", "prometheus"],
]);

export function oneOf<T extends string>(choices: readonly T[]): (typed: string) => T {
  return (typed) => {
    const choice = choices.find((candidate) => candidate === typed.trim().toLowerCase());
    if (choice === undefined) throw new InvalidArgumentError(suggest(typed, choices));
    return choice;
  };
}

export function repeated<T>(parse: (typed: string) => T): (typed: string, earlier?: T[]) => T[] {
  return (typed, earlier = []) => [...earlier, parse(typed)];
}

export function nonEmpty(typed: string): string {
  if (typed.trim() === "")
    throw new InvalidArgumentError("It is empty; is a variable in the command not set?");
  return typed;
}

export function format(typed: string): Format {
  return oneOf(FORMATS)(FORMAT_ALIASES.get(typed.trim().toLowerCase()) ?? typed);
}

export function outputFile(typed: string): OutputFile {
  const [, name, path] = /^([^=]+)=(.+)$/s.exec(typed) ?? [];
  if (name === undefined || path === undefined)
    throw new InvalidArgumentError("Write it as FORMAT=FILE, such as json=report.json.");
  if (path === "-") throw new InvalidArgumentError("Use --format for standard output.");
  return { format: format(name), path };
}

export function duration(typed: string): number {
  const milliseconds = parseDuration(typed.replace(/\s/g, "").toLowerCase());
  if (!milliseconds || milliseconds > LONGEST_DURATION_MS)
    throw new InvalidArgumentError(
      "Write a duration with its unit, such as 30s, 5m or 1h, of at most 24 days.",
    );
  return milliseconds;
}

export function durationOrZero(typed: string): number {
  return parseDuration(typed.trim()) === 0 ? 0 : duration(typed);
}

export function pastTime(typed: string): Date {
  try {
    return parsePastTime(typed, Date.now());
  } catch (error) {
    throw new InvalidArgumentError(explain(error));
  }
}

export function concurrency(typed: string): number {
  const amount = Number(typed);
  if (!Number.isInteger(amount) || amount < 1 || amount > MOST_CONCURRENCY)
    throw new InvalidArgumentError(`Give a whole number from 1 to ${MOST_CONCURRENCY}.`);
  return amount;
}

export function rate(typed: string): number {
  const amount = typed.trim().toLowerCase() === "off" ? Infinity : Number(typed);
  if (!(amount >= LEAST_RATE))
    throw new InvalidArgumentError('Give requests a second, such as 20, or "off".');
  return amount;
}

export function listenAddress(typed: string): ListenAddress {
  const [, host, port] = /^(?:(.*):)?(\d{1,5})$/.exec(typed.trim()) ?? [];
  if (port === undefined || Number(port) > 65_535)
    throw new InvalidArgumentError("Write PORT for loopback, or HOST:PORT such as 0.0.0.0:9464.");
  return { host: host?.replace(/^\[|\]$/g, "") || "127.0.0.1", port: Number(port) };
}
