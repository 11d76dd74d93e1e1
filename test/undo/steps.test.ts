import { runCheck } from "../../src/check/run-check";
import { FORMATS, render } from "../../src/cli/formats";
import { findingsOf } from "../../src/model/findings";
import { parseIgnoreRules } from "../../src/sources/ignore-file";
import { aroundManifest, aroundWorld, ENDPOINT, LATER, liveGrant, SCRIPT, stateOf } from "../support/around";
import { check, declarationsOf } from "../support/check";
import { editedWorld, START } from "../support/edited-world";
import { serveWorld } from "../support/servers";
import { describeWith } from "../support/tools";
import { runScript, uncommented } from "../support/undo";
import {
  CALLBACK,
  consumer,
  declaredApp,
  declaredProject,
  liveApp,
  liveProject,
  manifestOf,
  ORG,
  samlMetadata,
  worldOf,
} from "../support/wire";
import { ADMIN_TOKEN, serveWritable } from "../support/writable";

const FOREIGN = "https://other.example.net";
const SHOP = "/projects/200";
const GRANT = `${SHOP}/grants/grant-300`;
const CONDITION = { function: { name: "preaccesstoken" } };
const planted = {
  id: "a2",
  name: "planted",
  script: 'live-secret, {"id":"a3"}',
  state: "ACTION_STATE_ACTIVE",
};

function edited(edit) {
  const world = aroundWorld();
  const { actions } = world.orgs[ORG].flows[2].triggerActions[0];
  Object.assign(actions[0], { details: { sequence: "3" }, timeout: "7s" });
  edit({ ...world, shop: world.projects[0], org: world.orgs[ORG].org, actions });
  return world;
}

