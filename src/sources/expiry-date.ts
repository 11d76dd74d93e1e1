import { UserError } from "../util/errors";

const MONTHS = "january february march april may june july august september october november december".split(
  " ",
);

/** A date in any unambiguous spelling, as YYYY-MM-DD. A time of day is dropped. */
export function parseExpiryDate(typed: string): string {
  const text = typed.slice(0, 60).trim().toLowerCase();
  const parts = text
    .replace(/(t|,? +)\d{1,2}:\d{2}.*$/, "")
    .replace(/^(\d{4})(\d{2})(\d{2})$/, "$1-$2-$3")
    .replace(/(\d)(st|nd|rd|th)\b/, "$1")
    .split(/[\s,./-]+/)
    .filter(Boolean);
  const [a = "", b = "", c = ""] = parts;
  const isYear = (part: string): boolean => /^\d{4}$/.test(part);
  const readings = isYear(a) ? [toDate(a, b, c)] : isYear(c) ? [toDate(c, a, b), toDate(c, b, a)] : [];
  const [date, other] = new Set(
    parts.length === 3 ? readings.filter((reading) => reading !== undefined) : [],
  );
  if (date === undefined) throw new UserError(`"${text}" is not a date. Write it like 2027-01-31.`);
  if (other !== undefined)
    throw new UserError(`"${text}" could be ${date} or ${other}. Write the one that you mean.`);
  return date;
}

function toDate(year: string, month: string, day: string): string | undefined {
  const named = month.length >= 3 ? MONTHS.findIndex((name) => name.startsWith(month)) + 1 : 0;
  const date = `${year}-${String(named || month).padStart(2, "0")}-${day.padStart(2, "0")}`;
  const time = /^\d{4}-\d\d-\d\d$/.test(date) ? Date.parse(date) : NaN;
  return !Number.isNaN(time) && new Date(time).toISOString().startsWith(date) ? date : undefined;
}
