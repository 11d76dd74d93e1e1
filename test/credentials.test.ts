import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { check } from "../src/cli/commands/check";
import { findingsOf } from "../src/model/findings";
import { FORMATS } from "../src/cli/formats";
import { record } from "../src/sandbox/events";
import { renderUndo } from "../src/undo/script";
import { AROUND_RESOURCES, aroundWorld, stateOf } from "./support/around";
import { planOf, untouched } from "./support/plans";
import { WEB } from "./support/provisioned";
import { ROUTING_KEY, WEBHOOK_SECRET } from "./support/receivers";
import { scratch } from "./support/scratch";
import { freePort, serve, serveWorld } from "./support/servers";
import { liveApp, ORG, PROJECT, samlMetadata } from "./support/wire";

/** Every place that can hold a secret gets a marker that names it, and all that the command puts out is searched. */

jest.mock("../src/check/options", () => {
  const actual = jest.requireActual("../src/check/options");
  return { ...actual, readPlanOf: (...args) => ({ ...actual.readPlanOf(...args), pauses: [1] }) };
});

const secret = (place) => `MARKER-${place}`;
/** The undo script may hold one of these, since it has to put it back. */
const declared = (place) => secret(`declared-${place}`);
const urlWith = (marker, host = "hooks.example.com") =>
  `https://user:${marker}-info@${host}/path?code=${marker}-query`;
const scriptWith = (marker) => `function tier() { /* ${marker} */ }`;
const markersIn = (text) => [...new Set(text.match(/MARKER-[\w-]*/g))];

const TOKEN = secret("our-token");
const inShop = { org_id: ORG, project_id: PROJECT };
const amended = (address, values) => ({ [address]: { ...AROUND_RESOURCES[address], ...values } });

const RESOURCES = {
  ...AROUND_RESOURCES,
  ...amended("zitadel_application_oidc.web", {
    client_secret: secret("client-secret"),
    back_channel_logout_uri: urlWith(declared("logout")),
    newer_attribute: secret("newer-attribute"),
  }),
  ...amended("zitadel_application_key.orders", { key_details: secret("app-key") }),
  ...amended("zitadel_action.tier", { script: scriptWith(declared("script")) }),
  ...amended("zitadel_action_target.claims", {
    endpoint: urlWith(declared("target")),
    signing_key: secret("signing-key"),
  }),
  "zitadel_application_saml.wiki": {
    ...inShop,
    id: "5",
    name: "Wiki",
    metadata_url: urlWith(declared("metadata")),
  },
  "zitadel_action_execution_request.all": { id: "request", all: true, target_ids: ["t1"] },
  "zitadel_org_idp_oidc.partner": {
    id: "p1",
    org_id: ORG,
    name: "Partner",
    issuer: urlWith(declared("issuer")),
    client_id: "shop",
    client_secret: secret("provider-secret"),
  },
  "zitadel_smtp_config.mail": { id: "s", host: "mail.example.com", password: secret("smtp") },
  "zitadel_personal_access_token.ci": { id: "t", token: secret("access-token") },
};

/** Each URL and script differs from the declared one, and others came and went. */
function editedWorld() {
  const world = { ...aroundWorld(), events: [] };
  const {
    projects: [shop],
    orgs: { [ORG]: org },
    instance,
    accounts,
  } = world;
  accounts[0].token = TOKEN;
  Object.assign(shop.apps[0].oidcConfig, { backChannelLogoutUri: urlWith(secret("logout")), devMode: true });
  shop.apps.push(
    liveApp("3", "Unmanaged", { backChannelLogoutUri: urlWith(secret("unmanaged")) }),
    liveApp("5", "Wiki", { samlConfig: { metadataXml: btoa(samlMetadata()) } }),
  );
  shop.v2[5] = { samlConfiguration: { metadataUrl: urlWith(secret("metadata")) } };
  const { actions } = org.flows[2].triggerActions[0];
  actions[0].script = scriptWith(secret("script"));
  actions.push({ ...actions[0], id: "a2", name: "other", script: scriptWith(secret("other-script")) });
  org.providers = [
    {
      id: "p1",
      name: "Partner",
      details: { sequence: "1", resourceOwner: ORG },
      state: "IDP_STATE_ACTIVE",
      owner: "IDP_OWNER_TYPE_ORG",
      type: "PROVIDER_TYPE_OIDC",
      config: { options: {}, oidc: { issuer: urlWith(secret("issuer")), clientId: "shop" } },
    },
  ];
  Object.assign(instance.targets[0], {
    endpoint: urlWith(secret("target")),
    signingKey: secret("live-key"),
    timeout: "9s",
  });
  instance.targets.push({
    ...instance.targets[0],
    id: "t2",
    endpoint: urlWith(secret("other"), "other.example.net"),
  });
  instance.executions.push(
    { condition: { request: { all: true } }, targets: ["t1"] },
    { condition: { response: { all: true } }, targets: ["t2"] },
  );

  let at = Date.now() - 60_000;
  const log = (type, aggregateId, payload) =>
    record(world, {
      at: new Date(++at).toISOString(),
      editor: { userId: "9" },
      type,
      aggregateId,
      orgId: ORG,
      payload,
    });
  const crypted = (place) => ({ Crypted: secret(place) });
  log("project.application.config.oidc.secret.changed", PROJECT, {
    appId: "1",
    hashedSecret: secret("hash"),
  });
  log("action.added", "a1", { name: "tier", script: scriptWith(secret("first-script")) });
  log("org.flow.trigger_actions.set", ORG, { flowType: 2, triggerType: 5, actionIDs: ["a1"] });
  log("target.added", "t1", { endpoint: urlWith(secret("first-target")), signingKey: crypted("event-key") });
  log("execution.v2.set", "function/preaccesstoken", { targets: [{ type: 2, target: "t1" }] });
  log("org.idp.oidc.added", ORG, {
    id: "p1",
    issuer: urlWith(secret("first-issuer")),
    clientSecret: crypted("event-secret"),
  });
  for (const marker of [secret("past"), secret("later")]) {
    const url = urlWith(marker, `${marker.length}.example.net`);
    log("project.application.config.oidc.changed", PROJECT, { appId: "1", backChannelLogoutURI: url });
    log("action.changed", "a1", { script: scriptWith(marker) });
    log("target.changed", "t1", { endpoint: url });
    log("org.idp.oidc.changed", ORG, { id: "p1", issuer: url });
  }
  return world;
}

