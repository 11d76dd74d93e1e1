import { formatDuration, parseDuration } from "../util/time";
import { baseUriOf } from "./canonical";
import { type Field, identityIn } from "./field";
import { looksLikeToken } from "./schemas";
import { elementSettings } from "./setting-names";
import type { Settings, Value } from "./subject";

/** A canonical value as a person would type it. An element gets those of its settings that `settings` has. */
export function propValue(field: Field, value: Value, settings: Settings = {}): unknown {
  if (typeof value === "boolean") return value;
  if (typeof value === "object") return value.map((element) => elementValue(field, element, settings));
  const milliseconds = field.kind === "duration" ? parseDuration(value) : undefined;
  if (milliseconds !== undefined) return formatDuration(milliseconds);
  const baseUri = field.kind === "login" ? baseUriOf(value) : undefined;
  return baseUri === undefined ? text(value) : { v2: { baseUri: text(baseUri) } };
}

function elementValue(field: Field, element: string, settings: Settings): unknown {
  const typed = field.records ? recordValue(element) : text(element);
  const own = elementSettings(settings, field.name, identityIn(field, element));
  const stated = (field.elements?.settings ?? []).flatMap((row) => {
    const value = own[row.name];
    return value === undefined || (value === "" && (row.default === undefined || row.words))
      ? []
      : [[row.name, propValue(row, value)]];
  });
  if (stated.length === 0) return typed;
  const idProp = field.elements?.idProp;
  return { ...(idProp ? { [idProp]: typed } : (typed as object)), ...Object.fromEntries(stated) };
}

function recordValue(element: string): unknown {
  return JSON.parse(element, (_, value: unknown) => (typeof value === "string" ? text(value) : value));
}

/** Text that looks like a token would go uncompared, so whoever planted it could blind the check. */
export function text(value: string): string | { literal: string } {
  return looksLikeToken(value) ? { literal: value } : value;
}
