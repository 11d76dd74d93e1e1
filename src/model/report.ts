import type { Origin } from "./origin";
import type { Severity } from "./severity";
import type { AppType, NotCompared, ReportedType, Settings } from "./subject";
import type { Undo } from "./undo";

export const REPORT_VERSION = 1;
export const STATUSES = ["in_sync", "drifted", "missing", "unmanaged", "unknown"] as const;
export const READ_MODES = ["each", "sweep"] as const;

export type Status = (typeof STATUSES)[number];
export type ReadMode = (typeof READ_MODES)[number];

/** The result of one check, as plain data. Everything shown or sent is a function of it. */
export interface Report {
  readonly formatVersion: typeof REPORT_VERSION;
  /** False when any subject is unknown, or anything else was left unchecked. */
  readonly complete: boolean;
  readonly checkedAt?: string;
  readonly read?: ReadMode;
  /** The stacks that `--stack` chose. Absent when the run covered everything. */
  readonly stacks?: readonly string[];
  /** The sources that the run went by. Absent in the reports of earlier releases. */
  readonly sources?: readonly SourceReport[];
  /** The sources that `--source` chose. Absent when the run covered everything. */
  readonly chosenSources?: readonly string[];
  readonly apps: readonly AppReport[];
  /** Projects, orgs and instances, in the shape of apps. With `--all-resources`, a plan's other resources too. */
  readonly subjects?: readonly SubjectReport[];
  /** Apps that a Terraform plan has yet to create or destroy. */
  readonly pendingApps?: readonly PendingApp[];
  /** Owned projects and orgs that could not be searched for unmanaged apps and projects. */
  readonly unsearched?: readonly UnsearchedProject[];
  /** Sources that could not be read. The apps that they declare are not in `apps`. */
  readonly errors?: readonly string[];
  readonly warnings?: readonly string[];
  /** Whether anything declared but not compared made the check incomplete. */
  readonly strict?: boolean;
  /** Props that no stack of the run uses, by the construct that takes them. */
  readonly declarable?: Readonly<Record<string, readonly string[]>>;
  /** How many Terraform resources of ZITADEL are not compared, by type. */
  readonly otherResources?: Readonly<Record<string, number>>;
  /** Those of them that a plan found changed or deleted outside Terraform. With `--all-resources` they are subjects. */
  readonly changedOutside?: readonly ChangedOutside[];
  /** The flags that chose what was read, and how, for the commands that the report suggests. */
  readonly flags?: readonly string[];
  /** The words that start zitadel-drift where the check ran. */
  readonly command?: readonly string[];
  /** With `--since`: the start of the period, and what happened in it that left no standing drift, oldest first. */
  readonly since?: string;
  readonly events?: readonly ReportEvent[];
  readonly gaps?: readonly Gap[];
}

/** What came of reading one source. */
export interface SourceReport {
  readonly name: string;
  /** `empty` is a state that is gone, or has no resources at all. */
  readonly status: "read" | "empty" | "failed";
  /** The only channels that hear of its subjects. Absent for all. */
  readonly channels?: readonly string[];
}

export interface AppReport extends SubjectReport {
  readonly type?: AppType;
}

export interface SubjectReport {
  readonly address: string;
  readonly name: string;
  readonly status: Status;
  /** Present exactly when the subject counts as a finding. */
  readonly severity?: Severity;
  readonly type?: ReportedType;
  /** Nothing declares it. It is checked because something under it is declared. */
  readonly implied?: boolean;
  /** For a project, org or instance: how many declared apps are under it. */
  readonly affectedApps?: number;
  /** The name in zitadel-drift.yaml of the source that declares it, or its owner. */
  readonly source?: string;
  readonly stack?: string;
  /** Of a resource in a stack: the path of its construct, which is an address too. */
  readonly constructPath?: string;
  /** Where a stack declares it. For something unmanaged, where its owner is declared. */
  readonly origin?: Origin;
  /** Of something missing or unmanaged: as for a change. */
  readonly undoneByDeploy?: boolean;
  /** The address of an app's project, or of an unmanaged project's org. */
  readonly project?: string;
  readonly instance?: string;
  readonly orgId?: string;
  readonly projectId?: string;
  readonly appId?: string;
  readonly clientId?: string;
  /** Only what counts as drift. */
  readonly changes: readonly Change[];
  readonly ignored?: readonly IgnoredChange[];
  /** The rule that covers a missing or unmanaged app. */
  readonly ignoredBy?: IgnoredBy;
  readonly pending?: readonly PendingChange[];
  readonly notCompared?: readonly NotCompared[];
  /** Why the app is unknown. */
  readonly error?: string;
  readonly notes?: readonly string[];
  /** They are among the report's `warnings` too, after the subject's address. */
  readonly warnings?: readonly string[];
  readonly lastChange?: LastChange;
  /** Of something unmanaged: the edit that created it. */
  readonly madeBy?: LastChange;
  /** Of something unmanaged: the newest edit of each account other than its creator. */
  readonly editedBy?: readonly LastChange[];
  /** Of something missing: the edit that deleted it, or its project or org. */
  readonly deletedBy?: LastChange;
  /** A refresh has dropped it from the state since it was deleted, or has dropped each resource that it differs in. */
  readonly takenByState?: boolean;
  /** The edits whose values a state has taken, or may yet take. `undo` and `accept` need them to find those values. */
  readonly outsideEdits?: readonly LastChange[];
  readonly consoleUrl?: string;
  readonly complianceProblems?: readonly string[];
  /** Both sides in full, for apps that differ. */
  readonly declared?: Settings;
  readonly live?: Settings;
  /** What the format `undo` makes its script of. The shape may change between releases. */
  readonly undo?: Undo;
}