describeWith(["curl"], "what lies round an app", () => {
  // The writes of the script as it is, those that are commented out, and how much else it leaves to the person.
  test.each(
    [
      [
        "a project's gate",
        ({ shop }) =>
          Object.assign(shop.project, { projectRoleCheck: false, privateLabelingSetting: "KEPT" }),
        [
          [
            "PUT",
            SHOP,
            {
              name: "Shop",
              projectRoleAssertion: true,
              projectRoleCheck: true,
              hasProjectCheck: true,
              privateLabelingSetting: "KEPT",
            },
          ],
        ],
      ],
      [
        "a removed role",
        ({ shop }) => shop.roles.shift(),
        [["POST", `${SHOP}/roles`, { roleKey: "admin", displayName: "admin" }]],
        [],
        1,
      ],
      [
        "a new role",
        ({ shop }) => shop.roles.push({ key: "a '?#%" }),
        [],
        [["DELETE", `${SHOP}/roles/a%20'%3F%23%25`, undefined]],
      ],
      [
        "roles that no path can name",
        ({ shop }) => shop.roles.push({ key: ".." }, { key: "a/b" }, { key: "ü" }),
        [],
        [],
        3,
      ],
      [
        "a new key",
        ({ shop }) => shop.keys[2].push({ id: "k2", expirationDate: LATER }),
        [],
        [["DELETE", `${SHOP}/apps/2/keys/k2`, undefined]],
      ],
      ["a removed key", ({ shop }) => shop.keys[2].pop(), [], [], 1],
      [
        "a new grant",
        ({ shop }) => shop.grants.push(liveGrant("400", ["buyer", "admin"])),
        [["POST", `${SHOP}/grants/grant-400/_deactivate`, {}]],
        [["DELETE", `${SHOP}/grants/grant-400`, undefined]],
      ],
      [
        "a removed grant",
        ({ shop }) => shop.grants.pop(),
        [["POST", `${SHOP}/grants`, { grantedOrgId: "300", roleKeys: ["buyer"] }]],
        [],
        1,
      ],
      [
        "a grant that is off and has lost a role",
        ({ shop }) => (shop.grants = [{ ...liveGrant("300", [], "INACTIVE"), grantedRoleKeys: undefined }]),
        [
          ["PUT", GRANT, { roleKeys: ["buyer"] }],
          ["POST", `${GRANT}/_reactivate`, {}],
        ],
      ],
      [
        "a wider grant",
        ({ shop }) => shop.grants[0].grantedRoleKeys.push("admin"),
        [],
        [["PUT", GRANT, { roleKeys: ["buyer"] }]],
      ],
      [
        "an org that is off",
        ({ org }) => (org.state = "ORG_STATE_INACTIVE"),
        [["POST", "/orgs/me/_reactivate", {}]],
      ],
      [
        "a new action",
        ({ actions }) => actions.unshift(planted),
        [["POST", "/flows/2/trigger/5", { actionIds: ["a1"] }]],
      ],
      [
        "an action that is edited and off",
        ({ actions }) => Object.assign(actions[0], { script: "live-secret", state: "ACTION_STATE_INACTIVE" }),
        [
          ["PUT", "/actions/a1", { name: "tier", script: SCRIPT, timeout: "7s", allowedToFail: false }],
          ["POST", "/actions/a1/_reactivate", {}],
        ],
      ],
      [
        "an action in another's place",
        ({ actions }) => (actions[0] = planted),
        [["POST", "/flows/2/trigger/5", { actionIds: [] }]],
        [],
        1,
      ],
      [
        "a lifetime",
        ({ instance }) => (instance.lifetimes = { accessTokenLifetime: "9000s", idTokenLifetime: "1.500s" }),
        [
          [
            "PUT",
            "/admin/v1/settings/oidc",
            {
              accessTokenLifetime: "3600s",
              idTokenLifetime: "1.500s",
              refreshTokenExpiration: "7776000s",
              refreshTokenIdleExpiration: "2592000s",
            },
          ],
        ],
      ],
      [
        "the login page",
        ({ instance }) => (instance.features.loginV2.baseUri = FOREIGN),
        [["PUT", "/v2/features/instance", { loginV2: { required: true, baseUri: "" } }]],
      ],
      [
        "the login page, beside a feature that an update would empty",
        ({ instance: { features } }) => {
          features.loginV2.baseUri = FOREIGN;
          features.improvedPerformance = {
            executionPaths: ["IMPROVED_PERFORMANCE_PROJECT"],
            source: "SOURCE_INSTANCE",
          };
        },
        [
          [
            "PUT",
            "/v2/features/instance",
            {
              loginV2: { required: true, baseUri: "" },
              improvedPerformance: ["IMPROVED_PERFORMANCE_PROJECT"],
            },
          ],
        ],
      ],
      [
        "a moved webhook",
        ({ instance }) => (instance.targets[0].endpoint = FOREIGN),
        [["POST", "/v2/actions/targets/t1", { endpoint: ENDPOINT }]],
        [],
        1,
      ],
      [
        "a new webhook",
        ({ instance }) => [
          instance.targets.push({ id: "t2", endpoint: FOREIGN }),
          instance.executions[0].targets.push("t2"),
        ],
        [["PUT", "/v2/actions/executions", { condition: CONDITION, targets: ["t1"] }]],
      ],
      [
        "another execution's target in a webhook's place",
        ({ instance }) => {
          instance.targets.push({ id: "t2", endpoint: FOREIGN });
          instance.executions = [CONDITION, { event: { all: true } }].map((condition) => ({
            condition,
            targets: ["t2"],
          }));
        },
        [["PUT", "/v2/actions/executions", { condition: CONDITION, targets: ["t1"] }]],
      ],
    ].map(([name, edit, writes, held = [], beyond = 0]) => ({ name, edit, writes, held, beyond })),
  )("$name", async ({ edit, writes, held, beyond }) => {
    const server = await serveWritable(edited(edit));
    const report = await check(aroundManifest(), server.env);
    const script = await render(report, "undo");
    expect(JSON.stringify(report) + script).not.toMatch(/live-secret|a-signing-key/);
    const { code, outcomes } = await runScript(script, { ZITADEL_ADMIN_TOKEN: ADMIN_TOKEN });
    expect(server.writes.splice(0)).toEqual(writes);
    expect(outcomes.filter((outcome) => outcome === "left to you")).toHaveLength(held.length + beyond);
    expect(code).toBe(held.length + beyond > 0 ? 2 : 0);
    if (held.length === 0) return;
    expect((await runScript(uncommented(script), { ZITADEL_ADMIN_TOKEN: ADMIN_TOKEN })).code).toBe(0);
    expect(server.writes).toEqual(held);
  });

  test("a flow that got another action since the check is skipped", async () => {
    const server = await serveWritable(edited(({ actions }) => actions.push(planted)));
    const script = await render(await check(aroundManifest(), server.env), "undo");
    const { actions } = server.world.orgs[ORG].flows[2].triggerActions[0];
    const outcomes = async () => (await runScript(script, { ZITADEL_ADMIN_TOKEN: ADMIN_TOKEN })).outcomes;
    actions.push({ ...planted, id: "a4" });
    expect(await outcomes()).toEqual(["skipped"]);
    actions.splice(1);
    expect([await outcomes(), server.writes]).toEqual([["already undone"], []]);
  });
});

