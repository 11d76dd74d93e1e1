import { parseDuration } from "./duration";
import { UserError } from "./errors";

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

function timeAt(text: string): number | undefined {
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
