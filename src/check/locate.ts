import { type Declared, impliedSubject, type InstanceRef } from "../model/declared";
import type { Live } from "../model/live";
import { worthListing } from "../read/instance-apps";
import { findByName, InstanceReader } from "../read/site";
import { cached, groupBy } from "../util/collections";
import { attempt, failed, type Failed, type Outcome, UserError } from "../util/errors";
import type { ProjectRef, ZitadelClient } from "../zitadel/client";
import { ifOutOfReach } from "../zitadel/errors";
import type { Instances } from "../zitadel/instances";

/** Where in ZITADEL a subject is read. An app shares the place of its project. */
export interface Place {
  readonly outcome: "located";
  readonly reader: InstanceReader;
  /** Without one, ZITADEL takes the account's own org. */
  readonly orgId?: string;
  readonly project?: ProjectPlace;
}

export interface ProjectPlace {
  readonly ref: ProjectRef;
  /** Under way, so that what does not depend on it need not wait. */
  readonly live: Promise<Outcome<Live>>;
}

/** A declared subject, and where to look for it. */
export interface Target {
  readonly declared: Declared;
  readonly instanceUrl: string | undefined;
  readonly place: Place | Failed;
}

/** Up to this many projects of an org are read one by one. */
const MOST_PROJECTS_READ_SINGLY = 2;

/** Finds the place of each subject, and adds the orgs that the projects turn out to be in. */
export async function locate(subjects: readonly Declared[], instances: Instances): Promise<Target[]> {
  const readers = new Map<ZitadelClient, InstanceReader>();
  const readerOf = (own: InstanceRef | undefined): InstanceReader => {
    const client = instances.clientFor(own);
    return cached(readers, client, () => {
      const here = subjects.filter(({ scope }) => instances.urlOf(scope.instance) === instances.urlOf(own));
      const apps = here.filter(({ project }) => project).length;
      return new InstanceReader(
        client,
        true,
        worthListing(here.filter(({ type }) => type === "project").length, apps),
      );
    });
  };
  const projects = subjects.filter(({ type }) => type === "project");
  const orgKey = ({ scope, orgId }: Declared): string => `${instances.urlOf(scope.instance)} ${orgId}`;
  const projectsByOrg = groupBy(projects, orgKey);

  const placeOf = async (declared: Declared): Promise<Place> => {
    if (declared.problem !== undefined) throw new UserError(declared.problem);
    const reader = readerOf(declared.scope.instance);
    if (declared.type === "org")
      return { outcome: "located", reader, orgId: await findOrg(declared, reader) };
    if (declared.type === "instance")
      return { outcome: "located", reader, orgId: reader.client.defaultOrgId };
    const hasManySiblings = (projectsByOrg.get(orgKey(declared))?.length ?? 0) > MOST_PROJECTS_READ_SINGLY;
    const project = await findProject(declared, reader, hasManySiblings);
    return { outcome: "located", reader, orgId: project.ref.orgId, project };
  };
  const holders = subjects.filter(({ project }) => !project);
  const places = new Map(
    await Promise.all(holders.map(async (holder) => [holder, await placeOf(holder).catch(failed)] as const)),
  );
  const targets = subjects.map((declared): Target => {
    const place = places.get(declared.project ?? declared);
    if (!place) throw new Error(`${declared.address} was given without its project`);
    return { declared, instanceUrl: instances.urlOf(declared.scope.instance), place };
  });
  return inReadableOrg([...targets, ...(await orgsAbove(targets))]);
}

async function findOrg({ id }: Declared, reader: InstanceReader): Promise<string | undefined> {
  return id ?? reader.client.defaultOrgId ?? (await reader.getOrg(undefined).catch(ifOutOfReach))?.id;
}

async function findProject(
  declared: Declared,
  reader: InstanceReader,
  inBulk: boolean,
): Promise<ProjectPlace> {
  const orgId = declared.orgId ?? reader.client.defaultOrgId;
  if (declared.id !== undefined) {
    const ref = { id: declared.id, orgId };
    return { ref, live: attempt(inBulk ? fromList(ref, reader) : reader.getProject(ref)) };
  }
  const list = await reader.listProjects(orgId);
  const found = findByName(list, declared.name ?? "");
  if (found) {
    const ref = { id: found.id, orgId: orgId ?? found.orgId };
    return { ref, live: attempt(inBulk ? Promise.resolve(found) : reader.getProject(ref)) };
  }
  if (!list.complete)
    throw new UserError("ZITADEL's list of projects came back incomplete. Try again, or give the projectId.");
  const org = orgId ? `org ${orgId}` : "its own org";
  throw new UserError(
    `The account sees no project named "${declared.name}" in ${org}. Check the name, the orgId, and that the account has a viewer role on the project.`,
  );
}

/** Only the project's own read can say why it is not in the list. */
async function fromList(ref: ProjectRef, reader: InstanceReader): Promise<Live> {
  const list = await attempt(reader.listProjects(ref.orgId, ref));
  return (list.outcome === "done" && list.value.byId.get(ref.id)) || reader.getProject(ref);
}

/** An org that is switched off stops every login, so it is checked whether or not anything declares it. */
async function orgsAbove(targets: readonly Target[]): Promise<Target[]> {
  const orgs = new Map<string, Target>();
  for (const { declared, instanceUrl, place } of targets) {
    if (declared.type !== "project" || place.outcome === "failed") continue;
    const orgId = place.orgId ?? (await ownerOf(place));
    if (orgId === undefined) continue;
    cached(orgs, `${instanceUrl} ${orgId}`, () => ({
      declared: impliedSubject("org", orgId, declared.scope),
      instanceUrl,
      place: { outcome: "located" as const, reader: place.reader, orgId },
    }));
  }
  return [...orgs.values()];
}

export async function ownerOf({ project }: Place): Promise<string | undefined> {
  const read = await project?.live;
  return read?.outcome === "done" ? read.value.orgId : undefined;
}

/** The instance is asked from within an org, and the account need not have a role in its own. */
function inReadableOrg(targets: readonly Target[]): Target[] {
  return targets.map((target) => {
    const { declared, place } = target;
    if (declared.type !== "instance" || place.outcome === "failed") return target;
    const neighbour = targets
      .map((other) => other.place)
      .find(
        (other): other is Place =>
          other.outcome === "located" && other.reader === place.reader && Boolean(other.project),
      );
    return neighbour ? { ...target, place: { ...place, orgId: neighbour.orgId } } : target;
  });
}

/** Throws when the project is not known to exist. */
export async function confirmProject({ live }: ProjectPlace): Promise<Live> {
  const read = await live;
  if (read.outcome === "failed") throw new UserError(read.error);
  return read.value;
}
