import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { run } from "../../support/run";
import { afterTest, scratch } from "../../support/scratch";
import { serve } from "../../support/servers";
import { samlMetadata } from "../../support/wire";
import { ThrowawayOrg } from "../admin";
import { configuration } from "../workspace";
import { casesFor } from "./cases";
import { COMMON } from "./fixtures";

/** All cases at once on the throwaway ZITADEL, made by the official provider. It is removed after the test. */
export async function buildTenant() {
  const admin = await ThrowawayOrg.create();
  const suffix = admin.name.slice(-8);
  const served = await serve(({ url }) => ({
    body: samlMetadata("", { entityId: `urn:${url.split("/")[1]}-${suffix}` }),
  }));
  const only = new RegExp(process.env.LIVE_SETTINGS ?? ".");
  const cases = casesFor(suffix, served).filter(({ name }) => only.test(name));
  const resources = Object.assign(COMMON(suffix), ...cases.map((each) => each.resources));
  const call = (id, ...request) =>
    Object.assign(new ThrowawayOrg(admin.url, admin.adminToken), { id }).call(...request);
  const { defaultOrgId } = await admin.call("GET", "/iam");
  const { policy } = await admin.call("GET", "/admin/v1/policies/login");
  afterTest(() => cleanUp(admin, suffix, call, defaultOrgId, policy));

  const folder = scratch({ "main.tf.json": configuration(admin, resources) });
  const env = { TF_VAR_token: admin.adminToken, TF_CLI_CONFIG_FILE: process.env.LIVE_TF_CLI_CONFIG_FILE };
  const attemptIn = (cwd, command) => run("terraform", [...command.split(" "), "-no-color"], { cwd, env });
  const terraformIn = async (cwd, command) => {
    const result = await attemptIn(cwd, command);
    if (result.code === 1)
      throw new Error(`terraform ${command}: ${result.stderr.replace(/(.{300}).*/g, "$1").slice(0, 6_000)}`);
    return result.stdout;
  };
  const APPLY = "apply -auto-approve -parallelism=1";
  await terraformIn(folder, "init");
  await terraformIn(folder, APPLY);
  const state = () => JSON.parse(readFileSync(join(folder, "terraform.tfstate"), "utf8"));
  const made = Object.fromEntries(
    state().resources.map(({ type, name, instances }) => [`${type}.${name}`, instances[0].attributes]),
  );
  const viewer = await admin.addAccount("Viewer", "IAM_OWNER_VIEWER");

  return {
    cases,
    made,
    folder,
    resources,
    state,
    env: { ZITADEL_URL: admin.url, ZITADEL_TOKEN: viewer.token, ZITADEL_ORG_ID: made["zitadel_org.home"].id },
    terraform: (command) => terraformIn(folder, command),
    /** An apply may fail for one resource, and goes on with the others. */
    apply: (flags = "") => attemptIn(folder, APPLY + flags),
    configure: (changed) =>
      writeFileSync(join(folder, "main.tf.json"), JSON.stringify(configuration(admin, changed))),
    async plan() {
      await terraformIn(folder, "plan -out=tfplan");
      return JSON.parse((await run("terraform", ["show", "-json", "tfplan"], { cwd: folder, env })).stdout);
    },
    /** Makes every edit, from a copy of the folder whose state nothing else sees. */
    async edit() {
      const edited = { ...resources };
      for (const [address, values] of cases.flatMap((each) => Object.entries(each.edited ?? {})))
        edited[address] = values && { ...edited[address], ...values };
      const copy = scratch({ "main.tf.json": configuration(admin, edited), "terraform.tfstate": state() });
      await terraformIn(copy, "init");
      await terraformIn(copy, `${APPLY} -refresh=false`);
      for (const { byHand } of cases) await byHand?.(call, made);
    },
  };
}

async function cleanUp(admin, suffix, call, defaultOrgId, policy) {
  // ZITADEL refuses a write that changes nothing.
  const attempt = (method, path, body) => admin.call(method, path, body, undefined, 1).catch(() => undefined);
  await attempt("PUT", `/admin/v1/orgs/default/${defaultOrgId}`, {});
  await attempt("PUT", "/admin/v1/policies/security", {});
  await attempt("PUT", "/admin/v1/policies/login", policy);
  await attempt("DELETE", "/v2/features/instance");
  await attempt("PUT", "/v2/features/instance", { loginV2: { required: true } });
  for (const { id } of (await admin.call("POST", "/v2/actions/targets/search", {})).targets ?? [])
    await attempt("DELETE", `/v2/actions/targets/${id}`);
  for (const { id } of (await admin.call("POST", "/admin/v1/idps/templates/_search", {})).result ?? [])
    await attempt("DELETE", `/admin/v1/idps/templates/${id}`);
  const { result } = await admin.call("POST", "/admin/v1/orgs/_search", {});
  for (const { id } of result.filter(({ name }) => name.includes(suffix) && name !== admin.name))
    await call(id, "DELETE", "/orgs/me");
  await admin.remove();
}
