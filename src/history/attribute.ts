import type { LoggedEvent } from "../model/event";
import { isEdit, meaningOf } from "../model/event-types";
import { fieldOf } from "../model/fields";
import { changeKey } from "../model/findings";
import type { Live } from "../model/live";
import type { Change, LastChange } from "../model/report";
import { kindOf } from "../model/subject";
import type { Span } from "./spans";
import { eventsTouching, type Story } from "./story";

/** The edits behind a change. There is exactly one when it is certain. */
export interface Blame {
  readonly events: readonly LoggedEvent[];
  readonly certain: boolean;
}

const NOBODY: Blame = { events: [], certain: false };

export function withEditors(change: Change, { events, certain }: Blame): Change {
  const edits = events.map(({ edit }) => edit).toReversed();
  if (edits.length === 0) return change;
  return certain ? { ...change, madeBy: edits[0] } : { ...change, possiblyBy: edits };
}

export function lastChangeOf({ events }: Story): LastChange | undefined {
  return events.findLast(isEdit)?.edit;
}

export function creationOf({ events }: Story): LastChange | undefined {
  return events.find((event) => meaningOf(event)?.effect === "creates")?.edit;
}

/** The spans that a standing change is the end of. One change can stand for several withheld values. */
export function spansBehind(change: Change, { spans }: Story): Span[] {
  const alike = spans.filter((span) => changeKey(span.change) === changeKey(change));
  const open = alike.filter(({ end }) => !end);
  return open.length > 0 ? open : alike.slice(-1);
}

/** Who made a standing change. It names one edit only when no other can have made it. */
export function blame(change: Change, story: Story, live: Live): Blame {
  const kind = kindOf(live);
  const inProject = kind === "app" || kind === "project";
  // A log that has not caught up with the read may lack the very edit.
  if (inProject && !story.log.events.some(({ sequence }) => sequence >= live.sequence)) return NOBODY;
  const spans = spansBehind(change, story);
  const starts = new Set(spans.flatMap(({ start }) => start ?? []));
  if (starts.size > 0 && spans.every(({ certain, end }) => certain && !end))
    return { events: [...starts], certain: starts.size === 1 };

  const field = live.type && fieldOf(live.type, change.field);
  const comesWithRead = inProject && (field?.wire === undefined || field.wire === "app");
  const candidates = eventsTouching(story, change).filter(
    (event) => couldMake(event, change) && !(comesWithRead && event.sequence > live.sequence),
  );
  const isWhole = (change.field === "keys" && !story.log.hasValues ? story.log.events : story.events).some(
    (event) =>
      meaningOf(event)?.effect === "creates" &&
      (change.field !== "keys" || story.log.hasValues || event.type === "project.added"),
  );
  // With values and nothing cut off, the replay has said all that there is to say.
  if (story.log.hasValues && isWhole && field) return NOBODY;
  const newest = candidates.at(-1);
  if (newest && meaningOf(newest)?.sets) return { events: [newest], certain: true };
  // An org's history lacks the edits of its scripts.
  const seesEveryEdit = isWhole && field?.wire !== "flows";
  // What is missing may never have been there, so even a lone edit need not have removed it.
  return {
    events: candidates,
    certain: candidates.length === 1 && seesEveryEdit && change.live !== undefined,
  };
}

function couldMake(event: LoggedEvent, { live }: Change): boolean {
  const { only, effect } = meaningOf(event) ?? {};
  return live === undefined ? only !== "added" && effect !== "creates" : only !== "removed";
}
