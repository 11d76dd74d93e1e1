import { Construct } from "constructs";
import { typedFlag, typedId } from "../model/schemas";
import { declareSubject, tokenAdvice } from "./declare";
import { declaredOf } from "./declared-props";
import { onSynth } from "./framework";
import type { LoginProps } from "./login-props";
import { writeManifest } from "./manifest";
import { requireStack } from "./mistakes";
import type { DeclaredProps, Flag, IgnoreChanges, PerTokenHook, Text, Word } from "./prop-types";
import { declaredOrgs } from "./registry";

export interface ZitadelOrgProps extends OrgSettings, IgnoreChanges<OrgSettings> {
  /**
   * The org's ID, in quotes.
   * @default - ZITADEL_ORG_ID, or else the org of the account that signs in
   */
  readonly orgId?: Text;
  /**
   * Reports live projects in the org that nothing declares.
   * @default false
   */
  readonly reportUnmanaged?: boolean;
}

interface OrgSettings extends LoginProps {
  /** @default "active" */
  readonly state?: Word<"ORG_STATE_", "active" | "inactive">;
  /**
   * Every action that a flow runs on the tokens and SAML responses of the org's users. `{}` means none.
   * @default - not compared
   */
  readonly tokenActions?: PerTokenHook<{
    readonly name: Text;
    readonly script: Text;
    readonly timeout?: string;
    readonly allowedToFail?: Flag;
  }>;
  /**
   * The names of those actions, in the order in which they run.
   * @default - not compared
   */
  readonly tokenActionOrder?: PerTokenHook<Text>;
  /**
   * The org's name. It is found by `orgId`, never by this.
   * @default - not compared
   */
  readonly name?: Text;
  /**
   * Whether it is the instance's default org.
   * @default - not compared
   */
  readonly isDefault?: Flag;
  /**
   * The domain that tokens name for the org.
   * @default - not compared
   */
  readonly primaryDomain?: Text;
  /**
   * Whether the org has a login policy of its own.
   * @default - true with `loginPolicy`; else false if the instance's policy is declared
   */
  readonly ownLoginPolicy?: Flag;
}

/** Declares what an org must look like. A `ZitadelProject` in it takes its ID. It creates nothing. */
export class ZitadelOrg extends Construct {
  constructor(scope: Construct, id: string, props: ZitadelOrgProps = {}) {
    super(scope, id);
    requireStack(this);
    const typed = { ...props };
    const { subject, own } = declareSubject(this, "org", typed, {
      orgId: typedId,
      reportUnmanaged: typedFlag,
    });
    declaredOrgs.set(this, {
      ...subject,
      orgId: own.orgId,
      reportUnmanaged: own.reportUnmanaged ?? false,
      problem: subject.problem ?? tokenAdvice(this, typed, ["orgId"]),
    });
    onSynth(this, (session) => writeManifest(this, session));
  }

  /** Its settings with their defaults, for unit tests. */
  get declared(): DeclaredProps<OrgSettings, Exclude<keyof OrgSettings, "state">> {
    return declaredOf("org", declaredOrgs.get(this));
  }
}
