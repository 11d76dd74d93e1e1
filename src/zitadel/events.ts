import * as z from "zod";
import type { LoggedEvent, Meaning } from "../model/event";
import { isRecord } from "../util/collections";
import { digest } from "../util/text";
import { microsOf } from "../util/time";
import type { Query, ZitadelClient } from "./client";
import { wireCount, wireId, wireName, wireTime } from "./schemas";

/** The most that ZITADEL gives in one call. */
export const EVENTS_PER_PAGE = 1_000;
export const HISTORY_LIMIT = 1_000;

export interface EventFilter {
  readonly aggregateTypes?: readonly string[];
  readonly aggregateId?: string;
  readonly eventTypes?: readonly string[];
  readonly resourceOwner?: string;
  readonly from?: string;
  /** Only the events before this one of the aggregate, or with `asc` after it. */
  readonly sequence?: string;
  readonly asc?: boolean;
  readonly limit?: number;
}

/** By the type of event. The payload of any other type is dropped. */
export type Meanings = ReadonlyMap<string, Meaning>;

/** Payloads hold these hashed or encrypted. They go no further than this file. */
const SECRETS = ["hashedSecret", "clientSecret", "client_secret", "signingKey", "bindPassword", "privateKey"];

/** The events of one request share a time, and are one edit. A sequence would not do, as a restore uses it again. */
function editId(aggregateId: string, at: string): string {
  return digest([aggregateId, microsOf(at)]).slice(0, 12);
}

const eventsReply = z.object({
  events: z
    .array(
      z.object({
        editor: z.object({ userId: wireName, displayName: wireName }).optional(),
        aggregate: z.object({ id: wireId, resourceOwner: z.string().optional() }),
        sequence: wireCount,
        creationDate: wireTime,
        type: z.object({ type: z.string() }),
        payload: z.custom<Record<string, unknown>>(isRecord).nullish(),
      }),
    )
    .default([]),
});

/** One page, newest first unless `asc`. */
export async function listEvents(
  client: ZitadelClient,
  filter: EventFilter,
  meanings: Meanings,
): Promise<LoggedEvent[]> {
  const body = { limit: EVENTS_PER_PAGE, ...filter };
  const { events } = await client.query({ path: "/admin/v1/events/_search", body }, eventsReply);
  return events.map(({ editor, aggregate, sequence, creationDate, type: { type }, payload: sent }) => {
    const meaning = meanings.get(type);
    const payload = Object.fromEntries(
      Object.entries((meaning && sent) ?? {}).filter(([key]) => !SECRETS.includes(key)),
    );
    const appId = payload.appId ?? payload.applicationId;
    return {
      id: `${type} ${aggregate.id} ${sequence}`,
      type,
      aggregateId: aggregate.id,
      orgId: aggregate.resourceOwner,
      sequence,
      time: microsOf(creationDate),
      edit: {
        id: editId(aggregate.id, creationDate),
        at: creationDate,
        event: meaning?.phrase ?? type,
        editor: editor?.displayName,
        editorId: editor?.userId,
      },
      appId: typeof appId === "string" ? appId : undefined,
      payload,
    };
  });
}

const historyReply = z.object({
  result: z
    .array(
      z.object({
        changeDate: wireTime,
        eventType: z.object({ key: z.string() }),
        sequence: wireCount,
        editorId: wireName,
        editorDisplayName: wireName,
        editorPreferredLoginName: wireName,
      }),
    )
    .default([]),
});

/** Where a history is read. An entry does not say what it is about, so this does. */
export interface HistoryQuery extends Query, Pick<LoggedEvent, "aggregateId" | "appId"> {}

/** A history as events without values, newest first. */
export async function listHistory(
  client: ZitadelClient,
  { aggregateId, appId, ...query }: HistoryQuery,
  meanings: Meanings,
): Promise<LoggedEvent[]> {
  const { result } = await client.query(query, historyReply);
  return result.map(
    ({ changeDate, eventType, sequence, editorId, editorDisplayName, editorPreferredLoginName }) => {
      const type = eventType.key.replace(/^EventTypes\./, "");
      return {
        id: `${type} ${aggregateId} ${sequence}`,
        type,
        aggregateId,
        sequence,
        time: microsOf(changeDate),
        edit: {
          id: editId(aggregateId, changeDate),
          at: changeDate,
          event: meanings.get(type)?.phrase ?? type,
          editor: editorDisplayName,
          editorLogin: editorPreferredLoginName,
          editorId,
        },
        appId,
        payload: {},
      };
    },
  );
}
