/** The parts of the alert state, format version 1. A later release may only add optional keys. */
import * as z from "zod";
import { changeSchema, eventSchema, lastChangeSchema } from "../model/report-schemas";
import { SEVERITIES } from "../model/severity";
import { REPORTED_TYPES } from "../model/subject";

const text = z.string().optional();
const texts = z.array(z.string()).readonly();

const app = z.object({
  /** Absent for an app. */
  type: z.enum(REPORTED_TYPES).optional(),
  orgId: text,
  affectedApps: z.number().optional(),
  address: z.string(),
  name: z.string(),
  status: z.string(),
  source: text,
  stack: text,
  project: text,
  instance: text,
  projectId: text,
  appId: text,
  /** Only the worst, to keep the alert small. */
  changes: z.array(changeSchema).readonly(),
  changeCount: z.number(),
  /** Every setting that differs. */
  fields: texts,
  lastChange: lastChangeSchema.optional(),
  /** The edit that created something unmanaged, or deleted something missing. */
  madeBy: lastChangeSchema.optional(),
});

/** The subject of a drift alert. It is saved under the key `app`, also if it is a project, an org or the instance. */
export type AlertApp = Readonly<z.infer<typeof app>>;

const alert = z.object({
  /** Made from the instance and the subject's ID, so it stays the same when values, addresses or sources change. */
  key: z.string(),
  /** A notice is about something that is over. A blind alert says that the check is failing. */
  kind: z.enum(["drift", "notice", "blind", "test"]),
  severity: z.enum(SEVERITIES),
  /** When this changes, the receiver hears again. */
  fingerprint: z.string(),
  since: z.string(),
  /** What the alert is about, and what is wrong with it. Like `lines`, both are safe to show. */
  subject: z.string(),
  predicate: z.string(),
  lines: texts,
  /** The project, instance, org and source. */
  place: text,
  /** Of a blind alert: a digest of why the check fails. Older alert states lack it, so it is not in the fingerprint. */
  cause: text,
  editor: text,
  link: text,
  nextSteps: texts.optional(),
  /** What a notice is about. */
  event: eventSchema.optional(),
  /** Of a blind alert: the stacks and the sources that its run chose. Absent when it covered everything. */
  stacks: texts.optional(),
  sources: texts.optional(),
  app: app.optional(),
});

/** What a receiver is told about one thing. Its size is bounded, since the state keeps a copy for each channel. */
export type Alert = Readonly<z.infer<typeof alert>>;

const event = z.object({
  /** The same in every try to deliver the event. */
  id: z.string(),
  action: z.enum(["opened", "changed", "resolved"]),
  at: z.string(),
  alert,
  /** Why the alert is resolved. */
  reason: text,
  fixedBy: lastChangeSchema.optional(),
});

export type AlertEvent = Readonly<z.infer<typeof event>>;

const incidents = z.object({ keys: texts, at: z.number() });

/** The incidents that a receiver may have open for one alert, newest last, and when that list last changed. */
export type Incidents = Readonly<z.infer<typeof incidents>>;

export const ledgerSchema = z.object({
  open: z.array(alert),
  outbox: z.array(event),
  told: z.array(alert),
  recentCalls: z.array(z.number()),
  incidents: z.record(z.string(), incidents).optional(),
});

export type SavedLedger = z.infer<typeof ledgerSchema>;

export const deploysSchema = z.object({
  /** When the last complete round began. */
  checkedAt: z.number().optional(),
  /** When each grace began, by `differenceKey`. One that is over stays, so that it does not begin again. */
  since: z.record(z.string(), z.number()),
});

/** What the alert state keeps of deploys. Times are by our clock, in milliseconds. */
export type Deploys = Readonly<z.infer<typeof deploysSchema>>;
