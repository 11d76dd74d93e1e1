import { Construct } from "constructs";
import { declareApp } from "./declare";
import { declaredOf } from "./declared-props";
import type {
  AppProps,
  DeclaredProps,
  Flag,
  IgnoreChanges,
  KeyProps,
  LoginVersion,
  Text,
  Word,
} from "./prop-types";
import { declaredApps } from "./registry";

export interface OidcAppProps extends OidcSettings, IgnoreChanges<OidcSettings> {}

interface OidcSettings extends AppProps, KeyProps {
  /**
   * Where a login may return to. URIs match exactly: case, a trailing slash and a default port all count.
   * @default []
   */
  readonly redirectUris?: readonly Text[];
  /**
   * Where a logout may return to.
   * @default []
   */
  readonly postLogoutRedirectUris?: readonly Text[];
  /**
   * Origins that may call ZITADEL from a browser, besides those of the redirect URIs.
   * @default []
   */
  readonly additionalOrigins?: readonly Text[];
  /**
   * Where ZITADEL reports that a session has ended.
   * @default - none
   */
  readonly backChannelLogoutUri?: Text;
  /**
   * Allows plain http, and makes every redirect URI a glob.
   * @default false
   */
  readonly devMode?: Flag;
  /**
   * The ways in which the app may get tokens.
   * @default ["authorization_code"]
   */
  readonly grantTypes?: readonly Word<
    "OIDC_GRANT_TYPE_",
    "authorization_code" | "implicit" | "refresh_token" | "device_code" | "token_exchange"
  >[];
  /**
   * What a login may be answered with. `id_token` and `id_token_token` need the implicit grant.
   * @default ["code"]
   */
  readonly responseTypes?: readonly Word<"OIDC_RESPONSE_TYPE_", "code" | "id_token" | "id_token_token">[];
  /**
   * `user_agent` is a single-page app, and `native` a mobile or desktop one.
   * @default "web"
   */
  readonly appType?: Word<"OIDC_APP_TYPE_", "web" | "user_agent" | "native">;
  /**
   * How the client proves who it is. `none` is for public clients, which use PKCE.
   * @default "basic"
   */
  readonly authMethodType?: Word<"OIDC_AUTH_METHOD_TYPE_", "basic" | "post" | "none" | "private_key_jwt">;
  /**
   * The client ID that ZITADEL assigned.
   * @default - not compared
   */
  readonly clientId?: Text;
  /**
   * `bearer` tokens are opaque.
   * @default "bearer"
   */
  readonly accessTokenType?: Word<"OIDC_TOKEN_TYPE_", "bearer" | "jwt">;
  /**
   * Puts the user's roles in JWT access tokens.
   * @default false
   */
  readonly accessTokenRoleAssertion?: Flag;
  /**
   * Puts the user's roles in ID tokens.
   * @default false
   */
  readonly idTokenRoleAssertion?: Flag;
  /**
   * Puts the user's profile in ID tokens.
   * @default false
   */
  readonly idTokenUserinfoAssertion?: Flag;
  /**
   * The difference between clocks that tokens allow for, from `"0s"` to `"5s"`.
   * @default "0s"
   */
  readonly clockSkew?: string;
  /**
   * The version of OIDC.
   * @default "1_0"
   */
  readonly version?: Word<"OIDC_VERSION_", "1_0">;
  /**
   * Returns to a native app without showing a success page.
   * @default false
   */
  readonly skipNativeAppSuccessPage?: Flag;
  /**
   * Which login pages users see.
   * @default - matches a live value that is absent or "v1"
   */
  readonly loginVersion?: LoginVersion;
  /**
   * The iOS app that is trusted with users' passkeys.
   * @default - none
   */
  readonly ios?: { readonly teamId?: Text; readonly bundleId?: Text };
  /**
   * The Android app that is trusted with users' passkeys.
   * @default - none
   */
  readonly android?: { readonly packageName?: Text; readonly sha256CertFingerprints?: readonly Text[] };
}

/** Declares what an OIDC app of a `ZitadelProject` must look like. It creates nothing. */
export class OidcApp extends Construct {
  constructor(project: Construct, id: string, props: OidcAppProps) {
    super(project, id);
    declareApp(this, "oidc", props);
  }

  /** Its settings with their defaults, for unit tests. */
  get declared(): DeclaredProps<Omit<OidcSettings, "appId">, "clientId" | "keys"> {
    return declaredOf("oidc", declaredApps.get(this));
  }
}

export interface ApiAppProps extends ApiSettings, IgnoreChanges<ApiSettings> {}

interface ApiSettings extends AppProps, KeyProps {
  /**
   * How the API proves who it is when it introspects a token.
   * @default "basic"
   */
  readonly authMethodType?: Word<"API_AUTH_METHOD_TYPE_", "basic" | "private_key_jwt">;
  /**
   * The client ID that ZITADEL assigned.
   * @default - not compared
   */
  readonly clientId?: Text;
}

/** Declares what an API app of a `ZitadelProject` must look like. It creates nothing. */
export class ApiApp extends Construct {
  constructor(project: Construct, id: string, props: ApiAppProps) {
    super(project, id);
    declareApp(this, "api", props);
  }

  /** Its settings with their defaults, for unit tests. */
  get declared(): DeclaredProps<Omit<ApiSettings, "appId">, "clientId" | "keys"> {
    return declaredOf("api", declaredApps.get(this));
  }
}

export interface SamlAppProps extends SamlSettings, IgnoreChanges<SamlSettings> {}

interface SamlSettings extends AppProps {
  /**
   * The service provider's metadata, as XML text. It is compared by meaning, not byte for byte.
   * @default - give `metadataUrl` instead
   */
  readonly metadataXml?: Text;
  /**
   * Where ZITADEL fetched the metadata. The XML that it holds is compared with what this URL serves now.
   * @default - give `metadataXml` instead
   */
  readonly metadataUrl?: Text;
  /**
   * Which login pages users see.
   * @default - matches a live value that is absent or "v1"
   */
  readonly loginVersion?: LoginVersion;
}

/** Declares what a SAML app of a `ZitadelProject` must look like. It creates nothing. */
export class SamlApp extends Construct {
  constructor(project: Construct, id: string, props: SamlAppProps) {
    super(project, id);
    declareApp(this, "saml", props);
  }

  /** Its settings with their defaults, for unit tests. */
  get declared(): DeclaredProps<Omit<SamlSettings, "appId">, "metadataXml" | "metadataUrl"> {
    return declaredOf("saml", declaredApps.get(this));
  }
}
