import { tally } from "../../src/model/findings";
import { parseSource } from "../../src/sources/read-source";
import { check, declarationsOf } from "../support/check";
import { expectShopFindings, recorded, shopWorld } from "../support/recorded";
import { serveWorld } from "../support/servers";

const FILES = ["state.json", "raw.tfstate", "plan.json"];
const checkShop = async (source, moment = "after") =>
  check(source, (await serveWorld(shopWorld(moment))).env);
const named = (report, name) => report.apps.find((app) => app.name === name);

describe.each(FILES)("%s", (file) => {
  test("gives the expected findings, under their Terraform addresses", async () => {
    const report = await checkShop(recorded(`shop/${file}`));
    expectShopFindings(report);
    const addresses = recorded("shop/expected.json").flatMap(({ address }) => address ?? []);
    expect(report.apps.map(({ address }) => address)).toEqual(expect.arrayContaining(addresses));
  });

  test("is clean before the edits", async () => {
    expect(tally(await checkShop(recorded(`shop/${file}`), "before"), "app").statuses).toMatchObject({
      in_sync: 27,
      drifted: 0,
      unmanaged: 0,
    });
  });

  test("gives up no secret", async () => {
    const source = recorded(`shop/${file}`);
    expect(JSON.stringify(source)).toContain("replaced-secret");
    expect(JSON.stringify(await declarationsOf(source))).not.toContain("replaced-secret");
  });
});

describe("a plan", () => {
  function planWith(address, edit) {
    const plan = recorded("shop/plan.json");
    const resource = plan.resource_changes.find((change) => change.address.includes(address));
    edit(
      resource.change,
      plan.configuration.root_module.module_calls.service.module.resources[0].expressions,
      plan,
    );
    return plan;
  }

  test("lists its three pending changes", async () => {
    const report = await checkShop(recorded("shop/plan.json"));
    expect(report.apps.filter(({ pending }) => pending).map(({ name, pending }) => [name, pending])).toEqual([
      ["Mobile", [{ field: "grantTypes", kind: "added", planned: "refresh_token" }]],
      ["Storefront", [{ field: "redirectUris", kind: "added", planned: "https://new.example.com/callback" }]],
    ]);
    expect(report.pendingApps).toEqual([
      { address: "zitadel_application_oidc.kiosk[0]", name: "Kiosk", action: "create" },
    ]);
  });

  test("takes an outside edit that the code now declares for neither drift nor pending", async () => {
    const report = await checkShop(
      planWith('"cart"', ({ after }) => after.redirect_uris.push("https://cart.example.com/preview")),
    );
    expect(named(report, "Cart").changes.map(({ field }) => field)).not.toContain("redirectUris");
    expect(named(report, "Cart")).toMatchObject({ status: "drifted", pending: undefined });
  });

  test.each([
    ["Search", "back_channel_logout_uri", { constant_value: "http://localhost:9000/logout" }, "in_sync"],
    ["Search", "back_channel_logout_uri", { constant_value: "" }, "drifted"],
    ["Search", "back_channel_logout_uri", { constant_value: null }, "drifted"],
    ["Search", "back_channel_logout_uri", { references: ["var.may_be_null"] }, "drifted"],
    [
      "Checkout",
      "login_version",
      [{ login_v2: [{ base_uri: { constant_value: "https://other.example.net/login" } }] }],
      "in_sync",
    ],
  ])(
    "believes that the code declares %s's live %s only from a literal: %j",
    async (name, attribute, expression, status) => {
      const plan = planWith(
        `"${name.toLowerCase()}"`,
        (_, expressions) => (expressions[attribute] = expression),
      );
      expect(named(await checkShop(plan), name).status).toBe(status);
    },
  );

  test("does not take a value that is unknown until apply for a change", async () => {
    const plan = planWith('"status"', (change) => {
      delete change.after.redirect_uris;
      change.after_unknown = { redirect_uris: true };
    });
    expect(named(await checkShop(plan), "Status")).toMatchObject({ status: "in_sync", pending: undefined });
  });

  test("lists a live value that it keeps against its own code, as under ignore_changes, as ignored", async () => {
    const report = await checkShop(
      planWith("oidc.mobile", ({ before, after }) => (after.redirect_uris = before.redirect_uris)),
    );
    expect(named(report, "Mobile")).toMatchObject({
      status: "in_sync",
      ignored: [{ live: "https://other.example.net/cb" }],
    });
  });

  test("reports a new app under the name of one that the code removes as unmanaged", async () => {
    expect(named(await checkShop(planWith('"help"', (change) => (change.after = null))), "Help").status).toBe(
      "unmanaged",
    );
  });

  test("does not miss an app that the code removes too", async () => {
    const report = await checkShop(planWith('"gifts"', (change) => (change.after = null)));
    expect(named(report, "Gifts").status).toBe("in_sync");
    expect(report.pendingApps).toContainEqual(expect.objectContaining({ name: "Gifts", action: "destroy" }));
  });

  test.each([
    [true, "in_sync"],
    [false, "missing"],
  ])(
    "that leaves out a deleted app has dropped it only if it is not targeted (complete: %s)",
    async (complete, status) => {
      const plan = { ...recorded("shop/plan.json"), complete };
      plan.resource_changes = plan.resource_changes.filter(({ address }) => !address.includes('"gifts"'));
      expect(named(await checkShop(plan), "Gifts").status).toBe(status);
    },
  );

  test("that was made with a token that sees nothing still checks what was applied", async () => {
    const plan = recorded("shop/plan.json");
    const modules = [recorded("shop/state.json").values.root_module].flatMap((root) => [
      root,
      ...root.child_modules,
    ]);
    plan.resource_drift = modules
      .flatMap(({ resources }) => resources)
      .map((resource) => ({ ...resource, change: { before: resource.values, after: null } }));
    delete plan.prior_state;
    for (const { change } of plan.resource_changes) {
      Object.assign(change, {
        actions: ["create"],
        before: null,
        after_unknown: { back_channel_logout_uri: true, login_version: true },
      });
    }
    const report = await checkShop(plan);
    expectShopFindings(report);
    expect(report.pendingApps).toHaveLength(1);
  });
});

