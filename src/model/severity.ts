import type { Settings } from "./subject";

export const SEVERITIES = ["low", "medium", "high", "critical"] as const;

export type Severity = (typeof SEVERITIES)[number];

/** What `--fail-on` and `failOn` accept. */
export const THRESHOLDS = [...SEVERITIES, "never"] as const;

/** 1 for low to 4 for critical, and 0 for none. */
export function rank(severity: Severity | undefined): number {
  return severity === undefined ? 0 : SEVERITIES.indexOf(severity) + 1;
}

export function worst(severities: readonly (Severity | undefined)[]): Severity | undefined {
  return SEVERITIES.findLast((severity) => severities.includes(severity));
}

export function worstFirst(a: { severity?: Severity }, b: { severity?: Severity }): number {
  return rank(b.severity) - rank(a.severity);
}

export interface Risk {
  readonly severity: Severity;
  readonly reason: string;
}

/** One difference. For an element of a set, only the side that has it is present. */
export interface Difference {
  readonly desired?: string | boolean;
  readonly live?: string | boolean;
}

export interface RiskContext {
  readonly desired: Settings;
  readonly live: Settings;
  /** The instance's live settings, for a field that names one in `overriddenBy`. Absent when unread. */
  readonly instance?: Settings;
}

/** Undefined for a difference that means nothing to ZITADEL, and so is not drift. */
export type RiskRule = (difference: Difference, context: RiskContext) => Risk | undefined;

export function always(severity: Severity, reason: string): RiskRule {
  return () => ({ severity, reason });
}

/** For a set, where letting more in ranks above breaking a login. */
export function byDirection(added: RiskRule, removed: RiskRule): RiskRule {
  return (difference, context) => (difference.live === undefined ? removed : added)(difference, context);
}

export function whenLiveIs(value: string | boolean, then: RiskRule, otherwise: RiskRule): RiskRule {
  return (difference, context) => (difference.live === value ? then : otherwise)(difference, context);
}
