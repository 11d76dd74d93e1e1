import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { ThrowawayOrg } from "../live/admin";
import { COMMAND, run } from "../support/run";
import { CALLBACK, declaredApp, declaredProject, manifestOf } from "../support/wire";
import { sideBySide, verdict } from "./measure";

const [PROJECTS, APPS_EACH] = [50, 20];
const CODE_FLOW = {
  responseTypes: ["OIDC_RESPONSE_TYPE_CODE"],
  grantTypes: ["OIDC_GRANT_TYPE_AUTHORIZATION_CODE"],
};

export async function benchOnZitadel(cwd) {
  console.log(`\nOn ZITADEL: making ${PROJECTS * APPS_EACH} apps in ${PROJECTS} projects`);
  const org = await ThrowawayOrg.create();
  try {
    const projects = await makeFleet(org);
    const { token } = await org.addAccount("Viewer", "ORG_OWNER_VIEWER");
    writeFileSync(join(cwd, "live.json"), JSON.stringify(manifestOf(projects), undefined, 2));
    const options = {
      cwd,
      env: { ZITADEL_URL: org.url, ZITADEL_TOKEN: token, TF_VAR_token: token, CHECKPOINT_DISABLE: "1" },
    };
    const check = (...flags) => ({
      ...options,
      args: [COMMAND, "check", "--from", "live.json", ...flags],
      expect: "No drift: 1000 in sync",
    });
    const bare = (mode) => ({
      ...options,
      args: [join(__dirname, "bare-loop.mjs"), mode, "live.json"],
      expect: "1000 apps",
    });
    const plan = await prepareTerraform(org, projects, options);

    const lists = (await sideBySide(15, { "bare ListApps loop": bare("list"), check: check() })).ms;
    verdict("check / bare ListApps loop", lists.check / lists["bare ListApps loop"], "at most", 1.3);
    const reads = (
      await sideBySide(3, {
        "bare GetAppByID loop": bare("get"),
        "check --read each": check("--read", "each"),
      })
    ).ms;
    verdict(
      "check --read each / bare GetAppByID loop",
      reads["check --read each"] / reads["bare GetAppByID loop"],
      "at most",
      1.1,
    );
    if (!plan) return;
    const plans = (await sideBySide(5, { "terraform plan": plan, check: check() })).ms;
    verdict("terraform plan / check", plans["terraform plan"] / plans.check, "at least", 25);
  } finally {
    await org.remove();
  }
}

/** One app at a time: parallel writes can leave the server's view without some of them. */
async function makeFleet(org) {
  const projects = [];
  for (let p = 0; p < PROJECTS; p++) {
    const projectId = await org.addProject(`Project ${p}`);
    const apps = [];
    for (let a = 0; a < APPS_EACH; a++) {
      const name = `App-${p}-${a}`;
      apps.push(
        declaredApp(
          name,
          {},
          { appId: await org.addApp(projectId, "oidc", { name, redirectUris: [CALLBACK], ...CODE_FLOW }) },
        ),
      );
    }
    projects.push(declaredProject(apps, { address: `prod/p${p}`, orgId: org.id, projectId }));
  }
  return projects;
}

/** Imports the apps into a state, and gives the command that plans them. */
async function prepareTerraform(org, projects, options) {
  const { hostname, port, protocol } = new URL(org.url);
  const apps = projects.flatMap(({ projectId, apps: members }) =>
    members.map(({ appId, settings }) => ({ projectId, appId, name: settings.name })),
  );
  const resource = ({ projectId, name }) => ({
    org_id: org.id,
    project_id: projectId,
    name,
    redirect_uris: [CALLBACK],
    response_types: CODE_FLOW.responseTypes,
    grant_types: CODE_FLOW.grantTypes,
  });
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
    resource: { zitadel_application_oidc: Object.fromEntries(apps.map((app) => [app.name, resource(app)])) },
  };
  const imports = apps.map(({ name, appId, projectId }) => ({
    to: `zitadel_application_oidc.${name}`,
    id: `${appId}:${projectId}:${org.id}`,
  }));
  const write = (json) => writeFileSync(join(options.cwd, "main.tf.json"), JSON.stringify(json));
  write({ ...configuration, import: imports });
  for (const args of [["init"], ["apply", "-auto-approve"]]) {
    const result = await run("terraform", [...args, "-no-color"], options).catch((error) => ({
      code: 1,
      stderr: error.message,
    }));
    if (result.code !== 0)
      return console.log(
        `Not measured against terraform plan, since terraform ${args[0]} failed:\n${result.stderr.slice(0, 1_000)}`,
      );
  }
  write(configuration);
  return {
    ...options,
    program: "terraform",
    args: ["plan", "-detailed-exitcode", "-no-color"],
    expect: "No changes",
  };
}
