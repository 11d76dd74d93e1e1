import { FIELDS_OF } from "../model/fields";
import type { Reading } from "../model/live";
import { sameValue, type Settings } from "../model/subject";
import { attempt } from "../util/errors";
import { complete } from "./complete";
import type { Target } from "../check/locate";
import { withoutSettings } from "./look";

/** The instance's settings that can override those in which a subject differs. They only colour a reason. */
export async function readOverrides(
  { declared, place }: Target,
  reading: Reading,
): Promise<Settings | undefined> {
  if (reading.outcome !== "found" || place.outcome === "failed") return undefined;
  const wanted = FIELDS_OF[declared.type].flatMap(({ name, overriddenBy }) =>
    overriddenBy && !sameValue(declared.settings[name], reading.live.settings[name])
      ? [[overriddenBy, ""]]
      : [],
  );
  if (wanted.length === 0) return undefined;
  const live = await withoutSettings({ type: "instance" }, place);
  const ref = { id: "", orgId: place.orgId };
  const read = await attempt(
    complete({ reader: place.reader, ref, live, declared: Object.fromEntries(wanted) }),
  );
  return read.outcome === "done" && !read.value.notCompared ? read.value.settings : undefined;
}
