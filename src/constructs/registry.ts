import type { IConstruct } from "constructs";
import type { InstanceRef } from "../model/app";
import type { ManifestApp, ManifestProject } from "../model/manifest";

/** What each construct declares. It is kept beside the constructs, so that it is no part of their API. */
export const declaredApps = new WeakMap<IConstruct, ManifestApp>();
export const declaredProjects = new WeakMap<IConstruct, Omit<ManifestProject, "apps">>();

/** By stack. */
export const declaredInstances = new WeakMap<IConstruct, InstanceRef>();

export function projectOf(construct: IConstruct): IConstruct | undefined {
  return construct.node.scopes.findLast((scope) => declaredProjects.has(scope));
}
