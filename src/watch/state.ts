import * as z from "zod";
import type { Cursors } from "../model/event";
import { SEVERITIES } from "../model/severity";
import { REPORTED_TYPES } from "../model/subject";
import { changeSchema, eventSchema, lastChangeSchema } from "../report/json";
import { ALERT_KINDS } from "./alert";
import type { Deploys } from "./deploy-grace";
import { Ledger } from "./ledger";

export const STATE_VERSION = 1;

/** All that alerting remembers from one round to the next. */
export interface AlertState {
  /** Checks that have failed in a row. */
  failedRounds: number;
  cursors: Cursors;
  deploys?: Deploys;
  /** By channel. That of a channel which is not set at the moment is kept as it is. */
  readonly ledgers: Map<string, Ledger>;
}

const text = z.string().optional();

const alert = z.object({
  key: z.string(),
  kind: z.enum(ALERT_KINDS),
  severity: z.enum(SEVERITIES),
  fingerprint: z.string(),
  since: z.string(),
  subject: z.string(),
  predicate: z.string(),
  lines: z.array(z.string()),
  place: text,
  cause: text,
  editor: text,
  link: text,
  nextSteps: z.array(z.string()).optional(),
  event: eventSchema.optional(),
  stacks: z.array(z.string()).optional(),
  app: z
    .object({
      type: z.enum(REPORTED_TYPES).optional(),
      orgId: text,
      affectedApps: z.number().optional(),
      address: z.string(),
      name: z.string(),
      status: z.string(),
      stack: text,
      project: text,
      instance: text,
      projectId: text,
      appId: text,
      changes: z.array(changeSchema),
      changeCount: z.number(),
      fields: z.array(z.string()),
      lastChange: lastChangeSchema.optional(),
      madeBy: lastChangeSchema.optional(),
    })
    .optional(),
});

const event = z.object({
  id: z.string(),
  action: z.enum(["opened", "changed", "resolved"]),
  at: z.string(),
  alert,
  reason: text,
  fixedBy: lastChangeSchema.optional(),
});
const ledger = z.object({
  open: z.array(alert),
  outbox: z.array(event),
  told: z.array(alert),
  recentCalls: z.array(z.number()),
  incidents: z.record(z.string(), z.object({ keys: z.array(z.string()), at: z.number() })).optional(),
});
const cursor = z.object({
  from: z.number(),
  newest: z.number(),
  movedAt: z.number(),
  readAt: z.number(),
  announced: z.record(z.string(), z.number()),
  hasValues: z.boolean().optional(),
  unexplained: z.record(z.string(), z.array(z.string())).optional(),
});
const saved = z.object({
  formatVersion: z.literal(STATE_VERSION),
  failedRounds: z.number(),
  channels: z.record(z.string(), ledger),
  cursors: z.record(z.string(), cursor).default({}),
  deploys: z.object({ checkedAt: z.number().optional(), since: z.record(z.string(), z.number()) }).optional(),
});

export function emptyState(): AlertState {
  return { failedRounds: 0, cursors: {}, ledgers: new Map() };
}

export function parseState(json: unknown): AlertState | undefined {
  const state = saved.safeParse(json).data;
  if (!state) return undefined;
  return {
    failedRounds: state.failedRounds,
    cursors: state.cursors,
    deploys: state.deploys,
    ledgers: new Map(Object.entries(state.channels).map(([id, memory]) => [id, new Ledger(memory)])),
  };
}

export function formatState({ failedRounds, ledgers, cursors, deploys }: AlertState): string {
  return `${JSON.stringify({ formatVersion: STATE_VERSION, failedRounds, channels: Object.fromEntries(ledgers), cursors, deploys })}\n`;
}
