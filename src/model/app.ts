export const APP_TYPES = ["oidc", "api", "saml"] as const;

export type AppType = (typeof APP_TYPES)[number];

/** A setting in its one canonical spelling. A set is sorted and has no duplicates. */
export type Value = string | boolean | readonly string[];

/** Settings by field name. One that is absent is not compared. */
export type Settings = Readonly<Record<string, Value>>;

export interface AppConfig {
  readonly type: AppType;
  readonly settings: Settings;
}

export interface NotCompared {
  readonly field: string;
  readonly reason: string;
  /** The declaration gives no value to compare, as opposed to the server not showing one. */
  readonly undeclared?: boolean;
}

export interface LiveApp {
  readonly id: string;
  readonly name: string;
  readonly orgId: string;
  /** The last event that this read reflects. */
  readonly sequence: number;
  /** Absent when the server sent no configuration. */
  readonly type?: AppType;
  readonly settings: Settings;
  readonly notCompared: readonly NotCompared[];
  readonly complianceProblems: readonly string[];
}

export interface LiveProject {
  readonly id: string;
  readonly name: string;
  readonly orgId: string;
}

export interface ProjectInventory {
  readonly project: LiveProject;
  readonly apps: readonly LiveApp[];
}

export interface DesiredApp extends AppConfig {
  readonly address: string;
  /** Absent when it is not known at synth. */
  readonly name?: string;
  readonly appId?: string;
  readonly ignoreChanges?: readonly string[];
  /** Settings that are Terraform tokens. */
  readonly unresolved?: readonly string[];
  /** From a Terraform plan: what the code declares now, while `settings` is what was last applied. */
  readonly planned?: AppConfig | "destroy";
  /** Why the app cannot be checked. */
  readonly problem?: string;
}

/** An instance that a stack names for itself. It holds names of variables, never their values. */
export interface InstanceRef {
  readonly url: string;
  readonly tokenEnv?: string;
  readonly keyFileEnv?: string;
  readonly clientIdEnv?: string;
  readonly clientSecretEnv?: string;
  readonly headersEnv?: string;
  readonly instanceHost?: string;
  readonly caFile?: string;
  readonly allowHttp?: boolean;
}

export interface DesiredProject {
  readonly address: string;
  readonly stack?: string;
  readonly instance?: InstanceRef;
  readonly orgId?: string;
  readonly projectId?: string;
  readonly name?: string;
  /** Whether the source owns the project, so that an app which nothing declares is a finding. */
  readonly owned: boolean;
  /** Why the project cannot be found. */
  readonly problem?: string;
  readonly apps: readonly DesiredApp[];
}

/** What one or more sources declare. */
export interface Declarations {
  readonly projects: readonly DesiredProject[];
  /** Apps that a Terraform plan has yet to create. */
  readonly toCreate: readonly { readonly address: string; readonly name?: string }[];
}

export function elementsOf(value: Value | undefined): readonly string[] {
  return typeof value === "object" ? value : [];
}

/** A set's elements, or any other value as a list of one. */
export function valuesOf(value: Value | undefined): readonly (string | boolean)[] {
  return value === undefined ? [] : typeof value === "object" ? value : [value];
}

export function sameValue(a: Value | undefined, b: Value | undefined): boolean {
  if (a === b || typeof a !== "object" || typeof b !== "object") return a === b;
  return a.length === b.length && a.every((element, index) => element === b[index]);
}
