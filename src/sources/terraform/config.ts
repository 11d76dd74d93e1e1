import type { Field } from "../../model/field";
import { propOf } from "../../model/setting-names";
import { type Config, kindOf, type Settings, type SubjectType, type Value } from "../../model/subject";
import { FIELDS_OF, servingField, TERRAFORM_TYPES } from "../../resources";
import type { DeclaresSubject, TerraformType } from "../../resources/resource";
import { overlaps, settingAt, ShapeError, type TerraformResource } from "../../resources/terraform";
import { cached } from "../../util/collections";

/** Where a type of resource keeps the settings of a type of subject. It is cached, as a state may have many apps. */
interface Layout {
  /** The settings that the resource can declare, and where it keeps them. */
  readonly rows: readonly { readonly field: Field; readonly path: readonly string[] }[];
  /** Every setting with its default. Copying this is faster and smaller than adding keys one by one. */
  readonly blank: Settings;
  /** The lists in which an undeclared element is a finding, such as a project's roles. */
  readonly ownedLists: readonly string[];
}

const layouts = new Map<string, Layout>();

export function typeOf({ type }: { readonly type: string }): TerraformType | undefined {
  return TERRAFORM_TYPES.get(type);
}

export function subjectResource(resource: { readonly type: string }): DeclaresSubject | undefined {
  return typeOf(resource)?.subject;
}

export function isApp(resource: { readonly type: string }): boolean {
  const [type] = subjectResource(resource)?.types ?? [];
  return type !== undefined && kindOf({ type }) === "app";
}

/** True for a managed ZITADEL resource. Data sources have the same types, but declare nothing. */
export function isOurs({ mode, type }: { readonly mode: string; readonly type: string }): boolean {
  return mode === "managed" && type.startsWith("zitadel_");
}

/** Where a resource of this type keeps a field. Undefined when the resource cannot declare it. */
export function pathOf(field: Field, resourceType: string, type: SubjectType): readonly string[] | undefined {
  const path = typeOf({ type: resourceType })?.settings.includes(field)
    ? field.terraform?.attribute?.split(".")
    : undefined;
  return path && isNested(resourceType, field) ? [type, ...path] : path;
}

/** True if the field is inside an `oidc`, `api` or `saml` block, as in `zitadel_application_v2`. */
export function isNested(type: string, field: Field): boolean {
  return (subjectResource({ type })?.types.length ?? 0) > 1 && !field.besideConfig;
}

export function layoutOf(resource: { readonly type: string }, type: SubjectType): Layout {
  return cached(layouts, `${resource.type} ${type}`, () => {
    const all = FIELDS_OF[type].map((field) => ({ field, path: pathOf(field, resource.type, type) }));
    const ownedLists = FIELDS_OF[type]
      .filter(({ kind, name }) => kind === "set" && subjectResource(resource)?.owns?.includes(propOf(name)))
      .map(({ name }) => name);
    const blank = Object.fromEntries([
      ...all.flatMap(({ field, path }): [string, Value][] =>
        path || (!field.optional && field.default !== undefined) ? [[field.name, field.default ?? ""]] : [],
      ),
      ...ownedLists.map((name): [string, Value] => [name, []]),
    ]);
    return { rows: all.flatMap(({ field, path }) => (path ? { field, path } : [])), ownedLists, blank };
  });
}

/** Reads a subject's settings from its resource, and keeps no secret. `isKnown` is false for values that an apply computes. */
export function configOf(
  resource: TerraformResource,
  isKnown?: (path: readonly string[]) => boolean,
): Config {
  const type = subjectTypeOf(resource);
  const { rows, blank } = layoutOf(resource, type);
  const settings: Record<string, Value> = { ...blank };
  for (const { field, path } of rows) {
    const value = isKnown && !isKnown(path) ? undefined : settingAt(resource, path, field);
    if (value === undefined) Reflect.deleteProperty(settings, field.name);
    else settings[field.name] = value;
  }
  // With a URL, any XML in state is only what the server once fetched from it.
  const served = servingField({ type, settings })?.serves;
  if (served) Reflect.deleteProperty(settings, served);
  return { type, settings };
}

/** A cache, since most apps have the same sensitive paths. */
const fieldsByPaths = new Map<string, readonly string[]>();

/** The settings of a subject's resource that lie on any of these paths. */
export function fieldsAt(
  paths: readonly string[] | undefined,
  resource: TerraformResource,
  type: SubjectType,
): string[] {
  if (!paths?.length) return [];
  const names = cached(fieldsByPaths, JSON.stringify([resource.type, type, paths]), () =>
    layoutOf(resource, type).rows.flatMap(({ field, path }) => (overlaps(paths, path) ? field.name : [])),
  );
  return [...names];
}

function subjectTypeOf(resource: TerraformResource): SubjectType {
  const { types = [] } = subjectResource(resource) ?? {};
  const found =
    types.length === 1
      ? types[0]
      : types.find((name) => Array.isArray(resource.values[name]) && resource.values[name].length > 0);
  if (!found) throw new ShapeError(`${resource.address} has no oidc, api or saml block`);
  return found;
}
