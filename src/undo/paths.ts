import { segment } from "../util/text";
import type { Drift } from "./drift";

export function projectPath({ projectId }: Drift): string {
  return `/management/v1/projects/${segment(projectId)}`;
}

export function appPath(drift: Drift): string {
  return `${projectPath(drift)}/apps/${segment(drift.id)}`;
}
