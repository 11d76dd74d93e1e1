import type { Claims } from "../diff/claims";
import { judge, judgeStray, type Verdict } from "../diff/judge";
import { UNMANAGED_PROJECTS } from "../model/coverage";
import { unmanagedSubject } from "../model/declared";
import type { Reading } from "../model/reading";
import type { ReadMode, UnsearchedProject } from "../model/report";
import type { NotCompared } from "../model/subject";
import { confirm } from "../read/confirm";
import type { Target } from "../read/locate";
import { look } from "../read/look";
import { readOverrides } from "../read/overrides";
import { confirmStray, listChildren } from "../read/search";
import { joined } from "../util/collections";
import { failed } from "../util/outcome";

/** One subject once it has been read and judged. An unmanaged one has a declaration made up for it. */
export interface Examined extends Target {
  readonly reading: Reading;
  readonly verdict: Verdict;
}

export interface Method {
  readonly mode: ReadMode;
  readonly pauses: readonly number[];
  readonly claimsAt: (instanceUrl: string | undefined) => Claims;
}

/** Looks at a declared subject, and judges it. Whatever seems amiss is read again before it is believed. */
export async function examine(target: Target, { mode, pauses, claimsAt }: Method): Promise<Examined> {
  const glance = await look(target, mode);
  const impression = judge(target.declared, glance);
  if (impression.status === "in_sync" && glance.outcome === "found")
    // Only undo needs what is stored, and only for a finding.
    return joined(target, {
      reading: { ...glance, live: { ...glance.live, stored: undefined } },
      verdict: impression,
    });

  const isPinned = claimsAt(target.instanceUrl).isPinned;
  const reading = await confirm(target, glance, { pauses, isPinned });
  return {
    ...target,
    reading,
    verdict: judge(target.declared, reading, await readOverrides(target, reading)),
  };
}

export function withGaps(subject: Examined, gaps: readonly NotCompared[]): Examined {
  const { verdict } = subject;
  return gaps.length === 0
    ? subject
    : { ...subject, verdict: { ...verdict, notCompared: [...(verdict.notCompared ?? []), ...gaps] } };
}

export interface Searched {
  readonly strays: readonly Examined[];
  readonly unsearched?: UnsearchedProject;
  /** Why the role cannot search it, which leaves the check complete. */
  readonly gap?: NotCompared;
}

/** Finds what is live under an owner, and declared nowhere. `among` narrows that to some IDs. */
export async function search(
  owner: Target,
  { pauses, claimsAt }: Method,
  among?: ReadonlySet<string>,
): Promise<Searched> {
  const { declared, place, instanceUrl } = owner;
  const unsearched = (error: string): Searched => ({
    strays: [],
    unsearched: { project: declared.address, error },
  });
  if (place.outcome === "failed") return unsearched(place.error);
  const children = await listChildren(owner);
  if (children.outcome === "failed") return unsearched(children.error);
  if (children.outcome === "out_of_reach")
    return { strays: [], gap: { field: UNMANAGED_PROJECTS, reason: children.reason } };
  try {
    const strays = claimsAt(instanceUrl)
      .strays(children.items, children.parent)
      .filter(({ id }) => among?.has(id) ?? true)
      .map(async (live): Promise<Examined[]> => {
        const reading = await confirmStray(live, place, pauses);
        if (reading.outcome === "absent") return [];
        const madeUp = unmanagedSubject(live, declared);
        return [{ declared: madeUp, instanceUrl, place, reading, verdict: judgeStray(reading, declared) }];
      });
    return { strays: (await Promise.all(strays)).flat() };
  } catch (error) {
    return unsearched(failed(error).error);
  }
}
