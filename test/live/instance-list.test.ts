import { fetchApp, fetchApps } from "../../src/resources/app/api";
import { listPage } from "../../src/resources/app/instance-list";
import { Instances } from "../../src/zitadel/instances";
import { afterTest } from "../support/scratch";
import { samlMetadata } from "../support/wire";
import { ThrowawayOrg } from "./admin";

const EVERY_SETTING = {
  redirectUris: ["https://a.example.com/cb", "http://localhost/cb"],
  postLogoutRedirectUris: ["https://a.example.com/bye"],
  additionalOrigins: ["https://b.example.com"],
  backChannelLogoutUri: "http://127.0.0.1:1/logout",
  responseTypes: ["CODE", "ID_TOKEN", "ID_TOKEN_TOKEN"].map((word) => `OIDC_RESPONSE_TYPE_${word}`),
  grantTypes: ["AUTHORIZATION_CODE", "IMPLICIT", "REFRESH_TOKEN", "DEVICE_CODE", "TOKEN_EXCHANGE"].map(
    (word) => `OIDC_GRANT_TYPE_${word}`,
  ),
  accessTokenType: "OIDC_TOKEN_TYPE_JWT",
  accessTokenRoleAssertion: true,
  idTokenRoleAssertion: true,
  idTokenUserinfoAssertion: true,
  devMode: true,
  skipNativeAppSuccessPage: true,
  clockSkew: "1.5s",
  loginVersion: { loginV2: { baseUri: "https://login.example.com" } },
};

test("the instance's list shows every setting as a project's list does, and counts the rows that it drops", async () => {
  const org = await ThrowawayOrg.create();
  afterTest(() => org.remove());
  const id = await org.addProject("Shop");
  const add = (type, name, settings) => org.addApp(id, type, { name, ...settings });
  const off = await add("oidc", "Defaults", {});
  await org.call("POST", `/projects/${id}/apps/${off}/_deactivate`, {});
  for (const [type, method] of [
    ["WEB", "POST"],
    ["USER_AGENT", "NONE"],
    ["NATIVE", "PRIVATE_KEY_JWT"],
  ])
    await add("oidc", type, {
      ...EVERY_SETTING,
      appType: `OIDC_APP_TYPE_${type}`,
      authMethodType: `OIDC_AUTH_METHOD_TYPE_${method}`,
    });
  for (const method of ["BASIC", "PRIVATE_KEY_JWT"])
    await add("api", method, { authMethodType: `API_AUTH_METHOD_TYPE_${method}` });
  await add("saml", "Wiki", {
    metadataXml: btoa(samlMetadata("", { entityId: `urn:${org.id}` })),
    loginVersion: { loginV2: {} },
  });

  const { token } = await org.addAccount("Viewer", "ORG_OWNER_VIEWER");
  const instances = new Instances({ ZITADEL_URL: org.url, ZITADEL_TOKEN: token }, {}, [undefined]);
  afterTest(() => instances.close());
  const client = instances.clientFor(undefined);
  await fetchApp(client, { id }, off);
  const byId = (apps) => Object.fromEntries(apps.map((app) => [app.id, [app.type, app.settings]]));
  const { items } = await fetchApps(client, { id });
  const { result, details } = await listPage(client, org.id, 1_000);
  expect(items).toHaveLength(7);
  expect(byId(result.map(({ app }) => app))).toEqual(byId(items));
  expect(details.totalResult).toBeGreaterThan(result.length);
});
