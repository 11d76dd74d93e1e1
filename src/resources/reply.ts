/** The one reader of ZITADEL's replies. It goes by the rows, and keeps every key that no row claims. */
import * as z from "zod";
import { canonical } from "../model/canonical";
import { type Field, isList, zeroValuesOf } from "../model/field";
import type { Live, LivePart } from "../model/live";
import { isPlainValue, valueSchema } from "../model/schemas";
import { ofElement } from "../model/setting-names";
import { nameKey } from "../model/spelling";
import type { NotCompared, Value } from "../model/subject";
import { cached, isRecord } from "../util/collections";
import { LIMITS } from "../util/limits";
import type { Listing } from "../zitadel/paging";

type Context = z.core.$RefinementCtx;
export type ReplyReader = (object: Readonly<Record<string, unknown>>, context: Context) => LivePart;

/** By JSON key. A key that holds an object of settings leads to keys of its own. */
type Keys = Map<string, Field | Keys | "other">;

/** Protobuf sends an enum value that has no name yet as its number. */
const word = z.union([z.string(), z.number().transform(String)]);
const wordList = z.array(word).max(LIMITS.setElements);

/** `others` are the paths that are known to be no settings. `label` goes before the name of an unknown one. */
export function replyReader(fields: readonly Field[], others: readonly string[], label = ""): ReplyReader {
  const keys: Keys = new Map();
  for (const path of others) addPath(keys, path, "other");
  for (const field of fields) addPath(keys, field.api ?? field.name, field);
  const absent = zeroValuesOf(fields);

  return (reply, context) => {
    const settings: Record<string, Value> = { ...absent };
    const notCompared: NotCompared[] = [];
    // Visits only the keys that were sent: most are left out, and a fleet has many apps.
    const visit = (object: Readonly<Record<string, unknown>>, known: Keys, prefix: string): void => {
      for (const key in object) {
        const [raw, found] = [object[key], known.get(key)];
        if (raw === null || found === "other") continue;
        if (found instanceof Map && isRecord(raw)) visit(raw, found, `${prefix}${key}.`);
        else if (found === undefined || found instanceof Map)
          notCompared.push(unknownKey(label + prefix + key));
        else settings[found.name] = canonical(found, valueOf(found, raw, prefix + key, context)) ?? "";
      }
    };
    visit(reply, keys, "");
    return { settings, notCompared };
  };
}

/** A reply that has nothing but settings and known keys. */
export function settingsReply(
  fields: readonly Field[],
  others: readonly string[],
  label: string,
): z.ZodType<LivePart> {
  return z.looseObject({}).transform(replyReader(fields, others, label));
}

/** One row of a list, as the settings of its element. */
export function elementPart(list: string, id: string, { settings, notCompared }: LivePart): LivePart {
  return { settings: ofElement(list, id, settings), notCompared };
}

function addPath(keys: Keys, path: string, leaf: Field | "other"): void {
  const steps = path.split(".");
  const inner = steps
    .slice(0, -1)
    .reduce((outer, step) => cached(outer, step, () => new Map()) as Keys, keys);
  inner.set(steps.at(-1) ?? "", leaf);
}

function valueOf(field: Field, raw: unknown, path: string, context: Context): Value | undefined {
  if (!field.encoding?.reply && isPlainValue(field, raw)) return raw;
  const schema: z.ZodType<Value> =
    field.encoding?.reply ?? (field.words ? (isList(field) ? wordList : word) : valueSchema(field));
  const { data, error } = schema.safeParse(raw);
  for (const issue of error?.issues ?? []) context.addIssue({ ...issue, path: [path] });
  return data;
}

function unknownKey(field: string): NotCompared {
  return {
    field,
    reason: "the server sends it, but this version of zitadel-drift does not know it",
    unknown: true,
  };
}

/** Apps or projects, by ID. */
export interface LiveList extends Listing<Live> {
  readonly byId: ReadonlyMap<string, Live>;
}

export function indexed(listing: Listing<Live>): LiveList {
  return { ...listing, byId: new Map(listing.items.map((item) => [item.id, item])) };
}

const nameIndexes = new WeakMap<LiveList, Map<string, Live>>();

export function findByName(list: LiveList, name: string): Live | undefined {
  const index = nameIndexes.get(list) ?? new Map(list.items.map((item) => [nameKey(item.name), item]));
  nameIndexes.set(list, index);
  return index.get(nameKey(name));
}
