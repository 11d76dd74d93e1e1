import type { Live } from "./live";
import type { Origin } from "./origin";
import type { PendingApp } from "./report";
import type { Config, NotCompared, Settings, SubjectType } from "./subject";

/** An instance that a stack names for itself. It holds names of variables, never their values. */
export interface InstanceRef {
  readonly url: string;
  /** It takes the place of an unset ZITADEL_URL, so the ZITADEL_* variables are its own. */
  readonly isDefault?: boolean;
  /** Of one that variables describe, and no construct: how their names end. */
  readonly suffix?: string;
  readonly tokenEnv?: string;
  readonly keyFileEnv?: string;
  readonly clientIdEnv?: string;
  readonly clientSecretEnv?: string;
  readonly headersEnv?: string;
  readonly instanceHost?: string;
  readonly caFile?: string;
  readonly allowHttp?: boolean;
  readonly protocol?: Protocol;
}

/** Where declarations come from, and which instance they are about. */
export interface Scope {
  readonly stack?: string;
  /** The file that was read. */
  readonly source?: string;
  /** The source's name in zitadel-drift.yaml, such as `live/prod/shop`. */
  readonly sourceName?: string;
  /** Of a cdktf source in zitadel-drift.yaml: the folder of its cdktf.json. */
  readonly folder?: string;
  readonly instance?: InstanceRef;
}

/** What the next deploy does about something that Terraform provisions. */
export interface Deploy {
  /** Whether it makes the subject again when that is missing. */
  readonly creates: boolean;
  /** The values that it sends when the live ones differ. It leaves every other setting as it is. */
  readonly writes: Settings;
  /** Those of `writes` that it sends only if the code gives them, which the source does not show. */
  readonly uncertain?: readonly string[];

  /** The type of the subject's own resource. */
  readonly resourceType?: string;
  /** The other resources that declare some of its settings. */
  readonly parts?: readonly PartResource[];
}

export interface PartResource {
  readonly address: string;
  /** Of a resource in a stack: the path of its construct. */
  readonly constructPath?: string;
  readonly type: string;
  readonly id?: string;
  readonly settings: readonly string[];
}

/** What a report shows in place of a value that Terraform marks as sensitive. */
export const SENSITIVE = "(sensitive)";

/** Which subject is meant, and what a report calls it. */
export interface SubjectRef {
  readonly type: SubjectType;
  readonly address: string;
  /** Of a resource in a stack: the path of its construct, which is an address too. */
  readonly constructPath?: string;
  /** The address without its source's name, unless another source has it too. Ignore rules may name it. */
  readonly bareAddress?: string;
  readonly scope: Scope;
  /** Without one, an app or a project is found by its name, and an org is the default one. */
  readonly id?: string;
  /** Absent when it is not known at synth. */
  readonly name?: string;
}

/** What a subject's settings are compared with. */
export interface Expected extends Config {
  /** Lists of which this names some elements, without saying that there are no others. */
  readonly openEnded?: readonly string[];
  /** Lists that are whole only together with what the run's other sources add to them. */
  readonly pooled?: readonly string[];
  readonly ignoreChanges?: readonly string[];
  /** Settings that are declared, but whose value is not known. */
  readonly notCompared?: readonly NotCompared[];
  /** Settings that no code states of it, and that follow from others. */
  readonly inherited?: readonly string[];
  /** Settings whose declared value is sensitive, and must not be shown. */
  readonly sensitive?: readonly string[];
}

/** What the code wants of a subject: that it has these settings, or that it is gone. */
export type PlannedAction = ({ readonly action: "apply" } & Config) | { readonly action: "destroy" };

/** What Terraform is going to do about a subject. */
export interface Deployment {
  /** What the code declares now, while `settings` is what was last applied. */
  readonly planned?: PlannedAction;
  /** The settings whose value in the code is not known, so that `planned` repeats the state's. */
  readonly unknownInCode?: readonly string[];
  /** Of a construct that the base lacks. It is pending until it is live. */
  readonly isNew?: boolean;
  /** Of a construct that is found by name: the base's other name, which it has until the rename is applied. */
  readonly formerName?: string;
  /** Present when Terraform resources provision it, or elements of its lists. */
  readonly deploy?: Deploy;
}

