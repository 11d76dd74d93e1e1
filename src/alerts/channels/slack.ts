import { setTimeout as sleep } from "node:timers/promises";
import type { KnownBlock } from "@slack/types";
import type { Severity } from "../../model/severity";
import { clip, count } from "../../util/words";
import type { AlertEvent } from "../alert";
import type { Channel } from "../channel";
import { Receiver } from "../receiver";

const MESSAGE_GAP_MS = 1_100;
const MOST_MESSAGES = 3;
const EVENTS_PER_MESSAGE = 12;
const LONGEST_SECTION = 3_000;

export function slackChannel(url: URL, least: Severity): Channel {
  const receiver = new Receiver(url, "ZITADEL_DRIFT_SLACK_URL", MESSAGE_GAP_MS);
  return {
    id: "slack",
    least,
    async deliver(threads, ledger) {
      const events = threads.flat();
      const shown = Math.min(events.length, MOST_MESSAGES * EVENTS_PER_MESSAGE);
      for (let start = 0; start < shown; start += EVENTS_PER_MESSAGE) {
        const end = start + EVENTS_PER_MESSAGE;
        const leftOut = end >= shown ? events.slice(shown) : [];
        await sleep(
          Math.max(0, Math.min(MESSAGE_GAP_MS, (ledger.recentCalls[0] ?? 0) + MESSAGE_GAP_MS - Date.now())),
        );
        await receiver
          .post(JSON.stringify(message(events.slice(start, end), leftOut, events)))
          .finally(() => (ledger.recentCalls = [Date.now()]));
        for (const event of [...events.slice(start, end), ...leftOut]) ledger.delivered(event);
      }
    },
  };
}

function message(
  events: readonly AlertEvent[],
  leftOut: readonly AlertEvent[],
  all: readonly AlertEvent[],
): object {
  const text = `ZITADEL drift: ${breakdown(all)}`;
  const footer = `*${count(leftOut.length, "more alert")} left out* (${breakdown(leftOut)}). Run \`zitadel-drift check\` to see everything.`;
  const blocks: KnownBlock[] = [
    { type: "header", text: { type: "plain_text", text: clip(text, 150) } },
    ...events.map((event) => section(describe(event))),
    ...(leftOut.length > 0 ? [section(footer)] : []),
  ];
  return { text, blocks, unfurl_links: false, unfurl_media: false };
}

function breakdown(events: readonly AlertEvent[]): string {
  const labels = events.map(({ action, alert }) =>
    action === "resolved"
      ? "resolved"
      : alert.kind === "drift"
        ? alert.severity
        : alert.kind === "blind"
          ? "failing check"
          : "test",
  );
  return [...new Set(labels)]
    .map((label) => `${labels.filter((other) => other === label).length} ${label}`)
    .join(", ");
}

/** `verbatim` stops Slack from making links and mentions of text that has no markup. */
function section(text: string): KnownBlock {
  return { type: "section", text: { type: "mrkdwn", text, verbatim: true } };
}

function describe({ action, alert, reason }: AlertEvent): string {
  const subject = `\`${inCode(alert.subject, 600)}\``;
  if (action === "resolved") return `*Resolved:* ${subject}: \`${inCode(reason ?? "", 600)}\``;
  const head = `*${alert.severity.toUpperCase()}:* ${subject} ${alert.predicate}${action === "changed" ? ", and has changed again" : ""}`;
  const link = alert.link ? `\n<${alert.link.replaceAll("&", "&amp;")}|Open in the Console>` : "";
  const editor = alert.editor ? `\n\`${inCode(alert.editor, 400)}\`` : "";
  const room = LONGEST_SECTION - head.length - link.length - editor.length - 10;
  return `${head}\n\`\`\`${inCode(alert.lines.join("\n"), room)}\`\`\`${editor}${link}`;
}

/** Escapes text for a code span, and cuts it to `length` as measured after escaping. */
function inCode(text: string, length: number): string {
  const escaped = text
    .replaceAll("`", "\\u0060")
    .replaceAll("&", "&amp;")
    .replaceAll("<", "&lt;")
    .replaceAll(">", "&gt;");
  return clip(escaped, length).replace(/&[a-z]{0,3}…$/, "…");
}
