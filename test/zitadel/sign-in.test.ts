import { generateKeyPairSync } from "node:crypto";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { check } from "../support/check";
import { EXCHANGES, OLD_EXCHANGES } from "../support/recorded";
import { scratch } from "../support/scratch";
import { GET_APP, proxyTo, serve, serveWorld } from "../support/servers";
import { fleet } from "../support/wire";

const { publicKey, privateKey } = generateKeyPairSync("rsa", {
  modulusLength: 2048,
  publicKeyEncoding: { type: "spki", format: "pem" },
  privateKeyEncoding: { type: "pkcs1", format: "pem" },
});
const KEY = { type: "serviceaccount", keyId: "k1", userId: "u1", key: privateKey };
const SECRET = { ZITADEL_CLIENT_ID: "drift:check", ZITADEL_CLIENT_SECRET: "s3cret/with+signs%" };
const { world, manifest } = fleet(1, 30);

const keyEnv = (content = KEY) => ({ ZITADEL_KEY_FILE: join(scratch({ "key.json": content }), "key.json") });
const serveAccount = (extra = {}) => {
  const account = {
    ...world.accounts[0],
    clientId: SECRET.ZITADEL_CLIENT_ID,
    clientSecret: SECRET.ZITADEL_CLIENT_SECRET,
    key: { ...KEY, publicKey },
  };
  return serveWorld({ ...world, accounts: [account], ...extra });
};

describe.each([
  ["a key file", keyEnv],
  ["client credentials", () => SECRET],
])("%s", (_, credentials) => {
  test("signs in once for a run", async () => {
    const sandbox = await serveAccount();
    expect((await check(manifest, { ZITADEL_URL: `${sandbox.url}/`, ...credentials() })).complete).toBe(true);
    expect(sandbox.count(/oauth/)).toBe(1);
  });

  test("signs in although the token endpoint fails once", async () => {
    let tries = 0;
    const { url } = await proxyTo(await serveAccount(), (request, forward) =>
      request.url.startsWith("/oauth") && ++tries === 1
        ? { status: 500, body: { error: "server_error" } }
        : forward(),
    );
    expect((await check(manifest, { ZITADEL_URL: url, ...credentials() })).complete).toBe(true);
  });

  test("stops at once when the instance is blocked", async () => {
    let requests = 0;
    const url = await serve(() => (requests++, { status: 429, body: "Your ZITADEL instance is blocked.\n" }));
    const { apps } = await check(manifest, { ZITADEL_URL: url, ...credentials() });
    expect([apps[0].error, requests]).toEqual([expect.stringContaining("The instance is blocked"), 1]);
  });

  test("signs in once more when the token is refused mid-run", async () => {
    const sandbox = await serveAccount();
    let reads = 0;
    const { url } = await proxyTo(sandbox, (request, forward) => {
      if (GET_APP.test(request.url) && ++reads === 10) sandbox.expireTokens();
      return forward();
    });
    expect((await check(manifest, { ZITADEL_URL: url, ...credentials() })).complete).toBe(true);
    expect(sandbox.count(/oauth/)).toBe(2);
  });
});

test("a token is renewed when its time is up", async () => {
  const sandbox = await serveAccount({ tokenSeconds: 1 });
  const { url } = await proxyTo(sandbox, async (_, forward) => (await sleep(50), forward()));
  expect(
    (await check(manifest, { ZITADEL_URL: url, ...SECRET }, { pace: { concurrency: 1 } })).complete,
  ).toBe(true);
  expect(sandbox.count(/oauth/)).toBeGreaterThan(1);
});

test("a key's audience follows the instance host, not the address dialled", async () => {
  const sandbox = await serveAccount({ host: "auth.example.com" });
  const report = await check(manifest, {
    ZITADEL_URL: sandbox.url,
    ZITADEL_INSTANCE_HOST: "auth.example.com",
    ...keyEnv(),
  });
  expect(report).toMatchObject({
    complete: true,
    apps: expect.arrayContaining([expect.objectContaining({ instance: "https://auth.example.com" })]),
  });
});

test("an unknown host at the token endpoint, which answers in plain text, names the instance host", async () => {
  const url = await serve(() => ({
    status: 404,
    body: EXCHANGES["error/unknown-instance-host"].body.message,
  }));
  expect((await check(manifest, { ZITADEL_URL: url, ...SECRET })).apps[0].error).toContain(
    "ZITADEL_INSTANCE_HOST",
  );
});

const refusals = [...Object.entries(EXCHANGES), ...Object.entries(OLD_EXCHANGES)].filter(
  ([, { status, request }]) => status === 400 && request.path.startsWith("/oauth"),
);

test("a token endpoint that keeps failing blames no secret, and a key only as older servers' way to refuse it", async () => {
  const { status, body } = OLD_EXCHANGES["token/key-wrong-key"];
  const url = await serve(() => ({ status, body }));
  const errorWith = async (env) => (await check(manifest, { ZITADEL_URL: url, ...env })).apps[0].error;
  expect(await errorWith(SECRET)).toMatch(/keeps failing \(HTTP 500\)[^_]*$/);
  expect(await errorWith(keyEnv())).toMatch(/keeps failing.*Older servers.*clock.*issuer/);
});

test.each(refusals)("recorded %s is one clear message, after one request", async (name, { status, body }) => {
  let requests = 0;
  const url = await serve(() => (requests++, { status, body }));
  const isKey = name.includes("key");
  const report = await check(manifest, { ZITADEL_URL: url, ...(isKey ? keyEnv() : SECRET) });
  expect([...new Set(report.apps.map(({ error }) => error))]).toEqual([
    expect.stringMatching(
      isKey ? /refused the sign-in.*clock.*issuer/ : /refused the sign-in.*ZITADEL_CLIENT_SECRET/,
    ),
  ]);
  expect(requests).toBe(1);
});

test.each([
  [{ ...KEY, type: "application", clientId: "1" }, "is an application's key"],
  [{ ...KEY, key: "not a key" }, "is not a ZITADEL service account key"],
  [privateKey, "is not valid JSON"],
  [JSON.stringify(KEY).slice(0, 300), "is cut off"],
])("a wrong key file %# is named, and not quoted", async (content, cause) => {
  const { url } = await serveAccount();
  const [{ error }] = (await check(manifest, { ZITADEL_URL: url, ...keyEnv(content) })).apps;
  expect(error).toContain(cause);
  expect(error).not.toMatch(/BEGIN|MII/);
});

test("a key file in UTF-16 works", async () => {
  const { url } = await serveAccount();
  const report = await check(manifest, {
    ZITADEL_URL: url,
    ...keyEnv(Buffer.from(`\ufeff${JSON.stringify(KEY)}\r\n`, "utf16le")),
  });
  expect(report.complete).toBe(true);
});
