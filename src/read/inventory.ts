import { FIELDS_OF } from "../model/fields";
import { type Inventory, type Live, type ProjectInventory, SELF_REGISTERED_PROJECT } from "../model/live";
import { UserError } from "../util/errors";
import type { ProjectRef, ZitadelClient } from "../zitadel/client";
import { whole } from "../zitadel/paging";
import { complete } from "./complete";
import { withoutSettings } from "./look";
import { Site } from "./site";

/** Reads all that the role reaches, for import: the given projects, or else every project of the org. */
export async function takeInventory(client: ZitadelClient, chosenIds: readonly string[]): Promise<Inventory> {
  const site = new Site(client);
  const { ids, leftOut } =
    chosenIds.length > 0 ? { ids: [...new Set(chosenIds)], leftOut: [] } : await everyProject(site);
  const projects = await Promise.all(ids.map((id) => readProject(site, { id, orgId: client.defaultOrgId })));
  const readAbove = async (type: "org" | "instance", orgId: string | undefined): Promise<Live> =>
    withEverything(
      site,
      { id: "", orgId },
      await withoutSettings({ type }, { outcome: "located", site, orgId }),
    );
  const orgId = projects[0]?.project.orgId;
  const [org, instance] = await Promise.all([readAbove("org", orgId), readAbove("instance", orgId)]);
  return {
    projects,
    org,
    instance,
    leftOut,
    hasEveryProject: chosenIds.length === 0 && (await site.reachesOrg(orgId)),
  };
}

async function everyProject(site: Site): Promise<{ ids: string[]; leftOut: Live[] }> {
  const { items, complete: isWhole } = await site.listProjects(site.client.defaultOrgId);
  if (!isWhole)
    throw new UserError(
      "ZITADEL's list of projects came back incomplete. Try again, or name each with --project.",
    );
  const leftOut = items.filter(({ name }) => name === SELF_REGISTERED_PROJECT);
  const ids: string[] = [];
  for (const project of items)
    if (!leftOut.includes(project) && !(await site.isZitadelsOwn(project.id))) ids.push(project.id);
  if (ids.length > 0) return { ids, leftOut };
  throw new UserError(
    "The account sees no project in this org besides ZITADEL's own. Set ZITADEL_ORG_ID to the org that has your projects, and check that the account has a viewer role there.",
  );
}

async function readProject(site: Site, ref: ProjectRef): Promise<ProjectInventory> {
  const project = await site.getProject(ref).catch((error: unknown) => {
    throw error instanceof UserError
      ? new UserError(`Cannot import project ${ref.id}. ${error.message}`)
      : error;
  });
  const apps = whole(await site.listApps(ref), "the project's apps");
  return {
    project: await withEverything(site, ref, project),
    apps: await Promise.all(apps.map((app) => withEverything(site, ref, app))),
  };
}

function withEverything(site: Site, ref: ProjectRef, live: Live): Promise<Live> {
  const fields = live.type ? FIELDS_OF[live.type] : [];
  return complete({ site, ref, live, declared: Object.fromEntries(fields.map(({ name }) => [name, true])) });
}
