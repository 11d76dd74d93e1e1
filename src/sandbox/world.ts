/** What the stand-in serves, in the shapes that ZITADEL sends. It shares no code with the client that reads it. */

export interface WireDetails {
  sequence: string;
  resourceOwner: string;
  creationDate?: string;
  changeDate?: string;
}

export interface WireObject {
  id: string;
  name: string;
  details: WireDetails;
  [key: string]: unknown;
}

export interface SandboxProject {
  project: WireObject;
  apps: WireObject[];
  /** History by app ID, newest first. */
  changes?: Record<string, object[]>;
  /** Replies of the v2 API by app ID. */
  v2?: Record<string, object>;
  roles?: object[];
  grants?: object[];
  /** By app ID. */
  keys?: Record<string, WireKey[]>;
  /** The project's whole history, newest first. */
  history?: object[];
}

export interface WireKey {
  id: string;
  details?: Partial<WireDetails>;
  expirationDate?: string;
}

export interface SandboxOrg {
  org?: WireObject;
  /** By flow type. */
  flows?: Record<string, object>;
  /** Without one, it follows the instance's. */
  loginPolicy?: object;
  providers?: object[];
}

export interface SandboxInstance {
  lifetimes?: object;
  features?: object;
  security?: object;
  loginPolicy?: object;
  providers?: object[];
  executions?: object[];
  targets?: { id: string }[];
}

export interface WireEvent {
  editor: { userId: string; displayName?: string };
  aggregate: { id: string; type: { type: string }; resourceOwner: string };
  sequence: string;
  creationDate: string;
  type: { type: string };
  payload?: Record<string, unknown>;
}

export interface Account {
  readonly token: string;
  readonly orgId: string;
  readonly role?: "IAM_OWNER_VIEWER" | "ORG_OWNER_VIEWER" | "PROJECT_OWNER_VIEWER" | "ORG_SETTINGS_MANAGER";
  /** For a project viewer. */
  readonly projectId?: string;
  readonly clientId?: string;
  readonly clientSecret?: string;
  readonly key?: { readonly keyId: string; readonly userId: string; readonly publicKey: string };
}

export interface World {
  projects: SandboxProject[];
  accounts: Account[];
  /** By ID. An org that is not here is active, and has no actions. */
  orgs?: Record<string, SandboxOrg>;
  instance?: SandboxInstance;
  /** In the order of their commits. A history that a project does not spell out is taken from them. */
  events?: WireEvent[];
  iamProjectId?: string;
  defaultOrgId?: string;
  /** What the instance inherits where it sets no feature. */
  systemFeatures?: object;
  /** When set, any other host name is unknown to the instance. */
  host?: string;
  /** As servers before v4.12.2 do: answer for any org's project, and refuse a bad assertion with 500. */
  legacy?: boolean;
  withoutV2?: boolean;
  /** The most rows in one page of a list. */
  pageSize?: number;
  tokenSeconds?: number;
}

export interface Reply {
  readonly status: number;
  readonly body: object | string;
}
