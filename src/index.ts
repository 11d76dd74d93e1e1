/** For programs that run a check, or read its JSON report. The constructs are in `zitadel-drift/constructs`. */
export { check, type CheckOptions } from "./check/library";
export type { AppReport, Change, Report, SubjectReport } from "./model/report";
export type { Severity } from "./model/severity";
