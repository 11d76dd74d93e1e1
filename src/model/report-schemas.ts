/**
 * A saved report. Keys that a later release added are kept. Its types are public, so they are written out in
 * report.ts, and each shape here must have all the keys of its type.
 */
import * as z from "zod";
import {
  type Change,
  EVENT_KINDS,
  type Identity,
  type LastChange,
  READ_MODES,
  type Report,
  REPORT_VERSION,
  type ReportEvent,
  STATUSES,
  type SubjectReport,
} from "./report";
import { SEVERITIES } from "./severity";
import { APP_TYPES, REPORTED_TYPES } from "./subject";

type ShapeOf<T> = Record<keyof T, z.ZodType>;

const text = z.string().optional();
const texts = z.array(z.string()).optional();
const flag = z.boolean().optional();
const scalar = z.union([z.string(), z.boolean()]).optional();
const settings = z.record(z.string(), z.union([z.string(), z.boolean(), z.array(z.string())])).optional();
const ignoredBy = z.looseObject({ reason: z.string(), expires: text });
const edit = { field: z.string(), part: text, kind: z.enum(["added", "removed", "changed"]) };
export const lastChangeSchema: z.ZodType<LastChange> = z.looseObject({
  id: text,
  at: z.string(),
  event: z.string(),
  editor: text,
  editorLogin: text,
  editorId: text,
} satisfies ShapeOf<LastChange>);
const editors = { madeBy: lastChangeSchema.optional(), possiblyBy: z.array(lastChangeSchema).optional() };
const change = {
  ...edit,
  ...editors,
  group: text,
  desired: scalar,
  live: scalar,
  severity: z.enum(SEVERITIES),
  reason: z.string(),
  undoneByDeploy: flag,
  takenByState: flag,
  notApplied: flag,
  elementName: text,
  sameAs: text,
} satisfies ShapeOf<Change>;

export const changeSchema: z.ZodType<Change> = z.looseObject(change);

const identity = {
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
} satisfies ShapeOf<Identity>;

export const identitySchema: z.ZodType<Identity> = z.looseObject(identity);

export const eventSchema: z.ZodType<ReportEvent> = z.looseObject({
  ...identity,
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
} satisfies ShapeOf<ReportEvent>);

// The severity is worked out again, and the steps of an undo are checked when a script is made of them.
const subject = z.looseObject({
  ...identity,
  status: z.enum(STATUSES),
  implied: flag,
  affectedApps: z.number().optional(),
  undoneByDeploy: flag,
  clientId: text,
  changes: z.array(changeSchema),
  ignored: z.array(z.looseObject({ ...change, ignoredBy })).optional(),
  ignoredBy: ignoredBy.optional(),
  pending: z.array(z.looseObject({ ...edit, applied: scalar, planned: scalar, byHand: flag })).optional(),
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
  warnings: texts,
  lastChange: lastChangeSchema.optional(),
  madeBy: lastChangeSchema.optional(),
  editedBy: z.array(lastChangeSchema).optional(),
  deletedBy: lastChangeSchema.optional(),
  outsideEdits: z.array(lastChangeSchema).optional(),
  takenByState: flag,
  consoleUrl: text,
  complianceProblems: texts,
  declared: settings,
  live: settings,
} satisfies ShapeOf<Omit<SubjectReport, "severity" | "undo">>);

export const reportSchema = z.looseObject({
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
        type: identity.type,
        origin: identity.origin,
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
} satisfies ShapeOf<Report>);
