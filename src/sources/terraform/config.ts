import * as z from "zod";
import { canonical, loginV2 } from "../../model/field";
import { type Field, FIELDS, FIELDS_OF, propOf } from "../../model/fields";
import { PER_APP } from "../../model/fields/instance";
import { APP_TYPES, type Config, type SubjectType, type Value } from "../../model/subject";
import { isPlainValue, valueSchema } from "../../model/schemas";
import { dig, overlaps, parseShape, type Resource, ShapeError } from "./resource";
import { subjectResource } from "./resource-types";

const PATHS = new Map(FIELDS.map((field) => [field, field.terraform?.split(".")]));

/** Where a resource of this type keeps a field. Undefined when the resource cannot declare it. */
export function pathOf(field: Field, resourceType: string, type: SubjectType): readonly string[] | undefined {
  const path = PATHS.get(field);
  return path && resourceType === "zitadel_application_v2" && field.wire !== "app" ? [type, ...path] : path;
}

const baseUri = z.string().nullish();

/** Settings that Terraform holds as blocks. */
const BLOCKS: Readonly<Record<string, z.ZodType<Value | undefined>>> = {
  loginVersion: z
    .array(z.object({ login_v2: z.array(z.object({ base_uri: baseUri }).nullable()).nullish() }).nullable())
    .transform(([block]) => (block?.login_v2?.length ? loginV2(block.login_v2[0]?.base_uri) : "v1")),
  loginPage: z
    .array(z.object({ required: z.boolean().nullish(), base_uri: baseUri }).nullable())
    .transform(([block]) =>
      block === undefined ? undefined : block?.required ? loginV2(block.base_uri) : PER_APP,
    ),
};

/** The lists that a subject's resource owns. */
export function ownedLists(resource: Resource, type: SubjectType): string[] {
  const { owns = [] } = subjectResource(resource) ?? {};
  return FIELDS_OF[type]
    .filter(({ kind, name }) => kind === "set" && owns.includes(propOf(name)))
    .map(({ name }) => name);
}

/** Takes the settings, and nothing else, from a subject's resource. `isKnown` is false for values yet to be computed. */
export function configOf(
  resource: Resource,
  isKnown: (path: readonly string[]) => boolean = () => true,
): Config {
  const type = subjectResource(resource)?.type ?? appTypeOf(resource);
  const settings: Record<string, Value> = {};
  for (const field of FIELDS_OF[type]) {
    const path = pathOf(field, resource.type, type);
    if (path ? !isKnown(path) : field.optional) continue;
    const raw = path && plainValueAt(resource, path, field);
    const value = canonical(field, field.kind === "duration" ? fromProtoText(raw) : raw);
    if (value !== undefined) settings[field.name] = value;
  }
  for (const name of ownedLists(resource, type)) settings[name] = [];
  if (!settings.metadataUrl) return { type, settings };
  // With a URL, any XML in state is only what the server once fetched from it.
  const { metadataXml, ...byUrl } = settings;
  return { type, settings: byUrl };
}

function plainValueAt(
  { address, values }: Resource,
  path: readonly string[],
  field: Field,
): Value | undefined {
  const stored = withoutNulls(dig(values, path));
  if (stored === undefined || stored === null) return undefined;
  const block = BLOCKS[field.name];
  return !block && isPlainValue(field, stored)
    ? stored
    : parseShape(block ?? valueSchema(field), stored, [address, ...path]);
}

/** The settings of a subject's resource that lie on any of these paths. */
export function fieldsAt(
  paths: readonly string[] | undefined,
  resource: Resource,
  type: SubjectType,
): string[] {
  if (!paths?.length) return [];
  return FIELDS_OF[type].flatMap((field) => {
    const path = pathOf(field, resource.type, type);
    return path && overlaps(paths, path) ? field.name : [];
  });
}

/** Provider 1.x stored a duration as protobuf prints it: `seconds:1 nanos:500000000`. */
function fromProtoText(value: Value | undefined): Value | undefined {
  const parts =
    typeof value === "string" && /^(?=.)(?:seconds:\s*(\d+))?\s*(?:nanos:\s*(\d+))?\s*$/.exec(value);
  return parts ? `${parts[1] ?? 0}s${parts[2] ?? 0}ns` : value;
}

function appTypeOf({ address, values }: Resource): SubjectType {
  const found = APP_TYPES.find((name) => Array.isArray(values[name]) && values[name].length > 0);
  if (!found) throw new ShapeError(`${address} has no oidc, api or saml block`);
  return found;
}

/** Terraform stores an empty string in a list as null. */
function withoutNulls(value: unknown): unknown {
  return Array.isArray(value) ? value.filter((element) => element !== null) : value;
}
