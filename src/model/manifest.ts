import * as z from "zod";
import { isRecord } from "../util/collections";
import type { InstanceRef } from "./declared";
import type { Origin } from "./origin";
import type { AppType, Settings } from "./subject";

export const MANIFEST_FILE = "zitadel-drift.json";
export const MANIFEST_KIND = "zitadel-drift-manifest";
export const MANIFEST_VERSION = 3;

/**
 * Set by `zitadel-drift check` for the app that it synthesises, to the path where the manifest goes.
 * The constructs then leave the reading of ZITADEL, and the reporting of mistakes, to the command.
 */
export const MANIFEST_PATH_VARIABLE = "ZITADEL_DRIFT_MANIFEST_PATH";

export interface Manifest {
  readonly kind: typeof MANIFEST_KIND;
  /** Each version adds to the one before: 2 origins, orgs and the instance, and 3 more settings. */
  readonly formatVersion: 1 | 2 | typeof MANIFEST_VERSION;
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

export const SYNTHESISED_KIND = "zitadel-drift-synthesised";

/** A CDKTF app after synth: what its constructs declare, and what its stacks provision. */
export interface SynthesisedApp {
  /** The path of the constructs' manifest, if there is one. */
  readonly manifest?: string;
  readonly stacks: readonly SynthesisedStack[];
}

export interface SynthesisedStack {
  readonly name: string;
  /** Where Terraform runs for it. That need not exist yet. */
  readonly folder: string;
  /** The content of cdk.tf.json. It can hold credentials. */
  readonly config: Readonly<Record<string, unknown>>;
}

/** What a DriftCheck pipes to the command, since no cdk.tf.json is written yet. Both are of one release. */
export interface PipedApp extends SynthesisedApp {
  readonly kind: typeof SYNTHESISED_KIND;
  readonly checked: readonly string[];
}

const pipedApp = z.object({
  manifest: z.string().optional(),
  stacks: z.array(z.object({ name: z.string(), folder: z.string(), config: z.custom(isRecord) })),
  checked: z.array(z.string()),
});

export function isSynthesisedApp(json: unknown): json is PipedApp {
  return isRecord(json) && json.kind === SYNTHESISED_KIND && pipedApp.safeParse(json).success;
}
