import { rank, type Severity } from "../../model/severity";
import { clip } from "../../util/words";
import { type Alert, titleOf } from "../alert";
import { type Channel, deliverOneByOne } from "../channel";
import { Receiver } from "../receiver";

export const PAGERDUTY_URL = "https://events.pagerduty.com/v2/enqueue";

/** PagerDuty takes about 120 calls a minute for each key. */
const CALLS_PER_MINUTE = 100;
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
    deliver: (threads, ledger) =>
      deliverOneByOne(threads, ledger, async ({ action, alert }) => {
        ledger.recentCalls = ledger.recentCalls.filter((time) => Math.abs(Date.now() - time) < 60_000);
        if (ledger.recentCalls.length >= CALLS_PER_MINUTE) return false;
        const countCall = (): Record<string, string> => {
          ledger.recentCalls.push(Date.now());
          return {};
        };
        const send = (event: object): Promise<void> =>
          receiver.post(
            JSON.stringify({ routing_key: routingKey, dedup_key: alert.key, ...event }),
            countCall,
          );
        const told = ledger.told.get(alert.key);
        // A repeated trigger only adds a log entry, so paging again takes a new incident.
        const pagesAgain = told !== undefined && rank(alert.severity) > rank(told.severity);
        if (action === "resolved" || pagesAgain) await send({ event_action: "resolve" });
        if (action !== "resolved") await send(trigger(alert));
        return true;
      }),
  };
}

function trigger(alert: Alert): object {
  const { app, lines, editor, link, severity } = alert;
  return {
    event_action: "trigger",
    client: "zitadel-drift",
    payload: {
      summary: clip(`[${severity}] ZITADEL: ${titleOf(alert)}. ${lines[0] ?? ""}`, 1024),
      source: app?.instance ?? "zitadel-drift",
      severity: LEVELS[severity],
      class: app?.status ?? alert.kind,
      custom_details: { details: lines, last_change: editor, app_id: app?.appId, project_id: app?.projectId },
    },
    links: link ? [{ href: link, text: "Open in the ZITADEL Console" }] : [],
  };
}
