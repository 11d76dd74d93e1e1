import * as z from "zod";
import { APP_TYPES, type AppType, type LiveApp, type NotCompared, type Value } from "../model/app";
import { canonical, loginV2, toSet } from "../model/canonical";
import { isRecord } from "../model/collections";
import { decodeText } from "../model/decode";
import { type Field, FIELDS_OF, propOf } from "../model/fields";
import { LIMITS } from "../model/limits";
import { valueSchema } from "../model/value-schemas";

/** Keys of a configuration that ZITADEL computes from the others. */
export const DERIVED_KEYS = ["allowedOrigins", "noneCompliant", "complianceProblems"];

const APP_KEYS = new Set(["id", "details", "state", "name", ...APP_TYPES.map((type) => `${type}Config`)]);

export const wireId = z.string().min(1);
export const wireCount = z.coerce.number().nonnegative().default(0);

/** Protobuf sends an enum value that has no name yet as its number. */
const word = z.union([z.string(), z.number().transform(String)]);

const loginVersion = z
  .looseObject({ loginV2: z.object({ baseUri: z.string().nullish() }).nullish() })
  .transform(({ loginV2: v2, loginV1, ...newer }) =>
    v2 ? loginV2(v2.baseUri) : (Object.keys(newer)[0] ?? "v1"),
  );

const metadataXml = z.string().transform((base64) => {
  const bytes = Buffer.from(base64, "base64");
  return decodeText(bytes) ?? bytes.toString("latin1");
});

function wireSchema(field: Field): z.ZodType<Value> {
  if (field.kind === "login") return loginVersion;
  if (field.kind === "xml") return metadataXml;
  if (field.words) return field.kind === "set" ? z.array(word).max(LIMITS.setElements) : word;
  return valueSchema(field);
}

const problems = z
  .array(z.object({ key: z.string().optional(), localizedMessage: z.string().optional() }))
  .catch([]);

interface Reader {
  readonly field: Field;
  readonly path: readonly string[];
  readonly schema: z.ZodType<Value>;
}

function readersOf(type: AppType): Reader[] {
  return FIELDS_OF[type]
    .filter((field) => field.wire !== "v2")
    .map((field) => ({
      field,
      path: [...(field.wire === "app" ? [] : [`${type}Config`]), ...field.name.split(".")],
      schema: wireSchema(field),
    }));
}

const KINDS = APP_TYPES.map((type) => ({
  type,
  key: `${type}Config`,
  readers: readersOf(type),
  fieldNames: new Set([...FIELDS_OF[type].map(({ name }) => name), ...DERIVED_KEYS]),
  groups: new Set(FIELDS_OF[type].filter(({ name }) => name.includes(".")).map(({ name }) => propOf(name))),
}));

/** An app as GetAppByID and ListApps send it. Zero values are left out there, so absent means default. */
export const wireApp: z.ZodType<LiveApp> = z
  .looseObject({
    id: wireId,
    name: z.string().default(""),
    details: z.object({ sequence: wireCount, resourceOwner: wireId }),
  })
  .transform((app, context): LiveApp => {
    const kind = KINDS.find(({ key }) => isRecord(app[key]));
    const config = (kind ? app[kind.key] : {}) as Record<string, unknown>;
    const settings: Record<string, Value> = {};
    for (const { field, path, schema } of kind?.readers ?? []) {
      const raw = path.reduce<unknown>((parent, key) => (isRecord(parent) ? parent[key] : undefined), app);
      const parsed = raw === undefined || raw === null ? undefined : schema.safeParse(raw);
      for (const issue of parsed?.error?.issues ?? []) context.addIssue({ ...issue, path: [...path] });
      settings[field.name] = canonical(field, parsed?.data) ?? "";
    }
    const configKeys = Object.entries(config).flatMap(([key, value]) =>
      kind?.groups.has(key) && isRecord(value)
        ? Object.keys(value).map((inner) => `${key}.${inner}`)
        : value === null
          ? []
          : [key],
    );
    const newKeys = [
      ...Object.keys(app).filter((key) => !APP_KEYS.has(key)),
      ...configKeys.filter((key) => !kind?.fieldNames.has(key)),
    ];
    return {
      id: app.id,
      name: app.name,
      orgId: app.details.resourceOwner,
      sequence: app.details.sequence,
      type: kind?.type,
      settings,
      notCompared: newKeys.map(notKnown),
      complianceProblems: config.complianceProblems
        ? toSet(
            problems
              .parse(config.complianceProblems)
              .flatMap((problem) => problem.localizedMessage ?? problem.key ?? []),
          )
        : [],
    };
  });

function notKnown(field: string): NotCompared {
  return { field, reason: "the server sends it, but this version of zitadel-drift does not know it" };
}
