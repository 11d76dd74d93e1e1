/** Holds what we say of things that are added or deleted by hand, and the advice that we print, to a real apply. */
import { randomUUID } from "node:crypto";
import { setTimeout as sleep } from "node:timers/promises";
import { render } from "../../src/cli/formats";
import { failuresOf, findingsOf } from "../../src/model/findings";
import { cli } from "../support/run";
import { afterTest } from "../support/scratch";
import { runScript, uncommented } from "../support/undo";
import { ADDED, DELETED, OIDC, WITH_APP } from "./additions";
import { ThrowawayOrg } from "./admin";
import { idOf } from "./settings/fixtures";
import { appliedFolder } from "./workspace";

jest.setTimeout(180_000);

let admin, other, stranger, env;

beforeAll(async () => {
  [admin, other] = [await ThrowawayOrg.create(), await ThrowawayOrg.create()];
  stranger = await admin.addAccount("Stranger", "IAM_OWNER");
  env = {
    ZITADEL_URL: admin.url,
    ZITADEL_TOKEN: (await admin.addAccount("Viewer", "IAM_OWNER_VIEWER")).token,
  };
});

afterAll(async () => {
  for (const org of [admin, other]) await org.remove();
});

/** The resources in an org of their own, and a way for the stranger to edit them. */
async function scene(resources) {
  const all = {
    "zitadel_org.main": { name: `zitadel-drift-test-${randomUUID().slice(0, 8)}` },
    ...resources,
  };
  const folder = await appliedFolder(admin, all, env);
  const inOrg = (made) =>
    Object.assign(new ThrowawayOrg(admin.url, stranger.token), {
      id: (made["zitadel_org.main"] ?? made["zitadel_organization.main"]).id,
    });
  const first = folder.made();
  afterTest(async () => {
    await inOrg({ ...first, ...folder.made() })
      .call("DELETE", "/orgs/me", undefined, undefined, 1)
      .catch(() => undefined);
    for (const { id } of (await admin.call("POST", "/v2/actions/targets/search", {})).targets ?? [])
      await admin.call("DELETE", `/v2/actions/targets/${id}`);
    for (const { id } of (await admin.call("POST", "/admin/v1/idps/templates/_search", {})).result ?? [])
      await admin.call("DELETE", `/admin/v1/idps/templates/${id}`);
  });
  return {
    ...folder,
    resources: all,
    async edit(byHand) {
      const made = folder.made();
      await byHand((...request) => inOrg(made).call(...request), made);
      // Some of ZITADEL's views lag, and no read brings them up to date.
      await sleep(700);
    },
  };
}

const outline = (report) => [
  ...failuresOf(report).map(({ message }) => message),
  ...findingsOf(report).map(
    ({ address, status, changes }) => `${address} ${status} ${changes.map(({ field }) => field)}`,
  ),
  ...(report.warnings ?? []),
];

/** The findings of this status, or the changes of this setting. */
const found = (report, finds) =>
  findingsOf(report).flatMap((each) =>
    each.status === finds ? each : each.changes.filter(({ field }) => field === finds),
  );

const editorsOf = (report, finds) => [
  ...new Set(found(report, finds).map((each) => (each.deletedBy ?? each.madeBy)?.editorId)),
];

async function undo(report, edit = (script) => script) {
  const { code, stdout } = await runScript(edit(await render(report, "undo")), {
    ZITADEL_ADMIN_TOKEN: admin.adminToken,
  });
  expect(stdout).not.toMatch(/^(FAILED|skipped)/m);
  return code;
}

describe.each([
  { edit: "added", cases: ADDED },
  { edit: "deleted", cases: DELETED },
])("$edit by hand", ({ cases }) => {
  test.each(cases([]).map(({ name }, index) => ({ name, index })))("$name", async ({ index }) => {
    const { resources, byHand, finds, undo: scriptDoes } = cases([admin.id, other.id])[index];
    const folder = await scene(resources);
    expect(outline(await folder.check())).toEqual([]);

    await folder.edit(byHand);
    const [applied, plan] = [folder.state(), await folder.plan()];
    let report = await folder.check();
    expect(editorsOf(report, finds)).toEqual([stranger.userId]);
    const reports = [report, ...(plan ? [await folder.check(plan)] : [])];
    const claims = reports.flatMap((each) => found(each, finds).map(({ undoneByDeploy }) => undoneByDeploy));

    const failure = await folder.apply();
    const isUndone = failure === "" && found(await folder.check(), finds).length === 0;
    expect(claims).not.toContain(!isUndone);

    if (isUndone) await folder.edit(byHand);
    const source = isUndone ? folder.state() : applied;
    report = await folder.check(source);
    const code = await undo(report);
    const after = await folder.check(source);
    if (scriptDoes === "undoes it") return expect(outline(after)).toEqual([]);
    expect({ code, editors: editorsOf(after, finds) }).toEqual({ code: 2, editors: [stranger.userId] });
    if (scriptDoes === "switches it off") expect(findingsOf(after)).toMatchObject([{ severity: "low" }]);
    if (scriptDoes !== "has a step to uncomment") return;
    await undo(report, uncommented);
    expect(outline(await folder.check(source))).toEqual([]);
  });
});

