import type { DesiredProject, LiveProject } from "../model/app";
import { cached } from "../util/collections";
import { UserError } from "../util/errors";
import { nameKey } from "../model/spelling";
import type { ProjectRef, ZitadelClient } from "../zitadel/client";
import type { Listing } from "../zitadel/paging";
import { ProjectReader } from "./project-reader";

/** The declared project is not among those that the account sees. */
export class ProjectNotFound extends UserError {}

/** One run's view of an instance. It asks each question once. */
export class LiveInstance {
  private readonly projectLists = new Map<string | undefined, Promise<Listing<LiveProject>>>();
  private readonly readers = new Map<string, ProjectReader>();
  private ownProjectId: Promise<string> | undefined;
  private refreshed: Promise<boolean> = Promise.resolve(false);

  constructor(readonly client: ZitadelClient) {}

  async findProject(declared: Pick<DesiredProject, "orgId" | "projectId" | "name">): Promise<ProjectReader> {
    const orgId = declared.orgId ?? this.client.defaultOrgId;
    if (declared.projectId !== undefined) return this.reader({ id: declared.projectId, orgId });
    const { items, complete } = await this.listProjects(orgId);
    const found = items.find(({ name }) => nameKey(name) === nameKey(declared.name ?? ""));
    if (found) return this.reader({ id: found.id, orgId: orgId ?? found.orgId });
    if (!complete)
      throw new UserError(
        "ZITADEL's list of projects came back incomplete. Try again, or give the projectId.",
      );
    const org = orgId ? `org ${orgId}` : "its own org";
    throw new ProjectNotFound(
      `The account sees no project named "${declared.name}" in ${org}. Check the name, the orgId, and that the account has a viewer role on the project.`,
    );
  }

  listProjects(orgId: string | undefined): Promise<Listing<LiveProject>> {
    return cached(this.projectLists, orgId, () => this.client.listProjects(orgId));
  }

  async isZitadelsOwn(projectId: string): Promise<boolean> {
    return projectId === (await (this.ownProjectId ??= this.client.getOwnProjectId()));
  }

  /**
   * Lists come from a view that only GetAppByID brings up to date, for the whole instance. So the first
   * project to need a list makes one such read; if that one fails, the next project tries.
   */
  refreshView(read: () => Promise<unknown>): Promise<unknown> {
    const attempt = this.refreshed.then((done) => (done ? undefined : read()));
    this.refreshed = attempt.then(
      () => true,
      () => false,
    );
    return attempt;
  }

  private reader(ref: ProjectRef): ProjectReader {
    return cached(this.readers, JSON.stringify(ref), () => new ProjectReader(this, ref));
  }
}
