import { fieldOf } from "./fields";
import type { SubjectReport } from "./report";
import type { NotCompared } from "./subject";

/** Stands in `notCompared` for an org's search for projects that nothing declares. */
export const UNMANAGED_PROJECTS = "reportUnmanaged";

/** What went uncompared in a subject. Of one that nobody declared, only what somebody did declare counts. */
export function gapsOf({ notCompared = [], implied }: SubjectReport): readonly NotCompared[] {
  return implied ? notCompared.filter((gap) => !gap.implied) : notCompared;
}

/** The gaps that a strict check fails on: not those of a setting that is too new to be declared. */
export function declaredGapsOf(subject: SubjectReport): NotCompared[] {
  const { type } = subject;
  return gapsOf(subject).filter(
    ({ field }) => field === UNMANAGED_PROJECTS || (type && fieldOf(type, field)),
  );
}