export interface Change extends Editors {
  readonly field: string;
  /** For `metadataXml`: the part of the metadata that changed. */
  readonly part?: string;
  readonly group?: string;
  /** `added` means that the live app has the element and the declaration does not. */
  readonly kind: "added" | "removed" | "changed";
  readonly desired?: string | boolean;
  readonly live?: string | boolean;
  /** The name of the identity provider or the org that the change has by its ID. */
  readonly elementName?: string;
  /** An earlier live value that counts as the same change, as an undeclared grant does once it is deactivated. */
  readonly sameAs?: string;
  readonly severity: Severity;
  readonly reason: string;
  /** Whether the next deploy puts the declared value back. Absent when no Terraform resource provisions the subject. */
  readonly undoneByDeploy?: boolean;
  /** The state has taken the live value from an outside edit. `desired` is the value from before that edit. */
  readonly takenByState?: boolean;
  /** The code's value was never live, so this may be a change of the code that is not applied yet. */
  readonly notApplied?: boolean;
}

/** At most one of the two is present, and neither when ZITADEL's log does not tell. */
export interface Editors {
  /** The edit that is certain to have made it. */
  readonly madeBy?: LastChange;
  /** The edits that could have, newest first. */
  readonly possiblyBy?: readonly LastChange[];
}

export const EVENT_KINDS = [
  "value",
  "secret",
  "key",
  "remade",
  "unmanaged",
  "edit",
  "expiry",
  "administrator",
] as const;

/** Something that happened, and is not among the findings. */
export interface Notice extends Editors {
  /** The same in every run that reports it. */
  readonly id: string;
  /** An `edit` is all that a lesser role is shown of a value. */
  readonly kind: (typeof EVENT_KINDS)[number];
  readonly severity: Severity;
  readonly summary: string;
  readonly change?: Change;
  readonly at: string;
  readonly until?: string;
  readonly undoneBy?: LastChange;
}

/** Who a subject is, apart from what was found. */
export type Identity = Pick<
  SubjectReport,
  | "address"
  | "name"
  | "type"
  | "source"
  | "stack"
  | "constructPath"
  | "origin"
  | "project"
  | "instance"
  | "orgId"
  | "projectId"
  | "appId"
>;

export interface ReportEvent extends Notice, Identity {
  readonly consoleUrl?: string;
  readonly ignoredBy?: IgnoredBy;
}

/** Why the events may not be all that happened. */
export interface Gap {
  readonly message: string;
  /** A read failed, which makes the check incomplete. */
  readonly failed?: boolean;
}

export interface IgnoredBy {
  readonly reason: string;
  readonly expires?: string;
}

export interface IgnoredChange extends Change {
  readonly ignoredBy: IgnoredBy;
}

/** A change in Terraform code that is not applied yet. */
export interface PendingChange extends Pick<Change, "field" | "part" | "kind"> {
  readonly applied?: string | boolean;
  readonly planned?: string | boolean;
  /** A construct declares it, so no deploy makes it. */
  readonly byHand?: boolean;
}

export interface ChangedOutside {
  readonly address: string;
  /** The provider's type of resource. */
  readonly type: string;
  readonly attributes?: readonly string[];
  readonly deleted?: boolean;
}

export interface PendingApp {
  readonly address: string;
  readonly name?: string;
  readonly action: "create" | "destroy";
  /** These are of a construct, which a person has to make or delete. */
  readonly type?: ReportedType;
  readonly origin?: Origin;
  readonly declared?: Settings;
  readonly consoleUrl?: string;
}

export interface UnsearchedProject {
  /** The address of the project, or of the org. */
  readonly project: string;
  readonly error: string;
}

/** One edit in ZITADEL's log. As `lastChange` it is the subject's newest, whichever setting that touched. */
export interface LastChange {
  /** What an `edit` rule names. Absent in the reports of earlier releases. */
  readonly id?: string;
  readonly at: string;
  readonly event: string;
  readonly editor?: string;
  readonly editorLogin?: string;
  readonly editorId?: string;
}
