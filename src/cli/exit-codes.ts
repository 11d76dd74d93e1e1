import { reaches } from "../model/findings";
import type { Report } from "../model/report";
import type { Severity } from "../model/severity";

/** Those of `terraform plan -detailed-exitcode`. */
export const EXIT = { inSync: 0, error: 1, drift: 2 } as const;

export function exitCodeOf(report: Report, failOn: Severity | "never"): number {
  if (!report.complete) return EXIT.error;
  return failOn !== "never" && reaches(report, failOn) ? EXIT.drift : EXIT.inSync;
}
