import type { ErrorName } from "./errors";
import type { Account, Reply, SandboxProject, World } from "./world";

/** What the stand-in's routes share. */

export interface ApiRequest {
  readonly world: World;
  readonly url: URL;
  readonly account: Account;
  /** From the org header, or else the account's own. */
  readonly orgId: string;
  readonly body: {
    query?: { offset?: string; limit?: number };
    pagination?: { offset?: string; limit?: number };
    queries?: { nameQuery?: { name: string } }[];
    filters?: { projectIdFilter?: { projectId: string } }[];
    applicationId?: string;
    aggregateId?: string;
    aggregateTypes?: string[];
    eventTypes?: string[];
    resourceOwner?: string;
    from?: string;
    sequence?: string;
    asc?: boolean;
    limit?: number;
  };
}

export interface Route {
  readonly method: "GET" | "POST";
  readonly path: RegExp;
  /** The least viewer role. For "project", the path's first group, if it has one, is the project. */
  readonly needs: "token" | "project" | "org" | "instance";
  answer(request: ApiRequest, ...groups: string[]): Reply;
}

export function ok(body: object): Reply {
  return { status: 200, body };
}

export function page(rows: readonly object[], { body, world }: ApiRequest): Reply {
  const result = slice(rows, body.query, world.pageSize ?? 1_000);
  const viewTimestamp = new Date().toISOString();
  return ok(
    result.length === 0
      ? { details: { viewTimestamp } }
      : { details: { totalResult: String(rows.length), viewTimestamp }, result },
  );
}

export function v2Page(key: string, rows: readonly object[], { body, world }: ApiRequest): Reply {
  const limit = body.pagination?.limit ?? 100;
  const result = slice(rows, { ...body.pagination, limit }, world.pageSize ?? limit);
  return ok({
    pagination: {
      totalResult: rows.length > 0 ? String(rows.length) : undefined,
      appliedLimit: String(limit),
    },
    [key]: result.length > 0 ? result : undefined,
  });
}

function slice(rows: readonly object[], query: ApiRequest["body"]["query"], most: number): object[] {
  const offset = Number(query?.offset ?? 0);
  return rows.slice(offset, offset + Math.min(query?.limit || Infinity, most));
}

interface Index {
  readonly byId: Map<string, SandboxProject>;
  readonly orgIds: Set<string>;
}

const indexes = new WeakMap<SandboxProject[], Index>();

/** For the benchmark's thousands of projects. Tests replace the list to change the world. */
function indexOf({ projects }: World): Index {
  const index = indexes.get(projects) ?? {
    byId: new Map(projects.map((entry) => [entry.project.id, entry])),
    orgIds: new Set(projects.map(({ project }) => project.details.resourceOwner)),
  };
  indexes.set(projects, index);
  return index;
}

export function findProject(world: World, projectId: string): SandboxProject | undefined {
  return indexOf(world).byId.get(projectId);
}

export function denial(
  { world, account, orgId }: ApiRequest,
  needs: Route["needs"],
  projectId?: string,
): ErrorName | undefined {
  if (needs === "token") return undefined;
  if (orgId !== account.orgId && !indexOf(world).orgIds.has(orgId) && !world.orgs?.[orgId]) return "noOrg";
  if (account.role === "IAM_OWNER_VIEWER") return undefined;
  if (
    !account.role ||
    orgId !== account.orgId ||
    (account.projectId && !findProject(world, account.projectId))
  )
    return "noRole";
  if (
    account.role === "ORG_SETTINGS_MANAGER" ||
    needs === "instance" ||
    (needs === "org" && account.projectId)
  )
    return "roleTooSmall";
  return account.projectId && projectId && account.projectId !== projectId ? "roleOnOtherProject" : undefined;
}
