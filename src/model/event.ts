import type { Micros } from "../util/time";
import type { LastChange } from "./report";
import type { AppType, Kind } from "./subject";

/** One of ZITADEL's events. Secrets and their hashes are dropped before it gets this shape. */
export interface LoggedEvent {
  readonly id: string;
  readonly type: string;
  /** The project, org, action, target or execution that it happened to. */
  readonly aggregateId: string;
  readonly orgId?: string;
  /** Counts within the aggregate. */
  readonly sequence: number;
  readonly time: Micros;
  readonly edit: LastChange;
  readonly appId?: string;
  /** ZITADEL logged none: it stands for something that time did. */
  readonly isUnlogged?: boolean;
  /** What changed. A lesser role is shown none of it. */
  readonly payload: Readonly<Record<string, unknown>>;
}

/** The events of a project with its apps, of an org with its actions, or of the instance. Oldest first. */
export interface EventLog {
  readonly events: readonly LoggedEvent[];
  /** False for the history that lesser roles get, which has the kind of each edit but no values. */
  readonly hasValues: boolean;
}

/** What a type of event does, as far as can be told without its payload. */
export interface Meaning {
  readonly kind: Kind;
  readonly phrase: string;
  /** The settings, or the props that hold them, that it can change. */
  readonly touches: readonly string[];
  /** It sets each of them every time, so the newest such event is the one that counts. */
  readonly sets?: boolean;
  /** For a list: it can only add, or only remove. */
  readonly only?: "added" | "removed";
  readonly effect?: "creates" | "removes" | "new_secret";
  readonly appType?: AppType;
  /** Keys of its payload that make up one setting, so that some of them alone do not tell it. */
  readonly jointKeys?: readonly string[];
  /** It is logged with the instance, and bears on each of its orgs. */
  readonly ofEveryOrg?: boolean;
  /** Where the history that lesser roles get falls short: it does not name the event's app, or lacks the event. */
  readonly history?: "names_no_app" | "lacks_it";
}
