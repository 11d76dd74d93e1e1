import * as z from "zod";
import type { LiveApp, LiveProject } from "../model/app";
import { UserError } from "../util/errors";
import type { Connection } from "./connection";
import { hasErrorId, NO_SUCH_APP, notZitadel, ReplyError, WRONG_ORG_FIX } from "./errors";
import { listAll, type Listing, pageOf } from "./paging";
import type { Pace } from "./retrier";
import { Session } from "./session";
import { wireApp, wireId } from "./wire-app";
import { type HistoryEntry, wireHistory } from "./wire-history";

export interface ProjectRef {
  readonly id: string;
  /** Without one, ZITADEL takes the account's own org. */
  readonly orgId?: string;
}

const wireProject = z
  .object({ id: wireId, name: z.string().default(""), details: z.object({ resourceOwner: wireId }) })
  .transform(({ id, name, details }): LiveProject => ({ id, name, orgId: details.resourceOwner }));

const appReply = z.object({ app: wireApp });
const appPage = pageOf(wireApp);
const projectReply = z.object({ project: wireProject });
const projectPage = pageOf(wireProject);
const iamReply = z.object({ iamProjectId: wireId });
const v2Reply = z.object({
  application: z.object({ samlConfiguration: z.object({ metadataUrl: z.string().default("") }) }),
});

const V2_GET_APPLICATION = "/zitadel.application.v2.ApplicationService/GetApplication";
const HISTORY_PAGE_SIZES = [10, 1_000];

/** The reads that a check needs. There is no method that writes. */
export class ZitadelClient {
  private readonly session: Session;
  readonly publicUrl: string;
  readonly defaultOrgId: string | undefined;

  constructor(connection: Connection, pace: Pace) {
    this.session = new Session(connection, pace);
    this.publicUrl = connection.publicUrl;
    this.defaultOrgId = connection.defaultOrgId;
  }

  /** GetAppByID. Undefined means "not in that project", which is also the answer for a wrong project. */
  async getApp(project: ProjectRef, appId: string): Promise<LiveApp | undefined> {
    try {
      const { app } = await this.session.query(
        { path: appPath(project, appId), orgId: project.orgId },
        appReply,
      );
      if (app.id !== appId) throw notZitadel(this.session.origin, "another app than the one asked for");
      return ownedBy(project, app);
    } catch (error) {
      if (hasErrorId(error, NO_SUCH_APP)) return undefined;
      throw error;
    }
  }

  /** A project that is in another org, or gone, also lists as empty. */
  async listApps(project: ProjectRef): Promise<Listing<LiveApp>> {
    const path = `${projectPath(project)}/apps/_search`;
    const listing = await listAll((query) =>
      this.session.query({ path, orgId: project.orgId, body: { query } }, appPage),
    );
    for (const app of listing.items) ownedBy(project, app);
    return listing;
  }

  async getProject(project: ProjectRef): Promise<LiveProject> {
    const reply = await this.session.query(
      { path: projectPath(project), orgId: project.orgId },
      projectReply,
    );
    return ownedBy(project, reply.project);
  }

  listProjects(orgId: string | undefined): Promise<Listing<LiveProject>> {
    const path = "/management/v1/projects/_search";
    return listAll((query) => this.session.query({ path, orgId, body: { query } }, projectPage));
  }

  /** Newest first, and back to the last edit of a setting when secret rotations have buried it. */
  async getHistory(project: ProjectRef, appId: string): Promise<HistoryEntry[]> {
    let entries: HistoryEntry[] = [];
    for (const limit of HISTORY_PAGE_SIZES) {
      const path = `${appPath(project, appId)}/changes/_search?query.limit=${limit}`;
      entries = await this.session.query({ path, orgId: project.orgId, body: {} }, wireHistory);
      if (entries.length < limit || entries.some(({ edit }) => edit)) break;
    }
    return entries;
  }

  /** Empty when the metadata was uploaded as XML; undefined when the server has no v2 API to ask. */
  async getMetadataUrl({ orgId }: ProjectRef, applicationId: string): Promise<string | undefined> {
    try {
      const reply = await this.session.query(
        { path: V2_GET_APPLICATION, orgId, body: { applicationId } },
        v2Reply,
      );
      return reply.application.samlConfiguration.metadataUrl;
    } catch (error) {
      if (
        error instanceof ReplyError &&
        !error.id &&
        !error.endsRun &&
        [404, 405, 415, 501].includes(error.status)
      )
        return undefined;
      throw error;
    }
  }

  /** The project that holds the Console and ZITADEL's own APIs. */
  async getOwnProjectId(): Promise<string> {
    return (await this.session.query({ path: "/management/v1/iam" }, iamReply)).iamProjectId;
  }

  consoleUrl({ id, orgId }: ProjectRef, appId?: string): string {
    const app = appId === undefined ? "" : `/apps/${segment(appId)}`;
    return `${this.publicUrl}/ui/console/projects/${segment(id)}${app}${orgId ? `?org=${segment(orgId)}` : ""}`;
  }

  close(): void {
    this.session.close();
  }
}

function projectPath({ id }: ProjectRef): string {
  return `/management/v1/projects/${segment(id)}`;
}

function appPath(project: ProjectRef, appId: string): string {
  return `${projectPath(project)}/apps/${segment(appId)}`;
}

/** The round trip through bytes mends a lone surrogate, on which encodeURIComponent would throw. */
function segment(id: string): string {
  return encodeURIComponent(Buffer.from(id).toString());
}

/** Older servers answer for a project of another org as if the org header were right. */
function ownedBy<T extends { orgId: string }>({ orgId }: ProjectRef, found: T): T {
  if (orgId === undefined || found.orgId === orgId) return found;
  throw new UserError(
    `The project belongs to org ${found.orgId}, not to the declared org ${orgId}. ${WRONG_ORG_FIX}`,
  );
}
