import { addressKey, type Examined, type Target } from "../compare/examined";
import { isUnmanaged } from "../model/declared";
import { UNMANAGED_PROJECTS } from "../model/findings";
import { readAgainIn } from "../resources/resource";
import { cached, groupBy } from "../util/collections";
import type { ZitadelClient } from "../zitadel/client";
import type { Instances } from "../zitadel/instances";
import { InstanceReader } from "../zitadel/reader";
import { examine, examineAll, type ExaminedTargets, search, servedDocumentsFor, withGaps } from "./examine";
import { declarerOf, type Narrowed } from "./focus";
import type { CheckInputs, ReadPlan } from "./options";

/**
 * Reads what a recheck is about. A touched subject that cannot be read stays as it was, since only a round may say
 * that the check is failing.
 */
export async function examineAgain(
  { redeclared, touched, outdated }: Narrowed,
  earlier: readonly Examined[],
  instances: Instances,
  readPlan: ReadPlan,
  options: CheckInputs,
): Promise<ExaminedTargets> {
  const relocate = relocator(instances);
  const under = groupBy(earlier, (subject) => addressKey(declarerOf(subject)));

  const again = async ({ target, among }: Narrowed["touched"][number]): Promise<Again> => {
    const before = under.get(addressKey(target)) ?? [];
    const moved = relocate(target);
    const examined = await examineServed(moved);
    const isGone = examined.reading.outcome === "absent";
    const searched = among && !isGone ? await search(moved, readPlan, among) : undefined;
    // An owner's verdict also says whether the role can search it.
    const searchGaps = before
      .flatMap(({ verdict }) => verdict.notCompared ?? [])
      .filter(({ field }) => field === UNMANAGED_PROJECTS);
    const subjects = [withGaps(examined, searchGaps), ...(searched?.unmanaged ?? [])];
    const asked = before.filter(
      ({ declared }) => !isUnmanaged(declared) || isGone || among?.has(declared.id),
    );
    const isUnread = ({ reading }: Examined): boolean =>
      reading.outcome === "failed" || (reading.outcome === "found" && reading.stale === true);
    return {
      keys: asked.map(addressKey),
      subjects: searched?.unsearched || subjects.some(isUnread) ? undefined : subjects,
    };
  };
  const withServed = servedDocumentsFor(options);
  const examineServed = async (target: Target): Promise<Examined> =>
    examine({ ...target, declared: await withServed(target.declared) }, readPlan);

  const [anew, rereads] = await Promise.all([
    examineAll(redeclared.map(relocate), readPlan, options),
    Promise.all(touched.map(again)),
  ]);
  return {
    subjects: [...anew.subjects, ...rereads.flatMap(({ subjects = [] }) => subjects)],
    unsearched: anew.unsearched,
    replaced: new Set([...outdated, ...rereads.flatMap(({ subjects, keys }) => (subjects ? keys : []))]),
    unread: new Set(rereads.flatMap(({ subjects, keys }) => (subjects ? [] : keys))),
  };
}

interface Again {
  /** Of the earlier subjects that the read was for. */
  readonly keys: readonly string[];
  /** Absent when a read failed. */
  readonly subjects?: readonly Examined[];
}

/** A subject keeps its place, but what was read there is forgotten. */
function relocator(instances: Instances): (target: Target) => Target {
  const readers = new Map<ZitadelClient, InstanceReader>();
  return ({ declared, instanceUrl, place }) => {
    if (place.outcome === "failed") return { declared, instanceUrl, place };
    const client = instances.clientFor(declared.scope.instance);
    const reader = cached(readers, client, () => new InstanceReader(client, false));
    return { declared, instanceUrl, place: readAgainIn(place, reader) };
  };
}
