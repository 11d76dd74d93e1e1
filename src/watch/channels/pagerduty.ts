import { rank, type Severity } from "../../model/severity";
import { clip } from "../../util/text";
import { titleOf } from "../alert";
import type { Ledger } from "../ledger";
import type { Alert, AlertEvent } from "../schemas";
import { type Channel, deliverOneByOne, Receiver } from "./channel";

export const PAGERDUTY_URL = "https://events.pagerduty.com/v2/enqueue";

/** PagerDuty takes about 120 calls a minute for each key. */
const CALLS_PER_MINUTE = 100;
/** By then PagerDuty has surely acted on a resolve, and its key can open an incident again. */
const SETTLED_MS = 3_600_000;
const LEVELS: Readonly<Record<Severity, string>> = {
  critical: "critical",
  high: "error",
  medium: "warning",
  low: "info",
};

export function pagerDutyChannel(url: URL, routingKey: string, least: Severity): Channel {
  const receiver = new Receiver(url, "ZITADEL_DRIFT_PAGERDUTY_KEY");
  return {
    id: "pagerduty",
    least,
    opensIncidents: true,
    deliver(threads, ledger) {
      const countCall = (): Record<string, string> => {
        ledger.recentCalls.push(Date.now());
        return {};
      };
      const send: Send = (key, event) =>
        receiver.post(JSON.stringify({ routing_key: routingKey, dedup_key: key, ...event }), countCall);
      forgetSettled(ledger, threads.flat());
      return deliverOneByOne(threads, ledger, async (event) => {
        ledger.recentCalls = ledger.recentCalls.filter((time) => Math.abs(Date.now() - time) < 60_000);
        if (ledger.recentCalls.length >= CALLS_PER_MINUTE) return false;
        await updateIncidents(event, ledger, send);
        return true;
      });
    },
  };
}

type Send = (key: string, event: object) => Promise<void>;

/**
 * PagerDuty promises no order for two events on one key, so a resolve could close the incident that follows
 * it. The first incident has the alert's key, and each successor a key of its own.
 */
async function updateIncidents({ id, action, alert }: AlertEvent, ledger: Ledger, send: Send): Promise<void> {
  const remember = (keys: readonly string[]): unknown =>
    ledger.incidents.set(alert.key, { keys, at: Date.now() });
  const open = ledger.incidents.get(alert.key)?.keys ?? [alert.key];
  if (action === "resolved") {
    for (const key of open) await send(key, { event_action: "resolve" });
    remember([]);
    return;
  }
  const told = ledger.told.get(alert.key);
  // A repeated trigger only adds a log entry, so paging again takes a new incident.
  const pagesAgain = told !== undefined && rank(alert.severity) > rank(told.severity);
  // The event's ID is the same in every try, so a repeat opens nothing more.
  const successor = `${alert.key}/${id}`;
  const current = pagesAgain ? successor : (open.at(-1) ?? successor);
  const outdated = open.filter((key) => key !== current);
  // A call that seems to fail may have arrived, so the key is kept before it is used.
  remember([...outdated, current]);
  await send(current, trigger(alert));
  for (const key of outdated) await send(key, { event_action: "resolve" });
  remember([current]);
}

/** An alert that still has events to send keeps its incidents, so that a repeat after a crash uses the same key. */
function forgetSettled({ incidents }: Ledger, due: readonly AlertEvent[]): void {
  const busy = new Set(due.map(({ alert }) => alert.key));
  for (const [key, { keys, at }] of incidents)
    if (keys.length === 0 && Date.now() - at > SETTLED_MS && !busy.has(key)) incidents.delete(key);
}

function trigger(alert: Alert): object {
  const { lines, nextSteps, editor, link, place, severity } = alert;
  const about = alert.app ?? alert.event;
  return {
    event_action: "trigger",
    client: "zitadel-drift",
    payload: {
      summary: clip(
        `[${severity}] ZITADEL: ${titleOf(alert)}${place ? `, ${place}` : ""}. ${lines[0] ?? ""}`,
        1024,
      ),
      source: about?.instance ?? "zitadel-drift",
      severity: LEVELS[severity],
      class: alert.app?.status ?? alert.kind,
      custom_details: {
        details: lines,
        last_change: editor,
        app_id: about?.appId,
        project_id: about?.projectId,
        next_steps: nextSteps,
      },
    },
    links: link ? [{ href: link, text: "Open in the ZITADEL Console" }] : [],
  };
}
