import type { Declared } from "../model/declared";
import type { Edits, LiveChange, Span } from "../model/edits";
import type { LoggedEvent } from "../model/event";
import { changeKey } from "../model/findings";
import type { Change, Notice } from "../model/report";
import { meaningOf, RESOURCES_OF } from "../resources";
import { isEdit } from "../resources/events";
import type { Unlisted } from "../resources/resource";
import { digest } from "../util/text";
import { type Micros, MICROS_PER_MS } from "../util/time";
import { spansBehind } from "./editors";
import { appEventsOf, deletionsByOthers, touches } from "./edits";

/** A period to report on. */
export interface Period {
  readonly from: Micros;
  /** True if it follows on from an earlier check. What was live at its start then gets no notice. */
  readonly continues: boolean;
}

/**
 * Something that began in a period, with the event `cause`. One that is `standing` is among the findings. One that
 * is `unseen` has not ended, but the read did not show it, so it is too early to say which it is.
 */
export type PeriodEvent = { readonly id: string; readonly cause: LoggedEvent } & (
  | { readonly status: "over"; readonly notice: Notice; readonly liveChanges: readonly LiveChange[] }
  | { readonly status: "standing" | "unseen"; readonly change?: Change }
);

/** `detail` tells apart the notices of one event. The time is in it because a restore uses a sequence again. */
function noticeId({ id, time }: LoggedEvent, detail: string): string {
  return digest([id, time, detail]);
}

export function ongoing(cause: LoggedEvent, isStanding: boolean, change?: Change): PeriodEvent {
  const id = noticeId(cause, change ? changeKey(change) : "");
  return { id, cause, change, status: isStanding ? "standing" : "unseen" };
}

export function over(
  cause: LoggedEvent,
  notice: Omit<Notice, "id" | "at">,
  detail = "",
  liveChanges: readonly LiveChange[] = [],
): PeriodEvent {
  const id = noticeId(cause, detail);
  return { id, cause, status: "over", liveChanges, notice: { id, at: cause.edit.at, ...notice } };
}

/** What happened to one declared subject in a period. `standing` are its changes now, and `named` the events that made them. */
export function periodEventsOf(
  declared: Declared,
  ownEdits: Edits,
  standing: readonly Change[],
  named: ReadonlySet<string>,
  period: Period,
): PeriodEvent[] {
  const isInPeriod = ({ time }: LoggedEvent): boolean => time > period.from;
  const having = (effect: string): LoggedEvent[] =>
    ownEdits.events.filter((event) => isInPeriod(event) && meaningOf(event)?.effect === effect);
  const secrets = having("new_secret").map(newSecret);
  if (!ownEdits.log.hasValues) {
    const edits = editsOf(declared, ownEdits).filter(isInPeriod);
    return [
      ...secrets,
      ...edits.map((event) => (named.has(event.id) ? ongoing(event, true) : plainEdit(event, declared))),
    ];
  }
  const current = new Set(standing.flatMap((change) => spansBehind(change, ownEdits)));
  const hidden = RESOURCES_OF[declared.type].flatMap(
    ({ events }) => events.unlisted?.(ownEdits.events, declared.settings) ?? [],
  );
  const spans = withoutReplaced(ownEdits.spans).filter(
    (span) =>
      !isSetUp(span, ownEdits) && !hidden.some(({ change }) => changeKey(change) === changeKey(span.change)),
  );
  return [
    ...secrets,
    ...having("removes").map((removal) => remade(removal, ownEdits)),
    ...deletionsByOthers(declared, ownEdits).filter(isInPeriod).map(madeAgain),
    ...hidden.filter(({ hiddenBy }) => isInPeriod(hiddenBy)).map(hiddenKey),
    ...spans.flatMap((span) => undeclaredValue(span, current.has(span), period)),
  ];
}

/** A deploy takes far less than this from making an org to giving it its policy and domain. */
const SET_UP_MICROS = 10 * 60_000 * MICROS_PER_MS;

/** An org cannot be made with its settings. What ZITADEL starts it with is no edit, if its maker soon replaces that. */
function isSetUp({ start, end }: Span, { events }: Edits): boolean {
  const made = events.find((event) => meaningOf(event)?.effect === "creates");
  if (!made || !end) return false;
  return (
    meaningOf(made)?.kind === "org" &&
    start?.time === made.time &&
    end.edit.editorId === made.edit.editorId &&
    end.time - made.time < SET_UP_MICROS
  );
}

