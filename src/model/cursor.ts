import * as z from "zod";

/** Times of events are ZITADEL's, in microseconds. */
export const cursorSchema = z.object({
  /** Every event up to this time has been judged. */
  from: z.number(),
  /** The time of the newest event that was read. */
  newest: z.number(),
  /** By our clock, in milliseconds: when `newest` was first seen, and when the events were last read. */
  movedAt: z.number(),
  readAt: z.number(),
  /** The events and notices after `from` that have been judged too: the time of each, by its ID. */
  announced: z.record(z.string(), z.number()),
  /** Whether the role could read events then. */
  hasValues: z.boolean().optional(),
  /** Findings that were alerted while the events behind them could not be read, by subject. */
  unexplained: z.record(z.string(), z.array(z.string()).readonly()).optional(),
});

/** How far alerting has judged one instance's events. */
export type Cursor = Readonly<z.infer<typeof cursorSchema>>;

export type Cursors = Readonly<Record<string, Cursor>>;