test("nested modules are read, and deposed objects and data sources are not", async () => {
  const state = recorded("shop/state.json");
  const root = state.values.root_module;
  root.resources.push({ ...root.child_modules[0].resources[0], deposed_key: "0badc0de" });
  root.child_modules = [{ child_modules: [{ child_modules: root.child_modules }] }];
  const raw = recorded("shop/raw.tfstate");
  const { instances } = raw.resources.at(-1);
  instances.push({ ...instances[0], deposed: "0badc0de" });
  for (const source of [state, raw])
    expect((await declarationsOf(source)).subjects.filter(({ project }) => project)).toHaveLength(27);
});

test("a project that the file does not manage is not searched", async () => {
  const raw = recorded("shop/raw.tfstate");
  raw.resources = raw.resources.filter(({ type }) => type !== "zitadel_project");
  expect(tally(await checkShop(raw)).statuses).toMatchObject({ unmanaged: 0, drifted: 16 });
});

const stateText = JSON.stringify(recorded("shop/state.json"));

test.each([
  ["cut off", stateText.slice(0, stateText.indexOf("replaced-secret") + 17), "is cut off"],
  [
    "broken beside a secret",
    stateText.replace('"replaced-secret-1"', "replaced-secret-1"),
    "is not valid JSON",
  ],
  ["a saved plan", "PK\x03\x04\x14\x00", "is a saved plan"],
  ["empty", "", "is empty"],
  ["a newer format", stateText.replace('"1.0"', '"2.0"'), "JSON format 2"],
  ["an old state", '{"version":3,"terraform_version":"0.11.0","modules":[]}', "state format 3"],
  ["without apps", '{"format_version":"1.0"}', "has no ZITADEL app"],
  [
    "of the wrong shape",
    stateText.replace(
      '"dev_mode":false,"grant_types":["OIDC_GRANT_TYPE_AUTHORIZATION_CODE","OIDC_GRANT_TYPE_REFRESH_TOKEN"]',
      '"dev_mode":"replaced-secret"',
    ),
    "dev_mode should be of type boolean",
  ],
  ["a log of events", '{"@level":"info"}\n{"@level":"info"}', "terraform plan -json"],
  ["something else", "[]", "is neither"],
])("a file that is %s is named, with its cause and a next step", async (_, content, cause) => {
  const { message } = await parseSource(Buffer.from(content), "my.json").catch((error) => error);
  expect(message).toMatch(/^my\.json .*\. [A-Z]/);
  expect(message).toContain(cause);
  expect(message).not.toContain("replaced");
});
