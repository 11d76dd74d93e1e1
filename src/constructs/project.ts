import { Construct } from "constructs";
import { typedFlag, typedId, typedName } from "../model/schemas";
import type { Settings } from "../model/subject";
import { declareSubject, tokenAdvice } from "./declare";
import { declaredOf } from "./declared-props";
import { onSynth } from "./framework";
import { writeManifest } from "./manifest";
import { requireStack } from "./mistakes";
import type { DeclaredProps, Flag, IgnoreChanges, Text, Word } from "./prop-types";
import { declaredProjects, orgOf } from "./registry";

export interface ZitadelProjectProps extends ProjectSettings, IgnoreChanges<ProjectSettings> {
  /**
   * The project's ID, in quotes.
   * @default - the project is found by `name`
   */
  readonly projectId?: Text;
  /**
   * The org that owns the project.
   * @default - the `ZitadelOrg` that it is in, or ZITADEL_ORG_ID, or else the org of the account that signs in
   */
  readonly orgId?: Text;
  /**
   * Reports live apps in the project that nothing declares. Turn it off for a project that others share.
   * @default true
   */
  readonly reportUnmanaged?: boolean;
}

interface ProjectSettings {
  /**
   * The project's name. Unless `projectId` is given, the project is found by it, ignoring case. It is compared
   * when any other setting is given too.
   * @default - give `projectId` instead
   */
  readonly name?: Text;
  /** @default "active" */
  readonly state?: Word<"PROJECT_STATE_", "active" | "inactive">;
  /**
   * Puts the user's roles in user info and tokens, without the client asking for them.
   * @default - not compared
   */
  readonly projectRoleAssertion?: Flag;
  /**
   * Refuses users who have no role in the project.
   * @default - not compared
   */
  readonly projectRoleCheck?: Flag;
  /**
   * Refuses users of orgs that the project is not granted to.
   * @default - not compared
   */
  readonly hasProjectCheck?: Flag;
  /**
   * The keys of all of the project's roles.
   * @default - not compared
   */
  readonly roles?: readonly (
    Text | { readonly key: Text; readonly displayName?: Text; readonly group?: Text }
  )[];
  /**
   * Whose branding the login page shows.
   * @default - not compared
   */
  readonly privateLabelingSetting?: Word<
    "PRIVATE_LABELING_SETTING_",
    "unspecified" | "enforce_project_resource_owner_policy" | "allow_login_user_resource_owner_policy"
  >;
  /**
   * Every other org that the project is granted to, with the roles that it may give its users.
   * @default - not compared
   */
  readonly grants?: readonly {
    readonly orgId: Text;
    /** @default [] */
    readonly roles?: readonly Text[];
    /** @default "active" */
    readonly state?: "active" | "inactive";
  }[];
}

const SHAPE = { projectId: typedId, name: typedName, orgId: typedId, reportUnmanaged: typedFlag };

/** A ZITADEL project, and the scope of its apps. It creates nothing. */
export class ZitadelProject extends Construct {
  constructor(scope: Construct, id: string, props: ZitadelProjectProps) {
    super(scope, id);
    requireStack(this);
    const typed: Record<string, unknown> = { ...props };
    const isNamed = typed.projectId !== undefined || typed.name !== undefined;
    const unnamed = isNamed ? [] : [{ prop: "projectId", message: "or name is required. Give one." }];
    const { subject, own } = declareSubject(this, "project", typed, SHAPE, unnamed);
    const org = typed.orgId === undefined ? orgOf(this) : undefined;
    // With no other setting, the name only finds or labels the project.
    const stated = [...Object.keys(subject.settings ?? {}), ...(subject.unresolved ?? [])];
    const onlyNamed = stated.every((name) => name === "name") && {
      settings: undefined,
      unresolved: undefined,
    };
    declaredProjects.set(this, {
      ...subject,
      ...onlyNamed,
      ...own,
      orgId: own.orgId ?? org?.orgId,
      reportUnmanaged: own.reportUnmanaged ?? true,
      problem:
        subject.problem ??
        tokenAdvice(this, typed, ["orgId", typed.projectId === undefined ? "name" : "projectId"]) ??
        (org?.orgId === undefined ? org?.problem : undefined),
    });
    onSynth(this, (session) => writeManifest(this, session));
  }

  /** Its settings with their defaults, for unit tests. */
  get declared(): DeclaredProps<ProjectSettings, Exclude<keyof ProjectSettings, "state">> {
    const project = declaredProjects.get(this);
    const named: Settings = project?.name === undefined ? {} : { name: project.name };
    return declaredOf("project", project && { ...project, settings: { ...named, ...project.settings } });
  }
}
