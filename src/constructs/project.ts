import { Construct } from "constructs";
import { holdsToken, typedFlag, typedName } from "../model/props";
import { onSynth } from "./framework";
import { writeManifest } from "./manifest";
import { describe, readProps, refuse, requireStack, typedId } from "./mistakes";
import type { Text } from "./prop-types";
import { declaredProjects } from "./registry";

export interface ZitadelProjectProps {
  /**
   * The project's ID, in quotes.
   * @default - the project is found by `name`
   */
  readonly projectId?: Text;
  /**
   * The project's name. Unless `projectId` is given, the project is found by it, ignoring case.
   * @default - give `projectId` instead
   */
  readonly name?: Text;
  /**
   * The org that owns the project.
   * @default - ZITADEL_ORG_ID, or else the org of the account that signs in
   */
  readonly orgId?: Text;
  /**
   * Reports live apps in the project that nothing declares. Turn it off for a project that others share.
   * @default true
   */
  readonly reportUnmanaged?: boolean;
}

const SHAPE = { projectId: typedId, name: typedName, orgId: typedId, reportUnmanaged: typedFlag };

/** A ZITADEL project, and the scope of its apps. It creates nothing. */
export class ZitadelProject extends Construct {
  constructor(scope: Construct, id: string, props: ZitadelProjectProps) {
    super(scope, id);
    requireStack(this);
    const typed = { ...props };
    const { values, problems } = readProps(SHAPE, typed);
    if (typed.projectId === undefined && typed.name === undefined)
      problems.push({ prop: "projectId", message: "or name is required. Give one." });
    const identity = ["orgId", typed.projectId === undefined ? "name" : "projectId"] as const;
    const token = identity.find((prop) => holdsToken(typed[prop]));
    const tokenAdvice =
      token &&
      `The ${token} of ${this.node.path} is a Terraform token, which has no value at synth. Write the value itself, or check the applied state: terraform show -json | zitadel-drift check --from -`;
    const known = (prop: "projectId" | "name" | "orgId"): string | undefined =>
      holdsToken(typed[prop]) ? undefined : values[prop];
    declaredProjects.set(this, {
      address: this.node.path,
      orgId: known("orgId"),
      projectId: known("projectId"),
      name: known("name"),
      reportUnmanaged: values.reportUnmanaged ?? true,
      problem: problems.length > 0 ? refuse(describe(this, problems)) : tokenAdvice,
    });
    onSynth(this, (session) => writeManifest(this, session));
  }
}
