import * as z from "zod";
import type { SeenSubject } from "../model/base";
import type { Cursors } from "../model/event";
import { SEVERITIES } from "../model/severity";
import { REPORTED_TYPES } from "../model/subject";
import { changeSchema, eventSchema, identitySchema, lastChangeSchema } from "../report/json";
import { unlessEmpty } from "../util/collections";
import { type Alert, ALERT_KINDS } from "./alert";
import type { Deploys } from "./deploy-grace";
import { Ledger } from "./ledger";

export const STATE_VERSION = 1;

/** What `step` remembers from one run to the next. */
export interface Saved {
  /** Checks that have failed in a row. */
  readonly failedRounds: number;
  readonly cursors: Cursors;
  readonly deploys?: Deploys;
  readonly lastSeen: readonly SeenSubject[];
  /** By channel: the alerts that are firing, whether or not the receiver has heard yet. */
  readonly open: Readonly<Record<string, readonly Alert[]>>;
}

export const NOTHING_SAVED: Saved = { failedRounds: 0, cursors: {}, lastSeen: [], open: {} };

/** All that the alert state holds. What it has of a channel that is not set at the moment is kept as it is. */
export interface AlertState {
  readonly saved: Saved;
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
  sources: z.array(z.string()).optional(),
  app: z
    .object({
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
const value = z.union([z.string(), z.boolean(), z.array(z.string())]).optional();
const flag = z.boolean().optional();
const editedValue = z.object({
  setting: z.string(),
  before: value,
  after: value,
  madeBy: lastChangeSchema.optional(),
  possiblyBy: z.array(lastChangeSchema).optional(),
  isTold: flag,
  overAt: z.number().optional(),
  codeChangedAt: z.number().optional(),
  reported: z.array(changeSchema).optional(),
});
const seenSubject = z.object({
  identity: identitySchema,
  source: text,
  state: text,
  declaredBy: z.enum(["construct", "plan", "state", "nothing"]),
  code: text,
  codeChangedAt: z.number().optional(),
  sensitive: z.array(z.string()).optional(),
  edited: z.array(editedValue).optional(),
  deletion: editedValue.pick({ madeBy: true, isTold: true }).optional(),
});
const file = z.object({
  lastSeen: z.array(seenSubject).default([]),
  formatVersion: z.literal(STATE_VERSION),
  failedRounds: z.number(),
  channels: z.record(z.string(), ledger),
  cursors: z.record(z.string(), cursor).default({}),
  deploys: z.object({ checkedAt: z.number().optional(), since: z.record(z.string(), z.number()) }).optional(),
});

export function emptyState(): AlertState {
  return { saved: NOTHING_SAVED, ledgers: new Map() };
}

/** In the file, a channel's `open` has both its firing alerts and its notices. */
export function parseState(json: unknown): AlertState | undefined {
  const state = file.safeParse(json).data;
  if (!state) return undefined;
  const { formatVersion, channels, ...saved } = state;
  const isNotice = ({ kind }: Alert): boolean => kind === "notice";
  const all = Object.entries(channels);
  return {
    saved: {
      ...saved,
      open: Object.fromEntries(all.map(([id, { open }]) => [id, open.filter((each) => !isNotice(each))])),
    },
    ledgers: new Map(
      all.map(([id, each]) => [id, new Ledger({ ...each, open: each.open.filter(isNotice) })]),
    ),
  };
}

export function formatState({ saved, ledgers }: AlertState): string {
  const { failedRounds, cursors, deploys, lastSeen, open } = saved;
  const channels = [...ledgers].map(([id, ledger]) => {
    const own = ledger.toJSON();
    return [id, { ...own, open: [...(open[id] ?? []), ...own.open] }] as const;
  });
  const state = {
    failedRounds,
    channels: Object.fromEntries(channels),
    cursors,
    deploys,
    lastSeen: unlessEmpty([...lastSeen]),
  };
  return `${JSON.stringify({ formatVersion: STATE_VERSION, ...state })}\n`;
}
