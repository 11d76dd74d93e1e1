import type { ManifestSubject } from "../model/manifest";
import { propValue } from "../model/prop-value";
import type { SubjectType } from "../model/subject";
import { DEFAULTS, FIELDS_OF } from "../resources";
import { isRecord } from "../util/collections";

/** A construct's settings with their defaults, in the shape of its props. */
export function declaredOf<T>(type: SubjectType, subject: ManifestSubject | undefined): T {
  const settings = { ...DEFAULTS[type], ...subject?.settings };
  const declared: Record<string, Record<string, unknown>> = {};
  for (const field of FIELDS_OF[type]) {
    const value = settings[field.name];
    const isToken = subject?.unresolved?.includes(field.name);
    if (value === undefined && !isToken) continue;
    const [prop = "", inner] = field.name.split(".");
    const holder: Record<string, unknown> = inner === undefined ? declared : (declared[prop] ??= {});
    if (value !== undefined && !isToken) holder[inner ?? prop] = frozen(propValue(field, value, settings));
    else
      Object.defineProperty(holder, inner ?? prop, { get: () => refuseToken(subject?.address, field.name) });
  }
  Object.values(declared).forEach(Object.freeze);
  return Object.freeze(declared) as T;
}

/** With a default or undefined in its place, a test would pass on a value that nobody has seen. */
function refuseToken(address: string | undefined, setting: string): never {
  throw new Error(`${address}: ${setting} is a Terraform token, which has no value at synth.`);
}

function frozen(value: unknown): unknown {
  if (Array.isArray(value)) return Object.freeze(value.map(frozen));
  if (!isRecord(value)) return value;
  if ("literal" in value) return value.literal;
  return Object.freeze(Object.fromEntries(Object.entries(value).map(([key, inner]) => [key, frozen(inner)])));
}
