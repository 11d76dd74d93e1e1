import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { createServer } from "node:http";
import { connect } from "node:net";
import { join } from "node:path";
import { toJson } from "@bufbuild/protobuf";
import { ACTION_SETTINGS } from "../../src/resources/action/settings";
import { unseenKeys } from "../../src/resources/app/api";
import { APP_FIELDS } from "../../src/resources/app/settings";
import { FEATURES, LIFETIMES, LOGIN_PAGE } from "../../src/resources/instance/settings";
import { POLICY_FIELDS } from "../../src/resources/login-policy/settings";
import { ORG_FIELDS } from "../../src/resources/org/api";
import { PROJECT_FIELDS } from "../../src/resources/project/settings";
import { SECURITY_FIELDS } from "../../src/resources/security-settings";
import { ZitadelClient } from "../../src/zitadel/client";
import { connectionOf } from "../../src/zitadel/connection";
import { loadSchema } from "../../src/zitadel/grpc/descriptors";
import { callOf } from "../../src/zitadel/grpc/requests";
import { check, findings, statuses } from "../support/check";
import { grpcFront, serveFor } from "../support/grpc-front";
import { cliJson } from "../support/run";
import { afterTest, scratch } from "../support/scratch";
import { freePort, listen, serve, serveWorld } from "../support/servers";
import {
  declaredApp,
  declaredProject,
  fleet,
  historyEntry,
  liveApp,
  liveProject,
  manifestOf,
  samlMetadata,
  TOKEN,
  worldOf,
} from "../support/wire";

const { world, manifest } = fleet(1, 3);
const SECRET = { ZITADEL_TOKEN: "", ZITADEL_CLIENT_ID: "id", ZITADEL_CLIENT_SECRET: "secret" };
const errorsOf = (report) => [...new Set(report.apps.map(({ error }) => error))];
const envOf = ({ url }, protocol) => ({
  ZITADEL_URL: url,
  ZITADEL_TOKEN: TOKEN,
  ZITADEL_DRIFT_PROTOCOL: protocol,
});

describe("a REST request", () => {
  const { routes } = loadSchema();
  function called(route, body = undefined) {
    const [method, path] = route.split(" ");
    const call = callOf({ method, path, headers: {}, body: JSON.stringify(body) }, routes);
    return call && [call.method.name, toJson(call.method.input, call.input)];
  }
  const query = { offset: "1000", limit: 1_000 };
  const [inProject, inApp] = [{ projectId: "p" }, { projectId: "p", appId: "a" }];

  test.each([
    ["GET /iam", "GetIAM", {}],
    ["GET /orgs/me", "GetMyOrg", {}],
    ["GET /flows/2", "GetFlow", { type: "2" }],
    ["POST /projects/_search", "ListProjects", { query }],
    ["GET /projects/a%2Fb%3F", "GetProjectByID", { id: "a/b?" }],
    ["POST /projects/p/roles/_search", "ListProjectRoles", { ...inProject, query }],
    ["POST /projects/p/grants/_search", "ListProjectGrants", { ...inProject, query }],
    ["POST /projects/p/apps/_search", "ListApps", { ...inProject, query }],
    [
      "POST /projects/p/changes/_search?query.limit=5&query.asc=true",
      "ListProjectChanges",
      { ...inProject, query: { limit: 5, asc: true } },
    ],
    ["POST /projectgrants/_search", "ListAllProjectGrants", { query }],
    ["GET /projects/p/apps/a", "GetAppByID", inApp],
    [
      "POST /projects/p/apps/a/changes/_search?query.limit=5",
      "ListAppChanges",
      { ...inApp, query: { limit: 5 } },
    ],
    ["POST /projects/p/apps/a/keys/_search", "ListAppKeys", { ...inApp, query }],
  ])("%s is the management call %s", (route, method, input) => {
    expect(called(route.replace(" ", " /management/v1"), { query })).toEqual([method, input]);
  });

  test.each([
    ["POST /management/v1/orgs/me/changes/_search", { query: { limit: 5 } }, "ListOrgChanges"],
    ["POST /admin/v1/events/_search", { asc: true, from: "2026-01-01T00:00:00Z" }, "ListEvents"],
    ["GET /admin/v1/settings/oidc", {}, "GetOIDCSettings"],
    ["GET /v2/features/instance", {}, "GetInstanceFeatures"],
  ])("%s is a call too", (route, body, method) => {
    expect(called(route, body)).toEqual([method, body]);
  });

  test.each([
    ["POST /oauth/v2/token", undefined],
    ["POST /zitadel.application.v2.ApplicationService/GetApplication", { applicationId: "a" }],
    ["POST /management/v1/projects/_search", { newerFilter: true }],
  ])("%s with %j has no call, and so stays plain HTTP", (route, body) => {
    expect(called(route, body)).toBeUndefined();
  });

  test("can only read", () => {
    expect(routes.filter(({ method }) => !/^(Get|List)/.test(method.name))).toEqual([]);
  });
});

