import * as z from "zod";
import type { LoggedEvent } from "../model/event";
import type { Live } from "../model/live";
import type { Settings } from "../model/subject";
import { segment } from "../util/text";
import { UserError } from "../util/errors";
import type { Connection } from "./connection";
import { hasErrorId, NO_SUCH_APP, notZitadel, WRONG_ORG_FIX } from "./errors";
import { listAll, type Listing, type Page, pageOf, v2PageOf } from "./paging";
import type { Pace } from "./retrier";
import { Session } from "./session";
import { withoutUnseen } from "./unseen";
import { wireId } from "./wire";
import { wireApp } from "./wire-app";
import { type LiveExecution, wireExecution, wireFeatures, wireLifetimes, wireTarget } from "./wire-instance";
import { type LiveAction, wireFlow, wireOrg } from "./wire-org";
import {
  type LiveGrant,
  type LiveKey,
  wireGrant,
  wireKey,
  wireKeyV2,
  wireProject,
  wireRole,
} from "./wire-project";
import { type ListedApp, wireListedApp } from "./wire-app-v2";
import { wireEvents } from "./wire-event";
import { eventsOf, wireHistory } from "./wire-history";

export interface ProjectRef {
  readonly id: string;
  /** Without one, ZITADEL takes the account's own org. */
  readonly orgId?: string;
}

export interface EventFilter {
  readonly aggregateTypes?: readonly string[];
  readonly aggregateId?: string;
  readonly eventTypes?: readonly string[];
  readonly resourceOwner?: string;
  readonly from?: string;
  readonly asc?: boolean;
  readonly limit?: number;
}

/** The most that ZITADEL gives in one call. */
export const EVENTS_PER_PAGE = 1_000;
export const HISTORY_LIMIT = 1_000;

const appReply = z.object({ app: wireApp });
const appPage = pageOf(wireApp);
const instanceAppPage = v2PageOf("applications", wireListedApp);
const projectReply = z.object({ project: wireProject });
const projectPage = pageOf(wireProject);
const rolePage = pageOf(wireRole);
const grantPage = pageOf(wireGrant);
const keyPage = pageOf(wireKey);
const orgKeyPage = v2PageOf("keys", wireKeyV2);
const executionPage = v2PageOf("executions", wireExecution);
const orgReply = z.object({ org: wireOrg });
const flowReply = z.object({ flow: wireFlow });
const iamReply = z.object({ iamProjectId: wireId });
const v2Reply = z.object({
  application: z.object({ samlConfiguration: z.object({ metadataUrl: z.string().default("") }) }),
});

