import { type Field, fieldOf, propOf } from "../model/fields";
import type { Settings } from "../model/subject";
import type { ManualStep } from "../model/undo";
import { isRecord } from "../util/collections";
import { type Drift, type Edit, IS_SENSITIVE, restored, wouldOverwrite } from "./drift";
import { shownAs, toWire } from "./wire-values";

/** Keys of a reply that an update does not take. */
const READ_ONLY = ["clientId", "version"];
/** An update leaves these lists alone when it lacks them. */
const OPTIONAL_LISTS = ["redirectUris", "postLogoutRedirectUris", "additionalOrigins"];
const MAY_BE_SECRET = /(secret|password|key|token)s?$/i;

export function restoredValues(drift: Drift, fields: readonly Field[]): Settings {
  return Object.fromEntries(
    fields
      .filter(({ name }) => drift.changes.some(({ field }) => field === name))
      .map(({ name }) => [name, restored(drift, name) ?? ""]),
  );
}

/** ZITADEL resets what an update leaves out. So this sends back all that it sent, with `values` in place. */
export function rewrite(drift: Drift, path: string, values: Settings): (Edit | ManualStep)[] {
  const fields = Object.keys(values).flatMap((name) => fieldOf(drift.type, name) ?? []);
  if (fields.length === 0) return [];
  const names = fields.map(({ name }) => name);
  const body = keptOf(drift);
  const refusal = refusalOf(drift, body);
  if (refusal) return wouldOverwrite(names, refusal.other, refusal.why);
  for (const field of fields) {
    const [outer = "", inner] = field.name.split(".");
    const value = toWire(field, values[field.name] ?? "");
    const group = body[outer];
    body[outer] = inner === undefined ? value : { ...(isRecord(group) && group), [inner]: value };
  }
  const asUndone = fields.map((field) => shownAs(field, values[field.name] ?? ""));
  return [{ fields: names, write: { method: "PUT", path, body }, asUndone }];
}

function keptOf({ stored, sensitive }: Drift): Record<string, unknown> {
  const leftOut = [...READ_ONLY, ...OPTIONAL_LISTS.filter((name) => sensitive.includes(name))];
  return Object.fromEntries(Object.entries(stored.config ?? {}).filter(([key]) => !leftOut.includes(key)));
}

/** A setting that the update would reset, and that the report cannot hold. */
export function refusalOf(
  { type, stored, sensitive }: Drift,
  body: Readonly<Record<string, unknown>>,
): { other: string; why: string } | undefined {
  const hidden = sensitive.find((name) => propOf(name) in body);
  if (hidden) return { other: hidden, why: IS_SENSITIVE };
  const secret = Object.keys(body).find((key) => MAY_BE_SECRET.test(key) && !fieldOf(type, key));
  if (secret) return { other: secret, why: "which this version does not know, and which may be a secret" };
  return stored.isPartial
    ? { other: "newer settings", why: "which only a check with --protocol json can read" }
    : undefined;
}
