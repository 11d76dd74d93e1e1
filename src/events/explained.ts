import type { Examined } from "../compare/examined";
import { type Declared, isUnmanaged } from "../model/declared";
import type { Edits } from "../model/edits";
import type { EventLog, LoggedEvent } from "../model/event";
import type { Live } from "../model/live";
import type { Change } from "../model/report";
import { kindOf, sameValue } from "../model/subject";
import { meaningOf } from "../resources";
import { spansBehind } from "./editors";
import { appEventsOf, editsIn } from "./edits";
import type { Lacking } from "./project-log";
import type { Question } from "./question";
import { replay } from "./replay";

/** Decides whether enough of a project's log has been read to give the same answers as all of it would. */

export function lackingIn(log: EventLog, members: readonly Examined[], question: Question): Lacking {
  const { now, from = Infinity } = question;
  const isInPeriod = ({ time }: LoggedEvent): boolean => time > from;
  const byApp = appEventsOf(log);
  // An app that was deleted in the period needs its earlier events, since only they have its name.
  const appIds = [...byApp].flatMap(([id, events]) =>
    id !== undefined && events.some((event) => isInPeriod(event) && removes(event)) ? id : [],
  );
  let [whole, project] = [false, false];

  const isWanted = (member: Examined): boolean =>
    member.verdict.status !== "in_sync" || Boolean(question.needsLog?.(member));
  for (const member of members) {
    const { declared, reading, verdict } = member;
    if (kindOf(declared) !== "app") {
      // Whoever edits anything in a project that nothing declares is one of its editors.
      whole ||= isUnmanaged(declared);
      project ||=
        isWanted(member) ||
        log.events.some((event) => isInPeriod(event) && meaningOf(event)?.kind === "project");
      continue;
    }
    const id = reading.outcome === "found" ? reading.live.id : declared.id;
    // A missing app that has no ID could be any deleted app, so all of the log is needed to find its name.
    whole ||= id === undefined && verdict.status === "missing";
    if (id === undefined || (!isWanted(member) && question.from === undefined)) continue;
    const edits = editsIn(declared, id, log, now);
    const isTouched = edits.events.some(isInPeriod) || edits.spans.some(({ end }) => end && isInPeriod(end));
    if (!isTouched && (verdict.status === "unknown" || !isWanted(member))) continue;
    const isExplained =
      !question.needsHistory?.(member) &&
      !isUnmanaged(declared) &&
      reading.outcome === "found" &&
      explains(edits, declared, reading.live, verdict.changes, question);
    if (!isExplained) appIds.push(id);
    whole ||= declared.id === undefined && verdict.changes.some(({ field }) => isUntold(edits, id, field));
  }
  return { whole, project, appIds: [...new Set(appIds)].filter((id) => !isFromTheStart(byApp.get(id))) };
}

function removes(event: LoggedEvent): boolean {
  return meaningOf(event)?.effect === "removes";
}

/** An app is made by two events, and only the second says of which type it is. */
function isFromTheStart(events: readonly LoggedEvent[] = []): boolean {
  return events.some((event) => meaningOf(event)?.effect === "creates" && !meaningOf(event)?.appType);
}

/** True if the app's whole history is read and no event shows this setting. A deleted app of its name may then explain it. */
function isUntold({ log, replayed }: Edits, id: string, field: string): boolean {
  return isFromTheStart(appEventsOf(log).get(id)) && replayed?.[field] === undefined;
}

/** True if an event means nothing without earlier ones: it changes one element of a list, or a part of a setting. */
function buildsOnEarlierOnes(event: LoggedEvent): boolean {
  const { only, jointKeys = [] } = meaningOf(event) ?? {};
  return only !== undefined || new Set(jointKeys.map((key) => key in event.payload)).size > 1;
}

/** True if reading older events could not change who made each change, or any notice. When in doubt, it is false. */
function explains(
  edits: Edits,
  declared: Declared,
  live: Live,
  changes: readonly Change[],
  { now, from = Infinity, looksBack }: Question,
): boolean {
  const events = edits.events.filter(({ appId }) => appId === live.id);
  if (events.some(buildsOnEarlierOnes)) return false;

  // An event has a setting's new value and not its old one, so nothing is known of it before its first event here.
  const { start, moments } = replay(declared.type, live.id, events, now);
  const firstSet = new Map<string, LoggedEvent>();
  for (const { event, settings = {} } of moments)
    for (const name of Object.keys(settings))
      if (!firstSet.has(name) && !(name in start)) firstSet.set(name, event);

  const wasLive = ({ field }: Change): boolean =>
    moments.some(({ settings }) => sameValue(settings?.[field], declared.settings[field]));
  const starts = new Map<string, LoggedEvent>();
  for (const change of changes) {
    const [span, other] = spansBehind(change, edits);
    if (!span?.start || !span.certain || span.end || other) return false;
    // Only earlier events can tell whether a construct's value was ever live.
    if (
      !declared.deploy &&
      change.kind === "changed" &&
      typeof change.desired !== "boolean" &&
      !wasLive(change)
    )
      return false;
    // Whether a value is drift can depend on another setting.
    const { sequence } = span.start;
    if ([...firstSet.values()].some((event) => event.sequence > sequence)) return false;
    starts.set(change.field, span.start);
  }
  if (!events.some(({ time }) => time > from)) return true;

  // A notice's severity depends on the app's other settings at that time, which takes its whole history.
  const hasNotice = edits.spans.some(
    ({ change, start: began, end }) =>
      end && end.time > from && ((looksBack && change.live !== undefined) || (began?.time ?? 0) > from),
  );
  const hidesNoValue = ([name, event]: [string, LoggedEvent]): boolean =>
    event.time <= from ||
    (starts.get(name) === event && (!looksBack || typeof live.settings[name] === "boolean"));
  const wasAsDeclared = ([name, value]: [string, Live["settings"][string]]): boolean =>
    firstSet.has(name) || live.settings[name] === undefined || sameValue(value, live.settings[name]);
  return (
    !hasNotice && [...firstSet].every(hidesNoValue) && Object.entries(declared.settings).every(wasAsDeclared)
  );
}