describe.each(["grpc", "grpc-web"])("over %s", (protocol) => {
  const front = async (options = {}, served = world) =>
    grpcFront(await serveWorld(served), protocol, options);
  const answering = async (handler) => envOf(await serveFor(protocol, handler), protocol);
  const GRPC_HEADERS = { "content-type": `application/${protocol}+proto` };

  const shop = worldOf([
    liveProject(
      [
        liveApp("1", "Same", { clockSkew: "1.500s" }),
        liveApp("2", "Edited", { devMode: true }),
        liveApp("4", "Extra"),
      ],
      { changes: { 2: [historyEntry(5, "config.oidc.changed")] } },
    ),
  ]);
  const declared = [
    declaredApp("Same", { clockSkew: "1.5s" }),
    declaredApp("Edited", {}, { appId: "2" }),
    declaredApp("Gone", {}, { appId: "3" }),
  ];

  test.each(["each", "sweep"])("a check that reads by %s finds what it finds over JSON", async (read) => {
    const sandbox = await serveWorld(shop);
    const { env } = await grpcFront(sandbox, protocol);
    const source = manifestOf([declaredProject(declared)]);
    const [expected, report] = [
      await check(source, sandbox.env, { read }),
      await check(source, env, { read }),
    ];
    expect(statuses(report)).toEqual({
      Same: "in_sync",
      Edited: "drifted",
      Gone: "missing",
      Extra: "unmanaged",
    });
    expect(findings(report)).toEqual(findings(expected));
    expect(report.apps.find(({ name }) => name === "Edited").lastChange.editor).toBe("Hotfix script");
    expect(report.apps.flatMap(({ notCompared = [] }) => notCompared)).toEqual([]);
  });

  test.each([
    ["a refused token", { ZITADEL_TOKEN: "wrong" }, {}, /refused the token \(HTTP 401, AUTH-7fs1e\)/],
    ["an unknown org", {}, { orgId: "999" }, /HTTP 40\d, AUTH/],
    ["an unknown project", {}, { projectId: "999" }, /does not exist.*HTTP 404, QUERY-fk2fs/],
  ])("%s is told by its ID", async (_, variables, project, cause) => {
    const { env } = await front({}, shop);
    const report = await check(manifestOf([declaredProject(declared, project)]), { ...env, ...variables });
    expect(errorsOf(report)).toEqual([expect.stringMatching(cause)]);
  });

  test("the path prefix, the instance host and extra headers are sent", async () => {
    const { env, requests } = await front({ prefix: "/zitadel" }, { ...world, host: "auth.example.com" });
    const extra = {
      ZITADEL_INSTANCE_HOST: "auth.example.com",
      ZITADEL_HEADERS: "X-Gate: open\nConnection: keep-alive",
    };
    expect((await check(manifest, { ...env, ...extra })).complete).toBe(true);
    const seen = requests.map(
      ({ headers }) =>
        `${headers[":authority"] ?? headers.host} ${headers["x-gate"]} ${headers["user-agent"]}`,
    );
    expect([...new Set(seen)]).toEqual(["auth.example.com open zitadel-drift"]);
  });

  describe("a field that the descriptors do not know", () => {
    const source = manifestOf([declaredProject([declaredApp("Phone", { "ios.teamId": "TEAM" })])]);
    const phone = worldOf([liveProject([liveApp("1", "Phone")])]);

    test.each(["each", "sweep"])(
      "is not compared, nor is any setting that it might be (%s)",
      async (read) => {
        const edit = ({ app, result = [app] }) => {
          for (const item of result)
            if (item?.config) item.config.value.$unknown = [{ no: 99, wireType: 0, data: Uint8Array.of(1) }];
        };
        const [app] = (await check(source, (await front({ edit }, phone)).env, { read })).apps;
        expect(app.changes).toEqual([]);
        expect(app.notCompared.map(({ field }) => field)).toEqual(
          expect.arrayContaining(["protobufField99", "ios.teamId", "android.packageName"]),
        );
      },
    );

    test("is known to be unset when the app has no unknown field at all", async () => {
      const [app] = (await check(source, (await front({}, phone)).env)).apps;
      expect([app.changes.map(({ field }) => field), app.notCompared]).toEqual([["ios.teamId"], undefined]);
    });
  });

  test.each([
    ["a proxy's 503", (response) => response.writeHead(503).end()],
    [
      "the status UNAVAILABLE",
      (response) => response.writeHead(200, { ...GRPC_HEADERS, "grpc-status": "14" }).end(),
    ],
    ["a reset", (response) => response.destroy(new Error("reset"))],
    [
      "a reply that is cut short",
      (response) => response.writeHead(200, GRPC_HEADERS).end(Buffer.of(0, 0, 0, 0, 9, 1)),
    ],
  ])("%s is retried", async (_, fail) => {
    let calls = 0;
    const { env } = await front({ intercept: (_, response) => ++calls <= 2 && (fail(response), true) });
    expect((await check(manifest, env)).complete).toBe(true);
  });

  test("a connection that is lost is made again", async () => {
    let calls = 0;
    const ingress = await front({ intercept: () => ++calls === 2 && (ingress.hangUp(), true) });
    expect((await check(manifest, ingress.env)).complete).toBe(true);
    expect(ingress.sockets.length).toBeGreaterThan(1);
  });

  test("a server that hangs is given up on", async () => {
    const report = await check(manifest, await answering(() => undefined), { pace: { timeoutMs: 50 } });
    expect(errorsOf(report)).toEqual([expect.stringContaining("no whole reply within 0.05 s")]);
  });

  test("a closed port is named as such", async () => {
    const report = await check(manifest, envOf({ url: `http://127.0.0.1:${await freePort()}` }, protocol));
    expect(errorsOf(report)).toEqual([expect.stringContaining("connection was refused")]);
  });

  test("a reply over the size limit is refused while it arrives", async () => {
    const env = await answering((_, response) => {
      const pump = (error) => error || response.write(Buffer.alloc(1 << 20), pump);
      response.on("error", () => undefined).writeHead(200, GRPC_HEADERS);
      pump(undefined);
    });
    expect(errorsOf(await check(fleet(1, 1).manifest, env))).toEqual([
      expect.stringContaining("limit of 32 MiB"),
    ]);
  });

  test.each([
    ["415", (response) => response.writeHead(415).end(), "HTTP 415"],
    ["404", (response) => response.writeHead(404).end(), "HTTP 404"],
    [
      "UNIMPLEMENTED",
      (response) => response.writeHead(200, { ...GRPC_HEADERS, "grpc-status": "12" }).end(),
      "HTTP 501",
    ],
    [
      "JSON",
      (response) => response.writeHead(200, { "content-type": "application/json" }).end("{}"),
      "not gRPC",
    ],
    [
      "no trailers",
      (response) => response.writeHead(200, GRPC_HEADERS).end(Buffer.alloc(5)),
      "lost its trailers",
    ],
  ])("a proxy that answers with %s gets the other protocols named", async (_, answer, cause) => {
    const [error, ...more] = errorsOf(
      await check(manifest, await answering((_, response) => answer(response))),
    );
    expect([error, more]).toEqual([expect.stringContaining(cause), []]);
    const others = ["json", "grpc", "grpc-web"].filter((other) => other !== protocol);
    expect(error.match(/(?<=--protocol )[\w-]+/g).sort()).toEqual(others.sort());
  });

  test("JSON to an ingress that passes nothing else names the protocol", async () => {
    const report = await check(manifest, envOf(await front(), "json"));
    expect(errorsOf(report)).toEqual([expect.stringContaining(`--protocol ${protocol}`)]);
  });

  test("a setting that only a call without descriptors shows is not compared, if that does not get through", async () => {
    const saml = worldOf([
      liveProject([liveApp("1", "Wiki", { samlConfig: { metadataXml: btoa(samlMetadata()) } })]),
    ]);
    const settings = { name: "Wiki", metadataUrl: "https://sp.example.com/metadata" };
    const source = manifestOf([declaredProject([{ address: "prod/shop/wiki", type: "saml", settings }])]);
    expect((await check(source, (await front({}, saml)).env)).apps).toMatchObject([
      {
        status: "in_sync",
        notCompared: expect.arrayContaining([expect.objectContaining({ field: "metadataUrl" })]),
      },
    ]);
  });

  test("a sign-in that does not get through names the personal access token", async () => {
    const report = await check(manifest, { ...(await front()).env, ...SECRET });
    expect(errorsOf(report)).toEqual([expect.stringContaining("use a personal access token")]);
  });

  test("the command takes the flag over the variable", async () => {
    const env = envOf(await front(), "json");
    const input = JSON.stringify(manifest);
    expect((await cliJson(["check", "--from", "-", "--protocol", protocol], { env, input })).code).toBe(0);
  });

  test("a stack's instance takes its own protocol over the variable", async () => {
    const { url } = await front();
    const source = manifestOf({ ...manifest.stacks[0], instance: { url, protocol } });
    expect((await check(source, envOf({ url }, "json"))).complete).toBe(true);
  });
});

