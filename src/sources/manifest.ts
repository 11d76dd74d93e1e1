import * as z from "zod";
import { APP_TYPES, type AppType, type Declarations, type DesiredApp, type Value } from "../model/app";
import { canonical } from "../model/canonical";
import { UserError } from "../model/errors";
import { FIELDS_OF } from "../model/fields";
import { type Manifest, type ManifestApp, MANIFEST_KIND, MANIFEST_VERSION } from "../model/manifest";
import { describeMismatch, valueSchema } from "../model/value-schemas";

const text = z.string().min(1).optional();
const names = z.array(z.string()).optional();

function appOfType<T extends AppType>(type: T): z.ZodType<ManifestApp> & z.core.$ZodTypeDiscriminable {
  const settings = Object.fromEntries(
    FIELDS_OF[type].map((field) => [field.name, valueSchema(field).exactOptional()]),
  );
  return z.object({
    address: z.string(),
    type: z.literal(type),
    appId: text,
    // Strict, because a setting that this version skipped would go uncompared without a word.
    settings: z.strictObject(settings),
    ignoreChanges: names,
    unresolved: names,
    problem: text,
  });
}

const app = z
  .discriminatedUnion("type", [appOfType(APP_TYPES[0]), ...APP_TYPES.slice(1).map(appOfType)])
  .refine(({ appId, settings, problem }) => appId ?? settings.name ?? problem);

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
  if (typeof json.formatVersion === "number" && json.formatVersion > MANIFEST_VERSION) {
    throw new UserError(
      `${label} is a manifest of format ${json.formatVersion}. Upgrade zitadel-drift to read it.`,
    );
  }
  const parsed = manifest.safeParse(json);
  if (!parsed.success) {
    throw new UserError(
      `${label} is a damaged manifest: ${describeMismatch(parsed.error)}. Make it again with this version: cdktf synth`,
    );
  }
  const projects = parsed.data.stacks.flatMap((stack) =>
    stack.projects.map(({ reportUnmanaged, apps, ...identity }) => ({
      ...identity,
      stack: stack.name,
      instance: stack.instance,
      owned: reportUnmanaged,
      apps: apps.map(toDesired),
    })),
  );
  if (projects.every(({ apps }) => apps.length === 0)) {
    throw new UserError(
      `${label} declares no app. Add an OidcApp, ApiApp or SamlApp, or start with: zitadel-drift import`,
    );
  }
  return { projects, toCreate: [] };
}

function toDesired(declared: ManifestApp): DesiredApp {
  const settings: Record<string, Value> = {};
  for (const field of FIELDS_OF[declared.type]) {
    const value = declared.unresolved?.includes(field.name)
      ? undefined
      : canonical(field, declared.settings[field.name]);
    if (value !== undefined) settings[field.name] = value;
  }
  return { ...declared, name: typeof settings.name === "string" ? settings.name : undefined, settings };
}
