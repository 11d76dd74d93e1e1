import type { Target } from "../compare/examined";
import type { Declared, InstanceRef } from "../model/declared";
import { kindOf } from "../model/subject";
import { impliedSubject, SUBJECTS } from "../resources";
import type { Place } from "../resources/resource";
import { cached, groupBy } from "../util/collections";
import { failed, UserError } from "../util/errors";
import type { ZitadelClient } from "../zitadel/client";
import type { Instances } from "../zitadel/instances";
import { InstanceReader } from "../zitadel/reader";

/** Finds the place of each subject, and adds the orgs that the projects turn out to be in. */
export async function locate(subjects: readonly Declared[], instances: Instances): Promise<Target[]> {
  const readers = new Map<ZitadelClient, InstanceReader>();
  const readerOf = (own: InstanceRef | undefined): InstanceReader => {
    const client = instances.clientFor(own);
    return cached(readers, client, () => {
      const here = subjects.filter(({ scope }) => instances.urlOf(scope.instance) === instances.urlOf(own));
      const apps = here.filter(({ project }) => project).length;
      return new InstanceReader(client, true, {
        app: apps,
        project: here.filter(({ type }) => type === "project").length,
      });
    });
  };
  const projects = subjects.filter(({ type }) => type === "project");
  const orgKey = ({ scope, orgId }: Declared): string => `${instances.urlOf(scope.instance)} ${orgId}`;
  const projectsByOrg = groupBy(projects, orgKey);

  const placeOf = async (declared: Declared): Promise<Place> => {
    if (declared.problem !== undefined) throw new UserError(declared.problem);
    const reader = readerOf(declared.scope.instance);
    const siblings = projectsByOrg.get(orgKey(declared))?.length ?? 0;
    const place = await SUBJECTS[kindOf(declared)].locate?.(declared, reader, siblings);
    if (!place) throw new Error(`${declared.address} has no place of its own`);
    return place;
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
