import * as z from "zod";
import type { Live } from "../../model/live";
import { APP_TYPES } from "../../model/subject";
import { groupBy, isRecord } from "../../util/collections";
import type { ZitadelClient } from "../../zitadel/client";
import { type Page, v2PageOf } from "../../zitadel/paging";
import type { InstanceReader } from "../../zitadel/reader";
import { wireId } from "../../zitadel/schemas";
import { getIam } from "../org/api";
import { listProjects } from "../project/api";
import type { ProjectRef } from "../resource";
import { APPLICATIONS, wireApp } from "./api";

/** An app as the v2 API lists it: without its org and its sequence. */
export interface ListedApp {
  readonly projectId: string;
  /** Undefined when it has anything that is not known to mean the same in both APIs. */
  readonly app?: Omit<Live, "orgId">;
}

const V1_NAMES: Readonly<Record<string, string>> = {
  ...Object.fromEntries(APP_TYPES.map((type) => [`${type}Configuration`, `${type}Config`])),
  applicationId: "id",
  applicationType: "appType",
  developmentMode: "devMode",
  nonCompliant: "noneCompliant",
};

/** Not settings, but for the URL, which has a read of its own. */
const LEFT_OUT = ["creationDate", "changeDate", "projectId", "metadataUrl"];

function inV1Names(object: Record<string, unknown>): Record<string, unknown> {
  const entries = Object.entries(object)
    .filter(([key]) => !LEFT_OUT.includes(key))
    .map(([key, value]) => [
      Object.hasOwn(V1_NAMES, key) ? V1_NAMES[key] : key,
      isRecord(value) ? inV1Names(value) : value,
    ]);
  return Object.fromEntries(entries) as Record<string, unknown>;
}

export const wireListedApp: z.ZodType<ListedApp> = z
  .looseObject({ projectId: wireId, state: z.string().optional() })
  .transform((row) => {
    const state = row.state?.replace(/^APPLICATION_/, "APP_");
    const app = wireApp.safeParse({
      ...inV1Names(row),
      state: state ?? null,
      details: { resourceOwner: "unknown" },
    }).data;
    return { projectId: row.projectId, app: app?.type && !app.notCompared?.length ? app : undefined };
  });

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
function worthListing(projects: number, apps: number): number | undefined {
  const rows = apps + SPARE_ROWS;
  return projects >= LEAST_PROJECTS && apps <= MOST_APPS_EACH * projects && rows <= ONE_PAGE
    ? rows
    : undefined;
}

/** By project. Undefined unless every app but ZITADEL's own is there: a row can be dropped without a word. */
async function listInstanceApps(
  client: ZitadelClient,
  orgId: string | undefined,
  mostRows: number,
  ownProjectId: string,
): Promise<ReadonlyMap<string, readonly ListedApp[]> | undefined> {
  const count = async (projectId?: string): Promise<number> =>
    (await listPage(client, orgId, 1, projectId)).details.totalResult;
  const [all, own] = await Promise.all([count(), count(ownProjectId)]);
  if (all > mostRows) return undefined;
  const { details, result } = await listPage(client, orgId, mostRows);
  const others = result.filter(({ projectId }) => projectId !== ownProjectId);
  return others.length + own === details.totalResult
    ? groupBy(others, ({ projectId }) => projectId)
    : undefined;
}

const instanceAppPage = v2PageOf("applications", wireListedApp);

/** Rows that the role may not see are left out, but are counted. */
export function listPage(
  client: ZitadelClient,
  orgId: string | undefined,
  limit: number,
  projectId?: string,
): Promise<Page<ListedApp>> {
  const filters = projectId === undefined ? [] : [{ projectIdFilter: { projectId } }];
  const body = { filters, pagination: { limit } };
  return client.query({ path: `${APPLICATIONS}/ListApplications`, orgId, body }, instanceAppPage);
}

/** A project's apps. Undefined when the instance's list is not worth reading, or does not prove them whole. */
export async function fromInstanceList(
  reader: InstanceReader,
  { id, orgId }: ProjectRef,
): Promise<Live[] | undefined> {
  const mostRows = worthListing(reader.amounts.project ?? 0, reader.amounts.app ?? 0);
  if (mostRows === undefined) return undefined;
  const byProject = await reader.once(["instance apps"], async () =>
    listInstanceApps(reader.client, orgId, mostRows, (await getIam(reader)).iamProjectId),
  );
  const rows = byProject?.get(id);
  // The rows name no org, so the project has to be in the expected one's list.
  const owner = rows && (await listProjects(reader, orgId, { id, orgId })).byId.get(id)?.orgId;
  if (!rows || !owner) return undefined;
  const apps = rows.flatMap(({ app }) => (app ? { ...app, orgId: owner } : []));
  return apps.length === rows.length ? apps : undefined;
}
