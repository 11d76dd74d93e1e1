import fc from "fast-check";
import { compare } from "../../src/compare/compare";
import { covers } from "../../src/compare/ignore";
import { SEED } from "../support/arbitraries";
import { ThrowawayOrg } from "./admin";
import { acceptsLogin, acceptsLogout } from "./browser";
import { editableApp } from "./editable-app";

const RUNS = Number(process.env.FUZZ_RUNS) || 200;
const TIMEOUT = RUNS * 5_000;
const SHOP = "https://shop.example.com/cb";
const LOOPBACK = /^(localhost|127\.0\.0\.1|\[::1\])$/;

const RULES = [
  ["http://localhost:*", LOOPBACK],
  ["https://shop.example.com/*", /^shop\.example\.com$/],
  ["https://*.example.com/*", /\.example\.com$/],
];

/** Each piece of a URI, with texts that it could stand for in a request. */
const PIECES = {
  "/cb": [],
  "/": [],
  "?a=b": ["@a=b"],
  "#": [],
  "@": [],
  ".": [],
  "other.test": [],
  ".other.test": [],
  "@other.test": [],
  "?other.test": ["@other.test", ".other.test"],
  "???????????": ["@other.test", ".other.test"],
  "*": ["7", "@other.test", ".other.test#"],
  "/**": ["/@other.test"],
  "\\.other.test": [".other.test"],
  "\\": [""],
  "[.@]other.test": [".other.test", "@other.test"],
  "[!a]other.test": [".other.test", "@other.test"],
  "{/a,/b}": ["/a"],
  "{,@other.test}": ["", "@other.test"],
  "%40other.test": ["@other.test", "%2540other.test"],
  ".example.com/cb": [],
};

const edits = fc.record({
  devMode: fc.boolean(),
  appType: fc.constantFrom("WEB", "USER_AGENT", "NATIVE"),
  declared: fc.constantFrom(
    [SHOP],
    [SHOP],
    [SHOP, "http://localhost:3000/cb"],
    ["https://web-*.example.com/cb"],
  ),
  start: fc.constantFrom(
    "https://shop.example.com",
    "https://shop.example.com/",
    "http://shop.example.com",
    "http://localhost:1",
    "http://localhost:1/",
    "http://[::1]:1",
    "https://web-7",
  ),
  pieces: fc.array(fc.constantFrom("/cb", ".example.com/cb", ...Object.keys(PIECES)), {
    minLength: 1,
    maxLength: 3,
  }),
});

/** Edits that a small sample could miss. */
const EXAMPLES = [
  {
    devMode: true,
    declared: ["https://web-*.example.com/cb"],
    start: "https://web-7",
    pieces: [".example.com/cb"],
  },
  { appType: "NATIVE", declared: ["http://localhost:3000/cb"], start: "http://[::1]:1", pieces: ["/cb"] },
  { appType: "NATIVE", start: "http://localhost:1", pieces: ["/cb"] },
  { devMode: true, start: "http://localhost:1", pieces: ["???????????", "/cb"] },
].map((edit) => ({ devMode: false, appType: "WEB", declared: [SHOP], ...edit }));

/** What a request could ask for: the URI, what it matches as a glob, and each with its path hidden in user info. */
function requestsFor({ start, pieces }) {
  const spelled = pieces.reduce(
    (texts, piece) => texts.flatMap((text) => [piece, ...PIECES[piece]].map((each) => text + each)),
    [start],
  );
  const hidden = [...spelled, `${spelled[0]}#@other.test/`].map((uri) =>
    uri.replace(/(?<=:\/\/).*(?=@)/, (userInfo) => encodeURIComponent(userInfo)),
  );
  return [...new Set([...spelled, ...hidden])];
}