const V2_APPLICATIONS = "/zitadel.application.v2.ApplicationService";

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
  async getApp(project: ProjectRef, appId: string): Promise<Live | undefined> {
    try {
      const { app } = await this.session.query(
        { path: appPath(project, appId), orgId: project.orgId },
        appReply,
      );
      if (app.id !== appId) throw notZitadel(this.session.origin, "another app than the one asked for");
      return withoutUnseen(ownedBy(project, app), await this.session.unseenKeys());
    } catch (error) {
      if (hasErrorId(error, NO_SUCH_APP)) return undefined;
      throw error;
    }
  }

  /** A project that is in another org, or gone, also lists as empty. */
  async listApps(project: ProjectRef): Promise<Listing<Live>> {
    const listing = await this.list(`${projectPath(project)}/apps/_search`, project.orgId, appPage);
    const unseen = await this.session.unseenKeys();
    return { ...listing, items: listing.items.map((app) => withoutUnseen(ownedBy(project, app), unseen)) };
  }

  /** One page of the instance's apps. Rows that the role may not see are left out, but are counted. */
  listInstanceApps(orgId: string | undefined, limit: number, projectId?: string): Promise<Page<ListedApp>> {
    const filters = projectId === undefined ? [] : [{ projectIdFilter: { projectId } }];
    const path = `${V2_APPLICATIONS}/ListApplications`;
    return this.session.query({ path, orgId, body: { filters, pagination: { limit } } }, instanceAppPage);
  }

  async getProject(project: ProjectRef): Promise<Live> {
    const reply = await this.session.query(
      { path: projectPath(project), orgId: project.orgId },
      projectReply,
    );
    return ownedBy(project, reply.project);
  }

  listProjects(orgId: string | undefined): Promise<Listing<Live>> {
    return this.list("/management/v1/projects/_search", orgId, projectPage);
  }

  listRoles(project: ProjectRef): Promise<Listing<{ id: string }>> {
    return this.list(`${projectPath(project)}/roles/_search`, project.orgId, rolePage);
  }

  listGrants(project: ProjectRef): Promise<Listing<LiveGrant>> {
    return this.list(`${projectPath(project)}/grants/_search`, project.orgId, grantPage);
  }

  /** For a role that is only on projects, this is empty without a word. */
  listOrgGrants(orgId: string | undefined): Promise<Listing<LiveGrant>> {
    return this.list("/management/v1/projectgrants/_search", orgId, grantPage);
  }

  listKeys(project: ProjectRef, appId: string): Promise<Listing<LiveKey>> {
    return this.list(`${appPath(project, appId)}/keys/_search`, project.orgId, keyPage);
  }

  listOrgKeys(orgId: string): Promise<Listing<LiveKey>> {
    const path = `${V2_APPLICATIONS}/ListApplicationKeys`;
    const filters = [{ organizationIdFilter: { organizationId: orgId } }];
    return listAll((pagination) =>
      this.session.query({ path, orgId, body: { filters, pagination } }, orgKeyPage),
    );
  }

  async getOrg(orgId: string | undefined): Promise<Live> {
    return (await this.session.query({ path: "/management/v1/orgs/me", orgId }, orgReply)).org;
  }

  async getFlow(orgId: string | undefined, flow: number): Promise<LiveAction[]> {
    return (await this.session.query({ path: `/management/v1/flows/${flow}`, orgId }, flowReply)).flow;
  }

  async getLifetimes(orgId: string | undefined): Promise<Settings> {
    return (await this.session.query({ path: "/admin/v1/settings/oidc", orgId }, wireLifetimes)).settings;
  }

  /** Any viewer may ask, from an org in which it has its role. */
  getFeatures(orgId: string | undefined): Promise<Settings> {
    return this.session.query({ path: "/v2/features/instance", orgId }, wireFeatures);
  }

  listExecutions(orgId: string | undefined): Promise<Listing<LiveExecution>> {
    const path = "/v2/actions/executions/search";
    return listAll((pagination) => this.session.query({ path, orgId, body: { pagination } }, executionPage));
  }

  async getTargetEndpoint(orgId: string | undefined, targetId: string): Promise<string> {
    const path = `/v2/actions/targets/${segment(targetId)}`;
    return (await this.session.query({ path, orgId }, wireTarget)).target.endpoint;
  }

  /** Each history is newest first. */
  async getAppHistory(project: ProjectRef, appId: string, limit: number): Promise<LoggedEvent[]> {
    const path = `${appPath(project, appId)}/changes/_search?query.limit=${limit}`;
    return eventsOf(
      await this.session.query({ path, orgId: project.orgId, body: {} }, wireHistory),
      project.id,
      appId,
    );
  }

  async getProjectHistory(project: ProjectRef, limit: number): Promise<LoggedEvent[]> {
    const path = `${projectPath(project)}/changes/_search?query.limit=${limit}`;
    return eventsOf(
      await this.session.query({ path, orgId: project.orgId, body: {} }, wireHistory),
      project.id,
    );
  }

  /** Unlike the other two, this takes its paging in the body. */
  async getOrgHistory(orgId: string, limit: number): Promise<LoggedEvent[]> {
    const path = "/management/v1/orgs/me/changes/_search";
    return eventsOf(
      await this.session.query({ path, orgId, body: { query: { limit } } }, wireHistory),
      orgId,
    );
  }

  /** One page, newest first unless `asc`. */
  listEvents(filter: EventFilter): Promise<LoggedEvent[]> {
    return this.session.query(
      { path: "/admin/v1/events/_search", body: { limit: EVENTS_PER_PAGE, ...filter } },
      wireEvents,
    );
  }

  /** Empty when the metadata was uploaded as XML. */
  async getMetadataUrl({ orgId }: ProjectRef, applicationId: string): Promise<string> {
    const path = `${V2_APPLICATIONS}/GetApplication`;
    const { application } = await this.session.query({ path, orgId, body: { applicationId } }, v2Reply);
    return application.samlConfiguration.metadataUrl;
  }

  /** The project that holds the Console and ZITADEL's own APIs. */
  async getOwnProjectId(): Promise<string> {
    return (await this.session.query({ path: "/management/v1/iam" }, iamReply)).iamProjectId;
  }

  close(): void {
    this.session.close();
  }

  private list<T extends { id: string }>(
    path: string,
    orgId: string | undefined,
    page: z.ZodType<Page<T>>,
  ): Promise<Listing<T>> {
    return listAll((query) => this.session.query({ path, orgId, body: { query } }, page));
  }
}

function projectPath({ id }: ProjectRef): string {
  return `/management/v1/projects/${segment(id)}`;
}

function appPath(project: ProjectRef, appId: string): string {
  return `${projectPath(project)}/apps/${segment(appId)}`;
}

/** Older servers answer for a project of another org as if the org header were right. */
function ownedBy<T extends { orgId: string }>({ orgId }: ProjectRef, found: T): T {
  if (orgId === undefined || found.orgId === orgId) return found;
  throw new UserError(
    `The project belongs to org ${found.orgId}, not to the declared org ${orgId}. ${WRONG_ORG_FIX}`,
  );
}
