import type { Report, SubjectReport } from "./report";

const CHECK_AGAIN =
  "That takes its declared script, which a saved report leaves out. Use: zitadel-drift check --format undo";

/** The report as it may be saved or logged: without the undo steps that hold an action's script. */
export function shareable(report: Report): Report {
  return report.subjects ? { ...report, subjects: report.subjects.map(withoutScripts) } : report;
}

function withoutScripts(subject: SubjectReport): SubjectReport {
  const { undo } = subject;
  // The steps of a saved report are checked only when a script is made of them.
  if (!Array.isArray(undo?.steps) || !undo.steps.some((step) => step?.isSensitive)) return subject;
  const steps = undo.steps.filter(({ isSensitive }) => !isSensitive);
  const left = undo.steps.flatMap(({ isSensitive, title }) =>
    isSensitive ? { advice: `This does not ${title}. ${CHECK_AGAIN}` } : [],
  );
  return { ...subject, undo: { ...undo, steps, beyond: [...undo.beyond, ...left] } };
}
