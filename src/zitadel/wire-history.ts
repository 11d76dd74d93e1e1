import * as z from "zod";
import type { LoggedEvent } from "../model/event";
import { meaningOf } from "../model/event-types";
import { microsOf } from "../util/time";
import { wireCount, wireName, wireTime } from "./wire";

const entry = z.object({
  changeDate: wireTime,
  eventType: z.object({ key: z.string() }),
  sequence: wireCount,
  editorId: wireName,
  editorDisplayName: wireName,
  editorPreferredLoginName: wireName,
});

export const wireHistory = z.object({ result: z.array(entry).default([]) });

/** History as events without values, newest first. An entry does not say what it is about, so the caller does. */
export function eventsOf(
  { result }: z.infer<typeof wireHistory>,
  aggregateId: string,
  appId?: string,
): LoggedEvent[] {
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
          at: changeDate,
          event: meaningOf({ type })?.phrase ?? type,
          editor: editorDisplayName,
          editorLogin: editorPreferredLoginName,
          editorId,
        },
        facts: { appId },
        settings: {},
      };
    },
  );
}
