import type { LiveApp, LiveProject } from "../model/app";
import { cached } from "../util/collections";
import { UserError } from "../util/errors";
import { nameKey } from "../model/spelling";
import type { ProjectRef, ZitadelClient } from "../zitadel/client";
import type { LiveInstance } from "./live-instance";

export interface AppList {
  readonly byId: ReadonlyMap<string, LiveApp>;
  readonly byName: ReadonlyMap<string, LiveApp>;
  readonly complete: boolean;
}

/** ZITADEL refreshes its view before it looks, so an ID that no app has serves as well as a real one. */
const NO_APP = "0";

/** One run's reads of a project, each made once. */
export class ProjectReader {
  readonly client: ZitadelClient;
  private readonly apps = new Map<string, Promise<LiveApp | undefined>>();
  private listing: Promise<AppList> | undefined;
  private project: Promise<LiveProject> | undefined;

  constructor(
    readonly instance: LiveInstance,
    readonly ref: ProjectRef,
  ) {
    this.client = instance.client;
  }

  getApp(appId: string): Promise<LiveApp | undefined> {
    return cached(this.apps, appId, () => this.client.getApp(this.ref, appId));
  }

  /** Throws unless the project exists in the expected org. A 404 or an empty list means nothing without it. */
  confirm(): Promise<LiveProject> {
    return (this.project ??= this.client.getProject(this.ref));
  }

  /** `knownAppId` lets the read that refreshes the view be one that is needed anyway. */
  list(knownAppId?: string): Promise<AppList> {
    return (this.listing ??= this.readList(knownAppId));
  }

  /** A list that proves absence. */
  async completeList(): Promise<AppList> {
    const list = await this.list();
    if (list.complete) return list;
    throw new UserError(
      "ZITADEL's list of the project's apps came back incomplete, so it proves nothing absent. Try again.",
    );
  }

  private async readList(knownAppId: string | undefined): Promise<AppList> {
    const refresh = (): Promise<unknown> => this.getApp(NO_APP);
    await this.instance.refreshView(
      knownAppId === undefined ? refresh : () => this.getApp(knownAppId).catch(refresh),
    );
    const { items, complete } = await this.client.listApps(this.ref);
    if (items.length === 0) await this.confirm();
    return {
      byId: new Map(items.map((app) => [app.id, app])),
      byName: new Map(items.map((app) => [nameKey(app.name), app])),
      complete,
    };
  }
}
