import { cached } from "../util/collections";
import { explain } from "../util/errors";
import type { Channel } from "./channels/channel";
import { Ledger } from "./ledger";
import type { Result } from "./memory";
import type { Alert } from "./schemas";
import type { AlertState, Saved } from "./state";
import type { HeldState, StateStore } from "./store";

/** A channel that failed, or was left with messages, is tried again this soon. */
const RETRY_MS = 60_000;

export interface Delivery {
  readonly channel: string;
  readonly sent: number;
  readonly waiting: number;
  readonly error?: string;
}

export async function deliver(
  channel: Channel,
  ledger: Ledger,
  sees: (alert: Alert) => boolean,
): Promise<Delivery> {
  const threads = ledger.due(sees);
  const error = await channel.deliver(threads, ledger).then(() => undefined, explain);
  const sent = threads.flat().filter((event) => !ledger.owes(event)).length;
  return { channel: channel.id, sent, waiting: ledger.waiting, error };
}

export interface DeliveryHooks {
  onDelivery(delivery: Delivery): void;
  onError(message: string): void;
}

/** Keeps the alert state, and sends what it owes. Each channel has its own queue, so one that hangs delays no other. */
export class Queues {
  private held: Promise<HeldState | undefined> | undefined;
  private holders = 0;
  private released: Promise<void> = Promise.resolve();
  private sees: (alert: Alert) => boolean = () => false;
  private readonly sending = new Map<Channel, Promise<void>>();
  /** The channels that have more to send once their delivery ends. */
  private readonly behind = new Set<Channel>();
  private readonly retries = new Map<Channel, NodeJS.Timeout>();

  /** Where a notice makes an incident, that is resolved if it was opened by the time that `noticesEnd` gives. */
  constructor(
    private readonly channels: readonly Channel[],
    private readonly store: StateStore,
    private readonly noticesEnd: (now: number) => number,
    private readonly hooks: DeliveryHooks,
  ) {}

  /** Keeps other processes from the state while `work` runs. The state is undefined if it cannot be opened. */
  async holding<T>(work: (held: HeldState | undefined) => T | Promise<T>): Promise<T> {
    this.holders++;
    this.held ??= this.released
      .then(() => this.store())
      .catch((error: unknown) => {
        this.hooks.onError(`No alerts were sent. ${explain(error)}`);
        return undefined;
      });
    const held = await this.held;
    try {
      return await work(held);
    } finally {
      if (--this.holders === 0) {
        this.held = undefined;
        await (this.released = held?.release() ?? Promise.resolve());
      }
    }
  }

  /** Saves before anything is sent, so that a kill at any moment costs at most a repeat. */
  send(held: HeldState, saved: Saved, results: readonly Result[], now: number): void {
    held.state = { ...held.state, saved };
    for (const channel of this.channels) {
      const ledger = ledgerOf(held.state, channel);
      ledger.closeNotices(new Date(this.noticesEnd(now)).toISOString(), new Date(now).toISOString());
      const messages = results
        .flatMap((result) => result.messages)
        .filter((message) => message.channel === channel.id);
      ledger.take(messages, saved.open[channel.id] ?? [], channel.opensIncidents ?? false);
    }
    this.sees = results.at(-1)?.sees ?? this.sees;
    this.save(held);
    for (const channel of this.channels) this.flush(channel);
  }

  /** Resolves when nothing is being sent. Nothing is tried again after that. */
  async close(): Promise<void> {
    while (this.sending.size > 0) await Promise.all(this.sending.values());
    for (const timer of this.retries.values()) clearTimeout(timer);
  }

  private flush(channel: Channel): void {
    clearTimeout(this.retries.get(channel));
    if (this.sending.has(channel)) return void this.behind.add(channel);
    const sendAll = async (held: HeldState | undefined): Promise<void> => {
      while (held) {
        this.behind.delete(channel);
        const delivery = await deliver(channel, ledgerOf(held.state, channel), (alert) => this.sees(alert));
        if (delivery.sent > 0 || delivery.error) this.save(held);
        this.hooks.onDelivery(delivery);
        if (this.behind.has(channel)) continue;
        if (delivery.error || delivery.waiting > 0)
          this.retries.set(
            channel,
            setTimeout(() => this.flush(channel), RETRY_MS),
          );
        break;
      }
    };
    const sent = this.holding(sendAll).finally(() => {
      this.sending.delete(channel);
      if (this.behind.delete(channel)) this.flush(channel);
    });
    this.sending.set(channel, sent);
  }

  /** A full disk must not stop a page. */
  private save(held: HeldState): void {
    try {
      held.save();
    } catch (error) {
      this.hooks.onError(explain(error));
    }
  }
}

function ledgerOf({ ledgers }: AlertState, { id }: Channel): Ledger {
  return cached(ledgers, id, () => new Ledger());
}
