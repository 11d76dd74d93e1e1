import type { Report } from "../../model/report";
import { unlessEmpty } from "../../util/collections";
import { MICROS_PER_MS, microsOf } from "../../util/time";
import { cutOff, failedReads, lesserRole } from "./gaps";
import type { Recollection } from "./recall";
import { retell, type Telling } from "./retell";

/** The part of a report that answers `--since`. */
export async function tellSince(
  recollections: readonly Recollection[],
  since: Date,
  telling: Telling,
): Promise<Pick<Report, "since" | "events" | "gaps">> {
  const from = since.getTime() * MICROS_PER_MS;
  const told = recollections.flatMap((each) => retell(each, { from, continues: false }, telling).told);
  const gaps = await Promise.all(
    recollections.map(async (each) => [
      ...failedReads(each),
      ...(await cutOff(each, from)),
      ...lesserRole(each),
    ]),
  );
  return {
    since: since.toISOString(),
    events: told.flatMap(({ event }) => event ?? []).sort((a, b) => microsOf(a.at) - microsOf(b.at)),
    gaps: unlessEmpty(gaps.flat()),
  };
}
