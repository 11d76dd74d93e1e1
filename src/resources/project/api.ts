import * as z from "zod";
import type { Declared } from "../../model/declared";
import type { Live } from "../../model/live";
import { attempt, UserError } from "../../util/errors";
import { segment } from "../../util/text";
import { checkOwner, WRONG_ORG_FIX } from "../../zitadel/errors";
import { pageOf } from "../../zitadel/paging";
import type { InstanceReader } from "../../zitadel/reader";
import { wireCount, wireId } from "../../zitadel/schemas";
import { isUnnamedKey } from "../../zitadel/unnamed-keys";
import { getIam } from "../org/api";
import { findByName, indexed, type LiveList, replyReader } from "../reply";
import type { Place, ProjectPlace, ProjectRef, SubjectToFind } from "../resource";
import { PROJECT_FIELDS } from "./settings";

/** For the routes that undo may call. */
export const ANY_PROJECT = "/management/v1/projects/*";

/** The project of dynamic client registration. Its apps come and go as clients register themselves. */
const SELF_REGISTERED = "ZITADEL DCR";

/** Up to this many projects of an org are read one by one. */
const MOST_PROJECTS_READ_SINGLY = 2;

const readProject = replyReader(PROJECT_FIELDS, ["id", "details"]);
const wireProject = z
  .looseObject({
    id: wireId,
    name: z.string().default(""),
    details: z.object({ sequence: wireCount, resourceOwner: wireId, creationDate: z.string().optional() }),
  })
  .transform((reply, context): Live => {
    const { id, details, state, ...config } = reply;
    return {
      type: "project",
      id,
      name: config.name,
      orgId: details.resourceOwner,
      sequence: details.sequence,
      createdAt: details.creationDate,
      ...readProject(reply, context),
      stored: [{ kind: "config", config, isPartial: Object.keys(config).some(isUnnamedKey) }],
    };
  });
const projectReply = z.object({ project: wireProject });
const projectPage = pageOf(wireProject);

export function projectPath(id: string): string {
  return `/management/v1/projects/${segment(id)}`;
}

/** Throws unless the project exists in the expected org. A 404 or an empty list means nothing without it. */
export async function getProject(reader: InstanceReader, ref: ProjectRef): Promise<Live> {
  const read = reader.get({ path: projectPath(ref.id), orgId: ref.orgId }, projectReply);
  return ownedBy(ref, (await reader.refreshing("projects", read)).project);
}

/** `known` is a project whose read can bring the view of projects up to date first. */
export function listProjects(
  reader: InstanceReader,
  orgId: string | undefined,
  known?: ProjectRef,
): Promise<LiveList> {
  return reader.once(["projects", orgId], async () => {
    if (known) await reader.refresh("projects", () => getProject(reader, known));
    const listing = await reader.client.list("/management/v1/projects/_search", orgId, projectPage);
    for (const project of listing.items) checkOwner(orgId, project.orgId);
    return indexed(listing);
  });
}

/** Older servers answer for a project of another org as if the org header were right. */
export function ownedBy<T extends { orgId: string }>({ orgId }: ProjectRef, found: T): T {
  if (orgId === undefined || found.orgId === orgId) return found;
  throw new UserError(
    `The project belongs to org ${found.orgId}, not to the declared org ${orgId}. ${WRONG_ORG_FIX}`,
  );
}

export async function locateProject(
  declared: Declared,
  reader: InstanceReader,
  siblings: number,
): Promise<Place> {
  const found = await findProject(declared, reader, siblings > MOST_PROJECTS_READ_SINGLY);
  const project = { ...found, readWith: (other: InstanceReader) => getProject(other, found.ref) };
  return { outcome: "located", reader, orgId: project.ref.orgId, project };
}

async function findProject(
  declared: Declared,
  reader: InstanceReader,
  inBulk: boolean,
): Promise<Omit<ProjectPlace, "readWith">> {
  const orgId = declared.orgId ?? reader.client.defaultOrgId;
  if (declared.id !== undefined) {
    const ref = { id: declared.id, orgId };
    return { ref, live: attempt(inBulk ? fromList(ref, reader) : getProject(reader, ref)) };
  }
  const list = await listProjects(reader, orgId);
  const found = findByName(list, declared.name ?? "");
  if (found) {
    const ref = { id: found.id, orgId: orgId ?? found.orgId };
    return { ref, live: attempt(inBulk ? Promise.resolve(found) : getProject(reader, ref)) };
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
  const list = await attempt(listProjects(reader, ref.orgId, ref));
  return (list.outcome === "done" && list.value.byId.get(ref.id)) || getProject(reader, ref);
}

/** Throws when the project is not known to exist. */
export async function confirmProject({ live }: ProjectPlace): Promise<Live> {
  const read = await live;
  if (read.outcome === "failed") throw new UserError(read.error);
  return read.value;
}

export function projectIn({ project }: Place): ProjectPlace {
  if (!project) throw new Error("The place has no project");
  return project;
}

/** The declared name comes first, so that renaming a project does not hide what is added to it. */
export function registersItself({ name }: SubjectToFind, live: Live): boolean {
  return (name ?? live.name) === SELF_REGISTERED;
}

/** Whether it is the project that holds the Console and ZITADEL's own APIs. */
export async function isZitadelsOwn(reader: InstanceReader, projectId: string): Promise<boolean> {
  return projectId === (await getIam(reader)).iamProjectId;
}
