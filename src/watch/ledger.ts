import { randomUUID } from "node:crypto";
import type { LastChange } from "../model/report";
import { rank, type Severity, worstFirst } from "../model/severity";
import { groupBy } from "../util/collections";
import type { Alert, AlertEvent, Incidents, SavedLedger } from "./schemas";

/** How many undelivered events of one app wait for a dead channel. */
const MOST_WAITING = 10;
/** How many notices wait in all. The mildest are dropped first. */
const MOST_WAITING_NOTICES = 1_000;

/** What one channel has been told, and what it is still owed. */
export class Ledger {
  /** The notices that have made an incident, or will, which has yet to be resolved. */
  private readonly open: Map<string, Alert>;
  private readonly outbox: Map<string, AlertEvent[]>;
  /** Alerts that the receiver believes to be firing. */
  readonly told: Map<string, Alert>;
  /** When the receiver was called in the last minute, so that its rate holds across runs. */
  recentCalls: number[];
  /** By the alert's key. If an alert is not here, its one incident has that same key. */
  readonly incidents: Map<string, Incidents>;

  constructor(
    { open, outbox, told, recentCalls, incidents }: SavedLedger = {
      open: [],
      outbox: [],
      told: [],
      recentCalls: [],
    },
  ) {
    this.open = new Map(open.map((alert) => [alert.key, alert]));
    this.outbox = groupBy(outbox, ({ alert }) => alert.key);
    this.told = new Map(told.map((alert) => [alert.key, alert]));
    this.recentCalls = [...recentCalls];
    this.incidents = new Map(Object.entries(incidents ?? {}));
  }

  toJSON(): SavedLedger {
    return {
      open: [...this.open.values()],
      outbox: [...this.outbox.values()].flat(),
      told: [...this.told.values()],
      recentCalls: this.recentCalls,
      incidents: this.incidents.size > 0 ? Object.fromEntries(this.incidents) : undefined,
    };
  }

  /** Queues messages. `firing` are the alerts that are open now. `opensIncidents` is as for a channel. */
  take(messages: readonly Omit<AlertEvent, "id">[], firing: readonly Alert[], opensIncidents: boolean): void {
    for (const { action, alert, at, reason, fixedBy } of messages) {
      if (alert.kind === "notice" && opensIncidents) this.open.set(alert.key, alert);
      this.queue(action, alert, at, reason, fixedBy);
    }
    // Alertmanager gets each told alert again in every round, so keep the text of a failing check current.
    for (const alert of firing)
      if (alert.kind === "blind" && this.told.has(alert.key) && !this.outbox.has(alert.key))
        this.told.set(alert.key, alert);

    const waiting = [...this.outbox.values()].flatMap(([first]) =>
      first?.alert.kind === "notice" && first.action === "opened" ? first.alert : [],
    );
    for (const { key } of waiting.sort(worstFirst).slice(MOST_WAITING_NOTICES)) {
      this.outbox.delete(key);
      this.open.delete(key);
    }
  }

  /** Resolves the notices that were opened by then, and that the receiver has had. */
  closeNotices(openedBy: string, now: string): void {
    for (const notice of this.open.values()) {
      if (notice.since > openedBy || !this.told.has(notice.key)) continue;
      this.open.delete(notice.key);
      this.queue("resolved", notice, now, "it was a notice");
    }
  }

  queue(action: AlertEvent["action"], alert: Alert, at: string, reason?: string, fixedBy?: LastChange): void {
    const waiting = [
      ...(this.outbox.get(alert.key) ?? []),
      { id: `msg_${randomUUID()}`, action, at, alert, reason, fixedBy },
    ];
    if (waiting.length > MOST_WAITING) {
      // The latest two say how things stand. Of the earlier ones, drop a resolve, or else the mildest.
      const weight = (event: AlertEvent): number =>
        event.action === "resolved" ? 0 : rank(event.alert.severity);
      const [dropped] = waiting.slice(0, -2).sort((a, b) => weight(a) - weight(b));
      if (dropped) waiting.splice(waiting.indexOf(dropped), 1);
    }
    this.outbox.set(alert.key, waiting);
  }

  /** The events to send now: for each alert in their order, and the worst alert first. */
  due(sees: (alert: Alert) => boolean): AlertEvent[][] {
    const threads = [...this.outbox.values()].map((events) => {
      const last = events.at(-1);
      // A resolve that could not be sent in time is held while its app is unknown, as the drift may be back.
      return last?.action === "resolved" && !sees(last.alert) ? events.slice(0, -1) : [...events];
    });
    const urgency = (events: AlertEvent[]): Severity | undefined => {
      const [worst] = events
        .filter(({ action }) => action !== "resolved")
        .map(({ alert }) => alert)
        .sort(worstFirst);
      return worst?.kind === "blind" ? "critical" : worst?.severity;
    };
    return threads
      .filter((events) => events.length > 0)
      .map((events) => ({ events, severity: urgency(events) }))
      .sort(worstFirst)
      .map(({ events }) => events);
  }

  delivered(event: AlertEvent): void {
    const { key } = event.alert;
    const waiting = (this.outbox.get(key) ?? []).filter(({ id }) => id !== event.id);
    if (waiting.length > 0) this.outbox.set(key, waiting);
    else this.outbox.delete(key);
    const isOver = event.action === "resolved" || (event.alert.kind === "notice" && !this.open.has(key));
    if (isOver) this.told.delete(key);
    else this.told.set(key, event.alert);
  }

  owes({ id, alert }: AlertEvent): boolean {
    return this.outbox.get(alert.key)?.some((event) => event.id === id) ?? false;
  }

  get waiting(): number {
    return [...this.outbox.values()].reduce((sum, events) => sum + events.length, 0);
  }
}
