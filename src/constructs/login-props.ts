import type { Flag, Text, Word } from "./prop-types";

/** What an org and the instance both say about logins. */
export interface LoginProps {
  /**
   * The login policy. On an org it is the org's own. A setting that is left out is not compared.
   * @default - not compared
   */
  readonly loginPolicy?: LoginPolicy;
  /**
   * Identity providers whose settings are compared. One that is not listed counts only where `loginPolicy.idps` has it.
   * @default - not compared
   */
  readonly identityProviders?: readonly (Text | IdentityProvider)[];
}

interface LoginPolicy {
  readonly allowUsernamePassword?: Flag;
  readonly allowRegister?: Flag;
  readonly allowExternalIdp?: Flag;
  readonly forceMfa?: Flag;
  readonly forceMfaLocalOnly?: Flag;
  readonly hidePasswordReset?: Flag;
  readonly ignoreUnknownUsernames?: Flag;
  readonly allowDomainDiscovery?: Flag;
  readonly disableLoginWithEmail?: Flag;
  readonly disableLoginWithPhone?: Flag;
  readonly passwordlessType?: Word<"PASSWORDLESS_TYPE_", "not_allowed" | "allowed">;
  readonly defaultRedirectUri?: Text;
  readonly passwordCheckLifetime?: string;
  readonly externalLoginCheckLifetime?: string;
  readonly mfaInitSkipLifetime?: string;
  readonly secondFactorCheckLifetime?: string;
  readonly multiFactorCheckLifetime?: string;
  readonly secondFactors?: readonly Word<
    "SECOND_FACTOR_TYPE_",
    "otp" | "u2f" | "otp_email" | "otp_sms" | "recovery_codes"
  >[];
  readonly multiFactors?: readonly Word<"MULTI_FACTOR_TYPE_", "u2f_with_verification">[];
  /** The IDs of the identity providers that the login page offers. */
  readonly idps?: readonly Text[];
}

/** A provider's settings, under the names of its Terraform attributes. Secrets are never read. */
interface IdentityProvider {
  readonly id: Text;
  readonly type?: Word<
    "PROVIDER_TYPE_",
    | "oidc"
    | "oauth"
    | "jwt"
    | "azure_ad"
    | "github"
    | "github_es"
    | "gitlab"
    | "gitlab_self_hosted"
    | "google"
    | "apple"
    | "ldap"
    | "saml"
    | "zitadel"
  >;
  readonly state?: Word<"IDP_STATE_", "active" | "inactive">;
  readonly name?: Text;
  readonly isLinkingAllowed?: Flag;
  readonly isCreationAllowed?: Flag;
  readonly isAutoCreation?: Flag;
  readonly isAutoUpdate?: Flag;
  readonly autoLinking?: Word<"AUTO_LINKING_OPTION_", "unspecified" | "username" | "email">;

  // OIDC, OAuth and the providers built on them
  readonly clientId?: Text;
  readonly issuer?: Text;
  readonly authorizationEndpoint?: Text;
  readonly tokenEndpoint?: Text;
  readonly userEndpoint?: Text;
  readonly idAttribute?: Text;
  readonly tenantId?: Text;
  readonly teamId?: Text;
  readonly keyId?: Text;
  readonly scopes?: readonly Text[];
  readonly usePkce?: Flag;
  readonly isIdTokenMapping?: Flag;
  readonly emailVerified?: Flag;
  readonly tenantType?: Word<"AZURE_AD_TENANT_TYPE_", "common" | "organisations" | "consumers">;

  // JWT
  readonly jwtEndpoint?: Text;
  readonly keysEndpoint?: Text;
  readonly headerName?: Text;
  readonly audience?: Text;

  // LDAP
  readonly servers?: readonly Text[];
  readonly userObjectClasses?: readonly Text[];
  readonly userFilters?: readonly Text[];
  readonly startTls?: Flag;
  readonly timeout?: string;
  readonly baseDn?: Text;
  readonly bindDn?: Text;
  readonly userBase?: Text;
  readonly rootCa?: Text;
  readonly firstNameAttribute?: Text;
  readonly lastNameAttribute?: Text;
  readonly displayNameAttribute?: Text;
  readonly nickNameAttribute?: Text;
  readonly preferredUsernameAttribute?: Text;
  readonly emailAttribute?: Text;
  readonly emailVerifiedAttribute?: Text;
  readonly phoneAttribute?: Text;
  readonly phoneVerifiedAttribute?: Text;
  readonly preferredLanguageAttribute?: Text;
  readonly avatarUrlAttribute?: Text;
  readonly profileAttribute?: Text;

  // SAML
  readonly metadataXml?: Text;
  readonly transientMappingAttributeName?: Text;
  readonly withSignedRequest?: Flag;
  readonly federatedLogoutEnabled?: Flag;
  readonly binding?: Word<"SAML_BINDING_", "unspecified" | "post" | "redirect" | "artifact">;
  readonly signatureAlgorithm?: Word<
    "SAML_SIGNATURE_",
    "unspecified" | "rsa_sha1" | "rsa_sha256" | "rsa_sha512"
  >;
  readonly nameIdFormat?: Word<
    "SAML_NAME_ID_FORMAT_",
    "unspecified" | "email_address" | "persistent" | "transient"
  >;
}
