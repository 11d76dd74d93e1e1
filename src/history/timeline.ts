import type { LoggedEvent } from "../model/event";
import type { Settings } from "../model/subject";

/** A subject as one event left it. A setting is absent while the events that are left do not tell it. */
export interface Moment {
  readonly event: LoggedEvent;
  /** Undefined once it is deleted. */
  readonly settings: Settings | undefined;
}

export interface Timeline {
  /** What is assumed before the first event. Lists that events build up one by one start empty. */
  readonly start: Settings;
  readonly moments: readonly Moment[];
}

/** The state that an event's type puts a subject in, if it is about that. */
export function stateAfter({ type }: LoggedEvent, prefix: string): Settings {
  if (type === `${prefix}.deactivated`) return { state: "inactive" };
  return type === `${prefix}.reactivated` || type === `${prefix}.added` ? { state: "active" } : {};
}

/** A list of the things with these IDs. It is not known while any of them is not. */
export function resolved<T>(
  ids: readonly string[] | undefined,
  things: ReadonlyMap<string, T | undefined>,
): T[] | undefined {
  if (!ids?.every((id) => things.has(id))) return undefined;
  return ids.flatMap((id) => things.get(id) ?? []);
}
