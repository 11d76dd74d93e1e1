import { displayed } from "../diff/display";
import type { Declared } from "../model/declared";
import type { LoggedEvent } from "../model/event";
import { meaningOf } from "../model/event-types";
import { settingOf } from "../model/findings";
import type { Earlier } from "../model/news";
import type { Change } from "../model/report";
import { valuesOf } from "../model/subject";
import { microsOf } from "../util/time";
import { eventsTouching, type Story } from "./story";

/** The edit that ended a finding. Undefined when that is not known, or the declaration moved instead. */
export function fixerOf(
  { status, changes, lastChange }: Earlier,
  declared: Declared,
  story: Story,
): LoggedEvent | undefined {
  if (status === "unmanaged") return story.events.find((event) => meaningOf(event)?.effect === "removes");
  if (story.log.hasValues) {
    const ends = changes.flatMap((change) => {
      const alike = story.spans.filter(
        ({ change: past }) =>
          settingOf(past) === settingOf(change) &&
          past.live === change.live &&
          past.desired === change.desired,
      );
      const ended = alike.flatMap(({ end }) => end ?? []);
      return ended.length === alike.length ? ended : [];
    });
    return ends.toSorted((a, b) => a.time - b.time).at(-1);
  }
  const wanted = displayed(declared);
  const isStillUnwanted = (change: Change): boolean => {
    const values = valuesOf(wanted[settingOf(change)]);
    return change.live === undefined
      ? values.includes(change.desired ?? "")
      : values.length + Number(change.kind === "added") > 0 && !values.includes(change.live);
  };
  if (!lastChange || !changes.every(isStillUnwanted)) return undefined;
  const since = microsOf(lastChange.at);
  const [only, other] = new Set(
    changes.flatMap((change) => eventsTouching(story, change)).filter(({ time }) => time > since),
  );
  return other ? undefined : only;
}
