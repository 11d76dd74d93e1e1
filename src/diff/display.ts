import { createHash } from "node:crypto";
import { type Field, FIELDS_OF } from "../model/fields";
import type { Live } from "../model/live";
import type { Settings, Value } from "../model/subject";

/** A subject's settings as a report shows them: a document by its parts, and a record in words. */
export function displayed({ type, settings }: Pick<Live, "type" | "settings">): Settings {
  const entries = (type ? FIELDS_OF[type] : []).flatMap((field): [string, Value][] => {
    const value = settings[field.name];
    if (value === undefined) return [];
    const parts = field.document?.parts(String(value));
    if (parts) return Object.entries(parts).map(([part, meaning]) => [`${field.name}.${part}`, meaning]);
    const shown =
      typeof value === "object"
        ? value.map((element) => String(shownElement(field, element)))
        : shownElement(field, value);
    return [[field.name, shown]];
  });
  return Object.fromEntries(entries);
}

/** A single value, or one element of a set. */
export function shownElement(field: Field, value: string | boolean): string | boolean {
  if (field.records) return field.records.show(String(value));
  if (!field.document) return value;
  return `XML with SHA-256 ${createHash("sha256").update(String(value)).digest("hex").slice(0, 16)}`;
}
