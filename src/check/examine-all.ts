import type { Target } from "../read/locate";
import { servedMetadata } from "../read/served-metadata";
import { groupBy } from "../util/collections";
import { isSwitchedOff } from "../util/environment";
import { mapInTurns } from "../util/turns";
import { DEFAULT_PACE } from "../zitadel/instances";
import { examine, type Examined, type Method, search, type Searched, withGaps } from "./examine";
import type { CheckOptions } from "./method";

/** Enough to keep an instance's requests going, and few enough that a large fleet is never all in memory. */
const LEAST_PROJECTS_AT_ONCE = 64;

/** Examines subjects project by project, and searches each owner once it is examined. */
export async function examineAll(
  targets: readonly Target[],
  method: Method,
  options: CheckOptions,
): Promise<{ examined: Examined[]; searches: Searched[] }> {
  const { timeoutMs = DEFAULT_PACE.timeoutMs, concurrency = 0 } = options.pace ?? {};
  const fetches = options.fetchMetadata ?? !isSwitchedOff(options.env, "ZITADEL_DRIFT_FETCH_METADATA");
  const withServedXml = servedMetadata(fetches ? timeoutMs : undefined);
  const searches: Searched[] = [];
  let done = 0;

  const examineOne = async ({ declared, instanceUrl, place }: Target): Promise<Examined[]> => {
    const subject = await examine({ declared: await withServedXml(declared), instanceUrl, place }, method);
    options.onProgress?.(++done, targets.length);
    if (!declared.owned) return [subject];
    const searched = await search(subject, method);
    searches.push(searched);
    return [withGaps(subject, searched.gap ? [searched.gap] : []), ...searched.strays];
  };
  const examineProject = async (members: readonly Target[]): Promise<Examined[]> => {
    const examined = (await Promise.all(members.map(examineOne))).flat();
    const place = members[0]?.place;
    if (place?.outcome === "located" && place.project) place.site.forgetApps(place.project.ref);
    return examined;
  };
  const perInstance = [...groupBy(targets, ({ instanceUrl }) => instanceUrl).values()].map((here) => {
    const projects = groupBy(here, ({ place }) => place.outcome === "located" && place.project?.ref.id);
    return mapInTurns([...projects.values()], Math.max(LEAST_PROJECTS_AT_ONCE, concurrency), examineProject);
  });
  return { examined: (await Promise.all(perInstance)).flat(2), searches };
}
