import { createHmac } from "node:crypto";
import type { Severity } from "../../model/severity";
import { UserError } from "../../util/errors";
import { titleOf } from "../alert";
import type { AlertEvent } from "../schemas";
import { type Channel, deliverOneByOne, Receiver } from "./channel";

const MOST_BYTES = 20_000;

/** Signs each event as the Standard Webhooks specification says. */
export function webhookChannel(url: URL, secret: string, least: Severity): Channel {
  const base64 = secret.replace(/^whsec_/, "");
  if (!/^[A-Za-z0-9+/]{16,}={0,2}$/.test(base64)) {
    throw new UserError(
      'ZITADEL_DRIFT_WEBHOOK_SECRET must be "whsec_" and base64. Make one with: echo "whsec_$(openssl rand -base64 32)"',
    );
  }
  const key = Buffer.from(base64, "base64");
  const receiver = new Receiver(url, "ZITADEL_DRIFT_WEBHOOK_URL and ZITADEL_DRIFT_WEBHOOK_SECRET");
  return {
    id: "webhook",
    least,
    deliver: (threads, ledger) =>
      deliverOneByOne(threads, ledger, async (event) => {
        const body = bodyOf(event);
        await receiver.post(body, () => {
          const timestamp = String(Math.floor(Date.now() / 1000));
          const signature = createHmac("sha256", key)
            .update(`${event.id}.${timestamp}.${body}`)
            .digest("base64");
          return {
            "webhook-id": event.id,
            "webhook-timestamp": timestamp,
            "webhook-signature": `v1,${signature}`,
          };
        });
        return true;
      }),
  };
}

function bodyOf({ action, at, alert, reason, fixedBy }: AlertEvent): string {
  const { key, kind, severity, since, lines, link, place, app, event, nextSteps } = alert;
  for (let kept = lines.length; ; kept--) {
    const data = {
      key,
      severity,
      since,
      summary: titleOf(alert),
      place,
      reason,
      fixedBy,
      event,
      details: lines.slice(0, kept),
      consoleUrl: link,
      [app?.type ? "subject" : "app"]: app && { ...app, changes: app.changes.slice(0, Math.ceil(kept / 2)) },
      nextSteps: action === "resolved" ? undefined : nextSteps,
    };
    const body = JSON.stringify({ type: `${kind}.${action}`, timestamp: at, data });
    if (kept === 0 || Buffer.byteLength(body) <= MOST_BYTES) return body;
  }
}
