import { setTimeout as sleep } from "node:timers/promises";
import { retryAfter } from "../../src/io/backoff";
import { Throttle } from "../../src/zitadel/throttle";
import { check } from "../support/check";
import { proxyTo, serveWorld } from "../support/servers";
import { fleet } from "../support/wire";

const { world, manifest } = fleet(1, 30);

test("connections are kept alive, and only reads are sent, each with the org", async () => {
  const sandbox = await serveWorld(world);
  await check(manifest, sandbox.env, { pace: { concurrency: 2 } });
  expect(new Set(sandbox.requests.map(({ port }) => port)).size).toBeLessThanOrEqual(2);
  expect(sandbox.requests.filter(({ method, url }) => method !== "GET" && !url.endsWith("/_search"))).toEqual(
    [],
  );
  expect(new Set(sandbox.requests.map(({ headers }) => headers["x-zitadel-orgid"]))).toEqual(
    new Set(["100"]),
  );
});

test("no more requests are under way than the concurrency allows", async () => {
  let [active, most] = [0, 0];
  const { env } = await proxyTo(await serveWorld(world), async (_, forward) => {
    most = Math.max(most, ++active);
    await sleep(20);
    return forward().finally(() => active--);
  });
  await check(manifest, env, { pace: { concurrency: 3 } });
  expect(most).toBe(3);
});

test("requests start no closer together than the rate allows", async () => {
  const throttle = new Throttle(8, 50, new AbortController().signal);
  const before = performance.now();
  await Promise.all(Array.from({ length: 11 }, () => throttle.inSlot(() => throttle.turn())));
  expect(performance.now() - before).toBeGreaterThanOrEqual(200);
});

test("one 429 holds back every request until its Retry-After", async () => {
  const arrivals = [];
  let refusedAt;
  const { env } = await proxyTo(await serveWorld(world), async (_, forward) => {
    arrivals.push(performance.now());
    if (refusedAt !== undefined) return (await sleep(200), forward());
    refusedAt = performance.now();
    return { status: 429, headers: { "retry-after": "1" }, body: "" };
  });
  expect((await check(manifest, env, { pace: { concurrency: 4 } })).complete).toBe(true);
  expect(arrivals.filter((time) => time < refusedAt + 1_000).length).toBeLessThanOrEqual(4);
});

test("Retry-After is read as seconds or as a date", () => {
  const wait = (value) => retryAfter({ headers: { "retry-after": value } });
  expect(wait("2")).toBe(2_000);
  expect(wait(new Date(Date.now() + 3_600_000).toUTCString())).toBeGreaterThan(3_000_000);
  expect(wait("soon")).toBeUndefined();
});
