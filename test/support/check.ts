import { runCheck } from "../../src/check/run-check";
import { parseSource } from "../../src/sources/read-source";
import { serveWorld } from "./servers";
import { declaredProject, liveProject, manifestOf, worldOf } from "./wire";

export function declarationsOf(json) {
  return parseSource(Buffer.from(JSON.stringify(json)), "source.json");
}

/** A check in this process, with its pauses cut short. */
export async function check(source, env, options = {}) {
  const { report } = await runCheck(await declarationsOf(source), {
    env,
    fetchMetadata: false,
    rereadPauses: [1, 1, 1],
    ...options,
    pace: { backoff: () => 1, ...options.pace },
  });
  return report;
}

/** Checks declared apps against live ones, all in one project. */
export async function checkApps(declared, live, { project = {}, ...options } = {}) {
  const { env } = await serveWorld(worldOf([liveProject(live, project)]));
  return check(manifestOf([declaredProject(declared)]), env, options);
}

export function statuses(report) {
  return Object.fromEntries(report.apps.map(({ name, status }) => [name, status]));
}

/** What two runs must agree on. */
export function findings(report) {
  return report.apps
    .map(({ address, status, changes, appId, severity }) => ({ address, status, changes, appId, severity }))
    .sort((a, b) => (a.address < b.address ? -1 : 1));
}
