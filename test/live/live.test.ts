import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { findings, statuses } from "../support/check";
import { ODD_APP } from "../support/recorded";
import { cli, cliJson } from "../support/run";
import { scratch, stackProject, userProject } from "../support/scratch";
import { consumer, samlMetadata } from "../support/wire";
import { ThrowawayOrg } from "./admin";

const WEB = {
  redirectUris: ["https://a.example.com/cb", "https://a.example.com/silent"],
  responseTypes: ["OIDC_RESPONSE_TYPE_CODE"],
  grantTypes: ["OIDC_GRANT_TYPE_AUTHORIZATION_CODE", "OIDC_GRANT_TYPE_REFRESH_TOKEN"],
  accessTokenType: "OIDC_TOKEN_TYPE_JWT",
  clockSkew: "1.5s",
};
const WEB_APPS = [
  "Foreign",
  "Implicit",
  "Reset",
  "Resaved",
  "Rotated",
  "Off",
  "Gone",
  "Again",
  "Renamed",
  "Untouched",
];

let org, projectId, viewer, editor, imported;
const ids = {};

const asViewer = () => ({ ZITADEL_URL: org.url, ZITADEL_TOKEN: viewer.token });
const metadata = (name, inner = "") =>
  samlMetadata(inner, { entityId: `https://${name}.example.com/${org.id}` });
const baseline = () => userProject({ "main.mjs": imported, "cdktf.json": { app: "node main.mjs" } });
const named = (report, name) => report.apps.find((app) => app.name === name);

beforeAll(async () => {
  org = await ThrowawayOrg.create();
  projectId = await org.addProject("Shop");
  for (const name of WEB_APPS) ids[name] = await org.addApp(projectId, "oidc", { name, ...WEB });
  ids.Odd = await org.addApp(projectId, "oidc", {
    ...WEB,
    name: ODD_APP.name,
    redirectUris: ODD_APP.oidcConfig.redirectUris,
  });
  ids.Everything = await org.addApp(projectId, "oidc", {
    ...WEB,
    name: "Everything",
    appType: "OIDC_APP_TYPE_NATIVE",
    authMethodType: "OIDC_AUTH_METHOD_TYPE_NONE",
    postLogoutRedirectUris: ["https://a.example.com/"],
    additionalOrigins: ["https://cdn.example.com"],
    devMode: true,
    accessTokenRoleAssertion: true,
    idTokenRoleAssertion: true,
    idTokenUserinfoAssertion: true,
    skipNativeAppSuccessPage: true,
    loginVersion: { loginV2: { baseUri: "https://login.example.com/ui/v2/login" } },
  });
  ids.Orders = await org.addApp(projectId, "api", {
    name: "Orders",
    authMethodType: "API_AUTH_METHOD_TYPE_PRIVATE_KEY_JWT",
  });
  for (const name of ["Wiki", "Crm"])
    ids[name] = await org.addApp(projectId, "saml", { name, metadataXml: btoa(metadata(name)) });
  viewer = await org.addAccount("Drift check", "PROJECT_OWNER_VIEWER", projectId);
  editor = await org.addAccount("Hotfix script", "PROJECT_OWNER", projectId);
});

afterAll(() => org?.remove());

test("import, with only a project viewer's role, gives a stack that checks clean", async () => {
  const result = await cli(["import"], { env: asViewer() });
  expect(result).toMatchObject({ code: 0, stderr: expect.stringContaining("Imported 15 apps in 1 project") });
  imported = result.stdout;
  const { code, report } = await cliJson(["check"], { cwd: baseline(), env: asViewer() });
  expect(report.apps.map(({ status }) => status)).toEqual(Array(15).fill("in_sync"));
  expect(report.apps.flatMap(({ notCompared }) => notCompared ?? [])).toEqual([]);
  expect(code).toBe(0);
});