/** The host that a browser goes to, if it is one that somebody can hold. */
function hostOf(uri) {
  const host = URL.canParse(uri) ? new URL(uri).hostname : "";
  return /(^|\.)[a-z0-9-]+\.?$|^\[/.test(host) ? host : undefined;
}

let org, declaredApp, editedApp;

beforeAll(async () => {
  org = await ThrowawayOrg.create();
  const projectId = await org.addProject("Redirects");
  declaredApp = await editableApp(org, projectId, "oidc", { name: "Declared", redirectUris: [SHOP] });
  editedApp = await editableApp(org, projectId, "oidc", { name: "Edited", redirectUris: [SHOP] });
});

afterAll(() => org.remove());

/** Adds the edit's URI to one of two like apps, and asks the server what only that one accepts. */
async function tryEdit(edit, field, accepts) {
  const uri = edit.start + edit.pieces.join("");
  const config = (uris) => ({
    responseTypes: ["OIDC_RESPONSE_TYPE_CODE"],
    grantTypes: ["OIDC_GRANT_TYPE_AUTHORIZATION_CODE"],
    devMode: edit.devMode,
    appType: `OIDC_APP_TYPE_${edit.appType}`,
    [field]: uris,
  });
  const desired = await declaredApp.write(config(edit.declared));
  const live = await editedApp.write(config([...edit.declared, uri]));
  const gained = [];
  // A native app that declares a loopback URI lets a path hidden in user info lead to any host already.
  const leaks = await accepts(org, desired.settings.clientId, "http://localhost%2Fcb%23@other.test/");
  for (const request of requestsFor(edit).filter((each) => !leaks || !/%2F.*@/.test(each))) {
    const isNew =
      (await accepts(org, live.settings.clientId, request)) &&
      !(await accepts(org, desired.settings.clientId, request));
    if (isNew) gained.push(request);
  }
  const change = compare(desired, live).find((each) => each.field === field);
  const hosts = gained.map(hostOf).filter((host) => host !== undefined);
  const ownRule = [uri, { test: (host) => host === hostOf(uri) }];
  const covering = [...RULES, ownRule].filter(
    ([value]) => change && covers({ value }, change, live.settings),
  );
  const escapes = covering.flatMap(([value, own]) =>
    hosts.filter((host) => !own.test(host)).map((host) => [value, host]),
  );
  return { uri, gained, hosts, change, covering, escapes };
}

const sample = () => [...EXAMPLES, ...fc.sample(edits, { ...SEED, numRuns: RUNS })];

test(
  "a login that can newly go to an undeclared host is critical, and no rule for another host covers it",
  async () => {
    const seen = { foreign: 0, covered: 0, low: 0 };
    for (const edit of sample()) {
      const { gained, hosts, change, covering, escapes } = await tryEdit(edit, "redirectUris", acceptsLogin);
      const place = (host) => (edit.appType === "NATIVE" && LOOPBACK.test(host) ? "localhost" : host);
      const isForeign = hosts.some((host) => !edit.declared.map(hostOf).includes(place(host)));
      expect({ edit, escapes }).toEqual({ edit, escapes: [] });
      if (isForeign) expect(`${change?.severity}: ${JSON.stringify({ edit, gained })}`).toMatch(/^critical/);
      if (change?.severity === "low") expect({ edit, gained }).toEqual({ edit, gained: [] });
      seen.foreign += Number(isForeign);
      seen.covered += Number(covering.length > 0);
      seen.low += Number(change?.severity === "low");
    }
    console.log(seen);
    expect(Math.min(...Object.values(seen))).toBeGreaterThan(0);
  },
  TIMEOUT,
);

test(
  "no rule for another host covers a post-logout URI that reaches beyond it",
  async () => {
    const seen = { reached: 0, covered: 0, low: 0 };
    for (const edit of sample()) {
      const { gained, change, covering, escapes } = await tryEdit(
        edit,
        "postLogoutRedirectUris",
        acceptsLogout,
      );
      expect({ edit, escapes }).toEqual({ edit, escapes: [] });
      if (change?.severity === "low") expect({ edit, gained }).toEqual({ edit, gained: [] });
      seen.reached += Number(gained.length > 0);
      seen.covered += Number(covering.length > 0);
      seen.low += Number(change?.severity === "low");
    }
    console.log(seen);
    expect(Math.min(...Object.values(seen))).toBeGreaterThan(0);
  },
  TIMEOUT,
);
