import { connectionOf } from "../../src/zitadel/connection";
import { loadSchema } from "../../src/zitadel/grpc/descriptors";
import { callOf } from "../../src/zitadel/grpc/requests";
import { Transport } from "../../src/zitadel/transport";
import { statuses } from "../support/check";
import { cli, cliJson } from "../support/run";
import { CALLBACK, declaredApp, declaredProject, manifestOf, samlMetadata } from "../support/wire";
import { ThrowawayOrg } from "./admin";

const PROTOCOLS = ["json", "grpc", "grpc-web"];

let org, otherOrg, projectId, viewer, declared;
const ids = {};

beforeAll(async () => {
  [org, otherOrg] = [await ThrowawayOrg.create(), await ThrowawayOrg.create()];
  projectId = await org.addProject("Shop");
  const web = { redirectUris: [CALLBACK], clockSkew: "1.5s" };
  const metadataXml = samlMetadata("", { entityId: `https://wiki.example.com/${org.id}` });
  for (const name of ["Same", "Edited", "Gone", "Extra"])
    ids[name] = await org.addApp(projectId, "oidc", { name, ...web });
  ids.Wiki = await org.addApp(projectId, "saml", { name: "Wiki", metadataXml: btoa(metadataXml) });
  declared = [
    ...["Same", "Edited", "Gone"].map((name) => declaredApp(name, web, { appId: ids[name] })),
    { address: "prod/shop/wiki", type: "saml", settings: { name: "Wiki", metadataXml } },
  ];
  const project = `/projects/${projectId}`;
  await org.call("PUT", `${project}/apps/${ids.Edited}/oidc_config`, {
    redirectUris: [CALLBACK, "https://other.example.net/cb"],
    authMethodType: "OIDC_AUTH_METHOD_TYPE_PRIVATE_KEY_JWT",
    loginVersion: { loginV2: { baseUri: "https://login.example.net" } },
  });
  await org.call("DELETE", `${project}/apps/${ids.Gone}`);
  await org.call("POST", `${project}/apps/${ids.Edited}/keys`, { type: "KEY_TYPE_JSON" });
  await org.call("POST", `${project}/roles`, { roleKey: "clerk", displayName: "Clerk", group: "staff" });
  await org.call("POST", `${project}/grants`, { grantedOrgId: otherOrg.id, roleKeys: ["clerk"] });
  const action = await org.call("POST", "/actions", {
    name: "claims",
    script: "function claims() {}",
    timeout: "5s",
  });
  await org.call("POST", "/flows/2/trigger/4", { actionIds: [action.id] });
  viewer = await org.addAccount("Drift check", "ORG_OWNER_VIEWER");
});

afterAll(async () => {
  await org?.remove();
  await otherOrg?.remove();
});

/** Checks with each protocol, and returns the one result that they must all give. */
async function checkWithAll(env, orgId = org.id, flags = []) {
  const input = JSON.stringify(manifestOf([declaredProject(declared, { orgId, projectId })]));
  const results = [];
  for (const protocol of PROTOCOLS) {
    const { code, report } = await cliJson(["check", "--from", "-", "--protocol", protocol, ...flags], {
      env: { ZITADEL_URL: org.url, ...env },
      input,
    });
    results.push({ code, complete: report.complete, apps: report.apps });
  }
  expect(results).toEqual(PROTOCOLS.map(() => results[0]));
  return results[0];
}

const errorsOf = ({ apps }) => [...new Set(apps.map(({ error }) => error))];

test.each(["each", "sweep"])("drift and a missing app are the same findings, read by %s", async (read) => {
  const { clientId: ZITADEL_CLIENT_ID, clientSecret: ZITADEL_CLIENT_SECRET } = viewer;
  const result = await checkWithAll({ ZITADEL_CLIENT_ID, ZITADEL_CLIENT_SECRET }, org.id, ["--read", read]);
  expect(result).toMatchObject({ code: 2, complete: true });
  expect(statuses(result)).toEqual({
    Same: "in_sync",
    Wiki: "in_sync",
    Edited: "drifted",
    Gone: "missing",
    Extra: "unmanaged",
  });
});

