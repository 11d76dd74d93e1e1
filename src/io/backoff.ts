import type { HttpReply } from "./http";

/** The pause before the next try, in milliseconds. Jitter keeps parallel requests from retrying as one. */
export function backoff(triesSoFar: number): number {
  return 100 * 2 ** (triesSoFar - 1) * (0.5 + Math.random() / 2);
}

/** The wait that a reply asks for, in milliseconds, whether as seconds or as a date. */
export function retryAfter(reply: HttpReply | undefined): number | undefined {
  const header = reply?.headers["retry-after"]?.trim();
  if (!header) return undefined;
  const wait = /^\d+(\.\d+)?$/.test(header) ? Number(header) * 1000 : Date.parse(header) - Date.now();
  return Number.isNaN(wait) ? undefined : Math.max(0, wait);
}

export function isTransient(status: number): boolean {
  return status === 408 || status === 429 || (status >= 500 && status !== 501 && status !== 505);
}
