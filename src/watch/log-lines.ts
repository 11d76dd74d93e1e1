/** What `watch` and `check --alert` say on standard error. */

import { failuresOf } from "../model/findings";
import { timePhrase } from "../report/editors";
import { eventTitle } from "../report/notices";
import { failureLine, summaryLine } from "../report/summary";
import { groupBy } from "../util/collections";
import { count } from "../util/text";
import type { Delivery } from "./delivery";
import type { Result } from "./memory";
import type { Time } from "./settings";

export function resultLine(result: Result, endedAt: Time): string {
  const { round, startedAt, report, events, notices } = result;
  const [first] = notices;
  const title = `${new Date(startedAt.now).toISOString()} ${round === undefined ? (events > 0 ? "follow" : "recheck") : `round ${round}`}`;
  return [
    `${title} (${Math.round(endedAt.uptime - startedAt.uptime)} ms):`,
    events > 0 && `${count(events, "event")}.`,
    summaryLine(report),
    first &&
      `${count(notices.length, "notice")}: ${eventTitle(first)}${notices.length > 1 ? ", and more" : ""}.`,
    ...failuresOf(report).slice(0, 1).map(failureLine),
    graceLine(result),
  ]
    .filter(Boolean)
    .join(" ");
}

export function graceLine({ graceEnds }: Result): string | undefined {
  if (graceEnds.length === 0) return undefined;
  const until = timePhrase(new Date(graceEnds.reduce((first, end) => Math.min(first, end))).toISOString());
  return `Waiting until ${until} for a deploy to declare ${count(graceEnds.length, "change")}.`;
}

/** The deliveries to one channel count together. */
export function deliveryLine(deliveries: readonly Delivery[]): string | undefined {
  const parts = [...groupBy(deliveries, ({ channel }) => channel)].map(([channel, own]) => {
    const waiting = own.at(-1)?.waiting ?? 0;
    return `${channel} ${own.reduce((sum, { sent }) => sum + sent, 0)} sent${waiting > 0 ? ` and ${waiting} waiting` : ""}`;
  });
  return parts.length > 0 ? `Alerts: ${parts.join(", ")}.` : undefined;
}

export function undeliveredLine({ channel, error, waiting }: Delivery): string {
  return `Alerts did not reach ${channel}: ${error}. They are kept, and tried again (${count(waiting, "alert")} waiting).`;
}
