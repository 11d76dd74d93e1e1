import type { Moment, Timeline } from "../model/edits";
import type { LoggedEvent } from "../model/event";
import type { Settings, SubjectType } from "../model/subject";
import { meaningOf, RESOURCES_OF } from "../resources";
import type { Replay } from "../resources/resource";
import type { Micros } from "../util/time";

/** A subject's settings after each of its events, as its resources replay them. */
export function replay(
  type: SubjectType,
  id: string | undefined,
  events: readonly LoggedEvent[],
  now: Micros,
): Timeline {
  const all = RESOURCES_OF[type].map((resource) => resource.events);
  const begin = (): Replay[] => all.map((each) => each.replay({ type, id }));
  let replays = begin();
  const moments = all
    .reduce((known, each) => each.withUnlogged?.(known, now) ?? known, events)
    .map((event): Moment => {
      if (meaningOf(event)?.effect !== "removes")
        return {
          event,
          settings: replays.reduce<Settings>((others, after) => ({ ...others, ...after(event, others) }), {}),
        };
      replays = begin();
      return { event, settings: undefined };
    });
  return { start: Object.assign({}, ...all.map(({ start }) => start)) as Settings, moments };
}
