import * as z from "zod";
import { APP_TYPES, type Declarations, type DesiredApp, type Settings, type Value } from "../model/app";
import { canonical } from "../model/canonical";
import { isRecord } from "../util/collections";
import { UserError } from "../util/errors";
import { DEFAULTS, FIELDS_OF } from "../model/fields";
import { isNewerFormat } from "../util/format-version";
import { type Manifest, type ManifestApp, MANIFEST_KIND, MANIFEST_VERSION } from "../model/manifest";
import { describeMismatch, valueSchema } from "../model/value-schemas";

const text = z.string().min(1).optional();
const names = z.array(z.string()).optional();

const app = z.object({
  address: z.string(),
  type: z.enum(APP_TYPES),
  appId: text,
  // Read key by key in `toDesired`, since an app states few of its many settings.
  settings: z.custom<Settings>(isRecord),
  ignoreChanges: names,
  unresolved: names,
  problem: text,
});

const project = z
  .object({
    address: z.string(),
    orgId: text,
    projectId: text,
    name: text,
    reportUnmanaged: z.boolean(),
    problem: text,
    apps: z.array(app),
  })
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
});

const manifest: z.ZodType<Manifest> = z.object({
  kind: z.literal(MANIFEST_KIND),
  formatVersion: z.literal(MANIFEST_VERSION),
  stacks: z.array(z.object({ name: z.string(), instance: instance.optional(), projects: z.array(project) })),
});

export function readManifest(json: Record<string, unknown>, label: string): Declarations {
  if (isNewerFormat(json, MANIFEST_VERSION)) {
    throw new UserError(
      `${label} is a manifest of format ${json.formatVersion}. Upgrade zitadel-drift to read it.`,
    );
  }
  const parsed = manifest.safeParse(json);
  if (!parsed.success) throw damaged(label, describeMismatch(parsed.error));
  const projects = parsed.data.stacks.flatMap((stack) =>
    stack.projects.map(({ reportUnmanaged, apps, ...identity }) => ({
      ...identity,
      stack: stack.name,
      instance: stack.instance,
      owned: reportUnmanaged,
      apps: apps.map((declared) => toDesired(declared, label)),
    })),
  );
  if (projects.every(({ apps }) => apps.length === 0)) {
    throw new UserError(
      `${label} declares no app. Add an OidcApp, ApiApp or SamlApp, or start with: zitadel-drift import`,
    );
  }
  return { projects, toCreate: [] };
}

function toDesired(declared: ManifestApp, label: string): DesiredApp {
  const { address, type, appId, ignoreChanges, unresolved, problem } = declared;
  const settings: Record<string, Value> = { ...DEFAULTS[type] };
  for (const key in declared.settings) {
    const field = FIELDS_OF[type].find(({ name }) => name === key);
    // A setting that this version skipped would go uncompared without a word.
    if (!field) throw damaged(label, `${address} has a setting that this version does not know`);
    const parsed = valueSchema(field).safeParse(declared.settings[key]);
    if (!parsed.success) throw damaged(label, describeMismatch(parsed.error, [address, key]));
    const value = canonical(field, parsed.data);
    if (value !== undefined) settings[key] = value;
  }
  for (const key of unresolved ?? []) Reflect.deleteProperty(settings, key);
  const name = typeof settings.name === "string" ? settings.name : undefined;
  if ((appId ?? name ?? problem) === undefined) throw damaged(label, `${address} has no name and no appId`);
  return { address, type, appId, name, settings, ignoreChanges, unresolved, problem };
}

function damaged(label: string, fault: string): UserError {
  return new UserError(
    `${label} is a damaged manifest: ${fault}. Make it again with this version: cdktf synth`,
  );
}