/** A plan has the provider's token and the variables too, and code that is not applied yet. */
function plan() {
  const pending = (address, values) => ({
    [address]: { applied: RESOURCES[address], after: { ...RESOURCES[address], ...values } },
  });
  const mail = RESOURCES["zitadel_smtp_config.mail"];
  const made = planOf(
    {
      ...untouched(RESOURCES),
      ...pending("zitadel_application_oidc.web", {
        back_channel_logout_uri: urlWith(secret("planned-logout")),
      }),
      ...pending("zitadel_action.tier", { script: scriptWith(secret("planned-script")) }),
      ...pending("zitadel_action_target.claims", {
        endpoint: urlWith(secret("planned-target"), "new.example.com"),
      }),
      "zitadel_smtp_config.mail": { applied: mail, refreshed: { ...mail, password: secret("edited-smtp") } },
    },
    { variables: { token: { value: secret("variable") } } },
  );
  const provider = {
    zitadel: { expressions: { access_token: { constant_value: secret("provider-token") } } },
  };
  return { ...made, configuration: { ...made.configuration, provider_config: provider } };
}

/** Runs a check with every format and channel. Gives all that it printed, wrote and sent, by where that went. */
async function outputsOf(flags, env, { refusal = false } = {}) {
  const outputs = { log: "" };
  const receiver = await serve(({ url, headers, body }) => {
    const channel = url.split("/")[1];
    outputs[channel] = (outputs[channel] ?? "") + body;
    return refusal
      ? { status: 400, body: `Refused: ${url} ${headers.authorization} ${body}` }
      : { body: "ok" };
  });
  const at = (channel) => `${receiver}/${channel}/${secret(`${channel}-path`)}`;
  const folder = scratch();
  const spies = [process.stdout, process.stderr].map((stream) =>
    jest.spyOn(stream, "write").mockImplementation((text) => Boolean((outputs.log += text))),
  );
  try {
    await check(
      {
        fetchMetadata: false,
        ...flags,
        output: FORMATS.map((format) => ({ format, path: join(folder, format) })),
        alert: true,
        alertState: join(folder, "state"),
        since: new Date(0),
      },
      {
        PATH: process.env.PATH,
        ZITADEL_TOKEN: TOKEN,
        ZITADEL_HEADERS: `X-Proxy-Key: ${secret("header")}`,
        ZITADEL_DRIFT_SLACK_URL: at("slack"),
        ZITADEL_DRIFT_PAGERDUTY_URL: `${receiver}/pagerduty`,
        ZITADEL_DRIFT_PAGERDUTY_KEY: ROUTING_KEY,
        ZITADEL_DRIFT_ALERTMANAGER_URL: at("alertmanager").replace("//", `//user:${secret("basic")}@`),
        ZITADEL_DRIFT_WEBHOOK_URL: at("webhook"),
        ZITADEL_DRIFT_WEBHOOK_SECRET: WEBHOOK_SECRET,
        ...env,
      },
    );
  } finally {
    for (const spy of spies) spy.mockRestore();
  }
  for (const file of readdirSync(folder)) outputs[file] = readFileSync(join(folder, file), "utf8");
  expect(Object.keys(outputs)).toEqual(
    expect.arrayContaining([...FORMATS, "state", "slack", "pagerduty", "alertmanager", "webhook"]),
  );
  return outputs;
}

function leaksIn(outputs) {
  return Object.entries(outputs).flatMap(([place, text]) =>
    markersIn(text)
      .filter((marker) => place !== "undo" || !marker.startsWith(declared("")))
      .map((marker) => `${marker} in ${place}`),
  );
}

