import type { Micros } from "../util/time";
import type { InstanceRef } from "./declared";
import type { Cursors } from "./event";
import type { Change, Gap, Identity, LastChange, ReportEvent } from "./report";

/** What a check tells alerting beside its report. */
export interface News {
  /** What has happened since the cursors that the check was given, and has not been announced. */
  readonly events: readonly ReportEvent[];
  readonly cursors: Cursors;
  readonly gaps: readonly Gap[];
  readonly fixes: readonly Fix[];
  readonly feeds: readonly Feed[];
  /** False when events show something that the reads did not yet. */
  readonly isSettled: boolean;
}

/** A finding as it was last reported. */
export interface Earlier {
  readonly status: string;
  readonly changes: readonly Change[];
  readonly lastChange?: LastChange;
}

/** A subject that was edited lately, and so may have had a finding fixed. */
export interface Fix {
  readonly subject: Identity;
  fixerOf(earlier: Earlier): LastChange | undefined;
}

/** An instance whose events the check tried to read. */
export interface Feed {
  readonly url: string;
  readonly instance?: InstanceRef;
  /** Whether the role may read them. Absent when the read failed. */
  readonly hasValues?: boolean;
  readonly newest?: Micros;
}
