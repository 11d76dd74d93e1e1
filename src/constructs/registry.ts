import type { IConstruct } from "constructs";
import type { InstanceRef } from "../model/declared";
import type { ManifestApp, ManifestOrg, ManifestProject, ManifestSubject } from "../model/manifest";

/** What each construct declares. It is kept beside the constructs, so that it is no part of their API. */
export const declaredApps = new WeakMap<IConstruct, ManifestApp>();
export const declaredProjects = new WeakMap<IConstruct, Omit<ManifestProject, "apps">>();
export const declaredOrgs = new WeakMap<IConstruct, ManifestOrg>();

/** By stack. */
export const declaredInstanceSettings = new WeakMap<IConstruct, ManifestSubject>();
export const declaredInstances = new WeakMap<IConstruct, InstanceRef>();

export function projectOf(construct: IConstruct): IConstruct | undefined {
  return construct.node.scopes.findLast((scope) => declaredProjects.has(scope));
}

export function orgOf(construct: IConstruct): ManifestOrg | undefined {
  return construct.node.scopes.flatMap((scope) => declaredOrgs.get(scope) ?? []).at(-1);
}
