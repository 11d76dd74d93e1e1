import { rank } from "../model/severity";
import { digest } from "../util/text";
import { isSetAgain } from "./alert";
import type { Channel } from "./channels/channel";
import type { Observation } from "./observation";
import type { Alert, AlertEvent } from "./schemas";

/** Something that one channel is to be told. */
export interface Message extends Omit<AlertEvent, "id"> {
  readonly channel: string;
}

/** What is new, changed or over for one channel, and the alerts that are open there afterwards. */
export function messagesFor(
  { id: channel, least }: Pick<Channel, "id" | "least">,
  before: readonly Alert[],
  observation: Observation,
): { open: Alert[]; messages: Message[] } {
  const open = new Map(before.map((alert) => [alert.key, alert]));
  const messages: Message[] = [];
  const send = (action: Message["action"], alert: Alert, more?: Pick<Message, "reason" | "fixedBy">): void =>
    void messages.push({ channel, action, at: observation.now, alert, ...more });
  // A failing check can hide drift of any severity.
  const isHeard = (alert: Alert): boolean =>
    observation.goesTo(alert, channel) && (alert.kind === "blind" || rank(alert.severity) >= rank(least));

  const pairs = before.map((earlier) => ({ earlier, current: observation.successorOf(earlier) }));
  const continued = new Set(pairs.map(({ current }) => current));
  for (const current of observation.firing.values()) {
    if (!isHeard(current) || continued.has(current)) continue;
    // Its key can be held by an alert that has since followed its declaration to another ID.
    const alert = open.has(current.key)
      ? { ...current, key: `${current.key}/${digest(observation.now)}` }
      : current;
    open.set(alert.key, alert);
    send("opened", alert);
  }

  for (const { earlier, current } of pairs) {
    if (current && isHeard(current)) {
      const isSame = isSameAlert(earlier, current);
      if (isSame && earlier.kind !== "blind" && hasEditors(earlier, current)) continue;
      // The receiver knows the alert by the key under which it was opened.
      const words = isSame ? current : observation.changedFrom(earlier, current);
      const alert = { ...words, key: earlier.key, since: earlier.since };
      open.set(alert.key, alert);
      if (!isSame) send("changed", alert);
    } else if (current && !observation.goesTo(current, channel)) {
      open.delete(earlier.key);
      send("resolved", earlier, { reason: "what remains is for other channels" });
    } else if (observation.sees(earlier)) {
      open.delete(earlier.key);
      send("resolved", earlier, {
        reason: observation.whyOver(earlier),
        fixedBy: observation.fixerOf(earlier),
      });
    }
  }

  // A lesser role is shown the fix of a finding as one more edit.
  const fixes = new Set(messages.map(({ fixedBy }) => fixedBy?.at));
  for (const notice of observation.notices)
    if (isHeard(notice) && !(notice.event?.kind === "edit" && fixes.has(notice.event.at)))
      send("opened", notice);
  return { open: [...open.values()], messages };
}

/** False if the receiver should hear again: the finding differs, or somebody has set one of its values anew. */
function isSameAlert(earlier: Alert, current: Alert): boolean {
  return (
    earlier.fingerprint === current.fingerprint &&
    (earlier.cause ?? current.cause) === current.cause &&
    !current.app?.changes.some((change) => isSetAgain(change, earlier))
  );
}

/** An alert that was sent without its editors takes them on silently, so that the next edit can be told from them. */
function hasEditors(earlier: Alert, current: Alert): boolean {
  const named = ({ app }: Alert): number => app?.changes.filter(({ madeBy }) => madeBy).length ?? 0;
  return named(earlier) >= named(current);
}
