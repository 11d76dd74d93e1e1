import type { Examined, Target } from "../compare/examined";
import { judge, judgeUnmanaged } from "../compare/judge";
import { deletionOf } from "../events/deleted";
import { unmanagedSubject } from "../model/declared";
import { UNMANAGED_PROJECTS } from "../model/findings";
import type { Reading } from "../model/live";
import type { UnsearchedProject } from "../model/report";
import type { NotCompared } from "../model/subject";
import { SUBJECTS } from "../resources";
import { groupBy, joined, mapInTurns } from "../util/collections";
import { isSwitchedOff } from "../util/environment";
import { failed } from "../util/errors";
import { DEFAULT_PACE } from "../zitadel/instances";
import type { CheckInputs, ReadPlan } from "./options";
import { confirm, ifCurrent, needsRole, read, readOverrides } from "./read";
import { servedDocuments } from "./served-documents";

/** Reads a declared subject, and judges it. Whatever seems amiss is read again before it is believed. */
export async function examine(
  target: Target,
  { mode, pauses, claimsAt, looksBack }: ReadPlan,
): Promise<Examined> {
  const first = await read(target, mode);
  const firstVerdict = judge(target.declared, first);
  if (firstVerdict.status === "in_sync" && first.outcome === "found") {
    // Only a script needs what is stored, and a large fleet would take much more memory with it.
    const stored = looksBack || firstVerdict.pending ? first.live.stored : undefined;
    return joined(target, { reading: { ...first, live: { ...first.live, stored } }, verdict: firstVerdict });
  }

  const isPinned = claimsAt(target.instanceUrl).isPinned;
  const current = await ifCurrent(target, first, firstVerdict.changes);
  const reading =
    current ?? (await unlessDeleted(target, await confirm(target, first, { pauses, isPinned })));
  const overrides = await readOverrides(target, reading);
  const verdict =
    current && !overrides
      ? { ...firstVerdict, lastChange: current.lastChange }
      : judge(target.declared, reading, overrides);
  return joined(target, { reading, verdict, overrides });
}

/** A deleted project or org, and all that was in it, at first only fails to be read. */
async function unlessDeleted({ declared, place }: Target, reading: Reading): Promise<Reading> {
  const isInDoubt = reading.outcome === "failed" && declared.type !== "instance";
  const deletedBy = isInDoubt && place.outcome === "located" ? await deletionOf(place) : undefined;
  return deletedBy ? { outcome: "absent", deletedBy, lastChange: deletedBy } : reading;
}

export function withGaps(subject: Examined, gaps: readonly NotCompared[]): Examined {
  const { verdict } = subject;
  return gaps.length === 0
    ? subject
    : { ...subject, verdict: { ...verdict, notCompared: [...(verdict.notCompared ?? []), ...gaps] } };
}

export interface Searched {
  readonly unmanaged: readonly Examined[];
  readonly unsearched?: UnsearchedProject;
  /** Why the role cannot search it, which leaves the check complete. */
  readonly gap?: NotCompared;
}

/** Finds what is live under an owner, and declared nowhere. `among` narrows that to some IDs. */
export async function search(
  owner: Target,
  { pauses, claimsAt }: ReadPlan,
  among?: ReadonlySet<string>,
): Promise<Searched> {
  const { declared, place, instanceUrl } = owner;
  const unsearched = (error: string): Searched => ({
    unmanaged: [],
    unsearched: { project: declared.address, error },
  });
  if (place.outcome === "failed") return unsearched(place.error);
  const finder = SUBJECTS[place.project ? "app" : "project"].unmanaged;
  if (!finder) return { unmanaged: [] };
  const children = await finder.list(declared, place).catch(failed);
  if (children.outcome === "failed") return unsearched(children.error);
  if (children.outcome === "out_of_reach")
    return { unmanaged: [], gap: { field: UNMANAGED_PROJECTS, reason: needsRole(children.role) } };
  try {
    const unmanaged = claimsAt(instanceUrl)
      .unmanaged(children.items, children.parent)
      .filter(({ id }) => among?.has(id) ?? true)
      .map(async (live): Promise<Examined[]> => {
        const reading = await finder.confirm(live, place, pauses).catch(failed);
        if (reading.outcome === "absent") return [];

        return [
          {
            declared: unmanagedSubject(live, declared),
            instanceUrl,
            place,
            reading,
            verdict: judgeUnmanaged(reading, declared),
          },
        ];
      });
    return { unmanaged: (await Promise.all(unmanaged)).flat() };
  } catch (error) {
    return unsearched(failed(error).error);
  }
}

/** Enough to keep an instance's requests going, and few enough that a large fleet is never all in memory. */
const LEAST_PROJECTS_AT_ONCE = 64;

export interface ExaminedTargets {
  readonly subjects: readonly Examined[];
  readonly unsearched: readonly UnsearchedProject[];
  /** Of a recheck, by `addressKey`: the earlier subjects that no longer hold. */
  readonly replaced?: ReadonlySet<string>;
  /** Of a recheck, by `addressKey`: the earlier subjects that it failed to read again. */
  readonly unread?: ReadonlySet<string>;
}

export function servedDocumentsFor(options: CheckInputs): ReturnType<typeof servedDocuments> {
  const fetches = options.fetchMetadata ?? !isSwitchedOff(options.env, "ZITADEL_DRIFT_FETCH_METADATA");
  return servedDocuments(fetches ? (options.pace?.timeoutMs ?? DEFAULT_PACE.timeoutMs) : undefined);
}

/** Examines subjects project by project, and searches each owner once it is examined. */
export async function examineAll(
  targets: readonly Target[],
  readPlan: ReadPlan,
  options: CheckInputs,
): Promise<ExaminedTargets> {
  const { concurrency = 0 } = options.pace ?? {};
  const withServed = servedDocumentsFor(options);
  const searches: Searched[] = [];
  let done = 0;

  const examineOne = async ({ declared, instanceUrl, place }: Target): Promise<Examined[]> => {
    const target = { declared: await withServed(declared), instanceUrl, place };
    const subject = await examine(target, readPlan);
    options.onProgress?.({ done: ++done, total: targets.length });
    if (!declared.owned || subject.reading.outcome === "absent") return [subject];
    const searched = await search(target, readPlan);
    searches.push(searched);
    return [withGaps(subject, searched.gap ? [searched.gap] : []), ...searched.unmanaged];
  };
  const examineProject = async (members: readonly Target[]): Promise<Examined[]> => {
    const examined = (await Promise.all(members.map(examineOne))).flat();
    const place = members[0]?.place;
    if (place?.outcome === "located" && place.project) place.reader.forgetProject(place.project.ref.id);
    return examined;
  };
  const perInstance = [...groupBy(targets, ({ instanceUrl }) => instanceUrl).values()].map((here) => {
    const projects = groupBy(here, ({ place }) => place.outcome === "located" && place.project?.ref.id);
    return mapInTurns([...projects.values()], Math.max(LEAST_PROJECTS_AT_ONCE, concurrency), examineProject);
  });
  const subjects = (await Promise.all(perInstance)).flat(2);
  return { subjects, unsearched: searches.flatMap(({ unsearched }) => unsearched ?? []) };
}
