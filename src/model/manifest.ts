import type { InstanceRef } from "./declared";
import type { Origin } from "./origin";
import type { AppType, Settings } from "./subject";

export const MANIFEST_FILE = "zitadel-drift.json";
export const MANIFEST_KIND = "zitadel-drift-manifest";
export const MANIFEST_VERSION = 2;

/**
 * Set by `zitadel-drift check` for the app that it synthesises, to the path where the manifest goes.
 * The constructs then leave the reading of ZITADEL, and the reporting of mistakes, to the command.
 */
export const MANIFEST_PATH_VARIABLE = "ZITADEL_DRIFT_MANIFEST_PATH";

export interface Manifest {
  readonly kind: typeof MANIFEST_KIND;
  /** Version 1 is version 2 without origins, orgs, instance settings and the settings of projects. */
  readonly formatVersion: 1 | typeof MANIFEST_VERSION;
  readonly stacks: readonly ManifestStack[];
}

export interface ManifestStack {
  readonly name: string;
  readonly instance?: InstanceRef;
  readonly projects: readonly ManifestProject[];
  readonly orgs?: readonly ManifestOrg[];
  readonly instanceSettings?: ManifestSubject;
}

export interface ManifestSubject {
  readonly address: string;
  readonly origin?: Origin;
  /** Only what the props state. */
  readonly settings?: Settings;
  readonly ignoreChanges?: readonly string[];
  /** Settings that are Terraform tokens. */
  readonly unresolved?: readonly string[];
  readonly problem?: string;
}

export interface ManifestOrg extends ManifestSubject {
  readonly orgId?: string;
  readonly reportUnmanaged: boolean;
}

export interface ManifestProject extends ManifestOrg {
  readonly projectId?: string;
  readonly name?: string;
  readonly apps: readonly ManifestApp[];
}

export interface ManifestApp extends ManifestSubject {
  readonly type: AppType;
  readonly appId?: string;
}
