import type { AppConfig, DesiredApp, DesiredProject } from "../../model/app";
import { cached } from "../../util/collections";
import { configOf, isApp, isProject, type Resource, ShapeError, textAt } from "./resource";

export type Planned = Pick<DesiredApp, "planned" | "ignoreChanges">;

/** Groups app resources under their projects. A project is owned when the file has a resource for it. */
export function declare(
  resources: readonly Resource[],
  plannedFor?: (resource: Resource, applied: AppConfig) => Planned,
): DesiredProject[] {
  const projects = new Map<string, DesiredProject & { apps: DesiredApp[] }>();
  const ownedOrg = new Map<string, string | undefined>();
  for (const resource of resources.filter(isProject)) {
    const [projectId, orgId] = [required(resource, "id"), textAt(resource, "org_id")];
    ownedOrg.set(projectId, orgId);
    projects.set(`${orgId} ${projectId}`, {
      address: resource.address,
      orgId,
      projectId,
      owned: true,
      apps: [],
    });
  }
  for (const resource of resources.filter(isApp)) {
    const projectId = required(resource, "project_id");
    const orgId = textAt(resource, "org_id") ?? ownedOrg.get(projectId);
    const project = cached(projects, `${orgId} ${projectId}`, () => ({
      address: `project ${projectId}`,
      orgId,
      projectId,
      owned: false,
      apps: [],
    }));
    const applied = configOf(resource);
    project.apps.push({
      ...applied,
      address: resource.address,
      name: textAt(resource, "name"),
      appId: required(resource, "id"),
      ...plannedFor?.(resource, applied),
    });
  }
  return [...projects.values()];
}

function required(resource: Resource, name: string): string {
  const value = textAt(resource, name);
  if (value === undefined) throw new ShapeError(`${resource.address} has no ${name}`);
  return value;
}
