/** What the events of one subject say. src/events works it out. */
import type { EventLog, LoggedEvent } from "./event";
import type { Change } from "./report";
import type { Settings } from "./subject";

/** What a log says about one subject. */
export interface Edits {
  readonly log: EventLog;
  /** Its own events, oldest first. */
  readonly events: readonly LoggedEvent[];
  /** Empty when the log has no values. */
  readonly spans: readonly Span[];
  /** Absent when the log has no values. */
  readonly timeline?: Timeline;
  /** The subject's settings after its last event, as far as the events show them. */
  readonly replayed?: Settings;
}

export interface Timeline {
  /** What is assumed before the first event. Lists that events build up one by one start empty. */
  readonly start: Settings;
  readonly moments: readonly Moment[];
}

/** A subject's settings just after one event. A setting is absent until an event has shown it. */
export interface Moment {
  readonly event: LoggedEvent;
  /** Undefined once it is deleted. */
  readonly settings: Settings | undefined;
}

/** The time for which one difference from the declaration was live. */
export interface Span {
  /** The difference, at the worst severity that it had. */
  change: Change;
  /** The event after which it was there. Absent when it goes back beyond what ZITADEL keeps. */
  readonly start?: LoggedEvent;
  /** Whether that event is known to have made it. */
  readonly certain: boolean;
  end?: LoggedEvent;
  /** The change at each moment, with the other settings of that moment. Ignore rules have to cover all of them. */
  readonly liveChanges: LiveChange[];
}

/** A change, and the subject's settings at one moment when it was live. */
export interface LiveChange {
  readonly change: Change;
  readonly settings: Settings;
}

/** The edits behind a change. There is exactly one when it is certain. */
export interface Cause {
  readonly events: readonly LoggedEvent[];
  readonly certain: boolean;
}
