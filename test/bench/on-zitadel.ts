import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { ThrowawayOrg } from "../live/admin";
import { COMMAND, run } from "../support/run";
import { benchAlerts } from "./alerts";
import { importFleet, makeFleet } from "./fleet";
import { sideBySide, verdict } from "./measure";
import { recordingProxy } from "./recorder";

export async function benchOnZitadel(folder) {
  await withFleet(join(folder, "large"), { projects: 50, appsEach: 20, rolesEach: 3 }, async (fleet) => {
    const loops = (await sideBySide(21, { "bare loop": await bareLoopOf(fleet), check: fleet.check })).ms;
    verdict("check / bare loop of the same requests", loops.check / loops["bare loop"], "at most", 1.2);
    await againstPlan(fleet, 25);
    await benchAlerts(fleet);
  });
  await withFleet(join(folder, "scattered"), { projects: 200, appsEach: 1, rolesEach: 0 }, (fleet) =>
    againstPlan(fleet, 5),
  );
}

async function withFleet(cwd, size, measure) {
  const apps = size.projects * size.appsEach;
  console.log(
    `\nOn ZITADEL: ${apps} apps in ${size.projects} projects, with ${size.projects * size.rolesEach} roles`,
  );
  const org = await ThrowawayOrg.create();
  try {
    const resources = await makeFleet(org, size);
    const { token } = await org.addAccount("Viewer", "ORG_OWNER_VIEWER");
    const plan = await importFleet(org, resources, cwd, token);
    const check = {
      cwd,
      env: { ZITADEL_URL: org.url, ZITADEL_TOKEN: token },
      args: [COMMAND, "check", "--strict", "--from", "terraform.tfstate"],
      expect: `No drift: ${apps} in sync.`,
    };
    await measure({ org, resources, plan, check });
  } finally {
    await org.remove();
  }
}

async function againstPlan({ plan, check }, target) {
  const { ms } = await sideBySide(5, { "terraform plan": plan, check });
  verdict("terraform plan / check", ms["terraform plan"] / ms.check, "at least", target);
}

/** Records the requests of a check, and gives the command that makes just those. */
async function bareLoopOf({ org, check: { cwd, env, args } }) {
  const proxy = await recordingProxy(org.url);
  await run(process.execPath, args, { cwd, env: { ...env, ZITADEL_URL: proxy.url } }).finally(proxy.close);
  console.log(`  A check makes ${proxy.requests.length} requests.`);
  writeFileSync(join(cwd, "requests.json"), JSON.stringify(proxy.requests));
  return {
    cwd,
    env,
    args: [join(__dirname, "bare-loop.mjs"), "requests.json"],
    expect: `${proxy.requests.length} answered`,
  };
}
