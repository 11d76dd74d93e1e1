import { compare } from "../../src/compare/compare";
import { covers } from "../../src/compare/ignore";
import { DEFAULTS } from "../../src/resources";

const SHOP = "https://shop.example.com/cb";
const LOCAL = "http://localhost:3000/cb";
const DEV = { devMode: true };
const NATIVE = { appType: "native" };

const oidc = (settings) => ({
  type: "oidc",
  settings: { ...DEFAULTS.oidc, redirectUris: [SHOP], ...settings },
});
const withUri = (settings, field, uri) => ({
  ...settings,
  [field]: [...oidc(settings).settings[field], uri].sort(),
});
const adding = (settings, uri, field = "redirectUris") =>
  compare(oidc(settings), oidc(withUri(settings, field, uri)));
const finding = (severity, words) => ({ severity, reason: expect.stringContaining(words) });

describe("an added redirect URI", () => {
  const previews = { ...DEV, redirectUris: ["https://web-*.example.com/cb"] };
  const desktop = { ...NATIVE, redirectUris: [LOCAL] };

  test.each([
    [DEV, "https://shop.example.com???????????/cb", "critical", "glob"],
    [DEV, "https://shop.example.com\\.other.test/cb", "critical", "glob"],
    [DEV, "https://shop.example.com[.]other.test/cb", "critical", "glob"],
    [DEV, "https://shop.example.com/cb?other.test", "critical", "glob"],
    [DEV, "https://shop.example.com/cb?a=b.other.test", "critical", "glob"],
    [DEV, "https://shop.example.com?a=b", "critical", "glob"],
    [DEV, "https://shop.example.com/[", "critical", "glob"],
    [DEV, "https://shop.example.com/cb?a=b&c=d", "high", "declared host"],
    [{}, "https://shop.example.com/cb?other.test", "high", "declared host"],
    [{}, "https://shop.example.com/*", "critical", "becomes a glob"],
    [{ ...DEV, redirectUris: ["http://[::1]:1/cb"] }, "http://[::1]:2/cb", "high", "declared host"],

    [{}, "https://shop.example.com@other.test/cb", "critical", "be sent to other.test"],
    [{}, "https://shop.example.com/cb@other.test", "critical", "send logins to other.test"],
    [{}, "https://shop.example.com/cb?to=me@other.test", "critical", "send logins to other.test"],
    [{}, "https://shop.example.com\\@other.test/", "critical", "send logins to other.test"],
    [{}, "https://me@shop.example.com/cb", "high", "declared host"],

    [previews, "https://web-7.example.com/cb", "low", "already"],
    [previews, "https://web-7.example.com/other", "critical", "web-7.example.com"],
    [previews, "https://web-7.other.test#.example.com/cb", "critical", "web-7.other.test"],
    [previews, "https://web-@other.test#.example.com/cb", "critical", "other.test"],
    [{ ...previews, devMode: false }, "https://web-7.example.com/cb", "critical", "web-7.example.com"],

    [{}, "http://shop.example.com/cb", "critical", "plain http"],
    [{ appType: "user_agent", ...DEV }, "http://shop.example.com/cb", "critical", "plain http"],
    [NATIVE, "HTTP://shop.example.com/cb", "critical", "plain http"],
    [{ appType: "user_agent" }, "http://shop.example.com/cb", "high", "refuses"],
    [{ responseTypes: ["id_token"] }, "http://shop.example.com/cb", "high", "refuses"],
    [NATIVE, "http://shop.example.com/cb", "high", "refuses"],
    [{ redirectUris: ["http://shop.example.com/cb"] }, "http://shop.example.com/b", "high", "declared host"],
    [{}, "other://cb", "critical", "refuses"],
    [NATIVE, "other://cb", "critical", "be sent to whatever handles other: links"],

    [desktop, "https://[::1]:9/cb", "low", "already"],
    [desktop, "http://127.0.0.1/other", "high", "own machine"],
    [desktop, "http://localhost/cb#@other.test", "critical", "other.test"],
    [desktop, "https://other.test\\@localhost/cb", "critical", "other.test"],
    [desktop, "https://127.0.0.1.other.test/cb", "critical", "other.test"],
    [NATIVE, LOCAL, "critical", "any host"],
    [{ redirectUris: [LOCAL] }, "http://localhost:1/cb", "high", "declared host"],
  ])("to %j, %s is %s", (settings, uri, severity, words) => {
    expect(adding(settings, uri)).toMatchObject([{ live: uri, ...finding(severity, words) }]);
  });

  test("a declared glob allows nothing when only the live app has dev mode", () => {
    const live = withUri(previews, "redirectUris", "https://web-7.example.com/cb");
    const changes = compare(oidc({ ...previews, devMode: false }), oidc(live));
    expect(changes.map(({ severity }) => severity)).toEqual(["critical", "critical"]);
  });

  test("thousands of hostile globs are each judged", () => {
    const redirectUris = Array.from({ length: 2_000 }, (_, n) => `${"{a,*}".repeat(50)}${n}`).sort();
    expect(compare(oidc(DEV), oidc({ ...DEV, redirectUris }))).toHaveLength(2_001);
  });
});

describe("a replaced redirect URI", () => {
  test.each([
    [NATIVE, "http://127.0.0.1/cb", ["low", "low"]],
    [NATIVE, "http://127.0.0.1/cb?a=b", ["high", "high"]],
    [NATIVE, "http://127.0.0.1/cb#%zz", ["critical", "high"]],
    [NATIVE, "http://127.1/cb", ["critical", "high"]],
    [{}, "http://127.0.0.1/cb", ["critical", "high"]],
    [DEV, "http://localhost:*/cb", ["critical", "low"]],
  ])("for %j, localhost by %s is %j", (settings, uri, severities) => {
    const changes = compare(
      oidc({ ...settings, redirectUris: [LOCAL] }),
      oidc({ ...settings, redirectUris: [uri] }),
    );
    expect(changes.map(({ severity }) => severity)).toEqual(severities);
  });
});

