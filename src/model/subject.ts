/** A subject is the one kind of thing that is compared: an app, a project, an org or the instance. */

export const APP_TYPES = ["oidc", "api", "saml"] as const;
export const SUBJECT_TYPES = [...APP_TYPES, "project", "org", "instance"] as const;
export const KINDS = ["app", "project", "org", "instance"] as const;

/** A report also has the other resources of a Terraform plan, which are not compared here. */
export const REPORTED_TYPES = [...SUBJECT_TYPES, "resource"] as const;
export const REPORTED_KINDS = [...KINDS, "resource"] as const;

export type ReportedType = (typeof REPORTED_TYPES)[number];
export type ReportedKind = (typeof REPORTED_KINDS)[number];
export type AppType = (typeof APP_TYPES)[number];
export type SubjectType = (typeof SUBJECT_TYPES)[number];
export type Kind = (typeof KINDS)[number];

/** A setting in its one canonical spelling. A set is sorted and has no duplicates. */
export type Value = string | boolean | readonly string[];

/** Settings by field name. One that is absent is not compared. */
export type Settings = Readonly<Record<string, Value>>;

export interface Config {
  readonly type: SubjectType;
  readonly settings: Settings;
}

export interface NotCompared {
  readonly field: string;
  readonly reason: string;
  /** The declaration gives no value to compare, as opposed to the server not showing one. */
  readonly undeclared?: boolean;
  /** No prop states the setting: it would have been compared unasked. */
  readonly implied?: boolean;
  /** It is newer than this release, so `field` is its name in the reply or in the state. */
  readonly unknown?: boolean;
}

/** Only an app can come without a type. */
export function kindOf(subject: { readonly type?: SubjectType }): Kind;
export function kindOf(subject: { readonly type?: ReportedType }): ReportedKind;
export function kindOf({ type }: { readonly type?: ReportedType }): ReportedKind {
  return type === undefined || type === "oidc" || type === "api" || type === "saml" ? "app" : type;
}

export function elementsOf(value: Value | undefined): readonly string[] {
  return typeof value === "object" ? value : [];
}

const indexed = new WeakMap<readonly string[], ReadonlySet<string>>();

/** A list can have thousands of elements, and be asked about each. */
export function hasElement(value: Value | undefined, element: string): boolean {
  if (typeof value !== "object") return false;
  const elements = indexed.get(value) ?? new Set(value);
  indexed.set(value, elements);
  return elements.has(element);
}

/** A set's elements, or any other value as a list of one. */
export function valuesOf(value: Value | undefined): readonly (string | boolean)[] {
  return value === undefined ? [] : typeof value === "object" ? value : [value];
}

export function sameValue(a: Value | undefined, b: Value | undefined): boolean {
  if (a === b || typeof a !== "object" || typeof b !== "object") return a === b;
  return a.length === b.length && a.every((element, index) => element === b[index]);
}
