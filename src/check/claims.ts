import type { DesiredApp, DesiredProject, LiveApp } from "../model/app";
import { cached } from "../util/collections";
import { UserError } from "../util/errors";
import { nameKey } from "../model/spelling";
import type { AppList } from "./project-reader";

/** The live project's ID, `false` when there is none, or `undefined` when that cannot be told. */
export type LocateProject = (project: DesiredProject) => Promise<string | false | undefined>;

interface Claim {
  readonly project: DesiredProject;
  readonly app: DesiredApp;
}

/** Which live apps of one instance are declared, by any stack or source of the run. */
export class Claims {
  private readonly pinnedIds = new Set<string>();
  private readonly byName = new Map<string, Claim[]>();
  private readonly nameless: Claim[] = [];

  constructor(
    projects: readonly DesiredProject[],
    private readonly locate: LocateProject,
  ) {
    for (const project of projects) {
      for (const app of project.apps) {
        if (app.appId !== undefined) this.pinnedIds.add(app.appId);
        // What the code is giving up keeps its ID, but has no claim to a successor under its name.
        if (app.planned === "destroy") continue;
        if (app.name !== undefined) cached(this.byName, nameKey(app.name), () => []).push({ project, app });
        else if (app.appId === undefined) this.nameless.push({ project, app });
      }
    }
  }

  isPinned(appId: string): boolean {
    return this.pinnedIds.has(appId);
  }

  async isDeclared(live: LiveApp, projectId: string, list: AppList): Promise<boolean> {
    for (const { project, app } of this.byName.get(nameKey(live.name)) ?? []) {
      const isTakenById = app.appId !== undefined && list.byId.has(app.appId);
      if (!isTakenById && (await this.mayBeIn(project, projectId))) return true;
    }
    for (const { project, app } of this.nameless) {
      if (await this.mayBeIn(project, projectId)) {
        throw new UserError(
          `An undeclared app cannot be told from ${app.address}, which has no literal name or appId. Give it one.`,
        );
      }
    }
    return false;
  }

  private async mayBeIn(project: DesiredProject, projectId: string): Promise<boolean> {
    const located = await this.locate(project);
    return located === undefined || located === projectId;
  }
}
