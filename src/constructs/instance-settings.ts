import { Construct } from "constructs";
import { declareSubject } from "./declare";
import { declaredOf } from "./declared-props";
import { onSynth } from "./framework";
import type { LoginProps } from "./login-props";
import { writeManifest } from "./manifest";
import { fail, requireStack } from "./mistakes";
import type { Flag, IgnoreChanges, PerTokenHook, Plain, Text, Word } from "./prop-types";
import { declaredInstanceSettings } from "./registry";

export interface ZitadelInstanceSettingsProps extends InstanceSettings, IgnoreChanges<InstanceSettings> {}

interface InstanceSettings extends LoginProps {
  /**
   * How long an access token lasts, such as `"12h"`.
   * @default - not compared
   */
  readonly accessTokenLifetime?: string;
  /**
   * How long an ID token lasts.
   * @default - not compared
   */
  readonly idTokenLifetime?: string;
  /**
   * How long a refresh token lasts at most.
   * @default - not compared
   */
  readonly refreshTokenExpiration?: string;
  /**
   * How long a refresh token lasts unused.
   * @default - not compared
   */
  readonly refreshTokenIdleExpiration?: string;
  /**
   * The login page that the instance requires of every app. With `"per_app"`, each app's `loginVersion` counts.
   * @default - not compared
   */
  readonly loginPage?: "per_app" | "v2" | { readonly v2: { readonly baseUri?: Text } };
  /**
   * The endpoint of every webhook that is called on tokens and SAML responses. `{}` means none.
   * @default - not compared
   */
  readonly tokenWebhooks?: PerTokenHook<Text | Target>;
  /**
   * Those endpoints, in the order in which they are called.
   * @default - not compared
   */
  readonly tokenWebhookOrder?: PerTokenHook<Text>;
  /**
   * Every other call of a target: on a request, a response or an event. `[]` means none.
   * @default - not compared
   */
  readonly executions?: readonly (Target & { readonly condition: Text })[];
  /**
   * Where one condition calls several endpoints, `"CONDITION ENDPOINT"` for each, in their order.
   * @default - not compared
   */
  readonly executionOrder?: readonly Text[];
  /**
   * Lets an account with an impersonator role get other users' tokens.
   * @default - not compared
   */
  readonly enableImpersonation?: Flag;
  /**
   * Lets the allowed origins put the login page in a frame.
   * @default - not compared
   */
  readonly embeddedIframeEnabled?: Flag;
  /**
   * The origins that may then do so.
   * @default - not compared
   */
  readonly embeddedIframeAllowedOrigins?: readonly Text[];

  /**
   * The instance's other features. One that is left out is not compared.
   * @default - not compared
   */
  readonly features?: {
    readonly loginDefaultOrg?: Flag;
    readonly oidcTokenExchange?: Flag;
    readonly enableBackChannelLogout?: Flag;
    readonly oidcSingleV1SessionTermination?: Flag;
    readonly debugOidcParentError?: Flag;
    readonly permissionCheckV2?: Flag;
    readonly userSchema?: Flag;
    readonly consoleUseV2UserApi?: Flag;
    readonly improvedPerformance?: readonly Word<
      "IMPROVED_PERFORMANCE_",
      "project_grant" | "project" | "user_grant" | "org_domain_verified"
    >[];
  };
}

/** A setting that is left out is not compared. */
interface Target {
  readonly endpoint: Text;
  readonly name?: Text;
  readonly targetType?: Word<"", "rest_webhook" | "rest_call" | "rest_async">;
  readonly interruptOnError?: Flag;
  readonly timeout?: string;
  readonly payloadType?: Word<"PAYLOAD_TYPE_", "json" | "jwt" | "jwe">;
}

/** Declares the settings of the stack's instance that shape logins and tokens. It changes nothing. */
export class ZitadelInstanceSettings extends Construct {
  constructor(scope: Construct, id: string, props: ZitadelInstanceSettingsProps) {
    super(scope, id);
    const stack = requireStack(this);
    if (declaredInstanceSettings.has(stack))
      fail(
        `${this.node.path}: the stack already has a ZitadelInstanceSettings. Put all of the settings in one.`,
      );
    declaredInstanceSettings.set(stack, declareSubject(this, "instance", { ...props }, {}).subject);
    onSynth(this, (session) => writeManifest(this, session));
  }

  /** Its settings with their defaults, for unit tests. */
  get declared(): Plain<InstanceSettings> {
    return declaredOf("instance", declaredInstanceSettings.get(requireStack(this)));
  }
}
