import * as z from "zod";
import { isRecord } from "../util/collections";
import { PROTOCOLS } from "./declared";
import { APP_TYPES, type Settings } from "./subject";

export const MANIFEST_FILE = "zitadel-drift.json";
export const MANIFEST_KIND = "zitadel-drift-manifest";
export const MANIFEST_VERSION = 3;

/**
 * Set by `zitadel-drift check` for the app that it synthesises, to the path where the manifest goes.
 * The constructs then leave the reading of ZITADEL, and the reporting of mistakes, to the command.
 */
export const MANIFEST_PATH_VARIABLE = "ZITADEL_DRIFT_MANIFEST_PATH";

const text = z.string().min(1).optional();
const names = z.array(z.string()).readonly().optional();

const position = z.int().positive();

const subject = z.object({
  address: z.string(),
  origin: z.object({ file: z.string(), line: position, column: position.optional() }).optional(),
  // Only what the props state. The reader checks it key by key, since an app states few of its many settings.
  settings: z.custom<Settings>(isRecord).optional(),
  ignoreChanges: names,
  // Settings that are Terraform tokens.
  unresolved: names,
  problem: text,
});

const app = subject.extend({ type: z.enum(APP_TYPES), appId: text });
const org = subject.extend({ orgId: text, reportUnmanaged: z.boolean() });
const project = org
  .extend({ projectId: text, name: text, apps: z.array(app) })
  .refine(({ projectId, name, problem }) => projectId ?? name ?? problem);

const instance = z.object({
  url: z.string(),
  tokenEnv: text,
  keyFileEnv: text,
  clientIdEnv: text,
  clientSecretEnv: text,
  headersEnv: text,
  instanceHost: text,
  caFile: text,
  allowHttp: z.boolean().optional(),
  protocol: z.enum(PROTOCOLS).optional(),
});

const stack = z.object({
  name: z.string(),
  instance: instance.optional(),
  projects: z.array(project),
  orgs: z.array(org).optional(),
  instanceSettings: subject.optional(),
});

export const manifestSchema = z.object({
  kind: z.literal(MANIFEST_KIND),
  // Each version adds to the one before: 2 origins, orgs and the instance, and 3 more settings.
  formatVersion: z.literal([1, 2, MANIFEST_VERSION]),
  stacks: z.array(stack),
});

export type Manifest = z.infer<typeof manifestSchema>;
export type ManifestStack = z.infer<typeof stack>;
export type ManifestSubject = z.infer<typeof subject>;
export type ManifestOrg = z.infer<typeof org>;
export type ManifestProject = z.infer<typeof project>;
export type ManifestApp = z.infer<typeof app>;

export const SYNTHESISED_KIND = "zitadel-drift-synthesised";

const synthesisedStack = z.object({
  name: z.string(),
  // Where Terraform runs for it. That need not exist yet.
  folder: z.string(),
  // The content of cdk.tf.json. It can hold credentials.
  config: z.custom<Readonly<Record<string, unknown>>>(isRecord),
});

const synthesisedApp = z.object({
  // The path of the constructs' manifest, if there is one.
  manifest: z.string().optional(),
  stacks: z.array(synthesisedStack).readonly(),
});

const pipedApp = synthesisedApp.extend({ kind: z.literal(SYNTHESISED_KIND), checked: z.array(z.string()) });

/** A CDKTF app after synth: what its constructs declare, and what its stacks provision. */
export type SynthesisedApp = z.infer<typeof synthesisedApp>;
export type SynthesisedStack = z.infer<typeof synthesisedStack>;

/** What a DriftCheck pipes to the command, since no cdk.tf.json is written yet. Both are of one release. */
export type PipedApp = z.infer<typeof pipedApp>;

export function isSynthesisedApp(json: unknown): json is PipedApp {
  return pipedApp.safeParse(json).success;
}
