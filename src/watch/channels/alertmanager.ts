import type { Severity } from "../../model/severity";
import { visible } from "../../report/visible";
import { resolutionOf, titleOf } from "../alert";
import type { Alert, AlertEvent } from "../schemas";
import { type Channel, Receiver } from "./channel";

const ALERTS_PER_POST = 200;
const INTERVALS_AHEAD = 4;
/** A resolve is dated this far back. If our clock is ahead, Alertmanager would otherwise ignore it. */
const BACKDATE_MS = 60_000;
/** Alertmanager tells nobody of an alert that ends within its `group_wait`, which is 30 seconds by default. */
const SHORTEST_DRIFT_MS = 45_000;
const NAMES = {
  drift: "ZitadelDrift",
  notice: "ZitadelDriftNotice",
  blind: "ZitadelDriftBlind",
  test: "ZitadelDriftTest",
} as const;

/** Alertmanager holds state, not events: it forgets an alert that is not sent again before its `endsAt`. */
export function alertmanagerChannel(id: string, base: URL, least: Severity, intervalMs: number): Channel {
  const url = new URL(base);
  url.pathname = `${base.pathname.replace(/\/(api\/v2\/alerts\/?)?$/, "")}/api/v2/alerts`;
  const receiver = new Receiver(url, "ZITADEL_DRIFT_ALERTMANAGER_URL");
  return {
    id,
    least,
    async deliver(threads, ledger) {
      const past = new Date(Date.now() - BACKDATE_MS).toISOString();
      const later = new Date(Date.now() + Math.max(60_000, INTERVALS_AHEAD * intervalMs)).toISOString();
      const updates = new Map<string, { alerts: object[]; events: readonly AlertEvent[] }>();
      for (const events of threads) {
        // An alert that fired and ended in one post would reach nobody, so its resolve waits a round.
        const lastFiring = events.findLastIndex(({ action }) => action !== "resolved");
        const sent = lastFiring < 0 ? events : events.slice(0, lastFiring + 1);
        const last = sent.at(-1);
        if (!last) continue;
        const isYoung =
          last.alert.kind === "drift" &&
          Math.abs(Date.now() - Date.parse(last.alert.since)) < SHORTEST_DRIFT_MS;
        if (last.action === "resolved" && isYoung) continue;
        const told = ledger.told.get(last.alert.key);
        // Labels are the identity, so when the severity or the address moves, the alert under the old one has to end.
        const outdated =
          told && JSON.stringify(labelsOf(told)) !== JSON.stringify(labelsOf(last.alert))
            ? [posted(told, past, `now ${last.alert.severity}`)]
            : [];
        const current =
          last.action === "resolved"
            ? posted(last.alert, past, resolutionOf(last))
            : posted(last.alert, later);
        updates.set(last.alert.key, { alerts: [...outdated, current], events: sent });
      }
      for (const [key, alert] of ledger.told)
        if (!updates.has(key)) updates.set(key, { alerts: [posted(alert, later)], events: [] });

      const all = [...updates.values()];
      for (let start = 0; start < all.length; start += ALERTS_PER_POST) {
        const batch = all.slice(start, start + ALERTS_PER_POST);
        await receiver.post(JSON.stringify(batch.flatMap(({ alerts }) => alerts)));
        for (const event of batch.flatMap(({ events }) => events)) ledger.delivered(event);
      }
    },
  };
}

function labelsOf({ app, event, key, kind, severity }: Alert): object {
  const about = app ?? event;
  return {
    alertname: NAMES[kind],
    severity,
    key,
    zitadel: about?.instance,
    address: about && visible(about.address),
  };
}

function posted(alert: Alert, endsAt: string, resolution?: string): object {
  const { lines, nextSteps = [], editor, link, place, since } = alert;
  return {
    labels: labelsOf(alert),
    annotations: {
      summary: [titleOf(alert), place].filter(Boolean).join(", "),
      description: [...lines, ...nextSteps].join("\n"),
      last_change: editor,
      console: link,
      resolution,
    },
    startsAt: since < endsAt ? since : endsAt,
    endsAt,
    generatorURL: link,
  };
}
