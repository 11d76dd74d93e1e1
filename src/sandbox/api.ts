import { type ErrorName, plainError, v1Error, v2Error } from "./errors";
import type { Account, Reply, SandboxProject, WireObject, World } from "./world";

export interface ApiRequest {
  readonly method: string;
  readonly url: URL;
  readonly account: Account;
  readonly orgHeader?: string;
  readonly body: {
    query?: { offset?: string; limit?: number };
    queries?: { nameQuery?: { name: string } }[];
    applicationId?: string;
  };
}

const V2_PATH = "/zitadel.application.v2.ApplicationService/GetApplication";
const PROJECT_ROUTE = /^\/management\/v1\/projects\/([^/]+)(?:\/apps\/([^/]+)(\/changes\/_search)?)?$/;

/** The reads that zitadel-drift makes, answered from a `World`. */
export class Api {
  private index: { of: SandboxProject[]; byId: Map<string, SandboxProject> } | undefined;

  constructor(private readonly world: World) {}

  answer(request: ApiRequest): Reply {
    const { method, url, account, orgHeader = account.orgId } = request;
    if (url.pathname === "/management/v1/iam") return ok({ iamProjectId: this.world.iamProjectId ?? "1" });
    if (url.pathname === V2_PATH && !this.world.withoutV2) return this.getApplication(request);
    const [matched, projectId = "", appId, changes] = PROJECT_ROUTE.exec(url.pathname) ?? [];
    const isSearch = projectId === "_search" || appId === "_search" || changes !== undefined;
    if (!matched || method !== (isSearch ? "POST" : "GET")) return plainError(404, "Not Found");

    const denial = this.denial(request, projectId);
    if (denial) return v1Error(denial);
    const inOrg = ({ project }: SandboxProject): boolean => project.details.resourceOwner === orgHeader;
    if (projectId === "_search") {
      const visible = this.world.projects.filter(
        (entry) => inOrg(entry) && (account.projectId ?? entry.project.id) === entry.project.id,
      );
      return this.page(
        visible.map(({ project }) => project),
        request,
      );
    }
    const entry = this.find(projectId);
    const isServed = entry !== undefined && (inOrg(entry) || this.world.legacy === true);
    if (appId === undefined)
      return !entry
        ? v1Error("noProject")
        : isServed
          ? ok({ project: entry.project })
          : v1Error("projectInOtherOrg");
    if (appId === "_search") return this.page(isServed ? entry.apps : [], request);
    if (changes) {
      const result = (entry && inOrg(entry) ? entry.changes?.[appId] : undefined)?.slice(
        0,
        Number(url.searchParams.get("query.limit")) || Infinity,
      );
      return ok({ result });
    }
    if (appId.length > 200)
      return plainError(
        400,
        "invalid GetAppByIDRequest.AppId: value length must be between 1 and 200 runes, inclusive",
      );
    const app = entry?.apps.find(({ id }) => id === appId);
    return !app ? v1Error("noApp") : isServed ? ok({ app }) : v1Error("appInOtherOrg");
  }

  private denial(
    { account, orgHeader = account.orgId }: ApiRequest,
    projectId: string,
  ): ErrorName | undefined {
    const isKnownOrg =
      orgHeader === account.orgId ||
      this.world.projects.some(({ project }) => project.details.resourceOwner === orgHeader);
    if (!isKnownOrg) return "noOrg";
    if (account.role === "IAM_OWNER_VIEWER") return undefined;
    if (!account.role || orgHeader !== account.orgId || (account.projectId && !this.find(account.projectId)))
      return "noRole";
    if (account.role === "ORG_SETTINGS_MANAGER") return "roleTooSmall";
    return account.projectId && ![account.projectId, "_search"].includes(projectId)
      ? "roleOnOtherProject"
      : undefined;
  }

  private getApplication(request: ApiRequest): Reply {
    const id = request.body.applicationId ?? "";
    const entry = this.world.projects.find(({ apps }) => apps.some((app) => app.id === id));
    const denial = this.denial(request, entry?.project.id ?? "_search");
    if (denial ?? !entry) return v2Error(denial ?? "noApp");
    return ok({ application: entry?.v2?.[id] ?? { applicationId: id, samlConfiguration: {} } });
  }

  private page(rows: readonly WireObject[], { body }: ApiRequest): Reply {
    const name = body.queries?.[0]?.nameQuery?.name.toLowerCase();
    const matching = name === undefined ? rows : rows.filter((row) => row.name.toLowerCase() === name);
    const offset = Number(body.query?.offset ?? 0);
    const result = matching.slice(
      offset,
      offset + Math.min(body.query?.limit || Infinity, this.world.pageSize ?? 1_000),
    );
    const viewTimestamp = new Date().toISOString();
    return ok(
      result.length === 0
        ? { details: { viewTimestamp } }
        : { details: { totalResult: String(matching.length), viewTimestamp }, result },
    );
  }

  /** Indexed for the benchmark's thousands of projects. Tests replace the list to change the world. */
  private find(projectId: string): SandboxProject | undefined {
    const { projects } = this.world;
    if (this.index?.of !== projects)
      this.index = { of: projects, byId: new Map(projects.map((entry) => [entry.project.id, entry])) };
    return this.index.byId.get(projectId);
  }
}

function ok(body: object): Reply {
  return { status: 200, body };
}
