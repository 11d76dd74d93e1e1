import { isDeepStrictEqual } from "node:util";
import type { Loaded } from "../check/check-sources";
import type { Declarations, IgnoreRule } from "../model/declared";
import { joinParts, type SourceReader } from "../sources/load-sources";
import { attempt, type Outcome } from "../util/errors";
import type { Clock } from "./clock";

/** Terraform empties a state file before it writes it, so a read that goes wrong may be right a moment later. */
const RETRY_MS = 250;

/** The declarations and ignore rules as they were last read. While a source fails, its last good read stands. */
export class SourceCache {
  private readonly sources: readonly Cached<Declarations>[];
  private readonly rules: Cached<readonly IgnoreRule[]>;
  private joined: Loaded | undefined;

  constructor(
    readers: readonly SourceReader[],
    readRules: () => Promise<readonly IgnoreRule[]>,
    private readonly clock: Clock,
    warn: (message: string) => void,
  ) {
    const hooks = { clock, warn, onChange: () => (this.joined = undefined) };
    this.sources = readers.map((read) => new Cached(read, hooks));
    this.rules = new Cached(async () => [await attempt(readRules())], hooks);
  }

  /** The same object for as long as nothing has changed. */
  get current(): Loaded {
    const [rules = { outcome: "done", value: [] }] = this.rules.parts;
    return (this.joined ??= { ...joinParts(this.sources.flatMap(({ parts }) => parts)), rules });
  }

  /** A message for each source that fails now, and for which an earlier read stands in. */
  get stale(): string[] {
    return [...this.sources, this.rules].flatMap(({ stale }) => stale);
  }

  /** Reads everything again. A source that takes longer than `waitMs` shows in `current` when it is done. */
  async refresh(waitMs?: number): Promise<void> {
    const reads = Promise.all([...this.sources, this.rules].map((source) => source.refresh()));
    if (waitMs === undefined) return void (await reads);
    const done = new AbortController();
    await Promise.race([reads, this.clock.sleep(waitMs, done.signal)]).finally(() => done.abort());
  }
}

interface Hooks {
  readonly clock: Clock;
  readonly warn: (message: string) => void;
  readonly onChange: () => void;
}

/** One source, which has a part for each of its files or states. */
class Cached<T> {
  parts: readonly Outcome<T>[] = [];
  stale: readonly string[] = [];
  private running: Promise<unknown> = Promise.resolve();
  private queued: Promise<void> | undefined;

  constructor(
    private readonly read: () => Promise<readonly Outcome<T>[]>,
    private readonly hooks: Hooks,
  ) {}

  /** A read that is under way may be older than what the caller has seen, so one more follows it. */
  refresh(): Promise<void> {
    this.queued ??= this.running.then(async () => {
      this.queued = undefined;
      this.keep(await this.readPatiently());
    });
    this.running = this.queued.catch(() => undefined);
    return this.queued;
  }

  private async readPatiently(): Promise<readonly Outcome<T>[]> {
    const { clock } = this.hooks;
    const startedAt = clock.now();
    const parts = await this.read();
    const isWhole = parts.length >= this.parts.length && parts.every(({ outcome }) => outcome === "done");
    const wasSlow = clock.now() - startedAt > RETRY_MS;
    if (isWhole || wasSlow || this.stale.length > 0) return parts;
    await clock.sleep(RETRY_MS);
    return this.read();
  }

  private keep(fresh: readonly Outcome<T>[]): void {
    const parts = withLastGood(fresh, this.parts);
    const wasStale = this.stale.length > 0;
    this.stale = fresh.flatMap((part) =>
      part.outcome === "failed" && !parts.includes(part)
        ? `What was last read stands in for this: ${part.error}`
        : [],
    );
    if (!wasStale) this.stale.forEach((message) => this.hooks.warn(message));
    if (isDeepStrictEqual(parts, this.parts)) return;
    this.parts = parts;
    this.hooks.onChange();
  }
}

/** Part by part where they line up, so that one broken state does not freeze the others of its folder. */
function withLastGood<T>(fresh: readonly Outcome<T>[], last: readonly Outcome<T>[]): readonly Outcome<T>[] {
  const isGood = (part: Outcome<T> | undefined): boolean => part?.outcome === "done";
  if (fresh.every(isGood) || !last.some(isGood)) return fresh;
  if (fresh.length !== last.length) return last;
  return fresh.map((part, index) => [part, last[index]].find(isGood) ?? part);
}
