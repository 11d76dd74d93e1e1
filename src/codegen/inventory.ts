import type { Checked } from "../check/run-check";
import { FIELDS_OF } from "../model/fields";
import { type Inventory, type Live, type ProjectInventory, SELF_REGISTERED_PROJECT } from "../model/live";
import { complete } from "../read/complete";
import { withConfiguration, withoutSettings } from "../read/look";
import { InstanceReader } from "../read/site";
import type { Environment } from "../util/environment";
import { attempt, type Outcome, UserError } from "../util/errors";
import type { ProjectRef, ZitadelClient } from "../zitadel/client";
import { Instances } from "../zitadel/instances";
import { whole } from "../zitadel/paging";
import type { Pace } from "../zitadel/retrier";

/** Reads all that the role reaches, for import: the given projects, or else every project of the org. */
export async function takeInventory(client: ZitadelClient, chosenIds: readonly string[]): Promise<Inventory> {
  const reader = new InstanceReader(client);
  const { ids, leftOut } =
    chosenIds.length > 0 ? { ids: [...new Set(chosenIds)], leftOut: [] } : await everyProject(reader);
  const projects = await Promise.all(
    ids.map((id) => readProject(reader, { id, orgId: client.defaultOrgId })),
  );
  const readAbove = async (type: "org" | "instance", orgId: string | undefined): Promise<Live> =>
    withEverything(
      reader,
      { id: "", orgId },
      await withoutSettings({ type }, { outcome: "located", reader, orgId }),
    );
  const orgId = projects[0]?.project.orgId;
  const [org, instance] = await Promise.all([readAbove("org", orgId), readAbove("instance", orgId)]);
  return {
    projects,
    org,
    instance,
    leftOut,
    hasEveryProject: chosenIds.length === 0 && (await reader.reachesOrg(orgId)),
  };
}

async function everyProject(reader: InstanceReader): Promise<{ ids: string[]; leftOut: Live[] }> {
  const { items, complete: isWhole } = await reader.listProjects(reader.client.defaultOrgId);
  if (!isWhole)
    throw new UserError(
      "ZITADEL's list of projects came back incomplete. Try again, or name each with --project.",
    );
  const leftOut = items.filter(({ name }) => name === SELF_REGISTERED_PROJECT);
  const ids: string[] = [];
  for (const project of items)
    if (!leftOut.includes(project) && !(await reader.isZitadelsOwn(project.id))) ids.push(project.id);
  if (ids.length > 0) return { ids, leftOut };
  throw new UserError(
    "The account sees no project in this org besides ZITADEL's own. Set ZITADEL_ORG_ID to the org that has your projects, and check that the account has a viewer role there.",
  );
}

async function readProject(reader: InstanceReader, ref: ProjectRef): Promise<ProjectInventory> {
  const project = await reader.getProject(ref).catch((error: unknown) => {
    throw error instanceof UserError
      ? new UserError(`Cannot import project ${ref.id}. ${error.message}`)
      : error;
  });
  const apps = whole(await reader.listApps(ref), "the project's apps");
  return {
    project: await withEverything(reader, ref, project),
    apps: await Promise.all(apps.map((app) => withEverything(reader, ref, app))),
  };
}

function withEverything(reader: InstanceReader, ref: ProjectRef, live: Live): Promise<Live> {
  const fields = live.type ? FIELDS_OF[live.type] : [];
  return complete({
    reader,
    ref,
    live,
    declared: Object.fromEntries(fields.map(({ name }) => [name, true])),
  });
}

/** Something live that is to get a declaration. Only a project has apps. */
export interface UnmanagedTree {
  readonly live: Live;
  readonly apps: readonly Live[];
}

/** A check reads only enough of what is unmanaged to report it. A declaration needs its keys, roles and apps too. */
export async function readUnmanaged(
  subjects: readonly Checked[],
  env: Environment,
  pace: Partial<Pace>,
): Promise<Map<Checked, Outcome<UnmanagedTree>>> {
  const unmanaged = subjects.filter(({ entry }) => entry.status === "unmanaged");
  const instances = new Instances(env, pace, [
    ...new Set(unmanaged.map(({ declared }) => declared.scope.instance)),
  ]);
  const read = async ({ declared, entry }: Checked, live: Live): Promise<UnmanagedTree> => {
    const reader = new InstanceReader(instances.clientFor(declared.scope.instance));
    const ref = { id: entry.projectId ?? live.id, orgId: live.orgId };
    const apps = live.type === "project" ? whole(await reader.listApps(ref), "the project's apps") : [];
    return {
      live: await inFull(reader, ref, live),
      apps: await Promise.all(apps.map((app) => inFull(reader, ref, app))),
    };
  };
  const reads = unmanaged.map(async (unmanagedOne) =>
    unmanagedOne.reading.outcome === "found"
      ? [[unmanagedOne, await attempt(read(unmanagedOne, unmanagedOne.reading.live))] as const]
      : [],
  );
  return new Map((await Promise.all(reads).finally(() => instances.close())).flat());
}

/** But for a metadata URL: the XML that was seen is declared, not whatever an address comes to serve. */
function inFull(reader: InstanceReader, ref: ProjectRef, found: Live): Promise<Live> {
  const live = withConfiguration(found);
  const names = FIELDS_OF[live.type ?? "oidc"]
    .map(({ name }) => name)
    .filter((name) => name !== "metadataUrl");
  return complete({ reader, ref, live, declared: Object.fromEntries(names.map((name) => [name, true])) });
}
