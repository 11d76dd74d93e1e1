import type { Micros } from "../util/time";
import type { LastChange } from "./report";
import type { Settings } from "./subject";

/** One of ZITADEL's events. Secrets and their hashes are dropped before it gets this shape. */
export interface LoggedEvent {
  readonly id: string;
  readonly type: string;
  /** The project, org, action, target or execution that it happened to. */
  readonly aggregateId: string;
  readonly orgId?: string;
  /** Counts within the aggregate. */
  readonly sequence: number;
  readonly time: Micros;
  readonly edit: LastChange;
  readonly facts: Facts;
  /** The flat settings that it sets. A lesser role is shown none. */
  readonly settings: Settings;
}

/** What else a replay needs of a payload. */
export interface Facts {
  readonly appId?: string;
  readonly keyId?: string;
  readonly expirationDate?: string;
  readonly loginVersion?: number;
  readonly loginBaseURI?: string;
  /** A role's key. */
  readonly key?: string;
  readonly grantId?: string;
  readonly grantedOrgId?: string;
  readonly roleKeys?: readonly string[];
  readonly name?: string;
  readonly script?: string;
  readonly flowType?: number;
  readonly triggerType?: number;
  readonly actionIDs?: readonly string[];
  readonly actionID?: string;
  readonly endpoint?: string;
  readonly targetIds?: readonly string[];
}

/** The events of a project with its apps, of an org with its actions, or of the instance. Oldest first. */
export interface EventLog {
  readonly events: readonly LoggedEvent[];
  /** False for the history that lesser roles get, which has the kind of each edit but no values. */
  readonly hasValues: boolean;
}

/** How far alerting has read one instance's events. */
export interface Cursor {
  /** What happened up to then is dealt with. */
  readonly from: Micros;
  readonly newest: Micros;
  /** By our clock, in milliseconds: when `newest` was first seen, and when the events were last read. */
  readonly movedAt: number;
  readonly readAt: number;
  /** The time of each thing after `from` that has been announced or found harmless, by its ID. */
  readonly announced: Readonly<Record<string, Micros>>;
  /** Whether the role could read events then. */
  readonly hasValues?: boolean;
  /** Findings that were alerted while the events behind them could not be read, by subject. */
  readonly unexplained?: Readonly<Record<string, readonly string[]>>;
}

export type Cursors = Readonly<Record<string, Cursor>>;
