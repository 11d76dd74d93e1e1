import fc from "fast-check";
import { compare } from "../../src/diff/compare";
import { DEFAULTS, FIELDS_OF } from "../../src/model/fields";
import { wireApp } from "../../src/zitadel/wire-app";
import { oidcConfig, SEED, uri } from "../support/arbitraries";
import { CALLBACK, consumer, liveApp, samlMetadata } from "../support/wire";

const read = (config) => wireApp.parse(liveApp("1", "App", { oidcConfig: config }));
const oidc = (settings) => ({
  type: "oidc",
  settings: { ...DEFAULTS.oidc, name: "App", redirectUris: [CALLBACK], ...settings },
});

describe("properties", () => {
  test("an app equals itself", () => {
    fc.assert(
      fc.property(oidcConfig, (config) => void expect(compare(read(config), read(config))).toEqual([])),
      SEED,
    );
  });

  test("order, duplicates and empty elements are not drift", () => {
    fc.assert(
      fc.property(oidcConfig, fc.func(fc.integer()), (config, order) => {
        const scramble = (list) => [...list, ...list, ""].sort((a, b) => order(a) - order(b));
        const scrambled = Object.fromEntries(
          Object.entries(config).map(([key, value]) => [key, Array.isArray(value) ? scramble(value) : value]),
        );
        expect(compare(read(config), read(scrambled))).toEqual([]);
      }),
      SEED,
    );
  });

  test("an edit of any one setting is found, as that edit and no other", () => {
    fc.assert(
      fc.property(
        oidcConfig,
        fc.constantFrom(...FIELDS_OF.oidc.filter(({ optional }) => !optional)),
        uri,
        (config, field, text) => {
          const before = read(config);
          const old = before.settings[field.name];
          fc.pre(![old].flat().includes(text));
          const edited = field.kind === "set" ? [...old, text].sort() : field.kind === "flag" ? !old : text;
          const after = { ...before, settings: { ...before.settings, [field.name]: edited } };
          const isSet = field.kind === "set";
          expect(compare(before, after)).toMatchObject([
            { field: field.name, kind: isSet ? "added" : "changed", live: isSet ? text : edited },
          ]);
          expect(compare(after, before)).toMatchObject([
            { field: field.name, kind: isSet ? "removed" : "changed", desired: isSet ? text : edited },
          ]);
        },
      ),
      { ...SEED, numRuns: 1_000 },
    );
  });
});

test.each([
  [{}, { redirectUris: [CALLBACK, "https://other.example.net/cb"] }, "critical"],
  [{}, { redirectUris: [CALLBACK, "https://a.example.com/*"] }, "critical"],
  [{}, { redirectUris: [CALLBACK, "other://a.example.com/cb"] }, "critical"],
  [{}, { redirectUris: [CALLBACK, "https://\u0430.example.com/cb"] }, "critical"],
  [{}, { redirectUris: [CALLBACK, "not a uri"] }, "critical"],
  [{ devMode: true }, { devMode: true, redirectUris: [CALLBACK, "https://a.example.com/{a,b}"] }, "critical"],
  [{}, { redirectUris: [CALLBACK, "__proto__"] }, "critical"],
  [{}, { redirectUris: [CALLBACK, "https://a.example.com/other"] }, "high"],
  [
    { redirectUris: ["http://localhost:*/cb"] },
    { redirectUris: ["http://localhost:*/cb", "http://localhost:1/x"] },
    "high",
  ],
  [{}, { redirectUris: [] }, "high"],
  [{}, { devMode: true }, "critical"],
  [{ devMode: true }, {}, "medium"],
  [{}, { grantTypes: ["authorization_code", "implicit"] }, "critical"],
  [{}, { grantTypes: ["authorization_code", "refresh_token"] }, "high"],
  [{ grantTypes: ["authorization_code", "implicit"] }, {}, "high"],
  [{}, { authMethodType: "none" }, "critical"],
  [{ authMethodType: "none" }, {}, "high"],
  [{}, { loginVersion: "v2 https://other.example.net" }, "critical"],
  [{}, { loginVersion: "v2" }, "medium"],
  [{}, { additionalOrigins: ["https://b.example.com"] }, "high"],
  [{}, { accessTokenType: "jwt" }, "high"],
  [{}, { backChannelLogoutUri: CALLBACK }, "high"],
  [{}, { state: "inactive" }, "high"],
  [{}, { idTokenUserinfoAssertion: true }, "medium"],
  [{}, { postLogoutRedirectUris: [CALLBACK] }, "medium"],
  [{}, { name: "Other" }, "low"],
  [{}, { clockSkew: "1s" }, "low"],
  [{}, { skipNativeAppSuccessPage: true }, "low"],
])("declared %j and live %j is %s", (desired, live, severity) => {
  expect(compare(oidc(desired), oidc(live))).toMatchObject([
    { severity, reason: expect.stringMatching(/^[A-Z].*\.$/) },
  ]);
});

