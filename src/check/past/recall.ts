import { type Blame, blame, creationOf, lastChangeOf, withEditors } from "../../history/attribute";
import { type Story, storyOf } from "../../history/story";
import type { Site } from "../../read/site";
import { groupBy } from "../../util/collections";
import { attempt, type Outcome } from "../../util/outcome";
import { type Micros, MICROS_PER_MS } from "../../util/time";
import type { Examined } from "../examine";
import type { CheckOptions } from "../method";
import { appIdOf, logKeyOf, needsEditors, type Past, readPast } from "./read-past";

export interface Recalled extends Examined {
  readonly story?: Story;
  /** For each of its changes. */
  readonly blames?: readonly Blame[];
}

/** One instance, as one set of credentials reads it. */
export interface Recollection {
  readonly site: Site;
  /** Of its cursor. */
  readonly key: string;
  readonly past: Outcome<Past>;
  readonly subjects: readonly Recalled[];
}

type Recalling = Pick<CheckOptions, "since" | "cursors" | "stacks">;

/** Names the editors of each change. A clean check that asks about no period reads nothing here. */
export async function recall(
  examined: readonly Examined[],
  options: Recalling,
  startedAt: number,
): Promise<{ recalled: Recalled[]; recollections: Recollection[] }> {
  const now = startedAt * MICROS_PER_MS;
  const bySite = groupBy(examined, ({ place }) => (place.outcome === "located" ? place.site : undefined));
  const results = await Promise.all(
    [...bySite].map(async ([site, subjects]): Promise<Recollection | { subjects: readonly Examined[] }> => {
      // Runs with other stacks or other credentials see other subjects, so each has a cursor of its own.
      const key = JSON.stringify([
        site?.client.publicUrl,
        subjects[0]?.declared.scope.instance,
        options.stacks?.toSorted(),
      ]);
      const from = periodStart(options, key, now);
      if (!site || (from === undefined && !subjects.some(needsEditors))) return { subjects };
      const past = await attempt(readPast(site, subjects, from, options.cursors?.[key]?.hasValues));
      if (past.outcome === "failed") return { site, key, past, subjects };
      return { site, key, past, subjects: subjects.map((subject) => withStory(subject, past.value, now)) };
    }),
  );
  return {
    recalled: results.flatMap(({ subjects }) => subjects),
    recollections: results.filter((result) => "past" in result),
  };
}

/** `since` or the cursor, whichever is earlier. A first cursor starts now. */
function periodStart({ since, cursors }: Recalling, key: string, now: Micros): Micros | undefined {
  const starts = [
    ...(since ? [since.getTime() * MICROS_PER_MS] : []),
    ...(cursors ? [cursors[key]?.from ?? now] : []),
  ];
  return starts.length > 0 ? Math.min(...starts) : undefined;
}

function withStory(subject: Examined, { logs }: Past, now: Micros): Recalled {
  const { declared, reading, verdict } = subject;
  const log = logs.get(logKeyOf(subject) ?? "");
  if (log?.outcome !== "done") return subject;
  const story = storyOf(declared, appIdOf(subject), log.value, now);
  if (!needsEditors(subject) || reading.outcome !== "found") return { ...subject, story };
  const blamed = verdict.changes.map((change) => ({ change, blame: blame(change, story, reading.live) }));
  const changes = blamed.map((each) => withEditors(each.change, each.blame));
  return {
    ...subject,
    story,
    blames: blamed.map((each) => each.blame),
    verdict: {
      ...verdict,
      changes,
      lastChange: verdict.lastChange ?? lastChangeOf(story),
      madeBy: declared.unmanagedIn && creationOf(story),
    },
  };
}