const fileOf = (content) => [join(scratch({ "source.json": content }), "source.json")];

test.each([
  ["a state", stateOf(RESOURCES), false],
  ["a plan", plan(), true],
])("none leaves with the findings and events of %s", async (_, source, allResources) => {
  const { url } = await serveWorld(editedWorld());
  const outputs = await outputsOf({ from: fileOf(source), allResources }, { ZITADEL_URL: url });
  expect(leaksIn(outputs)).toEqual([]);

  const report = JSON.parse(outputs.json);
  const settingsOf = (changes) => [
    ...new Set(changes.flatMap((change) => change?.field.split(/[.[]/)[0] ?? [])),
  ];
  const holders = ["backChannelLogoutUri", "tokenActions", "tokenWebhooks", "identityProviders"];
  expect(settingsOf(findingsOf(report).flatMap(({ changes }) => changes))).toEqual(
    expect.arrayContaining([...holders, "metadataUrl", "executions"]),
  );
  expect(settingsOf(report.events.map(({ change }) => change))).toEqual(expect.arrayContaining(holders));

  expect(markersIn(outputs.undo)).toContain(declared("script"));
  expect(outputs.undo.split("\n")[1]).toContain("can hold credentials");
  expect(markersIn(renderUndo(report))).toEqual([]);
  expect(renderUndo(report)).not.toContain("can hold credentials");
});

test("a step that would repeat an ignored live credential is left to a person", async () => {
  const { url } = await serveWorld(editedWorld());
  const ignore = fileOf('- { address: "*", field: backChannelLogoutUri, reason: Rotated }')[0];
  const outputs = await outputsOf({ from: fileOf(stateOf(RESOURCES)), ignore }, { ZITADEL_URL: url });
  expect(leaksIn(outputs)).toEqual([]);
  expect(outputs.undo).toContain("would have to repeat a live URL");
});

describe("none leaves with the error of", () => {
  const state = JSON.stringify(stateOf(RESOURCES));
  const web = { "zitadel_application_oidc.web": WEB };

  test.each([
    ["a state that is cut off", state.slice(0, state.indexOf("MARKER") + 12)],
    ["a state that is not JSON", state.replace(`"${secret("client-secret")}"`, secret("bare"))],
    [
      "a state of another shape",
      stateOf({ "zitadel_application_oidc.web": { ...WEB, dev_mode: secret("shape") } }),
    ],
  ])("%s", async (_, content) => {
    expect(leaksIn(await outputsOf({ from: fileOf(content) }, {}))).toEqual([]);
  });

  test("a command", async () => {
    const command = `echo ${secret("output")}; echo --token ${secret("flag")} "$STATE_PASSWORD" '${urlWith(secret("backend"))}' >&2; false`;
    const outputs = await outputsOf({ fromCommand: [command] }, { STATE_PASSWORD: secret("variable") });
    expect(outputs.log).toContain("mend what it reports: --token");
    expect(leaksIn(outputs)).toEqual([]);
  });

  test.each([
    ["a token", {}],
    [
      "a client secret",
      { ZITADEL_TOKEN: undefined, ZITADEL_CLIENT_ID: "id", ZITADEL_CLIENT_SECRET: secret("ours") },
    ],
  ])("a server that repeats a request with %s", async (_, env) => {
    const url = await serve(({ headers: { authorization, "x-proxy-key": key } }) => {
      const said = `${authorization} ${key} ${authorization.startsWith("Basic") && atob(authorization.slice(6))}`;
      return { status: 400, body: { message: said, error: "invalid_client", error_description: said } };
    });
    const outputs = await outputsOf({ from: fileOf(stateOf(web)) }, { ZITADEL_URL: url, ...env });
    expect(leaksIn(outputs)).toEqual([]);
  });

  test("a metadata URL that is refused", async () => {
    const refuser = await serve(({ url }) => ({ status: 401, body: url }));
    const metadata_url = `${refuser.replace("//", `//user:${declared("info")}@`)}/?code=${declared("query")}`;
    const wiki = {
      "zitadel_application_saml.wiki": { ...RESOURCES["zitadel_application_saml.wiki"], metadata_url },
    };
    const { url } = await serveWorld(editedWorld());
    const outputs = await outputsOf(
      { from: fileOf(stateOf(wiki)), fetchMetadata: true },
      { ZITADEL_URL: url },
    );
    expect(outputs.text).toContain("it answered HTTP 401");
    expect(leaksIn(outputs)).toEqual([]);
  });

  test("a URL with user info", async () => {
    const url = `http://user:${secret("url")}@127.0.0.1:${await freePort()}`;
    expect(leaksIn(await outputsOf({ from: fileOf(stateOf(web)) }, { ZITADEL_URL: url }))).toEqual([]);
  });

  test("a receiver that repeats a request", async () => {
    const outputs = await outputsOf({ from: fileOf("{") }, {}, { refusal: true });
    expect(leaksIn(outputs)).toEqual([]);
    expect(outputs.log + outputs.state).not.toContain(ROUTING_KEY);
  });
});
