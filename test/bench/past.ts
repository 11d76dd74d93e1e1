import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { COMMAND } from "../support/run";
import { CALLBACK, declaredApp, declaredProject, manifestOf } from "../support/wire";
import { ADDED_URI, APP, withOrg } from "./fleet";
import { verdict } from "./measure";
import { recordRequests } from "./recorder";

const PAST_EDITS = [200, 2_000];
const HOTFIX = "Hotfix script";

const HOTFIXED = { redirectUris: APP.redirectUris, postLogoutRedirectUris: [ADDED_URI], devMode: true };

/** Each declares one setting of one app as it was before the hotfix. The past edits set the URIs of `busy`. */
const FINDINGS = [
  { title: "after edits of another app", app: "quiet", was: { redirectUris: [CALLBACK] } },
  { title: "before edits of another app", app: "buried", was: { redirectUris: [CALLBACK] } },
  { title: "after edits of the same list", app: "busy", was: { redirectUris: [CALLBACK] } },
  { title: "a switch, after edits of the same app", app: "busy", was: { devMode: false } },
  // Only the app's first event tells what this list held before, so all of its events have to be read.
  {
    title: "a list, after edits of the same app's other settings",
    app: "busy",
    was: { postLogoutRedirectUris: [] },
    needsAll: true,
  },
];

export function benchPast(folder) {
  console.log(`\nOn ZITADEL: one finding in a project with ${PAST_EDITS.join(", then ")} past edits`);
  return withOrg(folder, "past", makePast, async ({ org, cwd, token }) => {
    for (const [index, { title, needsAll }] of FINDINGS.entries()) {
      const bytesFor = async (edits) => {
        const check = {
          cwd,
          env: { ZITADEL_URL: org.url, ZITADEL_TOKEN: token },
          args: [COMMAND, "check", "--from", `${index}-${edits}.json`],
          code: 2,
          expect: `Made by "${HOTFIX}"`,
        };
        return (await recordRequests(`With ${edits} edits, a check`, check)).bytes;
      };
      const [few, many] = [await bytesFor(PAST_EDITS[0]), await bytesFor(PAST_EDITS[1])];
      const name = `bytes for ten times the past (${title})`;
      if (needsAll) console.log(`       ${name}: ${(many / few).toFixed(2)} (no target)`);
      else verdict(name, many / few, "at most", 1.5);
    }
  });
}

/** Makes a project for each length of past, and a manifest for each finding in it. */
async function makePast(org, cwd) {
  const viewer = await org.addAccount("Instance viewer", "IAM_OWNER_VIEWER");
  const hotfix = await org.addAccount(HOTFIX, "ORG_OWNER");
  const withUris = (...more) => ({ ...APP, redirectUris: [CALLBACK, ...more] });
  for (const edits of PAST_EDITS) {
    const projectId = await org.addProject(`${edits} edits`);
    const ids = {};
    for (const name of ["quiet", "buried", "busy"])
      ids[name] = await org.addApp(projectId, "oidc", { name, ...withUris() });
    const edit = (name, settings, token = undefined) =>
      org.call("PUT", `/projects/${projectId}/apps/${ids[name]}/oidc_config`, settings, token);
    const fix = (name) => edit(name, { ...APP, ...HOTFIXED }, hotfix.token);

    await fix("buried");
    for (let done = 0; done < edits; done++) await edit("busy", withUris(`https://${done}.example.com/cb`));
    await fix("busy");
    await fix("quiet");

    for (const [index, { app, was }] of FINDINGS.entries()) {
      const apps = Object.entries(ids).map(([name, appId]) =>
        declaredApp(name, { ...HOTFIXED, ...(name === app && was) }, { appId }),
      );
      const manifest = manifestOf([declaredProject(apps, { orgId: org.id, projectId })]);
      writeFileSync(join(cwd, `${index}-${edits}.json`), JSON.stringify(manifest));
    }
  }
  return { token: viewer.token };
}
