/** What the resources share to describe and to replay their events. */
import * as z from "zod";
import { canonical } from "../model/canonical";
import type { LoggedEvent, Meaning } from "../model/event";
import type { Field, Words } from "../model/field";
import { valueSchema } from "../model/schemas";
import type { Kind, Settings, Value } from "../model/subject";
import { cached } from "../util/collections";
import type { Meanings } from "../zitadel/events";

export type EventRow = readonly [
  type: string,
  phrase: string,
  touches: readonly string[],
  more?: Partial<Meaning>,
];

export const SETS = { sets: true };
export const ADDS = { only: "added" } as const;
export const REMOVES = { only: "removed" } as const;
export const CREATES = { effect: "creates" } as const;
export const DELETES = { effect: "removes" } as const;

/** `prefix` goes before the type in each row. */
export function meanings(kind: Kind, prefix: string, rows: readonly EventRow[]): Meanings {
  return new Map(
    rows.map(([type, phrase, touches, more]) => [prefix + type, { kind, phrase, touches, ...more }]),
  );
}

export function namesIn(fields: readonly Field[]): string[] {
  return fields.map(({ name }) => name);
}

/** Whether an event is an edit of settings, or the making or deleting of a subject. A new secret is neither. */
export function isEdit(meaning: Meaning | undefined): boolean {
  return meaning !== undefined && meaning.effect !== "new_secret";
}

/** The settings that an event sets. A payload holds only what changed, and a list whole. */
export function settingsIn({ payload }: Pick<LoggedEvent, "payload">, fields: readonly Field[]): Settings {
  const settings: Record<string, Value> = {};
  for (const field of fields) {
    const raw = payload[field.event ?? field.api ?? field.name];
    const parsed =
      raw === undefined ? undefined : cached(schemas, field, () => payloadSchema(field)).safeParse(raw).data;
    if (parsed !== undefined) settings[field.name] = canonical(field, parsed) ?? "";
  }
  return settings;
}

const schemas = new Map<Field, z.ZodType<Value>>();

function payloadSchema(field: Field): z.ZodType<Value> {
  const { encoding, kind, words } = field;
  if (encoding?.event) return encoding.event;
  if (kind === "duration") return z.number().transform((nanoseconds) => `${nanoseconds / 1e9}s`);
  if (!words) return valueSchema(field);
  const word = z.number().transform((number) => wordFor(words, number));
  return kind === "set" ? z.array(word).or(z.null().transform(() => [])) : word;
}

export function wordFor({ numbers }: Words, number: number): string {
  return Object.keys(numbers).find((word) => numbers[word] === number) ?? String(number);
}

export function textIn({ payload }: LoggedEvent, key: string): string | undefined {
  const value = payload[key];
  return typeof value === "string" ? value : undefined;
}

export function textsIn({ payload }: LoggedEvent, key: string): string[] {
  return [payload[key]].flat().filter((value) => typeof value === "string");
}

/** The state that an event's type puts a subject in, if it is about that. */
export function stateAfter({ type }: LoggedEvent, prefix: string): Settings {
  if (type === `${prefix}.deactivated`) return { state: "inactive" };
  return type === `${prefix}.reactivated` || type === `${prefix}.added` ? { state: "active" } : {};
}

/** A list of the things with these IDs. It is not known while any of them is not. */
export function resolved<T>(
  ids: readonly string[] | undefined,
  things: ReadonlyMap<string, T | undefined>,
): T[] | undefined {
  if (!ids?.every((id) => things.has(id))) return undefined;
  return ids.flatMap((id) => things.get(id) ?? []);
}

/** Settings that an event has changed to values which it does not tell. These keys end what was live before. */
export function untold(fields: readonly Field[]): Settings {
  return Object.fromEntries(fields.map(({ name }) => [name, undefined])) as unknown as Settings;
}
