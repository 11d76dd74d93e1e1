import { blame, creationOf, lastChangeOf, withEditors } from "../../history/attribute";
import { type Story, storyOf } from "../../history/story";
import type { Site } from "../../read/site";
import { groupBy } from "../../util/collections";
import { attempt, type Outcome } from "../../util/outcome";
import type { Micros } from "../../util/time";
import type { Examined } from "../examine";
import { appIdOf, keeperOf, logKey, needsEditors, type Past, readPast } from "./read-past";

export interface Recalled extends Examined {
  readonly story?: Story;
  /** The IDs of the events that are named under its changes. */
  readonly blamed?: readonly string[];
}

/** One instance, as one set of credentials reads it. */
export interface Recollection {
  readonly site: Site;
  readonly past: Outcome<Past>;
  readonly subjects: readonly Recalled[];
}

export interface Recalling {
  readonly now: Micros;
  /** The start of the period that is asked about, for the instance of this subject. */
  readonly periodStart: (subject: Examined) => Micros | undefined;
}

/** Names the editors of each change. A clean check that asks about no period reads nothing here. */
export async function recall(
  examined: readonly Examined[],
  { now, periodStart }: Recalling,
): Promise<{ recalled: Recalled[]; recollections: Recollection[] }> {
  const bySite = groupBy(examined, ({ place }) => (place.outcome === "located" ? place.site : undefined));
  const results = await Promise.all(
    [...bySite].map(async ([site, subjects]) => {
      const from = subjects[0] && periodStart(subjects[0]);
      if (!site || (from === undefined && !subjects.some(needsEditors)))
        return { subjects, recollections: [] };
      const past = await attempt(readPast(site, subjects, from));
      const recalled =
        past.outcome === "done" ? subjects.map((subject) => withStory(subject, past.value, now)) : subjects;
      return { subjects: recalled, recollections: [{ site, past, subjects: recalled }] };
    }),
  );
  return {
    recalled: results.flatMap(({ subjects }) => subjects),
    recollections: results.flatMap(({ recollections }) => recollections),
  };
}

function withStory(subject: Examined, { logs }: Past, now: Micros): Recalled {
  const { declared, reading, verdict } = subject;
  const keeper = keeperOf(subject);
  const log = keeper && logs.get(logKey(keeper));
  if (log?.outcome !== "done") return subject;
  const story = storyOf(declared, appIdOf(subject), log.value, now);
  if (!needsEditors(subject) || reading.outcome !== "found") return { ...subject, story };
  const blamed = verdict.changes.map((change) => ({ change, blame: blame(change, story, reading.live) }));
  const changes = blamed.map((each) => withEditors(each.change, each.blame));
  return {
    ...subject,
    story,
    blamed: blamed.flatMap((each) => each.blame.events.map(({ id }) => id)),
    verdict: {
      ...verdict,
      changes,
      lastChange: verdict.lastChange ?? lastChangeOf(story),
      madeBy: declared.unmanagedIn && creationOf(story),
    },
  };
}
