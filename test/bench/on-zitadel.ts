import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { COMMAND } from "../support/run";
import { benchAlerts } from "./alerts";
import { ADDED_URI, makeImportedFleet, withOrg } from "./fleet";
import { sideBySide, verdict } from "./measure";
import { recordRequests } from "./recorder";

export function benchLargeFleet(folder, chosen) {
  return withFleet(folder, "large", { projects: 50, appsEach: 20, rolesEach: 3 }, async (fleet) => {
    if (chosen.has("fleet")) await cleanAndDrifted(fleet);
    if (chosen.has("alerts")) await benchAlerts(fleet);
  });
}

export function benchScattered(folder) {
  return withFleet(
    folder,
    "scattered",
    { projects: 200, appsEach: 1, rolesEach: 0 },
    async ({ plan, check }) => {
      const { ms } = await sideBySide(5, { "terraform plan": plan, check });
      verdict("200 projects: terraform plan / check", ms["terraform plan"] / ms.check, "at least", 5);
    },
  );
}

function withFleet(folder, name, size, measure) {
  const apps = size.projects * size.appsEach;
  console.log(
    `\nOn ZITADEL: ${apps} apps in ${size.projects} projects, with ${size.projects * size.rolesEach} roles`,
  );
  const make = (org, cwd) => makeImportedFleet(org, cwd, size);
  return withOrg(folder, name, make, (fleet) => {
    const check = {
      cwd: fleet.cwd,
      env: { ZITADEL_URL: fleet.org.url, ZITADEL_TOKEN: fleet.token },
      args: [COMMAND, "check", "--strict", "--from", "terraform.tfstate"],
      expect: `No drift: ${apps} in sync.`,
    };
    return measure({ ...fleet, apps, check });
  });
}

async function cleanAndDrifted({ cwd, apps, check, plan, instanceToken }) {
  const asInstanceViewer = { ...check, env: { ...check.env, ZITADEL_TOKEN: instanceToken } };
  const drifted = {
    ...asInstanceViewer,
    args: [...check.args.slice(0, -1), stateBeforeTheScript(cwd)],
    code: 2,
    expect: `Drift: ${apps} drifted`,
  };
  const { requests } = await recordRequests("A clean check", check);
  writeFileSync(join(cwd, "requests.json"), JSON.stringify(requests));
  const { stdout } = await recordRequests("With all drifted, a check", {
    ...drifted,
    args: [...drifted.args, "--format", "json"],
    expect: "",
  });
  const withEditor = JSON.parse(stdout).apps.filter(({ changes }) => changes[0]?.madeBy).length;

  const { ms, results } = await sideBySide(21, {
    "bare loop": {
      ...check,
      args: [join(__dirname, "bare-loop.mjs"), "requests.json"],
      expect: `${requests.length} answered`,
    },
    clean: check,
    "clean, as an instance viewer": asInstanceViewer,
    "all drifted": drifted,
    "terraform plan": { ...plan, every: 7 },
  });
  console.log(
    `       clean check / bare loop of the same requests: ${(ms.clean / ms["bare loop"]).toFixed(2)} (no target)`,
  );
  verdict("terraform plan / clean check", ms["terraform plan"] / ms.clean, "at least", 18);
  verdict("all drifted / clean check", ms["all drifted"] / ms["clean, as an instance viewer"], "at most", 3);
  verdict("all drifted: findings that name their editor", withEditor, "at least", apps);
  verdict(
    "all drifted: lines of text",
    results["all drifted"][0].stdout.split("\n").length - 1,
    "at most",
    99,
  );
}

/** Against this copy of the state, every app has drifted. */
function stateBeforeTheScript(cwd) {
  const state = JSON.parse(readFileSync(join(cwd, "terraform.tfstate"), "utf8"), (key, value) =>
    key === "redirect_uris" ? value.filter((uri) => uri !== ADDED_URI) : value,
  );
  writeFileSync(join(cwd, "before.tfstate"), JSON.stringify(state, undefined, 2));
  return "before.tfstate";
}
