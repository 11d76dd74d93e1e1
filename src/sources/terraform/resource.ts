import * as z from "zod";
import { APP_TYPES, type AppConfig, type AppType, type Value } from "../../model/app";
import { canonical, loginV2 } from "../../model/canonical";
import { isRecord } from "../../util/collections";
import { UserError } from "../../util/errors";
import { type Field, FIELDS_OF } from "../../model/fields";
import { describeMismatch, valueSchema } from "../../model/value-schemas";

export type Attributes = Readonly<Record<string, unknown>>;

/** One managed, current instance of a resource. Its attributes hold secrets, and must not outlive the read. */
export interface Resource {
  readonly address: string;
  readonly type: string;
  readonly values: Attributes;
}

/** A part of a Terraform file has the wrong shape. The message says where, and never what it holds. */
export class ShapeError extends UserError {}

export const attributes = z.custom<Attributes>(isRecord);
const optionalText = z.string().nullish();

export function parseShape<T>(schema: z.ZodType<T>, value: unknown, under: readonly string[] = []): T {
  const parsed = schema.safeParse(value);
  if (!parsed.success) throw new ShapeError(describeMismatch(parsed.error, under));
  return parsed.data;
}

export function isApp({ type }: Pick<Resource, "type">): boolean {
  return /^zitadel_application_(oidc|api|saml|v2)$/.test(type);
}

export function isProject({ type }: Pick<Resource, "type">): boolean {
  return type === "zitadel_project" || type === "zitadel_project_v2";
}

/** Follows a path through attributes, where a nested block is a list of one. */
export function dig(root: unknown, path: readonly string[]): unknown {
  return path.reduce((parent, key) => {
    const block: unknown = Array.isArray(parent) ? parent[0] : parent;
    return isRecord(block) ? block[key] : undefined;
  }, root);
}

/** Where a resource of this type keeps a field. Undefined when Terraform code cannot declare it. */
export function pathOf(field: Field, resourceType: string, appType: AppType): string[] | undefined {
  const path = field.terraform?.split(".");
  return path && resourceType.endsWith("_v2") && field.wire !== "app" ? [appType, ...path] : path;
}

const loginVersion = z
  .array(
    z
      .object({ login_v2: z.array(z.object({ base_uri: z.string().nullish() }).nullable()).nullish() })
      .nullable(),
  )
  .transform(([block]) => (block?.login_v2?.length ? loginV2(block.login_v2[0]?.base_uri) : "v1"));

/** Takes the settings, and nothing else, from an app resource. `isKnown` is false for values yet to be computed. */
export function configOf(
  resource: Resource,
  isKnown: (path: readonly string[]) => boolean = () => true,
): AppConfig {
  const type = appTypeOf(resource);
  const settings: Record<string, Value> = {};
  for (const field of FIELDS_OF[type]) {
    const path = pathOf(field, resource.type, type);
    if (path && !isKnown(path)) continue;
    const stored = path && withoutNulls(dig(resource.values, path));
    const schema = field.kind === "login" ? loginVersion : valueSchema(field);
    const raw =
      stored === undefined || stored === null
        ? undefined
        : parseShape(schema, stored, [resource.address, ...(path ?? [])]);
    const value = canonical(field, raw);
    if (value !== undefined) settings[field.name] = value;
  }
  // With a URL, any XML in state is only what the server once fetched from it.
  const { metadataXml, ...byUrl } = settings;
  return { type, settings: settings.metadataUrl ? byUrl : settings };
}

export function textAt({ address, values }: Resource, name: string): string | undefined {
  return parseShape(optionalText, values[name], [address, name]) || undefined;
}

function appTypeOf({ address, type, values }: Resource): AppType {
  const hasBlock = (name: string): boolean => Array.isArray(values[name]) && values[name].length > 0;
  const found = APP_TYPES.find((name) => (type.endsWith("_v2") ? hasBlock(name) : type.endsWith(`_${name}`)));
  if (!found) throw new ShapeError(`${address} has no oidc, api or saml block`);
  return found;
}

/** Terraform stores an empty string in a list as null. */
function withoutNulls(value: unknown): unknown {
  return Array.isArray(value) ? value.filter((element) => element !== null) : value;
}
