import { severityOf } from "../model/findings";
import { type Report, REPORT_VERSION, type SubjectReport } from "../model/report";
import { reportSchema } from "../model/report-schemas";
import { describeMismatch, isNewerFormat } from "../model/schemas";
import { UserError } from "../util/errors";

/** Opens a saved report. Keys that a later release added are kept. */
export function parseReport(json: unknown, label: string): Report {
  if (isNewerFormat(json, REPORT_VERSION)) {
    throw new UserError(
      `${label} is a report of format ${json.formatVersion}. Upgrade zitadel-drift to open it.`,
    );
  }
  const parsed = reportSchema.safeParse(json);
  if (!parsed.success) {
    throw new UserError(
      `${label} is not a zitadel-drift report (${describeMismatch(parsed.error)}). Make one with: zitadel-drift check --output json=report.json`,
    );
  }
  return {
    ...parsed.data,
    apps: parsed.data.apps.map((saved) => ({ ...saved, severity: severityOf(saved) })),
    subjects: parsed.data.subjects?.map((saved) => ({ ...saved, severity: severityOf(saved) })),
  };
}

const CHECK_AGAIN =
  "That takes a declared script or URL that can hold a credential, which a saved report leaves out. Use: zitadel-drift check --format undo";

/** The report as it may be saved or logged: without the undo steps that can hold a credential. */
export function shareable(report: Report): Report {
  return {
    ...report,
    apps: report.apps.map(withoutCredentials),
    ...(report.subjects && { subjects: report.subjects.map(withoutCredentials) }),
  };
}

function withoutCredentials<T extends SubjectReport>(subject: T): T {
  const { undo } = subject;
  // The steps of a saved report are checked only when a script is made of them.
  if (!Array.isArray(undo?.steps) || !undo.steps.some((step) => step?.isSensitive)) return subject;
  const steps = undo.steps.filter(({ isSensitive }) => !isSensitive);
  const left = undo.steps.flatMap(({ isSensitive, title }) =>
    isSensitive ? { advice: `This does not ${title}. ${CHECK_AGAIN}` } : [],
  );
  return { ...subject, undo: { ...undo, steps, beyond: [...undo.beyond, ...left] } };
}