describe("after edits by another account", () => {
  beforeAll(async () => {
    const edit = (method, name, path, body = undefined) =>
      org.call(method, `/projects/${projectId}/apps/${ids[name]}${path}`, body, editor.token);
    await edit("PUT", "Foreign", "/oidc_config", {
      ...WEB,
      redirectUris: [...WEB.redirectUris, "https://other.example.net/cb"],
    });
    await org.call(
      "POST",
      `/projects/${projectId}/apps/${ids.Foreign}/oidc_config/_generate_client_secret`,
      {},
    );
    await edit("PUT", "Implicit", "/oidc_config", {
      ...WEB,
      grantTypes: [...WEB.grantTypes, "OIDC_GRANT_TYPE_IMPLICIT"],
    });
    await edit("PUT", "Reset", "/oidc_config", { redirectUris: WEB.redirectUris });
    await edit("PUT", "Resaved", "/oidc_config", {
      ...WEB,
      redirectUris: WEB.redirectUris.toReversed(),
      postLogoutRedirectUris: [""],
      loginVersion: { loginV1: {} },
    });
    await edit("POST", "Rotated", "/oidc_config/_generate_client_secret", {});
    await edit("POST", "Off", "/_deactivate", {});
    await edit("DELETE", "Gone", "");
    await edit("DELETE", "Again", "");
    ids.AgainNew = await org.addApp(projectId, "oidc", { name: "Again", ...WEB }, editor.token);
    await edit("PUT", "Renamed", "", { name: "Other name" });
    await edit("PUT", "Orders", "/api_config", { authMethodType: "API_AUTH_METHOD_TYPE_BASIC" });
    await edit("PUT", "Wiki", "/saml_config", {
      metadataXml: btoa(metadata("Wiki", consumer("https://other.example.net/acs"))),
    });
    await edit("PUT", "Crm", "/saml_config", {
      metadataXml: btoa(
        metadata("Crm").replace(/\n +/g, "").replaceAll("md:", "m:").replace("xmlns:md", "xmlns:m"),
      ),
    });
    await org.addApp(projectId, "oidc", { name: "Debug", ...WEB }, editor.token);
  });

  test("finds each real edit, no harmless one, and who made it", async () => {
    const { code, report } = await cliJson(["check"], { cwd: baseline(), env: asViewer() });
    const summary = report.apps
      .filter(({ status }) => status !== "in_sync")
      .map(({ name, status, severity, changes }) =>
        [name, status, severity, ...changes.map(({ field }) => field).sort()].join(" "),
      );
    expect(summary.sort()).toEqual([
      "Again drifted high appId",
      "Debug unmanaged high",
      "Foreign drifted critical redirectUris",
      "Gone missing high",
      "Implicit drifted low grantTypes",
      "Off drifted high state",
      "Orders drifted high authMethodType",
      "Renamed drifted low name",
      "Reset drifted high accessTokenType clockSkew grantTypes",
      "Wiki drifted critical metadataXml",
    ]);
    for (const app of report.apps.filter(({ severity }) => severity))
      expect(app).toMatchObject({ lastChange: { editor: "Hotfix script" } });
    // A new instance requires login v2, which overrides what an app declares.
    const notes = report.apps.flatMap((app) => app.notes ?? []);
    expect(notes.filter((note) => !note.includes("loginPage overrides it"))).toEqual([]);
    expect(named(report, "Again").appId).toBe(ids.AgainNew);
    expect(code).toBe(2);
  });

  test("a key file, client credentials and a sweep all give the same findings", async () => {
    const cwd = baseline();
    const expected = findings((await cliJson(["check"], { cwd, env: asViewer() })).report);
    const keyFile = join(scratch({ "key.json": viewer.keyFile }), "key.json");
    const ways = [
      [[], { ZITADEL_KEY_FILE: keyFile }],
      [[], { ZITADEL_CLIENT_ID: viewer.clientId, ZITADEL_CLIENT_SECRET: viewer.clientSecret }],
      [["--read", "sweep"], { ZITADEL_TOKEN: viewer.token }],
    ];
    for (const [flags, credentials] of ways) {
      const { report } = await cliJson(["check", ...flags], {
        cwd,
        env: { ZITADEL_URL: org.url, ...credentials },
      });
      expect(findings(report)).toEqual(expected);
    }
  });

  test("an ignore rule covers a value and an unmanaged app", async () => {
    const cwd = baseline();
    const rules =
      '- { name: Foreign, field: redirectUris, value: "https://other.example.net/*", reason: partner }\n- { name: Debug, reason: temporary }';
    writeFileSync(join(cwd, ".zitadel-drift-ignore.yaml"), rules);
    const { report } = await cliJson(["check"], { cwd, env: asViewer() });
    expect(named(report, "Foreign")).toMatchObject({
      status: "in_sync",
      ignored: [{ live: "https://other.example.net/cb" }],
    });
    expect(named(report, "Debug").severity).toBeUndefined();
  });
});

test("finds a project and an app by name, straight after a write", async () => {
  const cwd =
    stackProject(`const shop = new ZitadelProject(stack, "shop", { name: "shop", reportUnmanaged: false });
    new ApiApp(shop, "fresh", { name: "Fresh" });
    new ApiApp(shop, "typo", { name: "Typo", appId: "1" });`);
  await org.addApp(projectId, "api", { name: "Fresh" });
  const { report } = await cliJson(["check"], { cwd, env: asViewer() });
  expect(statuses(report)).toEqual({ Fresh: "in_sync", Typo: "missing" });
  expect(named(report, "Typo").notes.join()).toContain("mistyped");
});

test("a wrong token, role, secret or org leaves every app unknown, with one message", async () => {
  const nobody = await org.addAccount("No role", undefined);
  const cases = [
    [{ ZITADEL_TOKEN: "not-a-token" }, baseline(), "refused the token"],
    [{ ZITADEL_TOKEN: nobody.token }, baseline(), "has no role"],
    [
      { ZITADEL_CLIENT_ID: viewer.clientId, ZITADEL_CLIENT_SECRET: "wrong" },
      baseline(),
      "refused the sign-in",
    ],
    [
      { ZITADEL_TOKEN: org.adminToken },
      stackProject(
        `new ApiApp(new ZitadelProject(stack, "p", { projectId: "${projectId}" }), "a", { name: "Orders" });`,
      ),
      "another org",
    ],
  ];
  for (const [credentials, cwd, cause] of cases) {
    const { code, report, stderr } = await cliJson(["check"], {
      cwd,
      env: { ZITADEL_URL: org.url, ...credentials },
    });
    expect(new Set(report.apps.map(({ status }) => status))).toEqual(new Set(["unknown"]));
    expect(stderr.trim().split("\n")).toEqual([expect.stringContaining(cause)]);
    expect(code).toBe(1);
  }
});
