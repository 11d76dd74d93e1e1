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
