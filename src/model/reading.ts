import type { Failed } from "../util/outcome";
import type { Live } from "./live";
import type { LastChange } from "./report";

/** What looking for one subject in ZITADEL came to. */
export type Reading = Found | Absent | Failed;

interface Remarks {
  readonly lastChange?: LastChange;
  readonly notes?: readonly string[];
}

export interface Found extends Remarks {
  readonly outcome: "found";
  readonly live: Live;
  /** History has a newer edit than this read, so finding nothing that counts proves nothing. */
  readonly stale?: boolean;
}

export interface Absent extends Remarks {
  readonly outcome: "absent";
}

export const VIEW_BEHIND = "ZITADEL's view of this app is behind its history";
