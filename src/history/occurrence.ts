import type { Sighting } from "../diff/covers";
import type { LoggedEvent } from "../model/event";
import type { Happening } from "../model/report";
import { digest } from "../util/digest";
import type { Micros } from "../util/time";

/** A period to report on. */
export interface Period {
  readonly from: Micros;
  /** Whether an earlier check saw how things stood at its start, so that what was live then is no news. */
  readonly continues: boolean;
}

/**
 * Something that began in a period, with the event `cause`. One that is `standing` is among the findings. One that
 * is `unseen` has not ended, but the read did not show it, so it is too early to say which it is.
 */
export type Occurrence = { readonly id: string; readonly cause: LoggedEvent } & (
  | { readonly status: "over"; readonly happening: Happening; readonly sightings: readonly Sighting[] }
  | { readonly status: "standing" | "unseen" }
);

/** `detail` tells apart the occurrences of one event. */
export function ongoing(cause: LoggedEvent, isStanding: boolean, detail = ""): Occurrence {
  return { id: digest([cause.id, detail]), cause, status: isStanding ? "standing" : "unseen" };
}

export function over(
  cause: LoggedEvent,
  happening: Omit<Happening, "id" | "at">,
  detail = "",
  sightings: readonly Sighting[] = [],
): Occurrence {
  const id = digest([cause.id, detail]);
  return { id, cause, status: "over", sightings, happening: { id, at: cause.edit.at, ...happening } };
}
