import { check, checkApps, statuses } from "../support/check";
import { EXCHANGES, exchangesProject } from "../support/recorded";
import { GET_APP, LIST_APPS, proxyTo, serveWorld } from "../support/servers";
import {
  CALLBACK,
  declaredApp,
  declaredProject,
  liveApp,
  liveProject,
  manifestOf,
  samlMetadata,
  worldOf,
} from "../support/wire";

const [A, B] = ["https://a.example.com/Aa", "https://a.example.com/BB"];
const CODE = "OIDC_GRANT_TYPE_AUTHORIZATION_CODE";

test.each([
  ["1500ms is 1.500s", { clockSkew: "1500ms" }, { clockSkew: "1.500s" }, []],
  ["0 is 0s", { clockSkew: "0" }, { clockSkew: "0s" }, []],
  [
    "a trailing slash counts",
    {},
    { redirectUris: [`${CALLBACK}/`] },
    [
      { kind: "removed", desired: CALLBACK },
      { kind: "added", live: `${CALLBACK}/` },
    ],
  ],
  ["order, duplicates and blanks do not", { redirectUris: [A, B] }, { redirectUris: [B, A, A, ""] }, []],
  [
    "URIs whose hashes collide are told apart",
    { redirectUris: [A] },
    { redirectUris: [B] },
    [{ desired: A }, { live: B }],
  ],
  ["spaces round a declared URI are trimmed", { redirectUris: [` ${CALLBACK} `] }, {}, []],
  [
    "a list that was left out is compared",
    {},
    { postLogoutRedirectUris: [A] },
    [{ field: "postLogoutRedirectUris", kind: "added" }],
  ],
  ["an absent token type is bearer", { accessTokenType: "jwt" }, {}, [{ desired: "jwt", live: "bearer" }]],
  ["an absent auth method is basic", { authMethodType: "none" }, {}, [{ desired: "none", live: "basic" }]],
  [
    "a device app needs no URI",
    { redirectUris: [], grantTypes: ["device_code"] },
    { redirectUris: undefined, grantTypes: ["OIDC_GRANT_TYPE_DEVICE_CODE"] },
    [],
  ],
  [
    "globs and custom schemes are kept",
    { devMode: true, redirectUris: ["http://localhost:*", "com.example.app://cb"] },
    { devMode: true, redirectUris: ["com.example.app://cb", "http://localhost:*"] },
    [],
  ],
  [
    "user info is not the host",
    {},
    { redirectUris: [CALLBACK, "https://a.example.com@other.example.net/cb"] },
    [{ severity: "critical", reason: expect.stringContaining("to other.example.net,") }],
  ],
  [
    "an unknown grant keeps its wire name",
    {},
    { grantTypes: [CODE, "OIDC_GRANT_TYPE_FUTURE"] },
    [{ kind: "added", live: "OIDC_GRANT_TYPE_FUTURE" }],
  ],
  ["an unknown grant may be a number", {}, { grantTypes: [CODE, 9] }, [{ kind: "added", live: "9" }]],
  ["a Console save is not drift", {}, { loginVersion: { loginV1: {} }, postLogoutRedirectUris: [""] }, []],
  [
    "login v2 may have an empty base URI",
    { loginVersion: "v2" },
    { loginVersion: { loginV2: { baseUri: "" } } },
    [],
  ],
  ["a client ID is compared once declared", { clientId: "other" }, {}, [{ field: "clientId" }]],
  ["a trusted mobile app is drift", {}, { ios: { teamId: "ABCDE12345" } }, [{ field: "ios.teamId" }]],
  ["another type of app is drift", {}, { apiConfig: {} }, [{ field: "type", desired: "oidc", live: "api" }]],
])("%s", async (_, declared, live, changes) => {
  const report = await checkApps([declaredApp("App", declared)], [liveApp("1", "App", live)]);
  expect(report.apps).toMatchObject([{ status: changes.length > 0 ? "drifted" : "in_sync", changes }]);
});

test("an unknown key is listed as not compared, and a moved sequence is nothing", async () => {
  const live = {
    ...liveApp("1", "App", { futureFlag: true }),
    details: { sequence: "99", resourceOwner: "100" },
  };
  expect((await checkApps([declaredApp("App")], [live])).apps).toMatchObject([
    { status: "in_sync", notCompared: [{ field: "futureFlag" }] },
  ]);
});

test("an app without any configuration is unknown", async () => {
  const { oidcConfig, ...bare } = liveApp("1", "App");
  expect((await checkApps([declaredApp("App")], [bare])).apps).toMatchObject([
    { status: "unknown", error: expect.stringContaining("without its configuration") },
  ]);
});

test.each([true, false])(
  "an app of another org is not in sync, whether or not the server says so (legacy: %s)",
  async (legacy) => {
    const projects = [
      liveProject([liveApp("1", "Pinned", {}, "111"), liveApp("2", "Named", {}, "111")], { orgId: "111" }),
      liveProject([], { id: "x", orgId: "222" }),
    ];
    const { env } = await serveWorld(worldOf(projects, { legacy }));
    const apps = [
      declaredApp("Pinned", {}, { appId: "1" }),
      declaredApp("Named"),
      declaredApp("Gone", {}, { appId: "9" }),
    ];
    const report = await check(manifestOf([declaredProject(apps, { orgId: "222" })]), env);
    expect(report.apps).toMatchObject(
      Array(3).fill({ status: "unknown", error: expect.stringContaining("belongs to") }),
    );
  },
);

