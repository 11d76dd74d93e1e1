import type { Checked } from "../check/checked";
import { complete } from "../check/read";
import type { Live } from "../model/live";
import { SUBJECTS } from "../resources";
import { listApps, withConfiguration } from "../resources/app/find";
import { getOrg, listOrgIds, reachesOrg } from "../resources/org/api";
import { getProject, isZitadelsOwn, listProjects, registersItself } from "../resources/project/api";
import type { ProjectRef } from "../resources/resource";
import type { Environment } from "../util/environment";
import { attempt, type Outcome, UserError } from "../util/errors";
import { count } from "../util/text";
import type { ZitadelClient } from "../zitadel/client";
import { ifOutOfReach } from "../zitadel/errors";
import { Instances } from "../zitadel/instances";
import { whole } from "../zitadel/paging";
import { InstanceReader } from "../zitadel/reader";
import type { Pace } from "../zitadel/retrier";

export interface ProjectInventory {
  readonly project: Live;
  readonly apps: readonly Live[];
}

export interface OrgInventory {
  readonly org: Live;
  readonly projects: readonly ProjectInventory[];
  readonly hasEveryProject: boolean;
  /** Projects whose apps register themselves. */
  readonly leftOut: readonly Live[];
}

/** What import declares. */
export interface Inventory {
  readonly orgs: readonly OrgInventory[];
  readonly instance: Live;
  /** How many more orgs the account may read. */
  readonly otherOrgs: number;
}

/** Reads all that the role reaches, for import: the given projects, or else every project of the org or of all orgs. */
export async function takeInventory(
  client: ZitadelClient,
  chosenIds: readonly string[],
  allOrgs = false,
): Promise<Inventory> {
  const reader = new InstanceReader(client);
  const listed =
    chosenIds.length > 0 ? [] : await (allOrgs ? listOrgIds(client) : listOrgIds(client).catch(ifOutOfReach));
  const orgIds = allOrgs && listed?.length ? listed : [client.defaultOrgId];
  const orgs = await Promise.all(orgIds.map((orgId) => readOrg(reader, orgId, chosenIds)));
  const otherOrgs = listed?.filter((id) => !orgs.some(({ org }) => org.id === id)).length ?? 0;
  if (orgs.every(({ projects }) => projects.length === 0)) {
    const others =
      otherOrgs > 0 ? `It may read ${count(otherOrgs, "other org")}: add --all-orgs. Or set` : "Set";
    throw new UserError(
      `The account sees no project in ${allOrgs ? "any" : "this"} org besides ZITADEL's own. ${others} ZITADEL_ORG_ID to the org that has your projects, and check that the account has a viewer role there.`,
    );
  }
  return { orgs, instance: await readAbove(reader, "instance", orgs[0]?.org.id || undefined), otherOrgs };
}

async function readOrg(
  reader: InstanceReader,
  orgId: string | undefined,
  chosenIds: readonly string[],
): Promise<OrgInventory> {
  const { ids, leftOut } =
    chosenIds.length > 0 ? { ids: [...new Set(chosenIds)], leftOut: [] } : await everyProject(reader, orgId);
  const projects = await Promise.all(ids.map((id) => readProject(reader, { id, orgId })));
  const id = projects[0]?.project.orgId ?? orgId ?? (await getOrg(reader, undefined).catch(ifOutOfReach))?.id;
  return {
    org: await readAbove(reader, "org", id),
    projects,
    leftOut,
    hasEveryProject: chosenIds.length === 0 && (await reachesOrg(reader, id)),
  };
}

async function readAbove(
  reader: InstanceReader,
  kind: "org" | "instance",
  orgId: string | undefined,
): Promise<Live> {
  const live = await SUBJECTS[kind].find({}, { outcome: "located", reader, orgId }, "each");
  if (!live) throw new Error(`The ${kind} was not found`);
  return withEverything(reader, { id: "", orgId }, live);
}

async function everyProject(
  reader: InstanceReader,
  orgId: string | undefined,
): Promise<{ ids: string[]; leftOut: Live[] }> {
  const { items, complete: isWhole } = await listProjects(reader, orgId);
  if (!isWhole)
    throw new UserError(
      "ZITADEL's list of projects came back incomplete. Try again, or name each with --project.",
    );
  const leftOut = items.filter((live) => registersItself({}, live));
  const ids: string[] = [];
  for (const project of items)
    if (!leftOut.includes(project) && !(await isZitadelsOwn(reader, project.id))) ids.push(project.id);
  return { ids, leftOut };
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