test.each([
  ["an account with no role there", () => viewer.token, /has no role.*AUTHZ-cdgFk/],
  ["an account with a role everywhere", () => org.adminToken, /another org.*MANAG-SFf2a/],
])("a wrong org is the same error for %s", async (_, token, cause) => {
  const result = await checkWithAll({ ZITADEL_TOKEN: token() }, otherOrg.id);
  expect(errorsOf(result)).toEqual([expect.stringMatching(cause)]);
});

test("a refused token is the same error", async () => {
  const result = await checkWithAll({ ZITADEL_TOKEN: "not-a-token" });
  expect(errorsOf(result)).toEqual([expect.stringMatching(/refused the token.*AUTH-7fs1e/)]);
});

test("import writes the same project, org and instance", async () => {
  const env = { ZITADEL_URL: org.url, ZITADEL_TOKEN: org.adminToken, ZITADEL_ORG_ID: org.id };
  const results = [];
  for (const protocol of PROTOCOLS) results.push(await cli(["import", "--protocol", protocol], { env }));
  expect(results[0]).toMatchObject({ code: 0, stdout: expect.stringMatching(/clerk/) });
  expect(results).toEqual(PROTOCOLS.map(() => results[0]));
});

/** The JSON of one call under each protocol. */
async function askWithAll(route) {
  const [method, path] = route.replace("{p}", projectId).replace("{a}", ids.Edited).split(" ");
  const filter = path.includes("events") ? { aggregateId: projectId } : {};
  const request = {
    method,
    path,
    body: method === "POST" ? JSON.stringify(filter) : undefined,
    headers: {
      authorization: `Bearer ${org.adminToken}`,
      "x-zitadel-orgid": org.id,
      "content-type": "application/json",
    },
  };
  // Without descriptors it would go as JSON three times, and prove nothing.
  expect(callOf(request, loadSchema().routes)).toBeDefined();
  const replies = [];
  for (const protocol of PROTOCOLS) {
    const env = { ZITADEL_URL: org.url, ZITADEL_TOKEN: org.adminToken, ZITADEL_DRIFT_PROTOCOL: protocol };
    const transport = new Transport(connectionOf(env), 10_000);
    const reply = await transport.send(request).finally(() => transport.close());
    expect(reply.status).toBe(200);
    // A list says when and how far its view was last brought up to date, which a read can change.
    const lasting = (key, value) =>
      ["viewTimestamp", "processedSequence"].includes(key) ? undefined : value;
    replies.push(JSON.parse(String(reply.body), lasting));
  }
  return replies;
}

test.each([
  "GET /management/v1/iam",
  "GET /management/v1/orgs/me",
  "POST /management/v1/orgs/me/changes/_search",
  "GET /management/v1/flows/2",
  "POST /management/v1/projects/_search",
  "GET /management/v1/projects/{p}",
  "POST /management/v1/projects/{p}/roles/_search",
  "POST /management/v1/projects/{p}/grants/_search",
  "POST /management/v1/projects/{p}/apps/_search",
  "POST /management/v1/projects/{p}/changes/_search?query.limit=3",
  "POST /management/v1/projectgrants/_search",
  "GET /management/v1/projects/{p}/apps/{a}",
  "POST /management/v1/projects/{p}/apps/{a}/changes/_search?query.limit=1",
  "POST /management/v1/projects/{p}/apps/{a}/keys/_search",
  "POST /admin/v1/events/_search",
  "GET /admin/v1/settings/oidc",
])("%s gives the same JSON", async (route) => {
  const [json, ...others] = await askWithAll(route);
  expect(others).toEqual([json, json]);
});

test("the instance's features give the same login page, and a key for each feature, named or not", async () => {
  const replies = await askWithAll("GET /v2/features/instance");
  const [json, ...others] = replies.map((reply) => [reply.loginV2, Object.keys(reply).length]);
  expect(json[0]).toBeDefined();
  expect(others).toEqual([json, json]);
});
