import type { Origin } from "../model/origin";
import type { Change, SubjectReport } from "../model/report";

/** What became of one finding. */
export interface Outcome {
  readonly entry: SubjectReport;
  /** Absent when nothing is. A missing or unmanaged subject is accepted with no changes. */
  readonly accepted?: readonly Change[];
  readonly left: readonly Left[];
  readonly notes?: readonly string[];
}

/** What a person has to do by hand. */
export interface Left {
  readonly changes: readonly Change[];
  readonly place?: Origin;
  /** Why, and what to do. */
  readonly advice: string;
  /** What to write. Live text in it is escaped already. */
  readonly code?: string;
}
