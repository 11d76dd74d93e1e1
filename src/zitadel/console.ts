import type { SubjectReport } from "../model/report";
import { kindOf } from "../model/subject";
import { segment } from "../util/text";

/** The subject's page in the Console. A missing app has none, so it gets its project's. */
export function consoleUrl(
  subject: Pick<SubjectReport, "type" | "status" | "instance" | "orgId" | "projectId" | "appId">,
): string {
  const { instance, orgId, projectId = "", appId, status } = subject;
  const project = `projects/${segment(projectId)}`;
  const app = appId === undefined || status === "missing" ? project : `${project}/apps/${segment(appId)}`;
  const page = { app, project, org: "org", instance: "instance", resource: "" }[kindOf(subject)];
  return `${instance}/ui/console/${page}${orgId ? `?org=${segment(orgId)}` : ""}`;
}
