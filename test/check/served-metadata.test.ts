import { check } from "../support/check";
import { serve, serveWorld } from "../support/servers";
import {
  consumer,
  declaredProject,
  liveApp,
  liveProject,
  manifestOf,
  samlMetadata,
  worldOf,
} from "../support/wire";

const SWAPPED = samlMetadata(consumer("https://other.example.net/acs"));

async function checkByUrl(reply, { stored = samlMetadata(), livePath = "/metadata", ...options } = {}) {
  const requests = [];
  const origin = (await serve((request) => (requests.push(request), reply(request)))).replace(
    "//",
    "//user:password@",
  );
  const live = liveApp("1", "Wiki", { samlConfig: { metadataXml: btoa(stored) } });
  const { env } = await serveWorld(
    worldOf([liveProject([live], { v2: { 1: { samlConfiguration: { metadataUrl: origin + livePath } } } })]),
  );
  const declared = {
    address: "a",
    type: "saml",
    settings: { name: "Wiki", metadataUrl: `${origin}/metadata` },
  };
  const report = await check(manifestOf([declaredProject([declared])]), env, {
    fetchMetadata: true,
    ...options,
  });
  return { requests, report, app: report.apps[0] };
}

const serves = () => ({ body: samlMetadata() });

test("stored XML that was replaced under its URL is critical", async () => {
  expect((await checkByUrl(serves)).app).toMatchObject({ status: "in_sync", notCompared: undefined });
  expect((await checkByUrl(serves, { stored: SWAPPED })).app).toMatchObject({
    severity: "critical",
    changes: [{ part: "consumerUrls", live: "https://other.example.net/acs" }],
    notes: [expect.stringContaining("serves now")],
  });
});

test("only the declared URL is fetched, with no credential, and through redirects", async () => {
  const moved = ({ url }) =>
    url === "/metadata" ? { status: 302, headers: { location: "/moved" }, body: "" } : serves();
  const { requests, app } = await checkByUrl(moved, { livePath: "/planted" });
  expect(requests.map(({ url, headers }) => [url, headers.authorization])).toEqual([
    ["/metadata", undefined],
    ["/moved", undefined],
  ]);
  expect(app.changes).toMatchObject([{ field: "metadataUrl" }]);
});

test.each([
  ["HTTP 503", () => ({ status: 503, body: "" })],
  ["root element", () => ({ body: "<html>Sign in</html>" })],
  ["redirects more than", () => ({ status: 302, headers: { location: "/metadata" }, body: "" })],
  ["over the limit", () => ({ body: samlMetadata(" ".repeat(2 ** 20)) })],
])("a URL that gives no metadata (%s) leaves the XML not compared", async (cause, reply) => {
  const { report, app } = await checkByUrl(reply, { stored: SWAPPED });
  expect(app).toMatchObject({
    status: "in_sync",
    notCompared: [{ field: "metadataXml", reason: expect.stringContaining(cause) }],
  });
  expect(report.complete).toBe(true);
});

test("the fetch can be turned off, which a strict check does not pass", async () => {
  const { requests, report } = await checkByUrl(serves, { fetchMetadata: false, strict: true });
  expect([requests, report.complete]).toEqual([[], false]);
});
