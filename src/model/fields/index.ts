import type { AppType, Settings } from "../app";
import { APP_FIELDS } from "./app";
import type { Field } from "./field";

export type { Field, Words } from "./field";

/** Every setting of every subject. A new one is a row in one of these lists, and a prop for the editor. */
export const FIELDS: readonly Field[] = APP_FIELDS;

export const FIELDS_OF: Readonly<Record<AppType, readonly Field[]>> = perType((fields) => fields);

export const DEFAULTS: Readonly<Record<AppType, Settings>> = perType((fields) =>
  Object.fromEntries(
    fields.flatMap((field) => (field.default === undefined ? [] : [[field.name, field.default]])),
  ),
);

/** The prop, or top-level JSON key, that holds a field. */
export function propOf(fieldName: string): string {
  return fieldName.split(".", 1)[0] ?? fieldName;
}

function perType<T>(make: (fields: Field[]) => T): Record<AppType, T> {
  const of = (type: AppType): T => make(FIELDS.filter((field) => field.types.includes(type)));
  return { oidc: of("oidc"), api: of("api"), saml: of("saml") };
}
