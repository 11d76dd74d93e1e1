import type { Outcome } from "../util/errors";
import type { Report } from "./report";
import type { ReportedKind } from "./subject";

/** What `doctor` finds out. */
export interface Diagnosis {
  /** Of the check that it ran. */
  readonly report: Report;
  readonly configFile?: string;
  readonly ignoreFile?: string;
  readonly ruleCount: number;
  /** By the name of the source. */
  readonly holdings: ReadonlyMap<string, Holdings>;
  readonly instances: readonly { readonly url?: string; readonly facts: Outcome<InstanceFacts> }[];
}

/** What one source declares. */
export interface Holdings {
  /** The kind of each subject. */
  readonly subjects: readonly ReportedKind[];
  /** Resources that are compared as settings of a subject, such as roles. */
  readonly parts: number;
  readonly toCreate: number;
  readonly notRead: number;
}

export interface InstanceFacts {
  readonly account: SignedInAccount;
  readonly readsEvents: boolean;
  readonly creators: Outcome<readonly Creator[]>;
}

export interface SignedInAccount {
  readonly id: string;
  readonly login: string;
  readonly memberships: readonly Membership[];
}

export interface Membership {
  readonly roles: readonly string[];
  readonly on: "instance" | "org" | "project" | "granted project";
  readonly name: string;
}

/** An account that created declared resources. */
export interface Creator {
  readonly id: string;
  readonly name?: string;
  readonly created: readonly ReportedKind[];
  /** Whether an `editor` rule names it. */
  readonly isDeployer: boolean;
}