test("gRPC to a server that speaks only HTTP/1 names gRPC-web", async () => {
  const report = await check(manifest, envOf(await serveWorld(world), "grpc"));
  expect(errorsOf(report)).toEqual([expect.stringMatching(/HTTP\/2, which gRPC needs.*--protocol grpc-web/)]);
});

test("JSON that is refused in gRPC's way, under status 200, names gRPC", async () => {
  const url = await serve(() => ({
    headers: { "content-type": "application/grpc", "grpc-status": "12" },
    body: "",
  }));
  expect(errorsOf(await check(manifest, envOf({ url }, "json")))).toEqual([
    expect.stringContaining("--protocol grpc"),
  ]);
});

test("sign-in stays plain HTTP", async () => {
  const intercept = ({ url }, response) =>
    url === "/oauth/v2/token" && response.end(JSON.stringify({ access_token: TOKEN }));
  const { env } = await grpcFront(await serveWorld(world), "grpc-web", { intercept });
  expect((await check(manifest, { ...env, ...SECRET })).complete).toBe(true);
});

test.each([
  ["json", []],
  ["grpc", ["ios", "android"]],
])("%s cannot show %j", async (protocol, keys) => {
  const session = new ZitadelClient(connectionOf(envOf({ url: "https://auth.invalid" }, protocol)), {
    concurrency: 1,
    rate: 1,
  });
  expect(await unseenKeys(session)).toEqual(keys);
});

