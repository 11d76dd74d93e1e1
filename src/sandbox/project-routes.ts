import { listApplications } from "./app-list-v2";
import { plainError, v1Error, v2Error } from "./errors";
import { historyOf } from "./events";
import { type ApiRequest, denial, findProject, ok, page, type Route, v2Page } from "./request";
import type { Reply, SandboxProject, WireKey, WireObject } from "./world";

const route = (method: Route["method"], path: string, answer: Route["answer"]): Route => ({
  method,
  path: new RegExp(`^${path.replaceAll("*", "([^/]+)")}$`),
  needs: "project",
  answer,
});

const PROJECT = "/management/v1/projects/*";
const V2_APPLICATIONS = "/zitadel.application.v2.ApplicationService";

/** Projects, and all that is in them. */
export const PROJECT_ROUTES: readonly Route[] = [
  route("POST", "/management/v1/projects/_search", (request) =>
    page(
      named(
        visible(request).map(({ project }) => project),
        request,
      ),
      request,
    ),
  ),
  route("GET", PROJECT, (request, id) => {
    if (!findProject(request.world, id)) return v1Error("noProject");
    const entry = served(request, id);
    return entry ? ok({ project: entry.project }) : v1Error("projectInOtherOrg");
  }),
  route("POST", `${PROJECT}/apps/_search`, (request, id) =>
    page(named(served(request, id)?.apps ?? [], request), request),
  ),
  route("GET", `${PROJECT}/apps/*`, getApp),
  route("POST", `${PROJECT}/apps/*/changes/_search`, (request, id, appId) =>
    history(owned(request, id)?.changes?.[appId] ?? historyOf(request, id, appId), request),
  ),
  route("POST", `${PROJECT}/changes/_search`, (request, id) =>
    history(owned(request, id)?.history ?? historyOf(request, id), request),
  ),
  route("POST", `${PROJECT}/apps/*/keys/_search`, (request, id, appId) =>
    page(keysOf(owned(request, id), appId), request),
  ),
  route("POST", `${PROJECT}/roles/_search`, (request, id) => page(owned(request, id)?.roles ?? [], request)),
  route("POST", `${PROJECT}/grants/_search`, (request, id) =>
    page(owned(request, id)?.grants ?? [], request),
  ),
  route("POST", "/management/v1/projectgrants/_search", (request) =>
    page(request.account.projectId ? [] : visible(request).flatMap(({ grants = [] }) => grants), request),
  ),
  route("POST", `${V2_APPLICATIONS}/ListApplicationKeys`, listOrgKeys),
  { ...route("POST", `${V2_APPLICATIONS}/ListApplications`, listApplications), needs: "token" },
  { ...route("POST", `${V2_APPLICATIONS}/GetApplication`, getApplication), needs: "token" },
];

function owned({ world, orgId }: ApiRequest, projectId: string): SandboxProject | undefined {
  const entry = findProject(world, projectId);
  return entry?.project.details.resourceOwner === orgId ? entry : undefined;
}

function served(request: ApiRequest, projectId: string): SandboxProject | undefined {
  return request.world.legacy ? findProject(request.world, projectId) : owned(request, projectId);
}

function visible({ world, orgId, account }: ApiRequest): SandboxProject[] {
  return world.projects.filter(
    ({ project }) =>
      project.details.resourceOwner === orgId && (account.projectId ?? project.id) === project.id,
  );
}

function named(rows: readonly WireObject[], { body }: ApiRequest): readonly WireObject[] {
  const name = body.queries?.[0]?.nameQuery?.name.toLowerCase();
  return name === undefined ? rows : rows.filter((row) => row.name.toLowerCase() === name);
}

function history(entries: readonly object[], { url }: ApiRequest): Reply {
  const result = entries.slice(0, Number(url.searchParams.get("query.limit")) || Infinity);
  return ok(result.length > 0 ? { result } : {});
}

function getApp(request: ApiRequest, projectId: string, appId: string): Reply {
  if (appId.length > 200)
    return plainError(
      400,
      "invalid GetAppByIDRequest.AppId: value length must be between 1 and 200 runes, inclusive",
    );
  const app = findProject(request.world, projectId)?.apps.find(({ id }) => id === appId);
  if (!app) return v1Error("noApp");
  return served(request, projectId) ? ok({ app }) : v1Error("appInOtherOrg");
}

function getApplication(request: ApiRequest): Reply {
  const id = request.body.applicationId ?? "";
  const entry = request.world.projects.find(({ apps }) => apps.some((app) => app.id === id));
  const denied = denial(request, "project", entry?.project.id);
  if (denied ?? !entry) return v2Error(denied ?? "noApp");
  return ok({ application: entry?.v2?.[id] ?? { applicationId: id, samlConfiguration: {} } });
}

function keysOf(entry: SandboxProject | undefined, appId: string): WireKey[] {
  return entry?.keys?.[appId] ?? [];
}

function listOrgKeys(request: ApiRequest): Reply {
  const keys = visible(request).flatMap((entry) =>
    Object.keys(entry.keys ?? {}).flatMap((applicationId) =>
      keysOf(entry, applicationId).map(({ id, details, expirationDate }) => ({
        keyId: id,
        applicationId,
        projectId: entry.project.id,
        creationDate: details?.creationDate,
        organizationId: request.orgId,
        expirationDate,
      })),
    ),
  );
  return v2Page("keys", keys, request);
}
