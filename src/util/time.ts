import { UserError } from "./errors";
import { count } from "./text";

/** Microseconds since 1970. ZITADEL's times are that fine, and two edits can share a millisecond. */
export type Micros = number;

export const MICROS_PER_MS = 1_000;

export function microsOf(iso: string): Micros {
  const beyondMilliseconds = /\.\d{3}(\d{1,3})/.exec(iso)?.[1] ?? "";
  return Date.parse(iso) * MICROS_PER_MS + Number(beyondMilliseconds.padEnd(3, "0"));
}

export function isoOf(time: Micros): string {
  const rest = String(time % MICROS_PER_MS).padStart(3, "0");
  return new Date(Math.floor(time / MICROS_PER_MS)).toISOString().replace("Z", `${rest}Z`);
}

const MILLISECONDS: Record<string, number> = {
  ns: 1e-6,
  us: 1e-3,
  µs: 1e-3,
  μs: 1e-3,
  ms: 1,
  s: 1_000,
  m: 60_000,
  h: 3_600_000,
};

/** Milliseconds in a duration as Go or protobuf spells it: `1500ms`, `1.500s`, `1h30m`, `0`. */
export function parseDuration(text: string): number | undefined {
  if (text === "0") return 0;
  // Every app has one of these, so they are spared the general way.
  if (/^\d{1,15}s$/.test(text)) return parseInt(text) * 1_000;
  const parts = [...text.matchAll(/(\d{1,15}(?:\.\d{0,15})?|\.\d{1,15})(ns|us|µs|μs|ms|s|m|h)/gy)];
  if (parts.length === 0 || parts.map(([part]) => part).join("") !== text) return undefined;
  return parts.reduce((sum, [, amount, unit = ""]) => sum + Number(amount) * (MILLISECONDS[unit] ?? 0), 0);
}

export function formatSeconds(milliseconds: number): string {
  return `${(milliseconds / 1000).toFixed(9).replace(/\.?0+$/, "")}s`;
}

/** In whole hours or minutes where they fit, such as "12h". */
export function formatDuration(milliseconds: number): string {
  if (milliseconds === 0 || milliseconds % 60_000 !== 0) return formatSeconds(milliseconds);
  const minutes = milliseconds / 60_000;
  return minutes % 60 === 0 ? `${minutes / 60}h` : `${minutes}m`;
}

/** In the largest unit that fits exactly, such as "365 days". */
export function describeDuration(milliseconds: number): string {
  const units = [
    ["day", 86_400_000],
    ["hour", 3_600_000],
    ["minute", 60_000],
  ] as const;
  const [unit, size] = units.find(([, each]) => milliseconds >= each && milliseconds % each === 0) ?? [
    "second",
    1_000,
  ];
  return count(milliseconds / size, unit);
}

const DAY_MS = 86_400_000;
const ISO_TIME = /^(\d{4}-\d\d-\d\d)(?:[T ](\d\d:\d\d(?::\d\d(?:\.\d+)?)?) ?(Z|UTC|[+-]\d\d:?\d\d)?)?$/;

/** An ISO time, or a duration that counts back from now. A time without a zone is UTC, as in every report. */
export function parsePastTime(typed: string, now: number): Date {
  const time =
    timeAt(typed.trim().toUpperCase()) ?? now - (lengthOf(typed.replace(/\s/g, "").toLowerCase()) || NaN);
  if (Number.isNaN(time))
    throw new UserError("Write a duration such as 90m, 24h or 7d, or a time such as 2026-07-20T14:00:00Z.");
  if (time > now) throw new UserError("That time is in the future. Without a zone, it is read as UTC.");
  return new Date(Math.max(0, time));
}

/** Undefined for a text that is not written as an ISO time, and NaN for a time that does not exist. */
export function timeAt(text: string): number | undefined {
  const [, day, clock = "00:00", zone = "Z"] = ISO_TIME.exec(text) ?? [];
  if (day === undefined) return undefined;
  // Date.parse would take 30 February for 2 March.
  const isRealDay = new Date(`${day}T00:00Z`).toJSON()?.startsWith(day);
  return isRealDay ? Date.parse(`${day}T${clock}${zone.replace("UTC", "Z")}`) : NaN;
}

function lengthOf(text: string): number {
  const [, days = "0", rest = ""] = /^(?:(\d+)d)?(.*)$/s.exec(text) ?? [];
  return Number(days) * DAY_MS + (rest === "" ? 0 : (parseDuration(rest) ?? NaN));
}

/** As Go prints it, and so as the provider reads it back. Any other spelling shows in every plan. */
export function goDuration(milliseconds: number): string {
  if (milliseconds > 0 && milliseconds < 1_000) return `${milliseconds}ms`;
  const [hours, minutes] = [Math.floor(milliseconds / 3_600_000), Math.floor(milliseconds / 60_000) % 60];
  return `${hours > 0 ? `${hours}h` : ""}${hours + minutes > 0 ? `${minutes}m` : ""}${formatSeconds(milliseconds % 60_000) || "0s"}`;
}
