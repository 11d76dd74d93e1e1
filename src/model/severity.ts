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