// Only an app's configuration is guarded by `unseenKeys`. Any other setting would be read as its default.
test.each([
  ["zitadel.app.v1.App", APP_FIELDS.filter(({ besideConfig }) => besideConfig)],
  ["zitadel.project.v1.Project", PROJECT_FIELDS],
  ["zitadel.org.v1.Org", ORG_FIELDS],
  ["zitadel.settings.v1.OIDCSettings", LIFETIMES],
  ["zitadel.action.v1.Action", ACTION_SETTINGS],
  ["zitadel.policy.v1.LoginPolicy", POLICY_FIELDS],
  ["zitadel.settings.v1.SecurityPolicy", SECURITY_FIELDS],

  ["zitadel.feature.v2.GetInstanceFeaturesResponse", [LOGIN_PAGE, ...FEATURES]],
])("the descriptors know every setting that comes in %s", (message, fields) => {
  const known = loadSchema()
    .registry.getMessage(message)
    .fields.map(({ jsonName }) => jsonName);
  const needed = fields.map(({ name, api = name }) => api);
  expect(needed).not.toEqual([]);
  expect(known).toEqual(expect.arrayContaining(needed));
});

test("a misspelt protocol is refused", () => {
  expect(() => connectionOf(envOf({ url: "https://auth.invalid" }, "grpcweb"))).toThrow(
    'ZITADEL_DRIFT_PROTOCOL is not a protocol. Did you mean "grpc-web"?',
  );
});

