import { createHash } from "node:crypto";
import { check, findings } from "../support/check";
import { recorded, shopWorld } from "../support/recorded";
import { LIST_APPS, proxyTo, serveWorld } from "../support/servers";

const state = recorded("shop/state.json");
const CLIENT = { clientId: "drift", clientSecret: "a-client-secret" };

const FAULTS = {
  reset: ({ response }) => void response.socket.resetAndDestroy(),
  hang: () => undefined,
  drip({ response }) {
    const timer = setInterval(() => response.write(" "), 20);
    response.on("close", () => clearInterval(timer));
  },
  cutJson: async ({ forward }) => ({ body: (await forward()).body.slice(0, -9) }),
  async cutConnection({ forward, response }) {
    const { body } = await forward();
    response
      .writeHead(200, { "content-length": body.length })
      .write(body.slice(0, 1), () => response.destroy());
  },
  429: () => ({ status: 429, headers: { "retry-after": "0" }, body: "" }),
  502: () => ({ status: 502, body: "<html>Bad gateway</html>" }),
  503: () => ({ status: 503, body: "" }),
};

/** Checks the shop through a proxy whose faults follow from the seed and the request, not from timing. */
async function checkThroughFaults(seed, share, read, timeoutMs = 400) {
  const world = { ...shopWorld("after"), pageSize: 8 };
  Object.assign(world.accounts[0], CLIENT);
  const sandbox = await serveWorld(world);
  const tries = new Map();
  const met = new Set();
  let [requests, shifts] = [0, 0];
  const { url } = await proxyTo(sandbox, (request, forward, response) => {
    const key = request.url + request.body;
    tries.set(key, (tries.get(key) ?? 0) + 1);
    const [chance, choice] = createHash("sha256")
      .update(`${seed} ${key} ${tries.get(key)}`)
      .digest();
    if (++requests === 20) sandbox.expireTokens();
    const shop = world.projects[1];
    if (
      LIST_APPS.test(request.url) &&
      request.url.includes(shop.project.id) &&
      request.body.includes('"offset":"8"') &&
      shifts++ === 0
    )
      shop.apps.push(shop.apps.shift());
    if (chance / 256 >= share) return forward();
    const [name, fault] = Object.entries(FAULTS)[choice % Object.keys(FAULTS).length];
    met.add(name);
    return fault({ forward, response });
  });
  const env = {
    ZITADEL_URL: url,
    ZITADEL_CLIENT_ID: CLIENT.clientId,
    ZITADEL_CLIENT_SECRET: CLIENT.clientSecret,
  };
  return { met, report: await check(state, env, { read, pace: { timeoutMs, slowestGapMs: 5 } }) };
}

const cleanRun = async () => findings(await check(state, (await serveWorld(shopWorld("after"))).env));

test("with one request in five failing, findings equal those of a clean run", async () => {
  const expected = await cleanRun();
  // On a busy machine, a short time limit would fail good requests too.
  const runs = await Promise.all(
    [1, 2, 3, 4, 5, 6].map((seed) => checkThroughFaults(seed, 0.2, seed % 2 ? "each" : "sweep", 1_000)),
  );
  for (const { report } of runs) expect(findings(report)).toEqual(expected);
  expect(new Set(runs.flatMap(({ met }) => [...met]))).toEqual(new Set(Object.keys(FAULTS)));
});

test("with most requests failing, each app is right or unknown", async () => {
  const expected = await cleanRun();
  const runs = await Promise.all(
    [0.6, 0.7, 0.75, 0.8, 0.85, 1].map((share, seed) =>
      checkThroughFaults(seed, share, seed % 2 ? "each" : "sweep"),
    ),
  );
  for (const { report } of runs) {
    for (const app of findings(report)) if (app.status !== "unknown") expect(expected).toContainEqual(app);
    if (report.complete) expect(findings(report)).toEqual(expected);
    expect(report.apps.length).toBeGreaterThanOrEqual(27);
  }
  const outcomes = new Set(runs.flatMap(({ report }) => report.apps.map(({ status }) => status)));
  expect([...outcomes]).toEqual(expect.arrayContaining(["unknown", "drifted", "in_sync"]));
});
