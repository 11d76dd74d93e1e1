import type { LoggedEvent } from "../model/event";
import { UserError } from "../util/errors";
import { LIMITS } from "../util/limits";
import { isoOf, type Micros } from "../util/time";
import { EVENTS_PER_PAGE, type EventFilter, type ZitadelClient } from "../zitadel/client";

/** Not by event type, of which ZITADEL takes only 30. Logins and users, which are most events, stay out. */
export const ALL_SUBJECTS: EventFilter = {
  aggregateTypes: ["project", "org", "action", "instance", "feature", "target", "execution"],
};

/** Events are in the order of their commits, which is only nearly that of their times. */
const PAGE_OVERLAPS: readonly Micros[] = [1_000_000, 1];

/** Every event after a time, oldest first. No cursor but time spans aggregates, so pages overlap. */
export async function readEvents(
  client: ZitadelClient,
  filter: EventFilter,
  after?: Micros,
): Promise<LoggedEvent[]> {
  const events = new Map<string, LoggedEvent>();
  let from = after;
  for (let pages = 0; pages < LIMITS.pages; pages++) {
    const page = await client.listEvents({
      ...filter,
      asc: true,
      from: from === undefined ? undefined : isoOf(from),
    });
    for (const event of page) events.set(event.id, event);
    const [first, middle, last] = [page[0], page[page.length >> 1], page.at(-1)];
    if (page.length < EVENTS_PER_PAGE || !first || !middle || !last) return [...events.values()];
    const next = PAGE_OVERLAPS.map((overlap) => last.time - overlap).find(
      (time, index) => time >= (index === 0 ? middle : first).time,
    );
    if (next === undefined)
      throw new UserError(
        `More than ${EVENTS_PER_PAGE} events share one moment, so those after it cannot be reached.`,
      );
    from = next;
  }
  throw new UserError(`The events are over the limit of ${LIMITS.pages} pages. Ask for a shorter period.`);
}