test("making an app with a loopback URI native is critical", () => {
  expect(compare(oidc({ redirectUris: [LOCAL] }), oidc({ ...NATIVE, redirectUris: [LOCAL] }))).toMatchObject([
    { field: "appType", ...finding("critical", "any host") },
  ]);
});

test.each([
  [DEV, "https://*/*", "medium", "glob"],
  [DEV, "https://shop.example.com/{a,b}", "medium", "this URI"],
  [{}, "https://*/*", "medium", "this URI"],
  [
    { ...DEV, postLogoutRedirectUris: ["https://a.example.com/*"] },
    "https://a.example.com/bye",
    "low",
    "already",
  ],
  [{ ...NATIVE, postLogoutRedirectUris: [LOCAL] }, "http://127.0.0.1/cb", "low", "already"],
])("to %j, the post-logout URI %s is %s", (settings, uri, severity, words) => {
  expect(adding(settings, uri, "postLogoutRedirectUris")).toMatchObject([finding(severity, words)]);
});

describe("an origin", () => {
  const own = { additionalOrigins: ["https://shop.example.com"] };

  test("of a redirect URI is no drift, whether it comes or goes", () => {
    expect(compare(oidc({}), oidc(own))).toEqual([]);
    expect(compare(oidc(own), oidc({}))).toEqual([]);
  });

  test.each(["http://shop.example.com", "https://shop.example.com:443", "https://SHOP.example.com"])(
    "%s is another one",
    (origin) => expect(adding({}, origin, "additionalOrigins")).toMatchObject([{ severity: "high" }]),
  );

  test("is not excused by a redirect URI that is drift itself", () => {
    const fields = (desired, live) => compare(oidc(desired), oidc(live)).map(({ field }) => field);
    expect(fields({ redirectUris: [] }, own)).toEqual(["redirectUris", "additionalOrigins"]);
    expect(fields(own, { redirectUris: [] })).toEqual(["redirectUris", "additionalOrigins"]);
  });
});

describe("an ignore rule", () => {
  const isCovered = (field, value, settings, uri) => {
    const [change] = adding(settings, uri, field);
    return covers({ field, value, reason: "test" }, change, oidc(withUri(settings, field, uri)).settings);
  };
  const desktop = { ...NATIVE, redirectUris: ["http://127.0.0.1/declared"] };

  test.each([
    ["http://localhost:*", DEV, LOCAL, true],
    ["http://localhost:*", DEV, `${LOCAL}?a=b`, true],
    ["http://localhost:*", DEV, "http://localhost:{3000,4000}/{a,b}", false],
    ["http://localhost:*", DEV, "http://localhost:3000/{a,b}", true],
    ["http://localhost:*", DEV, "http://localhost:3000/{a,@other.test}", false],
    ["http://localhost:*", DEV, "http://localhost:1???????????/cb", false],
    ["http://localhost:*", {}, "http://localhost:1???????????/cb", true],
    ["http://localhost:*", DEV, "http://localhost:3000/*", false],
    ["http://localhost:*", {}, "http://localhost:3000/cb@other.test", false],
    ["http://localhost:*", DEV, "http://localhost:*", false],
    ["http://localhost:*", {}, "http://localhost:*", true],
    ["http://[::1]:*", DEV, "http://[::1]:3000/cb", true],
    ["https://*.example.com/*", DEV, "https://*.example.com/*", false],
    ["https://a.example.com/{a,b}", DEV, "https://a.example.com/{a,b}", true],
    ["https://a.example.com{/a,.other.test}", DEV, "https://a.example.com{/a,.other.test}", false],
    ["https://a.example.com\\.other.test/", {}, "https://a.example.com\\.other.test/", true],
    ["https://a.example.com\\.other.test/", DEV, "https://a.example.com\\.other.test/", false],
    ["https://a.example.com/cb@other.test", {}, "https://a.example.com/cb@other.test", false],
    ["https://a.example.com/pr/*", DEV, "https://a.example.com/pr/[.][.]/open", false],
    ["com.example.app://*", { ...DEV, ...NATIVE }, "com.example.app://cb?a=b", true],
    ["http://localhost:*", desktop, LOCAL, true],
    [LOCAL, desktop, LOCAL, false],
    ["http://localhost:*", NATIVE, LOCAL, false],
    ["*", DEV, "https://**", true],
  ])("%s, for %j, on the redirect URI %s: %s", (value, settings, uri, expected) => {
    expect(isCovered("redirectUris", value, settings, uri)).toBe(expected);
  });

  test.each([
    ["http://localhost:*", "http://localhost:3000/*", true],
    ["http://localhost:*", "http://localhost:3000/bye@other.test", true],
    ["http://localhost:*", "http://localhost:*", false],
    ["http://localhost:*", "http://localhost:1???????????/", false],
    ["https://a.example.com/pr/*", "https://a.example.com/pr/*", false],
  ])("%s, in dev mode, on the post-logout URI %s: %s", (value, uri, expected) => {
    expect(isCovered("postLogoutRedirectUris", value, DEV, uri)).toBe(expected);
  });

  test("covers the removal of a glob, which reaches nowhere", () => {
    const [change] = compare(oidc(withUri(DEV, "redirectUris", "http://localhost:*")), oidc(DEV));
    expect(covers({ value: "http://localhost:*", reason: "test" }, change, oidc(DEV).settings)).toBe(true);
  });
});