describe.each([
  {
    state: "is empty",
    more: { sources: [{ name: "live/shop", status: "empty" }] },
    words: "live/shop is empty",
  },
  { state: "failed", more: { errors: ["Cannot read it."] }, words: "a source could not be read" },
])("while a source $state", ({ more, words }) => {
  test("the script takes away nothing that is undeclared, and still mends what is declared", async () => {
    const world = edited(({ shop, actions, instance }) => {
      shop.apps.push(liveApp("9", "Another unit's"));
      shop.apps[0].oidcConfig.devMode = true;
      shop.grants.push(liveGrant("400", []));
      shop.roles.push({ key: "other" });
      shop.keys[2].push({ id: "k2", expirationDate: LATER });
      actions.push(planted);
      instance.targets.push({ id: "t2", endpoint: FOREIGN });
      instance.executions[0].targets.push("t2");
    });
    const report = await check(stateOf(), (await serveWorld(world)).env);
    const titlesIn = (script) => [...script.matchAll(/if step '.*: (.*)' '/g)].map(([, title]) => title);
    expect(titlesIn(await render(report, "undo"))).toEqual(
      expect.arrayContaining(["deactivate the app", "deactivate the grant to org 400"]),
    );
    const script = await render({ ...report, ...more }, "undo");
    expect(titlesIn(script)).toEqual(["set the action tier", "set devMode"]);
    expect(script).toContain(words);
  });
});

/** The steps of the one finding, with `extra` on each declaration. */
async function undoOf(source, world, extra = () => ({}), options = {}) {
  const declarations = await declarationsOf(source);
  for (const subject of declarations.subjects) Object.assign(subject, extra(subject));
  const { env } = await serveWorld(world);
  const { report } = await runCheck(declarations, {
    env,
    fetchMetadata: false,
    rereadPauses: [1],
    ...options,
  });
  const [{ undo }] = findingsOf(report);
  return {
    ...undo,
    report,
    writes: undo.steps.flatMap(({ writes }) => writes),
    fields: undo.beyond.map(({ field }) => field),
  };
}

const undoOfApp = (declared, config, extra = () => ({}), options = {}) =>
  undoOf(
    manifestOf([declaredProject([declared])]),
    worldOf([liveProject([liveApp("1", "Web", config)])]),
    (subject) => (subject.project ? extra(subject) : {}),
    options,
  );

const web = (settings = {}) => declaredApp("Web", settings, { appId: "1" });

test("a change in the code that is not applied yet is not applied by undo", async () => {
  const planned = ({ type, settings }) => ({
    planned: {
      action: "apply",
      type,
      settings: {
        ...settings,
        devMode: true,
        redirectUris: [CALLBACK, `${CALLBACK}/early`, `${CALLBACK}/next`],
      },
    },
  });
  const { writes } = await undoOfApp(
    web(),
    { redirectUris: [CALLBACK, `${CALLBACK}/early`, FOREIGN] },
    planned,
  );
  expect(writes[0].body.redirectUris).toEqual([CALLBACK, `${CALLBACK}/early`]);
  expect(writes[0].body).not.toHaveProperty("devMode");
});

test("a value that a refresh has copied into the state is taken out again", async () => {
  const { world, edits } = editedWorld();
  edits.addUri("2", "2001", FOREIGN);
  const refreshed = {
    id: "2001",
    org_id: ORG,
    project_id: "200",
    name: "Web",
    redirect_uris: [CALLBACK, FOREIGN],
  };
  const { report, writes } = await undoOf(
    stateOf({ "zitadel_application_oidc.web": refreshed }),
    world,
    undefined,
    {
      since: new Date(START + 1_000),
      rules: parseIgnoreRules('[{ "editor": "1", "reason": "Deploys." }]', "rules.json"),
    },
  );
  expect(findingsOf(report)[0].changes).toMatchObject([{ live: FOREIGN, takenByState: true }]);
  expect(writes).toMatchObject([{ body: { redirectUris: [CALLBACK] } }]);
});

test("origins that cannot be emptied get one that allows nothing", async () => {
  const { writes, fields } = await undoOfApp(web({ redirectUris: [] }), {
    redirectUris: [`${FOREIGN}/cb`],
    additionalOrigins: ["https://b.example.net"],
  });
  expect(writes[0].body).toMatchObject({ redirectUris: [""], additionalOrigins: ["https://none.invalid"] });
  expect(fields).toEqual(["additionalOrigins"]);
});

test("a declared origin that only an undeclared redirect URI stood in for comes back", async () => {
  const { writes } = await undoOfApp(web({ additionalOrigins: [FOREIGN] }), {
    redirectUris: [CALLBACK, `${FOREIGN}/cb`],
  });
  expect(writes[0].body).toMatchObject({ redirectUris: [CALLBACK], additionalOrigins: [FOREIGN] });
});

test.each([
  ["that has changed", "backChannelLogoutUri", { backChannelLogoutUri: FOREIGN }, ["backChannelLogoutUri"]],
  ["that an update would reset", "backChannelLogoutUri", { devMode: true }, ["devMode"]],
  ["that an update can leave out", "redirectUris", { devMode: true }, []],
])("a sensitive setting %s is in no step", async (_, name, config, fields) => {
  const hidden = {
    [name]: name === "redirectUris" ? ["https://hidden.example.com"] : "https://hidden.example.com",
  };
  const undo = await undoOfApp(web(hidden), { ...hidden, ...config }, () => ({ sensitive: [name] }));
  expect([undo.fields, undo.steps.length]).toEqual([fields, 1 - fields.length]);
  expect(JSON.stringify([undo.steps, undo.beyond])).not.toContain("hidden");
});

test("a declared script is only in the step that puts it back, and not there when it is sensitive", async () => {
  const world = edited(({ actions }) => (actions[0].script = "other"));
  const { report } = await undoOf(aroundManifest(), world);
  for (const format of FORMATS)
    expect([format, (await render(report, format)).includes(SCRIPT)]).toEqual([format, format === "undo"]);
  expect(await render(JSON.parse(await render(report, "json")), "undo")).toContain(
    "a saved report leaves out",
  );
  const sensitive = await undoOf(aroundManifest(), world, () => ({
    sensitive: ["tokenActions.preAccessToken"],
  }));
  expect([sensitive.steps, sensitive.fields]).toEqual([[], ["tokenActions.preAccessToken"]]);
  const off = await undoOf(
    aroundManifest(),
    edited(({ actions }) => (actions[0].state = "ACTION_STATE_INACTIVE")),
  );
  expect(JSON.stringify(off.report)).not.toContain(SCRIPT);
});

test.each(["newerSecret", "protobufField99"])(
  "an app with %s, which cannot be sent back, is not updated",
  async (key) => {
    const { steps, fields, report } = await undoOfApp(web(), { devMode: true, [key]: "its-value" });
    expect([steps, fields]).toEqual([[], ["devMode"]]);
    expect(JSON.stringify(report)).not.toContain("its-value");
  },
);

describe("SAML", () => {
  const saml = { ...web(), type: "saml", settings: { name: "Web", metadataXml: samlMetadata() } };
  const metadataXml = btoa(samlMetadata(consumer(`${FOREIGN}/acs`), { entityId: FOREIGN }));
  const ignoring = (field) => ({
    rules: parseIgnoreRules(JSON.stringify([{ name: "Web", field, reason: "Kept." }]), "rules.json"),
  });
  const samlConfig = { metadataXml, loginVersion: { loginV2: { baseUri: "" } } };

  test("gets the declared XML, or keeps the live one where that is ignored", async () => {
    const bodyWithout = async (field) =>
      (await undoOfApp(saml, { samlConfig }, undefined, ignoring(field))).writes[0].body;
    expect(await bodyWithout("loginVersion")).toEqual({ ...samlConfig, metadataXml: btoa(samlMetadata()) });
    expect(await bodyWithout("metadataXml")).toEqual({ metadataXml, loginVersion: { loginV1: {} } });
  });

  test("is left to a person when only a part of it is ignored", async () => {
    const { steps, fields } = await undoOfApp(
      saml,
      { samlConfig: { metadataXml } },
      undefined,
      ignoring("metadataXml.entityId"),
    );
    expect([steps, fields]).toEqual([[], ["metadataXml"]]);
  });
});