describe("SAML metadata", () => {
  const changes = (desired, live) =>
    compare(
      { type: "saml", settings: { metadataXml: desired } },
      { type: "saml", settings: { metadataXml: live } },
    );
  const key = (certificate) =>
    `<md:KeyDescriptor use="signing"><KeyInfo><X509Data><X509Certificate>${certificate}</X509Certificate></X509Data></KeyInfo></md:KeyDescriptor>`;
  const base = samlMetadata();

  test.each([
    ["indentation and line ends", base, base.replace(/\n */g, "\r\n\t")],
    ["namespace prefixes", base, base.replaceAll("md:", "").replace("xmlns:md", "xmlns")],
    [
      "validUntil and comments",
      base,
      base
        .replace("entityID", 'validUntil="2030-01-01T00:00:00Z" entityID')
        .replace("</md:SPSSO", "<!-- x --></md:SPSSO"),
    ],
    [
      "a flag's spelling",
      samlMetadata("", { attributes: 'WantAssertionsSigned="1" AuthnRequestsSigned="false"' }),
      samlMetadata("", { attributes: 'WantAssertionsSigned="true"' }),
    ],
    ["a certificate's line breaks", samlMetadata(key("QUJDREVG")), samlMetadata(key("\n QUJD\n REVG\n"))],
    [
      "the order of endpoints",
      samlMetadata(consumer("https://a", 1) + consumer("https://b", 2)),
      samlMetadata(consumer("https://b", 2) + consumer("https://a", 1)),
    ],
  ])("%s is not drift", (_, desired, live) => {
    expect(desired).not.toBe(live);
    expect(changes(desired, live)).toEqual([]);
  });

  test.each([
    ["consumerUrls", "critical", base, samlMetadata(consumer("https://other.example.net/acs"))],
    [
      "consumerUrls",
      "critical",
      base,
      samlMetadata(
        consumer("https://other.example.net/acs")
          .replace("md:", "x:")
          .replace("index", 'xmlns:x="urn:x" index'),
      ),
    ],
    [
      "consumerUrls",
      "critical",
      base,
      base.replace('index="0"', 'index="0" xmlns:x="urn:x" x:Location="https://other.example.net/acs"'),
    ],
    ["consumerUrls", "high", samlMetadata(consumer("https://b")), base],
    [
      "defaultConsumerUrl",
      "medium",
      samlMetadata(consumer("https://b")),
      samlMetadata(consumer("https://b").replace("index", 'isDefault="true" index')),
    ],
    ["certificates", "critical", base, samlMetadata(key("QUJD"))],
    ["entityId", "high", base, samlMetadata("", { entityId: "urn:other" })],
    ["wantAssertionsSigned", "high", samlMetadata("", { attributes: 'WantAssertionsSigned="true"' }), base],
    ["authnRequestsSigned", "high", samlMetadata("", { attributes: 'AuthnRequestsSigned="true"' }), base],
    ["nameIdFormats", "medium", base, samlMetadata("<md:NameIDFormat>urn:email</md:NameIDFormat>")],
    ["logoutUrls", "medium", base, samlMetadata('<md:SingleLogoutService Location="https://b"/>')],
  ])("a change to %s is %s", (part, severity, desired, live) => {
    expect(changes(desired, live)).toMatchObject([{ field: "metadataXml", part, severity }]);
  });

  test("an entity is never resolved, and metadata that cannot be parsed is drift", () => {
    const withEntity = base
      .replace("?>", '?><!DOCTYPE x [<!ENTITY e "https://sp.example.com/acs">]>')
      .replace('Location="https://sp.example.com/acs"', 'Location="&e;"');
    expect(changes(base, withEntity)).toMatchObject([
      { severity: "critical", reason: expect.stringContaining("cannot be parsed") },
    ]);
  });
});
