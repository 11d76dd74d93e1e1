import { SUBJECT_TYPES, type Settings, type SubjectType } from "../subject";
import { APP_FIELDS } from "./app";
import type { Field } from "../field";
import { INSTANCE_FIELDS } from "./instance";
import { KEYS_FIELD } from "./keys";
import { ORG_FIELDS } from "./org";
import { PROJECT_FIELDS } from "./project";

export type { Field, Route, Words } from "../field";

/** Every setting of every subject. A new one is a row in one of these lists, and a prop for the editor. */
export const FIELDS: readonly Field[] = [
  ...APP_FIELDS,
  KEYS_FIELD,
  ...PROJECT_FIELDS,
  ...ORG_FIELDS,
  ...INSTANCE_FIELDS,
];

export const FIELDS_OF = perType((fields): readonly Field[] => fields);

/** What a declaration means by leaving settings out. */
export const DEFAULTS = perType((fields): Settings =>
  Object.fromEntries(
    fields.flatMap((field) =>
      field.default === undefined || field.optional ? [] : [[field.name, field.default]],
    ),
  ),
);

const BY_NAME = perType((fields) => new Map(fields.map((field) => [field.name, field])));

export function fieldOf(type: SubjectType, name: string): Field | undefined {
  return BY_NAME[type].get(name);
}

/** The prop, or top-level JSON key, that holds a field. */
export function propOf(fieldName: string): string {
  return fieldName.split(".", 1)[0] ?? fieldName;
}

function perType<T>(make: (fields: Field[]) => T): Readonly<Record<SubjectType, T>> {
  const entries = SUBJECT_TYPES.map((type) => [
    type,
    make(FIELDS.filter(({ types }) => types.includes(type))),
  ]);
  return Object.fromEntries(entries) as Record<SubjectType, T>;
}
