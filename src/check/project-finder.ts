import type { DesiredProject } from "../model/app";
import { cached, groupBy } from "../util/collections";
import { UserError } from "../util/errors";
import type { ZitadelClient } from "../zitadel/client";
import type { Instances } from "../zitadel/instances";
import { Claims } from "./claims";
import { LiveInstance, ProjectNotFound } from "./live-instance";
import type { ProjectReader } from "./project-reader";

/** Leads from declared projects to live ones, across every instance of a run. */
export class ProjectFinder {
  private readonly live = new Map<ZitadelClient, LiveInstance>();
  private readonly claims = new Map<string | undefined, Claims>();
  private readonly byInstance: Map<string | undefined, DesiredProject[]>;

  constructor(
    private readonly instances: Instances,
    everyProject: readonly DesiredProject[],
  ) {
    this.byInstance = groupBy(everyProject, ({ instance }) => instances.urlOf(instance));
  }

  async find(project: DesiredProject): Promise<ProjectReader> {
    if (project.problem !== undefined) throw new UserError(project.problem);
    const client = this.instances.clientFor(project.instance);
    return cached(this.live, client, () => new LiveInstance(client)).findProject(project);
  }

  claimsAt(instanceUrl: string | undefined): Claims {
    return cached(
      this.claims,
      instanceUrl,
      () => new Claims(this.byInstance.get(instanceUrl) ?? [], (project) => this.locate(project)),
    );
  }

  private async locate(project: DesiredProject): Promise<string | false | undefined> {
    try {
      return project.projectId ?? (await this.find(project)).ref.id;
    } catch (error) {
      if (!(error instanceof UserError)) throw error;
      return error instanceof ProjectNotFound ? false : undefined;
    }
  }
}
