import * as z from "zod";
import { type SeenSubject, seenSubjectSchema } from "../model/base";
import { type Cursors, cursorSchema } from "../model/cursor";
import { subjectKey } from "../model/findings";
import { unlessEmpty } from "../util/collections";
import { Ledger } from "./ledger";
import { type Alert, type Deploys, deploysSchema, ledgerSchema } from "./schemas";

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

const file = z.object({
  formatVersion: z.literal(STATE_VERSION),
  failedRounds: z.number(),
  channels: z.record(z.string(), ledgerSchema),
  cursors: z.record(z.string(), cursorSchema).default({}),
  deploys: deploysSchema.optional(),
  lastSeen: z.array(seenSubjectSchema).default([]),
});

/** An alert state of an earlier release has no base. The changes of its open alerts stand in for that, once. */
export function lastSeenIn({ lastSeen, open }: Saved): readonly SeenSubject[] {
  if (lastSeen.length > 0) return lastSeen;
  const apps = Object.values(open).flatMap((alerts) =>
    alerts.flatMap(({ app }) => (app?.status === "drifted" ? app : [])),
  );
  return [...new Map(apps.map((app) => [subjectKey(app), app])).values()].map(({ changes, ...app }) => {
    const { address, name, type, stack, instance, orgId, projectId, appId } = app;
    const edited = changes.map(({ field, desired, live, madeBy }) => ({
      setting: field,
      before: desired,
      after: live,
      madeBy,
      isTold: true,
    }));
    const identity = { address, name, type, stack, instance, orgId, projectId, appId };
    // A value that the alert masked or cut short matches nothing, and is dropped by the first check.
    return { identity, declaredBy: "state", edited: edited.filter(({ before }) => isWhole(before)) };
  });
}

function isWhole(value: string | boolean | undefined): boolean {
  return typeof value !== "string" || !/\*\*\*|…$|\(sensitive\)/.test(value);
}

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