/** Where one edit replaced a declared value with another, only the new value gets a notice. */
export function withoutReplaced(spans: readonly Span[]): Span[] {
  const placeOf = ({ start, change }: Span): string => `${start?.id} ${change.field}`;
  const filled = new Set(spans.filter(({ change }) => change.live !== undefined).map(placeOf));
  return spans.filter(
    (span) => span.change.live !== undefined || !span.start || !span.end || !filled.has(placeOf(span)),
  );
}

function newSecret(event: LoggedEvent): PeriodEvent {
  const summary = "It has a new client secret, so a client that has the old one is refused.";
  return over(event, { kind: "secret", severity: "medium", summary, madeBy: event.edit });
}

function plainEdit(event: LoggedEvent, { deploy }: Declared): PeriodEvent {
  const orTaken = deploy ? ", and whether the state has since taken the value" : "";
  const summary = `It was edited (${event.edit.event}). IAM_OWNER_VIEWER would show what changed${orTaken}.`;
  return over(event, { kind: "edit", severity: "low", summary, madeBy: event.edit });
}

/** If events follow a removal, the app is declared by name and another has taken that name. */
function remade(removal: LoggedEvent, { events }: Edits): PeriodEvent {
  return removal === events.at(-1) ? ongoing(removal, true) : madeAgain(removal);
}

function madeAgain(removal: LoggedEvent): PeriodEvent {
  const summary = "It was deleted and made again, so it has a new client ID and new credentials.";
  return over(removal, { kind: "remade", severity: "high", summary, madeBy: removal.edit });
}

function hiddenKey({ change, addedBy, hiddenBy }: Unlisted): PeriodEvent {
  const notice = {
    kind: "key",
    severity: change.severity,
    summary: change.reason,
    change,
    madeBy: addedBy.edit,
  } as const;
  return over(hiddenBy, notice, String(change.live), [{ change, settings: {} }]);
}

export function undeclaredValue(
  { change, start, certain, end, liveChanges }: Span,
  isStanding: boolean,
  { from, continues }: Period,
): PeriodEvent[] {
  if (!start) return [];
  // Every element that a deploy has added was once absent, so only a removal that an event shows counts.
  const isRemoval = change.live === undefined;
  if (isRemoval && !(certain && start.time > from && (end?.time ?? Infinity) > start.time)) return [];
  // A value that the subject was created with was most likely declared at the time, so its end needs no notice.
  const wasThereBefore =
    !continues && meaningOf(start)?.effect !== "creates" && end !== undefined && end.time > from;
  if (start.time <= from && !wasThereBefore) return [];
  if (isStanding || !end) return [ongoing(start, isStanding, change)];
  const notice = {
    kind: "value",
    severity: change.severity,
    summary: isRemoval
      ? "A declared value was gone for a while."
      : "A value that is not declared was live for a while.",
    change,
    until: end.edit.at,
    ...(certain ? { madeBy: start.edit } : { possiblyBy: [start.edit] }),
    undoneBy: end.edit,
  } as const;
  return [over(start, notice, changeKey(change), liveChanges)];
}

/** The entries of a lesser role's history that may have touched something declared. */
function editsOf({ type, settings, owned }: Declared, { events, log }: Edits): LoggedEvent[] {
  const own = events.filter((event) => {
    const meaning = meaningOf(event);
    return (
      isEdit(meaning) &&
      meaning?.effect !== "creates" &&
      Object.keys(settings).some((name) => touches(meaning, name))
    );
  });
  // A project's history also has the events that name no app.
  const unnamed = (type === "project" ? (appEventsOf(log).get(undefined) ?? []) : []).filter((event) => {
    const { history, effect } = meaningOf(event) ?? {};
    return history === "names_no_app" || (owned === true && effect === "removes");
  });
  return [...own, ...unnamed];
}

/** An app or a project that nothing declares, from its own events. */
export function unmanagedEvents(
  events: readonly LoggedEvent[],
  isStanding: boolean,
  { from }: Period,
): PeriodEvent[] {
  const [made] = events;
  const meaning = made && meaningOf(made);
  if (!made || meaning?.effect !== "creates" || made.time <= from) return [];
  const gone = events.find((event) => meaningOf(event)?.effect === "removes");
  if (isStanding || !gone) return [ongoing(made, isStanding)];
  const summary = `${meaning.kind === "app" ? "An app" : "A project"} that nothing declares came and went.`;
  return [
    over(made, {
      kind: "unmanaged",
      severity: "high",
      summary,
      until: gone.edit.at,
      madeBy: made.edit,
      undoneBy: gone.edit,
    }),
  ];
}
