import { joined } from "../util/collections";
import type { Failed } from "../util/errors";
import type { LastChange } from "./report";
import type { Stored } from "./stored";
import type { NotCompared, Settings, SubjectType } from "./subject";

/** Some of a subject's settings, as one route of ZITADEL shows them. */
export interface LivePart {
  readonly settings: Settings;
  readonly notCompared?: readonly NotCompared[];
  /** Elements that still exist but no longer do anything, so that neither declaring nor omitting them is drift. */
  readonly expired?: Settings;
  readonly expiring?: readonly ExpiringKey[];
  /** What people call the elements that settings have by ID. The key is the element as a report shows it. */
  readonly names?: ReadonlyMap<string, string>;
  readonly stored?: readonly Stored[];
}

/** A key that still works, and soon will not. */
export interface ExpiringKey {
  readonly keyId: string;
  readonly expiresAt: string;
}

const WARNING_MS = 14 * 86_400_000;

/** The key, if it expires within the time for which that gets a warning. */
export function expiringKey(keyId: string, expiresAt: string | undefined): ExpiringKey[] {
  const left = Date.parse(expiresAt ?? "") - Date.now();
  return left > 0 && left <= WARNING_MS
    ? [{ keyId, expiresAt: new Date(expiresAt ?? "").toISOString().replace(/\.\d+/, "") }]
    : [];
}

export interface Live extends LivePart {
  /** Absent for an app that the server sent without a configuration. */
  readonly type?: SubjectType;
  /** Empty for the instance. */
  readonly id: string;
  readonly name: string;
  readonly orgId: string;
  /** The last event that this read reflects. */
  readonly sequence: number;
  readonly createdAt?: string;
  readonly complianceProblems?: readonly string[];
}

/** What looking for one subject in ZITADEL came to. */
export type Reading = Found | Absent | Failed;

interface Remarks {
  readonly lastChange?: LastChange;
  readonly notes?: readonly string[];
}

export interface Found extends Remarks {
  readonly outcome: "found";
  readonly live: Live;
  /** History has a newer edit than this read, so finding nothing that counts proves nothing. */
  readonly stale?: boolean;
}

export interface Absent extends Remarks {
  readonly outcome: "absent";
  readonly deletedBy?: LastChange;
}

export const VIEW_BEHIND = "ZITADEL's view of this app is behind its history";

/** Several parts as one. */
export function joinParts(parts: readonly LivePart[]): LivePart {
  return parts.reduce(withPart, { settings: {} });
}

export function withPart<T extends LivePart>(whole: T, part: LivePart): T {
  return joined(whole, {
    settings: joined(whole.settings, part.settings),
    notCompared: part.notCompared?.length
      ? [...(whole.notCompared ?? []), ...part.notCompared]
      : whole.notCompared,
    expired: part.expired ? { ...whole.expired, ...part.expired } : whole.expired,
    ...(part.expiring?.length && { expiring: [...(whole.expiring ?? []), ...part.expiring] }),
    ...(part.names && { names: new Map([...(whole.names ?? []), ...part.names]) }),
    stored: part.stored ? [...(whole.stored ?? []), ...part.stored] : whole.stored,
  }) as T;
}
