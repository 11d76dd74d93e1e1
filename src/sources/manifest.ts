import { canonical } from "../model/canonical";
import {
  type Declarations,
  type Declared,
  type InstanceRef,
  NOTHING_DECLARED,
  type Scope,
} from "../model/declared";
import {
  MANIFEST_VERSION,
  type ManifestProject,
  manifestSchema,
  type ManifestStack,
  type ManifestSubject,
} from "../model/manifest";
import { describeMismatch, isNewerFormat, valueSchema } from "../model/schemas";
import { type Settings, type SubjectType, type Value } from "../model/subject";
import { DEFAULTS, fieldOf } from "../resources";
import { joined } from "../util/collections";
import { UserError } from "../util/errors";

/** A part of a manifest has the wrong shape. */
class Damage extends UserError {}

export interface ParsedManifest {
  readonly subjects: readonly Declared[];
  /** What each stack's ZitadelInstance says, by the stack's name. */
  readonly instances: ReadonlyMap<string, InstanceRef | undefined>;
}

export function readManifest(json: Record<string, unknown>, label: string): Declarations {
  const { subjects } = parseManifest(json, label);
  if (subjects.some(saysSomething)) return { ...NOTHING_DECLARED, subjects };
  throw new UserError(
    `${label} declares no app. Add an OidcApp, ApiApp or SamlApp, or start with: zitadel-drift import`,
  );
}

/** It may declare nothing, as beside stacks that provision their apps. */
export function parseManifest(json: Record<string, unknown>, label: string): ParsedManifest {
  if (isNewerFormat(json, MANIFEST_VERSION)) {
    throw new UserError(
      `${label} is a manifest of format ${json.formatVersion}. Upgrade zitadel-drift to read it.`,
    );
  }
  try {
    const parsed = manifestSchema.safeParse(json);
    if (!parsed.success) throw new Damage(describeMismatch(parsed.error));
    const { stacks } = parsed.data;
    return {
      subjects: stacks.flatMap((each) => declareStack(each, label)),
      instances: new Map(stacks.map((each) => [each.name, each.instance])),
    };
  } catch (error) {
    if (!(error instanceof Damage)) throw error;
    throw new UserError(
      `${label} is a damaged manifest: ${error.message}. Make it again with this version: cdktf synth`,
    );
  }
}

/** A project that is only named is no more than the scope of its apps. */
export function saysSomething({ type, settings }: Declared): boolean {
  return type !== "project" || Object.keys(settings).some((name) => !(name in DEFAULTS.project));
}

function declareStack(
  { name, instance: own, projects, orgs = [], instanceSettings }: ManifestStack,
  source: string,
): Declared[] {
  const scope = { stack: name, source, instance: own };
  return [
    ...projects.flatMap((each) => declareProject(each, scope)),
    ...orgs.map((each) => ({ ...declare("org", each, scope), id: each.orgId, owned: each.reportUnmanaged })),
    ...(instanceSettings ? [declare("instance", instanceSettings, scope)] : []),
  ];
}

function declareProject(stored: ManifestProject, scope: Scope): Declared[] {
  const { projectId, orgId, name, reportUnmanaged, apps } = stored;
  const parent = { ...declare("project", stored, scope), id: projectId, orgId, name, owned: reportUnmanaged };
  const children = apps.map((each) => {
    const declared = joined(declare(each.type, each, scope), { id: each.appId, project: parent });
    if ((declared.id ?? declared.name ?? declared.problem) === undefined)
      throw new Damage(`${each.address} has no name and no appId`);
    return declared;
  });
  return [parent, ...children];
}

function declare(type: SubjectType, stored: ManifestSubject, scope: Scope): Declared {
  const { address, origin, ignoreChanges, unresolved, problem } = stored;
  const stated: Record<string, Value> = {};
  for (const key in stored.settings) {
    const field = fieldOf(type, key);
    // A setting that this version skipped would go uncompared without a word.
    if (!field) throw new Damage(`${address} has a setting that this version does not know`);
    const parsed = valueSchema(field).safeParse(stored.settings[key]);
    if (!parsed.success) throw new Damage(describeMismatch(parsed.error, [address, key]));
    const value = canonical(field, parsed.data);
    if (value !== undefined) stated[key] = value;
  }
  const settings: Settings = joined(DEFAULTS[type], stated);
  for (const key of unresolved ?? []) Reflect.deleteProperty(settings, key);
  const notCompared = unresolved?.map((field) => ({
    field,
    reason: "it is a Terraform token, with no value at synth",
    undeclared: true,
  }));
  const name = typeof settings.name === "string" ? settings.name : undefined;
  return { type, address, scope, origin, name, settings, ignoreChanges, notCompared, problem };
}
