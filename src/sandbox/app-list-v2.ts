import { type ApiRequest, denial, ok } from "./request";
import type { Reply, WireObject } from "./world";

const V2_NAMES: Readonly<Record<string, string>> = {
  appType: "applicationType",
  devMode: "developmentMode",
  noneCompliant: "nonCompliant",
};

/** As in ZITADEL, the page is cut and the total counted before the rows that the role may not see are dropped. */
export function listApplications(request: ApiRequest): Reply {
  const { filters, pagination } = request.body;
  const wanted = filters?.[0]?.projectIdFilter?.projectId;
  const rows = request.world.projects
    .filter(({ project }) => (wanted ?? project.id) === project.id)
    .flatMap(({ project, apps }) => apps.map((app) => ({ project, app })));
  const applications = rows
    .slice(0, pagination?.limit)
    .filter(
      ({ project }) => !denial({ ...request, orgId: project.details.resourceOwner }, "project", project.id),
    )
    .map(({ project, app }) => inV2(app, project.id));
  return ok({ pagination: { totalResult: String(rows.length) }, applications });
}

function inV2({ id, name, details, state, ...configs }: WireObject, projectId: string): object {
  const renamed = (config: unknown): object =>
    Object.fromEntries(Object.entries(config ?? {}).map(([key, value]) => [V2_NAMES[key] ?? key, value]));
  return {
    applicationId: id,
    name,
    projectId,
    creationDate: details.creationDate,
    state: String(state).replace("APP_", "APPLICATION_"),
    ...Object.fromEntries(
      Object.entries(configs).map(([key, config]) => [
        key.replace("Config", "Configuration"),
        renamed(config),
      ]),
    ),
  };
}
