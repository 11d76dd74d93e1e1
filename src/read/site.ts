import type { Live } from "../model/live";
import { nameKey } from "../model/spelling";
import { cached } from "../util/collections";
import type { ProjectRef, ZitadelClient } from "../zitadel/client";
import type { Listing } from "../zitadel/paging";
import { ifOutOfReach } from "../zitadel/errors";
import { listInstanceApps } from "./instance-apps";

export interface LiveList extends Listing<Live> {
  readonly byId: ReadonlyMap<string, Live>;
}

/** ZITADEL refreshes its view before it looks, so an ID that no app has serves as well as a real one. */
const NO_APP = "0";
const TOKEN_FLOW = 2;

/** One run's view of an instance. It asks each question once. */
export class InstanceReader {
  private readonly answers = new Map<string, Promise<unknown>>();
  private readonly views = new Map<string, Promise<boolean>>();

  constructor(
    readonly client: ZitadelClient,
    /** Whether to read a whole org's keys or grants in one call, where the role allows. */
    readonly readsInBulk = true,
    /** With this, apps come from one list of the instance, if that has no more rows. */
    private readonly mostListedApps?: number,
  ) {}

  /** A view that remembers nothing of this one, for a second look at one subject. */
  afresh(): InstanceReader {
    return new InstanceReader(this.client, false);
  }

  once<T>(question: readonly unknown[], ask: () => Promise<T>): Promise<T> {
    return cached(this.answers, question.join("\n"), ask) as Promise<T>;
  }

  getApp(project: ProjectRef, appId: string): Promise<Live | undefined> {
    return this.once(["app", project.orgId, project.id, appId], () =>
      this.refreshing("apps", this.client.getApp(project, appId)),
    );
  }

  /** Throws unless the project exists in the expected org. A 404 or an empty list means nothing without it. */
  getProject(project: ProjectRef): Promise<Live> {
    return this.once(["project", project.orgId, project.id], () =>
      this.refreshing("projects", this.client.getProject(project)),
    );
  }

  getOrg(orgId: string | undefined): Promise<Live> {
    return this.once(["org", orgId], () => this.client.getOrg(orgId));
  }

  getFlow(orgId: string | undefined, flow: number): ReturnType<ZitadelClient["getFlow"]> {
    return this.once(["flow", orgId, flow], () => this.client.getFlow(orgId, flow));
  }

  /**
   * An org's lists are narrowed to what the caller may see, without a word. Of ZITADEL's roles, only those
   * that see all of an org's projects may read its flows, so that read is the proof.
   */
  reachesOrg(orgId: string | undefined): Promise<boolean> {
    return this.once(["reach", orgId], async () =>
      Boolean(await this.getFlow(orgId, TOKEN_FLOW).catch(ifOutOfReach)),
    );
  }

  async isZitadelsOwn(projectId: string): Promise<boolean> {
    return projectId === (await this.ownProjectId());
  }

  private ownProjectId(): Promise<string> {
    return this.once(["own project"], () => this.client.getOwnProjectId());
  }

  /** `known` is a project whose read can bring the view of projects up to date first. */
  listProjects(orgId: string | undefined, known?: ProjectRef): Promise<LiveList> {
    return this.once(["projects", orgId], async () => {
      if (known) await this.refresh("projects", () => this.getProject(known));
      return indexed(await this.client.listProjects(orgId));
    });
  }

  /** `knownAppId` lets the read that refreshes the view be one that is needed anyway. */
  listApps(project: ProjectRef, knownAppId?: string): Promise<LiveList> {
    return this.once(["apps", project.orgId, project.id], async () => {
      const withNoApp = (): Promise<unknown> => this.getApp(project, NO_APP);
      await this.refresh("apps", () =>
        knownAppId === undefined ? withNoApp() : this.getApp(project, knownAppId).catch(withNoApp),
      );
      const items = await this.fromInstanceList(project).catch(() => undefined);
      return indexed(items ? { items, complete: true } : await this.client.listApps(project));
    });
  }

  /** Lets go of a list that is needed no more. */
  forgetApps({ orgId, id }: ProjectRef): void {
    this.answers.delete(["apps", orgId, id].join("\n"));
  }

  private async fromInstanceList({ id, orgId }: ProjectRef): Promise<Live[] | undefined> {
    const { client, mostListedApps } = this;
    if (mostListedApps === undefined) return undefined;
    const byProject = await this.once(["instance apps"], async () =>
      listInstanceApps(client, orgId, mostListedApps, await this.ownProjectId()),
    );
    const rows = byProject?.get(id);
    // The rows name no org, so the project has to be in the expected one's list.
    const owner = rows && (await this.listProjects(orgId, { id, orgId })).byId.get(id)?.orgId;
    if (!rows || !owner) return undefined;
    const apps = rows.flatMap(({ app }) => (app ? { ...app, orgId: owner } : []));
    return apps.length === rows.length ? apps : undefined;
  }

  /**
   * Lists come from a view that only a read by ID brings up to date, for the whole instance. So the first
   * list to be asked for makes one such read; if that one fails, the next one tries.
   */
  private refresh(view: string, read: () => Promise<unknown>): Promise<unknown> {
    const earlier = this.views.get(view) ?? Promise.resolve(false);
    const attempt = earlier.then((done) => (done ? undefined : read()));
    this.views.set(
      view,
      attempt.then(
        () => true,
        () => false,
      ),
    );
    return attempt;
  }

  private refreshing<T>(view: string, read: Promise<T>): Promise<T> {
    void cached(this.views, view, () =>
      read.then(
        () => true,
        () => false,
      ),
    );
    return read;
  }
}

function indexed(listing: Listing<Live>): LiveList {
  return { ...listing, byId: new Map(listing.items.map((item) => [item.id, item])) };
}

const nameIndexes = new WeakMap<LiveList, Map<string, Live>>();

export function findByName(list: LiveList, name: string): Live | undefined {
  const index = nameIndexes.get(list) ?? new Map(list.items.map((item) => [nameKey(item.name), item]));
  nameIndexes.set(list, index);
  return index.get(nameKey(name));
}
