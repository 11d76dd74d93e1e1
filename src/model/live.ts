import type { NotCompared, Settings, SubjectType } from "./subject";

/** Some of a subject's settings, as one route of ZITADEL shows them. */
export interface LivePart {
  readonly settings: Settings;
  readonly notCompared?: readonly NotCompared[];
  /** Elements that still exist but no longer do anything, so that neither declaring nor omitting them is drift. */
  readonly expired?: Settings;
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
