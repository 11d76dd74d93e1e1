import { existsSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { ThrowawayOrg } from "../live/admin";
import { run } from "../support/run";
import { CALLBACK } from "../support/wire";

/** A script adds this to every app. Terraform's state has it, so a copy of the state without it shows drift. */
export const ADDED_URI = "https://added.example.net/cb";

export const APP = {
  redirectUris: [CALLBACK, ADDED_URI],
  responseTypes: ["OIDC_RESPONSE_TYPE_CODE"],
  grantTypes: ["OIDC_GRANT_TYPE_AUTHORIZATION_CODE"],
};

/**
 * Measures in an org that `make` fills. The org is removed afterwards, unless BENCH_KEEP names a folder in which
 * to note it for the next run.
 */
export async function withOrg(folder, name, make, measure) {
  const cwd = join(process.env.BENCH_KEEP ?? folder, name);
  const note = join(cwd, "org.json");
  const { LIVE_ZITADEL_URL: url, LIVE_ZITADEL_ADMIN_TOKEN: token } = process.env;
  const kept = url && token && existsSync(note) && JSON.parse(readFileSync(note, "utf8"));
  const org = kept
    ? Object.assign(new ThrowawayOrg(url.replace(/\/$/, ""), token.trim()), { id: kept.orgId })
    : await ThrowawayOrg.create();
  try {
    mkdirSync(cwd, { recursive: true });
    const made = kept ? kept.made : await make(org, cwd);
    writeFileSync(note, JSON.stringify({ orgId: org.id, made }), { mode: 0o600 });
    await measure({ org, cwd, ...made });
  } finally {
    if (!process.env.BENCH_KEEP) await org.remove();
  }
}

/** Makes a fleet, one write at a time, and gives each part of it as a Terraform resource with its import ID. */
async function makeFleet(org, { projects, appsEach, rolesEach }) {
  const [resources, edits] = [[], []];
  for (let p = 0; p < projects; p++) {
    const project = await org.addProject(`Project ${p}`);
    const add = (type, name, id, values) =>
      resources.push({ type, name, id: `${id}:${org.id}`, values: { org_id: org.id, ...values } });
    add("zitadel_project", `p${p}`, project, { name: `Project ${p}` });
    for (let r = 0; r < rolesEach; r++) {
      const key = `role-${r}`;
      await org.call("POST", `/projects/${project}/roles`, { roleKey: key, displayName: key });
      add("zitadel_project_role", `r${p}-${r}`, `${project}:${key}`, {
        project_id: project,
        role_key: key,
        display_name: key,
      });
    }
    for (let a = 0; a < appsEach; a++) {
      const name = `App-${p}-${a}`;
      const app = await org.addApp(project, "oidc", { name, ...APP, redirectUris: [CALLBACK] });
      edits.push(`/projects/${project}/apps/${app}/oidc_config`);
      add("zitadel_application_oidc", name, `${app}:${project}`, {
        project_id: project,
        name,
        redirect_uris: APP.redirectUris,
        response_types: APP.responseTypes,
        grant_types: APP.grantTypes,
      });
    }
  }
  for (const path of edits) await org.call("PUT", path, APP);
  return resources;
}

/** Imports the resources into terraform.tfstate in a folder, and gives the command that plans them. */
async function importFleet(org, resources, cwd, token) {
  const configuration = {
    ...org.providerBlocks(),
    resource: {},
  };
  for (const { type, name, values } of resources) (configuration.resource[type] ??= {})[name] = values;
  const write = (json) => writeFileSync(join(cwd, "main.tf.json"), JSON.stringify(json));
  const options = {
    cwd,
    env: {
      TF_VAR_token: token,
      CHECKPOINT_DISABLE: "1",
      TF_CLI_CONFIG_FILE: process.env.LIVE_TF_CLI_CONFIG_FILE,
    },
  };

  write({ ...configuration, import: resources.map(({ type, name, id }) => ({ to: `${type}.${name}`, id })) });
  for (const args of [["init"], ["apply", "-auto-approve"]]) {
    const { code, stderr } = await run("terraform", [...args, "-no-color"], options);
    if (code !== 0) throw new Error(`terraform ${args[0]} failed:\n${stderr.slice(0, 1_000)}`);
  }
  write(configuration);
  return {
    ...options,
    program: "terraform",
    args: ["plan", "-detailed-exitcode", "-no-color"],
    expect: "No changes",
  };
}

/** A fleet with its Terraform state, and the tokens that read it. */
export async function makeImportedFleet(org, cwd, size) {
  const resources = await makeFleet(org, size);
  const { token } = await org.addAccount("Viewer", "ORG_OWNER_VIEWER");
  const { token: instanceToken } = await org.addAccount("Instance viewer", "IAM_OWNER_VIEWER");
  return { resources, token, instanceToken, plan: await importFleet(org, resources, cwd, token) };
}
