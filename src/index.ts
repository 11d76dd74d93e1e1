/** Types for programs that read the JSON report. The constructs are in `zitadel-drift/constructs`. */
export type { AppReport, Change, Report, SubjectReport } from "./model/report";
export type { Severity } from "./model/severity";
