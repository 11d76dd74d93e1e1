/** Who is named for edits whose events are not where one would look for them. */
import { findingsOf } from "../../src/model/findings";
import { renderText } from "../../src/report/text";
import { record } from "../../src/sandbox/events";
import { driftAlert } from "../../src/watch/alert";
import { AROUND_RESOURCES, aroundWorld, liveGrant, stateOf } from "../support/around";
import { check } from "../support/check";
import { serveWorld } from "../support/servers";
import { ORG, PROJECT } from "../support/wire";

const INSTANCE = "1";

async function scene(resources) {
  const world = aroundWorld();
  const { env } = await serveWorld(world);
  let now = Date.now() - 60_000;
  const log = (by, type, aggregateId, payload = {}) => {
    const orgId = aggregateId === INSTANCE ? INSTANCE : ORG;
    record(world, {
      at: new Date(++now).toISOString(),
      editor: { userId: by },
      type,
      aggregateId,
      orgId,
      payload,
    });
  };
  return { world, log, checkNow: (options = {}) => check(stateOf(resources), env, options) };
}

test.each([
  { type: "org.idp.removed", aggregateId: ORG, payload: { id: "p1" } },
  { type: "instance.idp.removed", aggregateId: INSTANCE, payload: { id: "p1" } },
  { type: "iam.idp.config.removed", aggregateId: INSTANCE, payload: { idpConfigId: "p1" } },
])("$type names who took a provider out of an org's policy", async ({ type, aggregateId, payload }) => {
  const { world, log, checkNow } = await scene({
    "zitadel_login_policy.main": { id: ORG, org_id: ORG, idps: ["p1"] },
  });
  world.orgs[ORG].loginPolicy = { details: {} };
  log("deployer", "org.added", ORG);
  log("deployer", "org.policy.login.added", ORG);
  log("deployer", "org.policy.login.idpprovider.added", ORG, { idpConfigId: "p1" });
  log("deleter", type, aggregateId, payload);
  log("bystander", "instance.idp.removed", INSTANCE, { id: "p2" });
  expect(findingsOf(await checkNow())[0].changes).toMatchObject([
    { desired: "p1", madeBy: { editorId: "deleter" } },
  ]);
});

test("an edit of the instance's provider through the first API is found in a period, with its editor", async () => {
  const issuer = "https://idp.example.com";
  const { world, log, checkNow } = await scene({ "zitadel_idp_oidc.main": { id: "p1", issuer } });
  world.instance.providers = [
    {
      id: "p1",
      details: {},
      owner: "IDP_OWNER_TYPE_SYSTEM",
      type: "PROVIDER_TYPE_OIDC",
      config: { oidc: { issuer } },
    },
  ];
  log("deployer", "iam.idp.config.added", INSTANCE, { idpConfigId: "p1" });
  log("deployer", "iam.idp.oidc.config.added", INSTANCE, { idpConfigId: "p1", issuer });
  log("other", "iam.idp.oidc.config.changed", INSTANCE, {
    idpConfigId: "p1",
    issuer: "https://other.example.net",
  });
  log("other", "iam.idp.oidc.config.changed", INSTANCE, { idpConfigId: "p1", issuer });
  const { events } = await checkNow({ since: new Date(Date.now() - 3_600_000) });
  expect(events).toMatchObject([
    { change: { live: "https://other.example.net" }, madeBy: { editorId: "other" } },
  ]);
});

test("an undeclared grant that undo has deactivated is still its granter's, and the same alert", async () => {
  const { world, log, checkNow } = await scene({
    "zitadel_project.shop": AROUND_RESOURCES["zitadel_project.shop"],
  });
  const grant = { ...liveGrant("400", []), grantedOrgName: "Stranger" };
  Object.assign(world.projects[0], { apps: [], roles: [], grants: [grant] });
  log("deployer", "project.added", PROJECT, { name: "Shop" });
  log("granter", "project.grant.added", PROJECT, { grantId: grant.grantId, grantedOrgId: "400" });
  const before = await checkNow();
  expect(renderText(before)).toContain('"org 400 (no roles)" (named "Stranger")');

  grant.state = "PROJECT_GRANT_STATE_INACTIVE";
  log("on-call", "project.grant.deactivated", PROJECT, { grantId: grant.grantId });
  const after = await checkNow();
  expect(findingsOf(after)[0].changes).toMatchObject([
    { live: "org 400 (no roles), inactive", madeBy: { editorId: "granter" } },
  ]);
  const fingerprintIn = (report) => driftAlert(findingsOf(report)[0], report, report.checkedAt).fingerprint;
  expect(fingerprintIn(after)).toBe(fingerprintIn(before));
});
