import * as z from "zod";
import { severityOf } from "../model/findings";
import {
  EVENT_KINDS,
  READ_MODES,
  type Report,
  REPORT_VERSION,
  STATUSES,
  type SubjectReport,
} from "../model/report";
import { describeMismatch, isNewerFormat } from "../model/schemas";
import { SEVERITIES } from "../model/severity";
import { APP_TYPES, REPORTED_TYPES } from "../model/subject";
import { UserError } from "../util/errors";

const text = z.string().optional();
const texts = z.array(z.string()).optional();
const flag = z.boolean().optional();
const scalar = z.union([z.string(), z.boolean()]).optional();
const settings = z.record(z.string(), z.union([z.string(), z.boolean(), z.array(z.string())])).optional();
const ignoredBy = z.looseObject({ reason: z.string(), expires: text });
const edit = z.looseObject({ field: z.string(), part: text, kind: z.enum(["added", "removed", "changed"]) });
export const lastChangeSchema = z.looseObject({
  id: text,
  at: z.string(),
  event: z.string(),
  editor: text,
  editorLogin: text,
  editorId: text,
});
const editors = { madeBy: lastChangeSchema.optional(), possiblyBy: z.array(lastChangeSchema).optional() };
export const changeSchema = edit.extend({
  ...editors,
  group: text,
  desired: scalar,
  live: scalar,
  severity: z.enum(SEVERITIES),
  reason: z.string(),
  undoneByDeploy: flag,
  takenByState: flag,
  notApplied: flag,
});

export const identitySchema = z.looseObject({
  address: z.string(),
  name: z.string(),
  type: z.enum(REPORTED_TYPES).optional(),
  source: text,
  stack: text,
  constructPath: text,
  origin: z.looseObject({ file: z.string(), line: z.number() }).optional(),
  project: text,
  instance: text,
  orgId: text,
  projectId: text,
  appId: text,
});

export const eventSchema = identitySchema.extend({
  ...editors,
  id: z.string(),
  kind: z.enum(EVENT_KINDS),
  severity: z.enum(SEVERITIES),
  summary: z.string(),
  change: changeSchema.optional(),
  at: z.string(),
  until: text,
  undoneBy: lastChangeSchema.optional(),
  consoleUrl: text,
  ignoredBy: ignoredBy.optional(),
});

const subject = identitySchema.extend({
  status: z.enum(STATUSES),
  implied: flag,
  affectedApps: z.number().optional(),
  undoneByDeploy: flag,
  clientId: text,
  changes: z.array(changeSchema),
  ignored: z.array(changeSchema.extend({ ignoredBy })).optional(),
  ignoredBy: ignoredBy.optional(),
  pending: z
    .array(edit.extend({ applied: scalar, planned: scalar, byHand: z.boolean().optional() }))
    .optional(),
  notCompared: z
    .array(
      z.looseObject({
        field: z.string(),
        reason: z.string(),
        undeclared: flag,
        implied: flag,
        unknown: flag,
      }),
    )
    .optional(),
  error: text,
  notes: texts,
  lastChange: lastChangeSchema.optional(),
  madeBy: lastChangeSchema.optional(),
  editedBy: z.array(lastChangeSchema).optional(),
  deletedBy: lastChangeSchema.optional(),
  takenByState: flag,
  consoleUrl: text,
  complianceProblems: texts,
  declared: settings,
  live: settings,
});

const report = z.looseObject({
  formatVersion: z.literal(REPORT_VERSION),
  complete: z.boolean(),
  checkedAt: z.iso.datetime({ offset: true }).optional(),
  read: z.enum(READ_MODES).optional(),
  stacks: texts,
  sources: z
    .array(z.looseObject({ name: z.string(), status: z.enum(["read", "empty", "failed"]), channels: texts }))
    .optional(),
  chosenSources: texts,
  apps: z.array(subject.extend({ type: z.enum(APP_TYPES).optional() })),
  subjects: z.array(subject).optional(),
  pendingApps: z
    .array(
      z.looseObject({
        address: z.string(),
        name: text,
        action: z.enum(["create", "destroy"]),
        type: identitySchema.shape.type,
        origin: identitySchema.shape.origin,
        declared: settings,
        consoleUrl: text,
      }),
    )
    .optional(),
  unsearched: z.array(z.looseObject({ project: z.string(), error: z.string() })).optional(),
  errors: texts,
  warnings: texts,
  strict: flag,
  declarable: z.record(z.string(), z.array(z.string())).optional(),
  otherResources: z.record(z.string(), z.number()).optional(),
  changedOutside: z
    .array(z.looseObject({ address: z.string(), type: z.string(), attributes: texts, deleted: flag }))
    .optional(),
  flags: texts,
  command: texts,
  since: text,
  events: z.array(eventSchema).optional(),
  gaps: z.array(z.looseObject({ message: z.string(), failed: flag })).optional(),
});

/** Opens a saved report. Keys that a later release added are kept. */
export function parseReport(json: unknown, label: string): Report {
  if (isNewerFormat(json, REPORT_VERSION)) {
    throw new UserError(
      `${label} is a report of format ${json.formatVersion}. Upgrade zitadel-drift to open it.`,
    );
  }
  const parsed = report.safeParse(json);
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
