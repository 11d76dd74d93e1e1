import type { AppType, InstanceRef, Settings } from "./app";

export const MANIFEST_FILE = "zitadel-drift.json";
export const MANIFEST_KIND = "zitadel-drift-manifest";
export const MANIFEST_VERSION = 1;

/**
 * Set by `zitadel-drift check` for the app that it synthesises, to the path where the manifest goes.
 * The constructs then leave the reading of ZITADEL, and the reporting of mistakes, to the command.
 */
export const MANIFEST_PATH_VARIABLE = "ZITADEL_DRIFT_MANIFEST_PATH";

export interface Manifest {
  readonly kind: typeof MANIFEST_KIND;
  readonly formatVersion: typeof MANIFEST_VERSION;
  readonly stacks: readonly ManifestStack[];
}

export interface ManifestStack {
  readonly name: string;
  readonly instance?: InstanceRef;
  readonly projects: readonly ManifestProject[];
}

export interface ManifestProject {
  readonly address: string;
  readonly orgId?: string;
  readonly projectId?: string;
  readonly name?: string;
  readonly reportUnmanaged: boolean;
  readonly problem?: string;
  readonly apps: readonly ManifestApp[];
}

export interface ManifestApp {
  readonly address: string;
  readonly type: AppType;
  readonly appId?: string;
  readonly settings: Settings;
  readonly ignoreChanges?: readonly string[];
  readonly unresolved?: readonly string[];
  readonly problem?: string;
}
