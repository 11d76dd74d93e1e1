import type { Failed } from "../util/errors";
import type { LastChange } from "./report";
import type { NotCompared, Settings, SubjectType } from "./subject";

/** Some of a subject's settings, as one route of ZITADEL shows them. */
export interface LivePart {
  readonly settings: Settings;
  readonly notCompared?: readonly NotCompared[];
  /** Elements that still exist but no longer do anything, so that neither declaring nor omitting them is drift. */
  readonly expired?: Settings;
  readonly stored?: Stored;
}

/** What a write needs to know beyond the settings: IDs, order, and all that is not compared. No report shows it whole. */
export interface Stored {
  /** An app's configuration, or a project's, as ZITADEL sent it and without what it derives. */
  readonly config?: Readonly<Record<string, unknown>>;
  /** The encoding hid some of the configuration. */
  readonly isPartial?: boolean;
  /** Of an org that was asked for as the account's own. */
  readonly orgId?: string;
  readonly grants?: readonly StoredGrant[];
  /** Those at each trigger, in the order in which they run, with the inactive ones. */
  readonly actions?: readonly StoredAction[];
  readonly executions?: readonly StoredExecution[];
  /** Of the targets that token webhooks call, by ID. */
  readonly endpoints?: ReadonlyMap<string, string>;
}

export interface StoredGrant {
  readonly id: string;
  readonly element: string;
  /** In ZITADEL's order. */
  readonly roles: readonly string[];
}

/** An action where a flow runs it. */
export interface StoredAction {
  readonly id: string;
  readonly trigger: number;
  readonly active: boolean;
  readonly element: string;
  readonly sequence: number;
  /** What an update resets when it is left out. */
  readonly options: { readonly timeout?: string; readonly allowedToFail?: boolean };
}

export interface StoredExecution {
  /** The function that it hooks, if it hooks one. */
  readonly call?: string;
  readonly targetIds: readonly string[];
}

export interface Live extends LivePart {
  /** Absent for an app that the server sent without a configuration. */
  readonly type?: SubjectType;
  /** Empty for the instance. */
  readonly id: string;
  readonly name: string;
  readonly orgId: string;
  /** The last event that this read reflects. */
  readonly sequence: number;
  readonly createdAt?: string;
  readonly complianceProblems?: readonly string[];
}

/** The project of dynamic client registration. Its apps come and go as clients register themselves. */
export const SELF_REGISTERED_PROJECT = "ZITADEL DCR";

export interface ProjectInventory {
  readonly project: Live;
  readonly apps: readonly Live[];
}

/** What import declares. */
export interface Inventory {
  readonly projects: readonly ProjectInventory[];
  readonly org: Live;
  readonly instance: Live;
  readonly hasEveryProject: boolean;
  /** Projects whose apps register themselves. */
  readonly leftOut: readonly Live[];
}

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