test("an app is missing only when its project exists", async () => {
  const { env } = await serveWorld(worldOf([liveProject([])]));
  const apps = [declaredApp("Pinned", {}, { appId: "9" }), declaredApp("Named")];
  expect(statuses(await check(manifestOf([declaredProject(apps)]), env))).toEqual({
    Pinned: "missing",
    Named: "missing",
  });
  for (const mistyped of [{ projectId: "typo" }, { projectId: undefined, name: "Typo" }]) {
    expect(statuses(await check(manifestOf([declaredProject(apps, mistyped)]), env))).toEqual({
      Pinned: "unknown",
      Named: "unknown",
    });
  }
});

test("a project and an app are found by name in any case, on a second page, and read with GetAppByID", async () => {
  const others = ["a", "b", "c"].map((id) => liveProject([], { id, name: id }));
  const sandbox = await serveWorld(
    worldOf([...others, liveProject(["1", "2", "3"].map((id) => liveApp(id, `App${id}`)))], { pageSize: 2 }),
  );
  const report = await check(
    manifestOf([
      declaredProject([declaredApp("APP3")], { projectId: undefined, name: "shop", reportUnmanaged: false }),
    ]),
    sandbox.env,
  );
  expect(report.apps).toMatchObject([
    { appId: "3", projectId: "200", changes: [{ field: "name", severity: "low" }] },
  ]);
  expect(sandbox.count(/apps\/3$/)).toBe(1);
  const urls = sandbox.requests.map(({ url }) => url);
  expect(urls.findIndex((url) => GET_APP.test(url))).toBeLessThan(
    urls.findIndex((url) => LIST_APPS.test(url)),
  );
});

describe("lists", () => {
  const named = manifestOf([declaredProject([declaredApp("App3")], { reportUnmanaged: false })]);
  const apps = () => ["1", "2", "3", "4"].map((id) => liveApp(id, `App${id}`));

  test("one with fewer rows than its total leaves an absent app unknown", async () => {
    const { env } = await proxyTo(await serveWorld(worldOf([liveProject(apps())])), ({ url }, forward) =>
      LIST_APPS.test(url)
        ? { body: { details: { totalResult: "4" }, result: apps().slice(0, 2) } }
        : forward(),
    );
    expect((await check(named, env)).apps).toMatchObject([
      { status: "unknown", error: expect.stringContaining("incomplete") },
    ]);
  });

  test("one that shifts between pages while its total holds does not lose an app", async () => {
    const project = liveProject(apps());
    const { env } = await proxyTo(
      await serveWorld(worldOf([project], { pageSize: 2 })),
      async ({ url }, forward) => {
        const reply = await forward();
        if (LIST_APPS.test(url) && project.apps[0].id === "1")
          project.apps = [...project.apps.slice(1), liveApp("5", "App5")];
        return reply;
      },
    );
    expect(statuses(await check(named, env))).toEqual({ App3: "in_sync" });
  });

  test("a server with a lower page limit is asked for smaller pages", async () => {
    const { env } = await proxyTo(await serveWorld(worldOf([liveProject(apps())])), ({ body }, forward) =>
      body.includes('"limit":1000')
        ? { status: 400, body: { message: "x", details: [{ id: "QUERY-4M0fs" }] } }
        : forward(),
    );
    expect(statuses(await check(named, env))).toEqual({ App3: "in_sync" });
  });

  test("one without end is refused", async () => {
    let page = 0;
    const { env } = await proxyTo(await serveWorld(worldOf([liveProject([])])), ({ url }, forward) =>
      LIST_APPS.test(url)
        ? { body: { details: { totalResult: "999999999" }, result: [liveApp(`x${page++}`, "Other")] } }
        : forward(),
    );
    expect((await check(named, env)).apps[0].error).toContain("limit of 1000 pages");
  });
});

describe("a SAML app declared by URL", () => {
  const project = exchangesProject();
  const { metadataUrl } = EXCHANGES["v2/saml-by-url"].body.application.samlConfiguration;
  const checkSaml = async (name, url, extra = {}) => {
    const orgId = project.project.details.resourceOwner;
    const { env } = await serveWorld(worldOf([project], extra));
    const app = { address: "a", type: "saml", settings: { name, metadataUrl: url } };
    return (
      await check(
        manifestOf([
          declaredProject([app], { orgId, projectId: project.project.id, reportUnmanaged: false }),
        ]),
        env,
      )
    ).apps[0];
  };

  test("has its URL compared through the v2 call", async () => {
    expect(await checkSaml("HR", metadataUrl)).toMatchObject({
      status: "in_sync",
      notCompared: [{ field: "metadataXml" }],
    });
    expect(await checkSaml("HR", CALLBACK)).toMatchObject({
      changes: [{ field: "metadataUrl", live: metadataUrl }],
    });
    expect(await checkSaml("Docs", metadataUrl)).toMatchObject({
      changes: [{ field: "metadataUrl", live: "" }],
    });
  });

  test("has it listed as not compared where the server lacks that call", async () => {
    expect(await checkSaml("HR", CALLBACK, { withoutV2: true })).toMatchObject({
      status: "in_sync",
      notCompared: [{ field: "metadataXml" }, { field: "metadataUrl" }],
    });
  });

  test.each(["v2/no-role", "v2/not-found"])("is unknown when that call answers %s", async (name) => {
    const live = liveApp("1", "Wiki", { samlConfig: { metadataXml: btoa(samlMetadata()) } });
    const { env } = await proxyTo(await serveWorld(worldOf([liveProject([live])])), ({ url }, forward) =>
      url.includes(".v2.") ? EXCHANGES[name] : forward(),
    );
    const report = await check(
      manifestOf([
        declaredProject([{ address: "a", type: "saml", settings: { name: "Wiki", metadataUrl } }]),
      ]),
      env,
    );
    expect(statuses(report)).toEqual({ Wiki: "unknown" });
  });
});