describe("gRPC with TLS from a private CA", () => {
  async function secureFront(names, extra = {}) {
    const cwd = scratch();
    const request = `req -x509 -days 2 -nodes -newkey rsa:2048 -subj /CN=test -keyout key.pem -out cert.pem -addext subjectAltName=${names}`;
    execFileSync("openssl", request.split(" "), { cwd, stdio: "pipe" });
    const tls = { key: readFileSync(join(cwd, "key.pem")), cert: readFileSync(join(cwd, "cert.pem")) };
    const { env } = await grpcFront(await serveWorld({ ...world, ...extra }), "grpc", { tls });
    return { ...env, ZITADEL_CA_FILE: join(cwd, "cert.pem") };
  }
  const NOT_TRUSTED = [expect.stringMatching(/not trusted.*ZITADEL_CA_FILE/)];

  test("works with the CA, and names the fix without it", async () => {
    const env = await secureFront("IP:127.0.0.1");
    expect((await check(manifest, env)).complete).toBe(true);
    expect(errorsOf(await check(manifest, { ...env, ZITADEL_CA_FILE: "" }))).toEqual(NOT_TRUSTED);
  });

  test("takes a certificate for the instance host, and for no other name", async () => {
    const env = await secureFront("DNS:auth.example.com", { host: "auth.example.com" });
    expect((await check(manifest, { ...env, ZITADEL_INSTANCE_HOST: "auth.example.com" })).complete).toBe(
      true,
    );
    for (const ZITADEL_INSTANCE_HOST of ["other.example.com", ""])
      expect(errorsOf(await check(manifest, { ...env, ZITADEL_INSTANCE_HOST }))).toEqual(NOT_TRUSTED);
  });

  test("goes through HTTPS_PROXY in one tunnel, with the proxy's credentials", async () => {
    const env = await secureFront("IP:127.0.0.1");
    const { host, port } = new URL(env.ZITADEL_URL);
    const tunnels = [];
    const proxy = createServer().on("connect", ({ url, headers }, client) => {
      client.on("error", () => undefined);
      if (headers["proxy-authorization"] !== `Basic ${btoa("me:p@ss")}`)
        return client.end("HTTP/1.1 407 Who?\r\n\r\n");
      tunnels.push(url);
      const upstream = connect(Number(port), "127.0.0.1", () => client.write("HTTP/1.1 200 OK\r\n\r\n"));
      client.pipe(upstream.on("error", () => undefined)).pipe(client);
    });
    const address = `127.0.0.1:${await listen(proxy)}`;
    afterTest(() => delete process.env.HTTPS_PROXY);
    process.env.HTTPS_PROXY = address;
    expect(errorsOf(await check(manifest, env))).toEqual([
      expect.stringContaining("The proxy wants credentials"),
    ]);
    process.env.HTTPS_PROXY = `http://me:p%40ss@${address}`;
    expect([(await check(manifest, env)).complete, tunnels]).toEqual([true, [host]]);
  });
});
