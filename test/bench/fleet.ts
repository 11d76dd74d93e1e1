import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { run } from "../support/run";
import { CALLBACK } from "../support/wire";

export const APP = {
  redirectUris: [CALLBACK],
  responseTypes: ["OIDC_RESPONSE_TYPE_CODE"],
  grantTypes: ["OIDC_GRANT_TYPE_AUTHORIZATION_CODE"],
};

/** Makes a fleet, one write at a time, and gives each part of it as a Terraform resource with its import ID. */
export async function makeFleet(org, { projects, appsEach, rolesEach }) {
  const resources = [];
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
      add(
        "zitadel_application_oidc",
        name,
        `${await org.addApp(project, "oidc", { name, ...APP })}:${project}`,
        {
          project_id: project,
          name,
          redirect_uris: APP.redirectUris,
          response_types: APP.responseTypes,
          grant_types: APP.grantTypes,
        },
      );
    }
  }
  return resources;
}

/** Imports the resources into terraform.tfstate in a new folder, and gives the command that plans them. */
export async function importFleet(org, resources, cwd, token) {
  const { hostname, port, protocol } = new URL(org.url);
  const configuration = {
    terraform: { required_providers: { zitadel: { source: "zitadel/zitadel" } } },
    variable: { token: { sensitive: true } },
    provider: {
      zitadel: {
        domain: hostname,
        port: port || undefined,
        insecure: protocol === "http:",
        access_token: "${var.token}",
      },
    },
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

  mkdirSync(cwd);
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