/** What a source says that one subject must look like. */
export interface Declared extends SubjectRef, Expected, Deployment {
  readonly origin?: Origin;
  /** Of a project. */
  readonly orgId?: string;
  /** Of an app. */
  readonly project?: Declared;
  /** Whether an app of this project, or a project of this org, that nothing declares is a finding. */
  readonly owned?: boolean;
  /** It has no construct or resource of its own. It is here for something that is declared under it. */
  readonly implied?: boolean;
  /** Why the subject cannot be checked. */
  readonly problem?: string;
}

/** An app or a project that is live, and that nothing declares. */
export interface Unmanaged extends SubjectRef {
  readonly id: string;
  /** The project or the org under which it was found. */
  readonly owner: Declared;
}

export function isUnmanaged(subject: Declared | Unmanaged): subject is Unmanaged {
  return "owner" in subject;
}

/** What one or more sources declare. */
export interface Declarations {
  /** An app's project is in the list too. */
  readonly subjects: readonly Declared[];
  /** Apps that a Terraform plan has yet to create. */
  readonly toCreate: readonly Omit<PendingApp, "action">[];
  /** The type of each Terraform resource of ZITADEL that is not compared. */
  readonly otherResources: readonly string[];
  /** What plans show of those. Absent when no source is a plan. */
  readonly plannedOthers?: readonly OtherResource[];
  readonly provisioningStacks?: readonly ProvisioningStack[];
  /** They are not compared. They only keep the notice of a new administrator quiet. */
  readonly members?: readonly DeclaredMember[];
  /** The states that are gone, or have no resources at all. */
  readonly emptyStates?: readonly string[];
}

/** An administrator that a Terraform resource declares. */
export interface DeclaredMember {
  readonly userId: string;
  /** The ID of the project, or of the org. Absent for the instance, and for an org that the resource leaves out. */
  readonly of?: string;
  readonly roles: readonly string[];
}

/** A stack with resources of the provider, even if none is applied yet. It is here once for each of its instances. */
export interface ProvisioningStack {
  readonly scope: Scope;
  /** Why not all that it provisions is known. */
  readonly problem?: string;
}

/** What became of a resource outside Terraform. */
export interface OtherOutcome {
  readonly status: "in_sync" | "drifted" | "missing" | "unknown";
  /** The names of those that were changed. */
  readonly attributes?: readonly string[];
  /** Why the plan does not tell. */
  readonly error?: string;
}

export interface OtherResource extends OtherOutcome {
  readonly address: string;
  readonly type: string;
  readonly scope: Scope;
}

export const NOTHING_DECLARED: Declarations = { subjects: [], toCreate: [], otherResources: [] };

export function unmanagedSubject(
  { type = "oidc", id, name }: Pick<Live, "type" | "id" | "name">,
  owner: Declared,
): Unmanaged {
  const bareAddress = owner.bareAddress && `${owner.bareAddress}/unmanaged:${id}`;
  return {
    type,
    id,
    name,
    address: `${owner.address}/unmanaged:${id}`,
    bareAddress,
    scope: owner.scope,
    owner,
  };
}

export const PROTOCOLS = ["json", "grpc", "grpc-web"] as const;

/** The encoding of calls to ZITADEL's API. */
export type Protocol = (typeof PROTOCOLS)[number];

export interface IgnoreRule {
  /** Where the rule is written, for messages. */
  readonly label: string;
  readonly address?: string;
  readonly name?: string;
  readonly field?: string;
  readonly value?: string;
  /** A user ID. A rule that has one mutes events and delays alerts, and never hides standing drift. */
  readonly editor?: string;
  /** A user ID. The rule covers an unmanaged app, project or key that it made, until another account edits that. */
  readonly createdBy?: string;
  /** An edit's ID. The rule covers what that one edit set. */
  readonly edit?: string;
  /** Of an `editor` rule: how long that account's deploys may take, in milliseconds. */
  readonly graceMs?: number;
  readonly reason: string;
  /** The last day on which the rule applies, as YYYY-MM-DD in UTC, or the ISO time at which it ends. */
  readonly expires?: string;
}
