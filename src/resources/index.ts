import type { Declared, Scope } from "../model/declared";
import type { Meaning } from "../model/event";
import { defaultsOf, type Field, type SubjectField } from "../model/field";
import { listOf, parseElementSetting, propOf } from "../model/setting-names";
import { type Config, type Kind, SUBJECT_TYPES, type SubjectType } from "../model/subject";
import type { Meanings } from "../zitadel/events";
import { action } from "./action";
import { app } from "./app";
import { grant } from "./grant";
import { identityProvider } from "./identity-provider";
import { instance } from "./instance";
import { key } from "./key";
import { loginPolicy } from "./login-policy";
import { org } from "./org";
import { project } from "./project";
import type { Read, Resource, SubjectResource, TerraformType } from "./resource";
import { role } from "./role";
import { securitySettings } from "./security-settings";
import { webhook } from "./webhook";

/** Every part of ZITADEL that is compared. Reports list settings in this order. */
export const RESOURCES: readonly Resource[] = [
  app,
  key,
  project,
  role,
  grant,
  org,
  action,
  instance,
  webhook,
  securitySettings,
  identityProvider,
  loginPolicy,
];

export const SUBJECTS: Readonly<Record<Kind, SubjectResource>> = { app, project, org, instance };

export const FIELDS: readonly SubjectField[] = RESOURCES.flatMap(({ settings }) => settings);

export const FIELDS_OF = perType((type): readonly SubjectField[] =>
  FIELDS.filter(({ types }) => types.includes(type)),
);

export const RESOURCES_OF = perType((type) =>
  RESOURCES.filter(({ settings }) => settings.some(({ types }) => types.includes(type))),
);

/** What a declaration means by leaving settings out. */
export const DEFAULTS = perType((type) => defaultsOf(FIELDS_OF[type]));

const BY_NAME = perType((type) => new Map(FIELDS_OF[type].map((field) => [field.name, field])));

/** For a setting of an element, this is the element's row under the setting's full name. */
export function fieldOf(type: SubjectType, name: string): Field | undefined {
  const element = parseElementSetting(name);
  if (!element) return BY_NAME[type].get(name);
  const row = BY_NAME[type]
    .get(element.list)
    ?.elements?.settings.find((field) => field.name === element.name);
  return row && { ...row, name };
}

/** The rows of a subject's type, and then those of the elements that it has. */
export function fieldsOf({ type, settings }: Config): readonly Field[] {
  const ofElements = Object.keys(settings).filter((name) => name.includes("["));
  return ofElements.length === 0
    ? FIELDS_OF[type]
    : [...FIELDS_OF[type], ...ofElements.flatMap((name) => fieldOf(type, name) ?? [])];
}

const SERVING = FIELDS.filter(({ serves }) => serves);

/** The URL by which a document is given, where these settings have one. */
export function servingField({ type, settings }: Partial<Config>): Field | undefined {
  return SERVING.find(({ name, types }) => settings?.[name] && type && types.includes(type));
}

/** The names by which a person can pick settings: a row, its prop, or a setting of each of its elements. */
export function namesOf(fields: readonly Field[]): string[] {
  const names = fields.flatMap(({ name, elements }) => [
    propOf(name),
    name,
    ...(elements?.settings ?? []).map((each) => `${propOf(name)}.${each.name}`),
  ]);
  return [...new Set(names)];
}

/** Whether it names a setting of one element, as `roles["admin"].group` does. */
export function isElementSetting(name: string): boolean {
  return name.includes("[") && SUBJECT_TYPES.some((type) => fieldOf(type, name));
}

export function isDuration(setting: string): boolean {
  return SUBJECT_TYPES.some((type) => fieldOf(type, setting)?.kind === "duration");
}

export function resourceOf(type: SubjectType, setting: string): Resource | undefined {
  return RESOURCES_OF[type].find(({ settings }) => settings.some(({ name }) => name === listOf(setting)));
}

/** Undefined for a setting that comes with the subject itself. */
export function readOf(type: SubjectType, setting: string): Read | undefined {
  return resourceOf(type, setting)?.reads.find(({ settings }) =>
    settings.some(({ name }) => name === listOf(setting)),
  );
}

export const MEANINGS: Meanings = new Map(RESOURCES.flatMap(({ events }) => [...events.types]));

export function meaningOf({ type }: { readonly type: string }): Meaning | undefined {
  return MEANINGS.get(type);
}

/** The aggregates whose events we read. A type begins with its aggregate's name, but `iam` is an old name of `instance`. */
export const AGGREGATE_TYPES: readonly string[] = [
  ...new Set([...MEANINGS.keys()].map((type) => type.replace(/^iam\./, "instance.").replace(/\..*/, ""))),
];

/** Whether events with this meaning belong in the log of this kind of subject. */
export function isAbout(meaning: Meaning | undefined, kind: Kind): boolean {
  return meaning?.kind === kind || (kind === "org" && meaning?.ofEveryOrg === true);
}

/** Whether an event that names no app could be about this one: it touches a setting that the app can have. */
export function mayBeAbout(meaning: Meaning | undefined, { type, settings }: Partial<Config>): boolean {
  if (!meaning || !type || !settings) return false;
  return meaning.touches.some((name) => {
    const field = fieldOf(type, name);
    return field !== undefined && (field.appliesTo?.(settings) ?? true);
  });
}

/** The lists whose elements a `createdBy` rule can cover. */
export const LISTS_WITH_CREATORS: readonly string[] = FIELDS.flatMap(({ name, hasCreators }) =>
  hasCreators ? name : [],
);

export const TERRAFORM_TYPES: ReadonlyMap<string, TerraformType> = new Map(
  RESOURCES.flatMap(({ terraform }) => Object.entries(terraform.types)),
);

/** The subject above something declared. It is expected to be active, and nothing more. */
export function impliedSubject(type: SubjectType, id: string | undefined, scope: Scope): Declared {
  const address = id === undefined ? type : `${type} ${id}`;
  return { type, id, address, scope, implied: true, settings: DEFAULTS[type] };
}

function perType<T>(make: (type: SubjectType) => T): Readonly<Record<SubjectType, T>> {
  return Object.fromEntries(SUBJECT_TYPES.map((type) => [type, make(type)])) as Record<SubjectType, T>;
}
