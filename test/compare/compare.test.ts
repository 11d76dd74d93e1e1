import fc from "fast-check";
import { compare } from "../../src/compare/compare";
import { DEFAULTS, FIELDS_OF } from "../../src/resources";
import { wireApp } from "../../src/resources/app/api";
import { oidcConfig, SEED, uri } from "../support/arbitraries";
import { CALLBACK, liveApp } from "../support/wire";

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
  [{}, { grantTypes: ["authorization_code", "implicit"] }, "low"],
  [{}, { responseTypes: ["code", "id_token_token"] }, "critical"],
  [{}, { responseTypes: ["code", "id_token"] }, "critical"],
  [{ responseTypes: ["id_token"] }, { responseTypes: ["code", "id_token"] }, "high"],
  [{ responseTypes: ["code", "id_token"] }, {}, "high"],
  [{}, { grantTypes: ["authorization_code", "refresh_token"] }, "high"],
  [{ grantTypes: ["authorization_code", "implicit"] }, {}, "low"],
  [{ grantTypes: ["authorization_code", "refresh_token"] }, {}, "high"],
  [{}, { authMethodType: "post" }, "low"],
  [{ authMethodType: "post" }, {}, "low"],
  [{}, { authMethodType: "private_key_jwt" }, "high"],
  [{}, { appType: "native" }, "high"],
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

test.each([
  [undefined, "v2 https://other.example.net", "critical", "moved"],
  ["per_app", "v2 https://other.example.net", "critical", "moved"],
  ["v2", "v2 https://other.example.net", "medium", "overrides"],
  ["v2 https://login.example.com", "v2 https://other.example.net", "medium", "overrides"],
  ["v2", "v2", "low", "overrides"],
])("with the instance's login page %s, the login version %s is %s", (loginPage, live, severity, word) => {
  const { risk, overriddenBy } = FIELDS_OF.oidc.find(({ name }) => name === "loginVersion");
  const instance = loginPage && { [overriddenBy]: loginPage };
  expect(risk({ desired: "v1", live }, { desired: {}, live: {}, instance })).toEqual({
    severity,
    reason: expect.stringContaining(word),
  });
});
