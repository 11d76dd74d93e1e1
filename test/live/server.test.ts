/** Holds to a real ZITADEL what we assume of the org header, of permissions and of events. */
import { setTimeout as sleep } from "node:timers/promises";
import { render } from "../../src/cli/formats";
import { findingsOf, subjectsOf } from "../../src/model/findings";
import { stateOf } from "../support/around";
import { check } from "../support/check";
import { recorded } from "../support/recorded";
import { afterTest } from "../support/scratch";
import { proxyTo } from "../support/servers";
import { runScript } from "../support/undo";
import { ThrowawayOrg } from "./admin";

jest.setTimeout(120_000);

let org, viewer;
beforeAll(async () => {
  org = await ThrowawayOrg.create();
  viewer = await org.addAccount("Viewer", "IAM_OWNER_VIEWER");
});
afterAll(() => org.remove());

const direct = () => ({ ZITADEL_URL: org.url, ZITADEL_TOKEN: viewer.token });

/** The variables for a proxy before the server. */
async function through(intercept, token = viewer.token) {
  const { url } = await proxyTo({ url: org.url }, intercept);
  return { ZITADEL_URL: url, ZITADEL_INSTANCE_HOST: org.url, ZITADEL_TOKEN: token };
}

test("behind a proxy that drops the org header, an org is unknown, and undo writes nothing", async () => {
  const other = await ThrowawayOrg.create();
  afterTest(() => other.remove());
  await other.call("POST", "/policies/login", { allowUsernamePassword: true });
  await sleep(700);
  const state = stateOf({ "zitadel_login_policy.main": { id: other.id, org_id: other.id, force_mfa: true } });
  const methods = [];
  const env = await through((request, forward) => {
    methods.push(request.method);
    delete request.headers["x-zitadel-orgid"];
    return forward();
  });
  expect(subjectsOf(await check(state, env))).toMatchObject([
    { status: "unknown", error: expect.stringContaining("x-zitadel-orgid") },
  ]);

  const script = await render(await check(state, direct()), "undo");
  methods.length = 0;
  const { outcomes } = await runScript(script, { ...env, ZITADEL_ADMIN_TOKEN: org.adminToken });
  expect({ outcomes, methods }).toEqual({ outcomes: ["FAILED"], methods: ["GET"] });
});

test("without flows, an org's viewer still finds an unmanaged project, and a project's viewer does not search", async () => {
  const [declared] = [await org.addProject("Shop"), await org.addProject("Planted")];
  const state = stateOf({
    "zitadel_org.main": { id: org.id, name: org.name },
    "zitadel_project.shop": { id: declared, org_id: org.id, name: "Shop" },
  });
  const checkAs = async ({ token }) =>
    check(
      state,
      await through(
        (request, forward) => (request.url.includes("/flows/") ? { status: 404, body: {} } : forward()),
        token,
      ),
    );
  const ofOrg = await checkAs(await org.addAccount("Org viewer", "ORG_OWNER_VIEWER"));
  expect(findingsOf(ofOrg)).toMatchObject([{ name: "Planted", status: "unmanaged" }]);
  const ofProject = await checkAs(await org.addAccount("Project viewer", "PROJECT_OWNER_VIEWER", declared));
  expect(subjectsOf(ofProject).flatMap(({ notCompared = [] }) => notCompared)).toContainEqual({
    field: "reportUnmanaged",
    reason: expect.stringContaining("ORG_OWNER_VIEWER"),
  });
});

test("an edit of the instance's identity provider through the first API is found in a period, with its editor", async () => {
  const editor = await org.addAccount("Editor", "IAM_OWNER");
  const settings = { issuer: "https://idp.example.com", clientId: "shop", clientSecret: "a-secret" };
  const { idpId } = await org.call("POST", "/admin/v1/idps/oidc", { name: "Partner", ...settings });
  afterTest(() => org.call("DELETE", `/admin/v1/idps/${idpId}`));
  const since = new Date();
  for (const issuer of ["https://other.example.net", settings.issuer])
    await org.call("PUT", `/admin/v1/idps/${idpId}/oidc_config`, { ...settings, issuer }, editor.token);
  await sleep(700);
  const { events } = await check(
    stateOf({ "zitadel_idp_oidc.main": { id: idpId, issuer: settings.issuer } }),
    direct(),
    { since },
  );
  expect(events.filter(({ kind }) => kind === "value")).toMatchObject([
    { change: { live: "https://other.example.net" }, madeBy: { editorId: editor.userId } },
  ]);
});

test("ZITADEL drops an update that returns a provider of the type zitadel to its first values, so undo has no step for one", async () => {
  const settings = {
    name: "Other instance",
    issuer: "https://idp.example.com",
    clientId: "shop",
    scopes: ["openid"],
  };
  const { id } = await org.call("POST", "/idps/zitadel", { ...settings, clientSecret: "a-secret" });
  for (const clientId of ["edited", settings.clientId])
    await org.call("PUT", `/idps/zitadel/${id}`, { ...settings, clientId });
  await sleep(700);
  expect((await org.call("GET", `/idps/templates/${id}`)).idp.config.zitadel.clientId).toBe("edited");
});

test("the server has each type of event that is recorded", async () => {
  const { eventTypes } = await org.call("POST", "/admin/v1/events/types/_search", {});
  expect(eventTypes.map(({ type }) => type)).toEqual(expect.arrayContaining(recorded("event-types.json")));
});
