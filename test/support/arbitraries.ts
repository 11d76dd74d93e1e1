import fc from "fast-check";
import { ODD_APP } from "./recorded";
import { consumer, samlMetadata } from "./wire";

export const SEED = { seed: 20261220 };

const TRICKY = [
  "__proto__",
  "constructor",
  "https://x/Aa",
  "https://x/BB",
  "${TfToken[TOKEN.0]}",
  "#{TfToken[TOKEN.1]}",
  "a\nb",
  "a\\",
  '"',
  "`${x}`",
  "*/",
  "\u2028x",
  "$${x}",
  "-1.9e+289",
];

export const oddText = fc.oneof(
  fc.constantFrom(...TRICKY, ...ODD_APP.oidcConfig.redirectUris, ODD_APP.name),
  fc.string({ unit: "binary", minLength: 1, maxLength: 12 }),
  fc.string({ unit: fc.constantFrom(...'$%{}"\\~e+2.1 #&['), minLength: 1, maxLength: 10 }),
);

export const uri = fc.oneof(
  fc.webUrl(),
  oddText.map((text) => `x${text}x`),
);

const wire = (prefix, ...words) => fc.constantFrom(...words.map((word) => prefix + word));

/** An OIDC configuration that ZITADEL would store, with zero values left out as it leaves them out. */
export const oidcConfig = fc
  .record(
    {
      redirectUris: fc.array(uri, { maxLength: 4 }),
      postLogoutRedirectUris: fc.array(uri, { maxLength: 2 }),
      additionalOrigins: fc.array(
        fc.domain().map((domain) => `https://${domain}`),
        { maxLength: 2 },
      ),
      backChannelLogoutUri: uri,
      grantTypes: fc.array(
        wire("OIDC_GRANT_TYPE_", "IMPLICIT", "REFRESH_TOKEN", "DEVICE_CODE", "TOKEN_EXCHANGE"),
        { maxLength: 3 },
      ),
      appType: wire("OIDC_APP_TYPE_", "USER_AGENT", "NATIVE"),
      authMethodType: wire("OIDC_AUTH_METHOD_TYPE_", "POST", "NONE", "PRIVATE_KEY_JWT"),
      accessTokenType: fc.constant("OIDC_TOKEN_TYPE_JWT"),
      devMode: fc.constant(true),
      accessTokenRoleAssertion: fc.constant(true),
      idTokenRoleAssertion: fc.constant(true),
      idTokenUserinfoAssertion: fc.constant(true),
      skipNativeAppSuccessPage: fc.constant(true),
      clockSkew: fc.integer({ min: 0, max: 5_000 }).map((ms) => `${(ms / 1000).toFixed(3)}s`),
      loginVersion: fc.oneof(
        fc.constant({ loginV1: {} }),
        fc.oneof(fc.constant(""), uri).map((baseUri) => ({ loginV2: { baseUri } })),
      ),
      ios: fc.constant({ teamId: "ABCDE12345", bundleId: "com.example.app" }),
      android: fc.constant({ packageName: "com.example.app", sha256CertFingerprints: ["aa:bb", "CCDD"] }),
    },
    { requiredKeys: [], noNullPrototype: true },
  )
  .map((config) => ({
    ...config,
    grantTypes: ["OIDC_GRANT_TYPE_AUTHORIZATION_CODE", ...(config.grantTypes ?? [])],
    responseTypes: ["OIDC_RESPONSE_TYPE_CODE"],
  }));

/** Makes the configuration of an app of any type from its ID, which keeps SAML entity IDs apart. */
export const anyConfig = fc.oneof(
  { weight: 4, arbitrary: oidcConfig.map((config) => () => ({ oidcConfig: config })) },
  fc
    .constantFrom({}, { authMethodType: "API_AUTH_METHOD_TYPE_PRIVATE_KEY_JWT" })
    .map((apiConfig) => () => ({ apiConfig })),
  fc.domain().map((domain) => (id) => ({
    samlConfig: {
      metadataXml: btoa(
        samlMetadata(consumer(`https://${domain}/\${TfToken[TOKEN.0]}`), { entityId: `urn:${id}` }),
      ),
    },
  })),
);
