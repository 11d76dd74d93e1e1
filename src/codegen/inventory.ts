import { complete } from "../check/read";
import type { Checked } from "../check/run-check";
import type { Live } from "../model/live";
import { SUBJECTS } from "../resources";
import { listApps, withConfiguration } from "../resources/app/find";
import { reachesOrg } from "../resources/org/api";
import { getProject, isZitadelsOwn, listProjects, registersItself } from "../resources/project/api";
import type { ProjectRef } from "../resources/resource";
import type { Environment } from "../util/environment";
import { attempt, type Outcome, UserError } from "../util/errors";
import type { ZitadelClient } from "../zitadel/client";
import { Instances } from "../zitadel/instances";
import { whole } from "../zitadel/paging";
import { InstanceReader } from "../zitadel/reader";
import type { Pace } from "../zitadel/retrier";

export interface ProjectInventory {
  readonly project: Live;
  readonly apps: readonly Live[];
}

/** What import declares. */
export interface Inventory {
  readonly projects: readonly ProjectInventory[];
  readonly org: Live;
  readonly instance: Live;
  readonly hasEveryProject: boolean;
  /** Projects whose apps register themselves. */
  readonly leftOut: readonly Live[];
}

/** Reads all that the role reaches, for import: the given projects, or else every project of the org. */
export async function takeInventory(client: ZitadelClient, chosenIds: readonly string[]): Promise<Inventory> {
  const reader = new InstanceReader(client);
  const { ids, leftOut } =
    chosenIds.length > 0 ? { ids: [...new Set(chosenIds)], leftOut: [] } : await everyProject(reader);
  const projects = await Promise.all(
    ids.map((id) => readProject(reader, { id, orgId: client.defaultOrgId })),
  );
  const readAbove = async (kind: "org" | "instance", orgId: string | undefined): Promise<Live> => {
    const live = await SUBJECTS[kind].find({}, { outcome: "located", reader, orgId }, "each");
    if (!live) throw new Error(`The ${kind} was not found`);
    return withEverything(reader, { id: "", orgId }, live);
  };
  const orgId = projects[0]?.project.orgId;
  const [org, instance] = await Promise.all([readAbove("org", orgId), readAbove("instance", orgId)]);
  return {
    projects,
    org,
    instance,
    leftOut,
    hasEveryProject: chosenIds.length === 0 && (await reachesOrg(reader, orgId)),
  };
}

async function everyProject(reader: InstanceReader): Promise<{ ids: string[]; leftOut: Live[] }> {
  const { items, complete: isWhole } = await listProjects(reader, reader.client.defaultOrgId);
  if (!isWhole)
    throw new UserError(
      "ZITADEL's list of projects came back incomplete. Try again, or name each with --project.",
    );
  const leftOut = items.filter((live) => registersItself({}, live));
  const ids: string[] = [];
  for (const project of items)
    if (!leftOut.includes(project) && !(await isZitadelsOwn(reader, project.id))) ids.push(project.id);
  if (ids.length > 0) return { ids, leftOut };
  throw new UserError(
    "The account sees no project in this org besides ZITADEL's own. Set ZITADEL_ORG_ID to the org that has your projects, and check that the account has a viewer role there.",
  );
}

async function readProject(reader: InstanceReader, ref: ProjectRef): Promise<ProjectInventory> {
  const project = await getProject(reader, ref).catch((error: unknown) => {
    throw error instanceof UserError
      ? new UserError(`Cannot import project ${ref.id}. ${error.message}`)
      : error;
  });
  const apps = whole(await listApps(reader, ref), "the project's apps");
  return {
    project: await withEverything(reader, ref, project),
    apps: await Promise.all(apps.map((app) => withEverything(reader, ref, app))),
  };
}

function withEverything(reader: InstanceReader, ref: ProjectRef, live: Live): Promise<Live> {
  return complete({ reader, ref, live }, () => true);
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
    const apps = live.type === "project" ? whole(await listApps(reader, ref), "the project's apps") : [];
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

/** But for a URL: the document that was seen is declared, not whatever an address comes to serve. */
function inFull(reader: InstanceReader, ref: ProjectRef, found: Live): Promise<Live> {
  return complete({ reader, ref, live: withConfiguration(found) }, ({ serves }) => !serves);
}
