import { groupBy } from "../util/collections";
import type { ZitadelClient } from "../zitadel/client";
import type { ListedApp } from "../zitadel/wire-app-v2";

/**
 * A project's list costs the server as much as ten rows of the whole instance's. So when nearly every app has a
 * project of its own, one list is faster.
 */

const LEAST_PROJECTS = 10;
const MOST_APPS_EACH = 4;
const ONE_PAGE = 1_000;

/** Room for ZITADEL's own apps, and for some that nothing declares. */
const SPARE_ROWS = 20;

/** The most rows for which the instance's list is worth reading. Undefined when it never is. */
export function worthListing(projects: number, apps: number): number | undefined {
  const rows = apps + SPARE_ROWS;
  return projects >= LEAST_PROJECTS && apps <= MOST_APPS_EACH * projects && rows <= ONE_PAGE
    ? rows
    : undefined;
}

/** By project. Undefined unless every app but ZITADEL's own is there: a row can be dropped without a word. */
export async function listInstanceApps(
  client: ZitadelClient,
  orgId: string | undefined,
  mostRows: number,
  ownProjectId: string,
): Promise<ReadonlyMap<string, readonly ListedApp[]> | undefined> {
  const count = async (projectId?: string): Promise<number> =>
    (await client.listInstanceApps(orgId, 1, projectId)).details.totalResult;
  const [all, own] = await Promise.all([count(), count(ownProjectId)]);
  if (all > mostRows) return undefined;
  const { details, result } = await client.listInstanceApps(orgId, mostRows);
  const others = result.filter(({ projectId }) => projectId !== ownProjectId);
  return others.length + own === details.totalResult
    ? groupBy(others, ({ projectId }) => projectId)
    : undefined;
}
