import * as z from "zod";
import { APP_TYPES, type NotCompared, type Value } from "../model/subject";
import { canonical, loginV2, toSet } from "../model/field";
import { cached, isRecord, joined } from "../util/collections";
import { type Field, FIELDS_OF } from "../model/fields";
import { LIMITS } from "../util/limits";
import type { Live } from "../model/live";
import { isUnnamedKey } from "./unnamed-keys";
import { wireCount, wireId } from "./wire";
import { isPlainValue, valueSchema } from "../model/schemas";
import { metadataXml } from "./wire-metadata";

/** Keys of a configuration that ZITADEL computes from the others. */
export const DERIVED_KEYS = ["allowedOrigins", "noneCompliant", "complianceProblems"];

/** Protobuf sends an enum value that has no name yet as its number. */
const word = z.union([z.string(), z.number().transform(String)]);

const loginVersion = z
  .looseObject({ loginV2: z.object({ baseUri: z.string().nullish() }).nullish() })
  .transform(({ loginV2: v2, loginV1, ...newer }) =>
    v2 ? loginV2(v2.baseUri) : (Object.keys(newer)[0] ?? "v1"),
  );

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
  readonly schema: z.ZodType<Value>;
}

/** Readers by JSON key. A key that holds an object of settings leads to readers of its own. */
type Readers = Map<string, Reader | Readers | "skip">;

function readersOf(fields: readonly Field[], skipped: readonly string[]): Readers {
  const readers: Readers = new Map(skipped.map((key) => [key, "skip"]));
  for (const field of fields) {
    const [outer = "", inner] = field.name.split(".");
    const group = inner === undefined ? readers : (cached(readers, outer, () => new Map()) as Readers);
    group.set(inner ?? outer, { field, schema: wireSchema(field) });
  }
  return readers;
}

const CONFIG_KEYS = APP_TYPES.map((type) => `${type}Config`);

const KINDS = APP_TYPES.map((type) => {
  const fields = FIELDS_OF[type].filter(({ wire }) => wire === undefined || wire === "app");
  return {
    type,
    key: `${type}Config`,
    absent: Object.fromEntries(fields.map((field) => [field.name, field.default ?? ""])),
    app: readersOf(
      fields.filter(({ wire }) => wire === "app"),
      ["id", "details", ...CONFIG_KEYS],
    ),
    config: readersOf(
      fields.filter(({ wire }) => wire !== "app"),
      DERIVED_KEYS,
    ),
  };
});

interface Reading {
  readonly settings: Record<string, Value>;
  readonly notCompared: NotCompared[];
  readonly context: z.core.$RefinementCtx;
}

/** Visits only the keys that were sent: most are left out, and a fleet has many apps. */
function readKeys(object: Record<string, unknown>, readers: Readers, prefix: string, reading: Reading): void {
  for (const key in object) {
    const raw = object[key];
    const reader = readers.get(key);
    if (raw === null || reader === "skip") continue;
    if (reader instanceof Map && isRecord(raw)) {
      readKeys(raw, reader, `${key}.`, reading);
    } else if (reader === undefined || reader instanceof Map) {
      reading.notCompared.push(notKnown(prefix + key));
    } else if (reader.field.kind !== "xml" && isPlainValue(reader.field, raw)) {
      reading.settings[reader.field.name] = canonical(reader.field, raw) ?? "";
    } else {
      const parsed = reader.schema.safeParse(raw);
      if (parsed.success) reading.settings[reader.field.name] = canonical(reader.field, parsed.data) ?? "";
      else
        for (const issue of parsed.error.issues) reading.context.addIssue({ ...issue, path: [prefix + key] });
    }
  }
}

/** An app as GetAppByID and ListApps send it. Zero values are left out there, so absent means default. */
export const wireApp: z.ZodType<Live> = z
  .looseObject({
    id: wireId,
    name: z.string().default(""),
    details: z.object({ sequence: wireCount, resourceOwner: wireId }),
  })
  .transform((app, context): Live => {
    const kind = KINDS.find(({ key }) => isRecord(app[key]));
    const config = (kind ? app[kind.key] : {}) as Record<string, unknown>;
    const reading: Reading = { settings: {}, notCompared: [], context };
    if (kind) {
      readKeys(app, kind.app, "", reading);
      readKeys(config, kind.config, "", reading);
    }
    const { allowedOrigins, noneCompliant, complianceProblems, ...written } = config;
    return {
      id: app.id,
      name: app.name,
      orgId: app.details.resourceOwner,
      sequence: app.details.sequence,
      type: kind?.type,
      settings: joined(kind?.absent, reading.settings),
      notCompared: reading.notCompared,
      stored: { config: written, isPartial: reading.notCompared.some(({ field }) => isUnnamedKey(field)) },
      complianceProblems: complianceProblems
        ? toSet(
            problems
              .parse(complianceProblems)
              .flatMap((problem) => problem.localizedMessage ?? problem.key ?? []),
          )
        : undefined,
    };
  });

function notKnown(field: string): NotCompared {
  return { field, reason: "the server sends it, but this version of zitadel-drift does not know it" };
}