describe("advice that is followed applies, and applies again with -replace", () => {
  async function expectApplies(folder, addresses) {
    expect({ apply: await folder.apply(), check: outline(await folder.check()) }).toEqual({
      apply: "",
      check: [],
    });
    const replaced = await folder.apply(...addresses.map((address) => `-replace=${address}`));
    expect({ replaced, check: outline(await folder.check()) }).toEqual({ replaced: "", check: [] });
  }

  const accept = async ({ cwd }) =>
    (await cli(["accept", "--all", "--from", "terraform.tfstate"], { cwd, env })).stdout;
  const updating = (address, settings) => (call, made) =>
    call("PUT", `/projects/${made[address].project_id}/apps/${made[address].id}/oidc_config`, settings);
  const OUT = ["https://other.example.net/out"];

  describe.each(["zitadel_application_oidc.main", "zitadel_application_v2.main"])(
    "for a list of %s",
    (address) => {
      const declaring = (more) => {
        const {
          "zitadel_application_oidc.main": { org_id, project_id, name },
          ...above
        } = WITH_APP;
        const config = { ...OIDC, ...more };
        return {
          ...above,
          [address]: { org_id, project_id, name, ...(address.includes("v2") ? { oidc: config } : config) },
        };
      };
      const warning = async (folder) => (await folder.check()).warnings.join();
      async function scriptAdvice(folder) {
        const report = await folder.check();
        await undo(report);
        return findingsOf(report)[0].undo.beyond.at(-1).advice;
      }

      test.each([
        { when: "a save in the Console", live: { postLogoutRedirectUris: [""] }, advice: warning },
        { when: "undo of a post-logout URI", live: { postLogoutRedirectUris: OUT }, advice: scriptAdvice },
        {
          when: "undo of an origin",
          live: { additionalOrigins: ["https://other.example.net"] },
          advice: scriptAdvice,
        },
        {
          when: "a list that was emptied",
          code: { post_logout_redirect_uris: OUT },
          live: { postLogoutRedirectUris: [""] },
          advice: accept,
        },
      ])("after $when", async ({ code, live, advice }) => {
        const folder = await scene(declaring(code));
        await folder.edit(updating(address, live));
        const [, attribute, list] = /(\w+) += (\[.*\])$/m.exec(await advice(folder));
        folder.configure({ ...folder.resources, ...declaring({ [attribute]: JSON.parse(list) }) });
        await expectApplies(folder, [address]);
      });
    },
  );

  test("for a deleted zitadel_org", async () => {
    const folder = await scene(WITH_APP);
    await folder.edit((call) => call("DELETE", "/orgs/me"));
    expect(await render(await folder.check(), "undo")).toContain("terraform state rm");
    await folder.forget("zitadel_org.main");
    await expectApplies(folder, ["zitadel_org.main"]);
  });

  const SAVED_APP = {
    name: "an app that was saved in the Console",
    resources: WITH_APP,
    byHand: (call, made) =>
      call("POST", `/projects/${made["zitadel_project.main"].id}/apps/oidc`, {
        name: "Saved",
        redirectUris: OIDC.redirect_uris,
        postLogoutRedirectUris: [""],
      }),
  };
  /** The resource and its list that must name an imported one, as the advice says. */
  const LISTED_IN = {
    "an action at the declared trigger": ["zitadel_trigger_actions.main", "action_ids"],
    "a target of the declared execution": ["zitadel_action_execution_request.main", "target_ids"],
  };

  test.each([SAVED_APP.name, "an app", "a project", "a role", "a grant", "a key", ...Object.keys(LISTED_IN)])(
    "for the import of %s",
    async (name) => {
      const { resources, byHand } = [SAVED_APP, ...ADDED([admin.id, other.id])].find(
        (each) => each.name === name,
      );
      const folder = await scene(resources);
      await folder.edit(byHand);
      const [code] = /^( *)import \{.*^\1\}$/ms.exec(await accept(folder));
      const imported = [...code.matchAll(/to = (.*)/g)].map(([, address]) => address);
      folder.write("accepted.tf", `${code}\n`);
      const [holder, list] = LISTED_IN[name] ?? [];
      const values = folder.resources[holder];
      if (holder)
        folder.configure({
          ...folder.resources,
          [holder]: { ...values, [list]: [...values[list], ...imported.map(idOf)] },
        });
      await expectApplies(folder, imported);
    },
  );
});
