import { plainError, v1Error } from "./errors";
import { EVENT_ROUTES } from "./events";
import { ORG_ROUTES } from "./org-routes";
import { PROJECT_ROUTES } from "./project-routes";
import { type ApiRequest, denial } from "./request";
import type { Reply } from "./world";

const ROUTES = [...PROJECT_ROUTES, ...ORG_ROUTES, ...EVENT_ROUTES];

/** The reads that zitadel-drift makes, answered from a `World`. */
export function answerApi(method: string, request: ApiRequest): Reply {
  const { pathname } = request.url;
  const route = ROUTES.find((candidate) => candidate.method === method && candidate.path.test(pathname));
  if (!route || (request.world.withoutV2 && /[./]v2[./]/.test(pathname))) return plainError(404, "Not Found");
  const [, ...groups] = route.path.exec(pathname) ?? [];
  const denied = denial(request, route.needs, route.needs === "project" ? groups[0] : undefined);
  return denied ? v1Error(denied) : route.answer(request, ...groups);
}
