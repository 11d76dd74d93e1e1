import type { LiveApp, ProjectInventory } from "../model/app";
import { UserError } from "../util/errors";
import type { ZitadelClient } from "../zitadel/client";
import { LiveInstance } from "./live-instance";
import type { ProjectReader } from "./project-reader";

/** Reads whole projects for import: those given, or every project of the org. Anything unread is an error. */
export async function takeInventory(
  client: ZitadelClient,
  projectIds: readonly string[],
): Promise<ProjectInventory[]> {
  const instance = new LiveInstance(client);
  const ids = projectIds.length > 0 ? [...new Set(projectIds)] : await everyProjectId(instance);
  return Promise.all(
    ids.map(async (projectId) => {
      const reader = await instance.findProject({ projectId });
      const project = await reader.confirm().catch((error: unknown) => {
        throw error instanceof UserError
          ? new UserError(`Cannot import project ${projectId}. ${error.message}`)
          : error;
      });
      const listed = [...(await reader.completeList()).byId.values()];
      return { project, apps: await Promise.all(listed.map((app) => withMetadataUrl(app, reader))) };
    }),
  );
}

async function everyProjectId(instance: LiveInstance): Promise<string[]> {
  const { items, complete } = await instance.listProjects(instance.client.defaultOrgId);
  if (!complete)
    throw new UserError(
      "ZITADEL's list of projects came back incomplete. Try again, or name each with --project.",
    );
  const ids: string[] = [];
  for (const { id } of items) if (!(await instance.isZitadelsOwn(id))) ids.push(id);
  if (ids.length > 0) return ids;
  throw new UserError(
    "The account sees no project in this org besides ZITADEL's own. Set ZITADEL_ORG_ID to the org that has your projects, and check that the account has a viewer role there.",
  );
}

async function withMetadataUrl(app: LiveApp, { client, ref }: ProjectReader): Promise<LiveApp> {
  const metadataUrl = app.type === "saml" ? await client.getMetadataUrl(ref, app.id) : undefined;
  return metadataUrl ? { ...app, settings: { ...app.settings, metadataUrl } } : app;
}
