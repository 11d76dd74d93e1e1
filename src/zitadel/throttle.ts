import { setTimeout as sleep } from "node:timers/promises";

const SLOWEST_GAP_MS = 500;

/** Keeps a whole run within its concurrency and its rate. */
export class Throttle {
  private readonly waiting = new Map<number, () => void>();
  private ticketsGiven = 0;
  private ticketsServed = 0;
  private readonly leastGapMs: number;
  private gapMs: number;
  private nextStart = 0;
  private slowedAt = -Infinity;

  constructor(
    private freeSlots: number,
    requestsPerSecond: number,
    private readonly signal: AbortSignal,
    private readonly slowestGapMs = SLOWEST_GAP_MS,
  ) {
    this.gapMs = this.leastGapMs = 1000 / requestsPerSecond;
  }

  /** A task keeps its slot between retries, so that a failing server gets fewer requests, not more. */
  async inSlot<T>(task: () => Promise<T>): Promise<T> {
    if (this.freeSlots > 0) this.freeSlots--;
    else await new Promise<void>((resolve) => this.waiting.set(this.ticketsGiven++, resolve));
    try {
      return await task();
    } finally {
      const next = this.waiting.get(this.ticketsServed);
      if (next) {
        this.waiting.delete(this.ticketsServed++);
        next();
      } else {
        this.freeSlots++;
      }
    }
  }

  /** Waits until a request may start. */
  async turn(): Promise<void> {
    while (performance.now() < this.nextStart) await this.wait(this.nextStart - performance.now());
    this.nextStart = performance.now() + this.gapMs;
  }

  async wait(milliseconds: number): Promise<void> {
    await sleep(milliseconds, undefined, { signal: this.signal }).catch(() => this.signal.throwIfAborted());
  }

  /** After a 429: every request waits, and the rate halves once for the requests that were under way. */
  slowDown(pauseMs: number, requestStartedAt: number): void {
    this.nextStart = Math.max(this.nextStart, performance.now() + pauseMs);
    if (requestStartedAt < this.slowedAt) return;
    this.slowedAt = performance.now();
    this.gapMs = Math.max(this.leastGapMs, Math.min(this.slowestGapMs, Math.max(20, this.gapMs * 2)));
  }

  recover(): void {
    this.gapMs = Math.max(this.leastGapMs, this.gapMs < 1 ? 0 : this.gapMs * 0.9);
  }
}
