import { check } from "../support/check";
import { EXCHANGES, OLD_EXCHANGES } from "../support/recorded";
import { freePort, proxyTo, serve, serveWorld } from "../support/servers";
import { fleet, TOKEN } from "../support/wire";

const { world, manifest } = fleet(1, 20);

async function expectOneError(env, cause, options = {}) {
  const report = await check(manifest, { ZITADEL_TOKEN: TOKEN, ...env }, options);
  expect(report.complete).toBe(false);
  expect(report.apps.map(({ status }) => status)).toEqual(Array(20).fill("unknown"));
  expect([...new Set(report.apps.map(({ error }) => error))]).toEqual([expect.stringMatching(cause)]);
  expect(JSON.stringify(report)).not.toContain(TOKEN);
}

const CAUSES = {
  "error/app-of-removed-project-as-its-viewer": /has no role in org 100.*PROJECT_OWNER_VIEWER/,
  "error/project-removed": /project does not exist/,
  "error/no-role": /has no role/,
  "error/role-without-permission": /role in org 100 is too small/,
  "error/role-on-another-project": /role is on another project/,
  "error/org-header-names-no-org": /There is no org 100/,
  "error/org-header-without-role-there": /has no role/,
  "other-org/app-without-header": /another org.*orgId/,
  "other-org/project-without-header": /another org/,
  "error/no-token": /refused the token/,
  "error/bad-token": /refused the token/,
  "token/read-without-zitadel-audience": /refused the token/,
  "error/unknown-instance-host": /no instance for that host name.*ZITADEL_INSTANCE_HOST/,
  "error/wrong-path": /does not serve ZITADEL's API/,
  "error/base-url-ends-in-console-path": /does not serve ZITADEL's API/,
  "error/id-too-long": /refused the request.*between 1 and 200/,
  "project-viewer/my-org": /too small/,
  "v2/no-role": /has no role/,
};

const failures = [...Object.entries(EXCHANGES), ...Object.entries(OLD_EXCHANGES)].filter(
  ([, { status, request }]) => status !== 200 && !request.path.startsWith("/oauth"),
);

test.each(failures)(
  "recorded %s, sent for every request, leaves every app unknown with one message",
  async (name, { status, body }) => {
    const url = await serve(() => ({ status, body }));
    // "No such app" proves nothing while the project cannot be read either.
    const cause = JSON.stringify(body).includes("QUERY-pCP8P") ? /does not find the app/ : CAUSES[name];
    await expectOneError({ ZITADEL_URL: url }, cause);
  },
);

test.each([
  ["a proxy's page", { body: "<html>Sign in</html>" }, /a web page/],
  ["a proxy's refusal", { status: 403, body: "<html>Forbidden</html>" }, /not ZITADEL.*ZITADEL_HEADERS/],
  ["an empty reply", { body: "" }, /an empty reply/],
  ["an empty object", { body: {} }, /unexpected JSON/],
  ["a gateway error", { status: 502, body: "Bad gateway" }, /keeps failing \(HTTP 502\)/],
  ["a used-up quota", { status: 429, body: { message: "x", details: [{ id: "QUOTA-vjAy8" }] } }, /quota/],
  [
    "a wait of an hour",
    { status: 429, headers: { "retry-after": "3600" }, body: "" },
    /limiting the request rate/,
  ],
  ["an echo of the token", { status: 400, body: { message: `bad header: Bearer ${TOKEN}` } }, /\[redacted\]/],
  ["endless nesting", { body: "[".repeat(1_000) }, /nests over the limit/],
])("%s leaves every app unknown with one message", async (_, reply, cause) => {
  await expectOneError({ ZITADEL_URL: await serve(() => reply) }, cause);
});

test("credentials do not follow a redirect", async () => {
  const other = await serveWorld(world);
  const url = await serve((request) => ({
    status: 307,
    headers: { location: other.url + request.url },
    body: "",
  }));
  await expectOneError({ ZITADEL_URL: url }, /redirects to http:\/\/127/);
  expect(other.requests).toEqual([]);
});

test("a closed port is named as such", async () => {
  await expectOneError({ ZITADEL_URL: `http://127.0.0.1:${await freePort()}` }, /connection was refused/);
});

test("https to a port that speaks plain http is named as such", async () => {
  const { url } = await serveWorld(world);
  await expectOneError({ ZITADEL_URL: url.replace("http", "https") }, /may speak plain http/);
});

test.each([
  ["a refused token", { status: 401, body: EXCHANGES["error/bad-token"].body }, 8],
  ["a blocked instance", { status: 429, body: "Your ZITADEL instance is blocked.\n" }, 8],
  ["a server that is down", { status: 503, body: "" }, 80],
  ["a server that hangs", undefined, 24],
])("%s ends a run of 1,000 apps after a few requests", async (_, reply, most) => {
  let requests = 0;
  const url = await serve(() => (requests++, reply));
  const report = await check(
    fleet(50, 20).manifest,
    { ZITADEL_URL: url, ZITADEL_TOKEN: TOKEN },
    { pace: { timeoutMs: reply ? 10_000 : 100 } },
  );
  expect(new Set(report.apps.map(({ error }) => error)).size).toBe(1);
  expect(report.apps.filter(({ status }) => status === "unknown")).toHaveLength(1_000);
  expect(requests).toBeLessThanOrEqual(most);
});

test("apps that keep failing do not end the run for the others", async () => {
  const big = fleet(1, 40);
  const { env } = await proxyTo(await serveWorld(big.world), ({ url }, forward) =>
    /apps\/0-1?\d$/.test(url) ? { status: 500, body: "" } : forward(),
  );
  const report = await check(big.manifest, env);
  expect(report.apps.filter(({ status }) => status === "in_sync")).toHaveLength(20);
});

test("a reply over the size limit is refused while it arrives", async () => {
  const url = await serve((_, response) => {
    const pump = () => !response.destroyed && response.write(Buffer.alloc(1 << 20, " "), pump);
    pump();
  });
  const report = await check(fleet(1, 1).manifest, { ZITADEL_URL: url, ZITADEL_TOKEN: TOKEN });
  expect(report.apps[0].error).toContain("over the limit of 32 MiB");
});

describe("a reply over ZITADEL's own limit", () => {
  const tooLarge = {
    status: 429,
    body: { code: 8, message: "grpc: trying to send message larger than max (12000815 vs. 10485760)" },
  };

  test("is asked for again in smaller pages", async () => {
    const limits = [];
    const { env } = await proxyTo(await serveWorld(world), ({ url, body }, forward) => {
      if (!url.endsWith("/apps/_search")) return forward();
      limits.push(JSON.parse(body).query.limit);
      return limits.at(-1) > 10 ? tooLarge : forward();
    });
    expect((await check(manifest, env)).complete).toBe(true);
    expect(limits.slice(0, 3)).toEqual([1000, 100, 10]);
  });

  test("is not called a rate limit", async () => {
    await expectOneError({ ZITADEL_URL: await serve(() => tooLarge) }, /over ZITADEL's limit of 10 MiB/);
  });
});
