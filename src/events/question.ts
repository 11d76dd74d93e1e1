import type { Examined } from "../compare/examined";
import type { Identity } from "../model/report";
import type { Micros } from "../util/time";

/** What a run wants to learn from an instance's events. */
export interface Question {
  readonly now: Micros;
  /** The start of the period, if there is one. */
  readonly from?: Micros;
  /** Whether the period is reported with what was already live at its start, as `--since` is. */
  readonly looksBack: boolean;
  /** Whether events have been read here before. */
  readonly wereServed?: boolean;
  /** Whether a subject's values have to be followed from its first event, if its log is read at all. */
  readonly needsHistory?: (subject: Examined) => boolean;
  /** Whether a subject's log is wanted even if it is in sync and untouched. */
  readonly needsLog?: (subject: Examined) => boolean;
  /** The subjects that were last seen declared, and are not now. */
  readonly gone?: readonly Identity[];
  /** The subjects whose creators are wanted. */
  readonly creatorsOf?: readonly Examined[];
  /** The starts of the periods that ZITADEL's retention may have cut off. */
  readonly mayBeCutOff?: readonly Micros[];
}
