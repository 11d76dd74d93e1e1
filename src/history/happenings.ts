import type { Sighting } from "../diff/covers";
import type { Declared } from "../model/declared";
import type { LoggedEvent } from "../model/event";
import { isEdit, meaningOf } from "../model/event-types";
import { propOf } from "../model/fields";
import { changeKey } from "../model/findings";
import type { Change, Happening } from "../model/report";
import { elementsOf } from "../model/subject";
import { digest } from "../util/digest";
import type { Micros } from "../util/time";
import { spanOf } from "./attribute";
import { type HiddenKey, hiddenKeysOf } from "./hidden-keys";
import type { Span } from "./spans";
import { appEventsOf, type Story } from "./story";

/** A period to report on. */
export interface Period {
  readonly from: Micros;
  /** Whether an earlier check saw how things stood at its start, so that what was live then is no news. */
  readonly continues: boolean;
}

/**
 * Something that began in a period. One that is `standing` is among the findings. One that is `unseen` has not
 * ended, but the read did not show it, so it is too early to say which it is.
 */
export type Occurrence = { readonly id: string; readonly time: Micros } & (
  | { readonly status: "over"; readonly happening: Happening; readonly sightings: readonly Sighting[] }
  | { readonly status: "standing" | "unseen" }
);

const SECRET = "It has a new client secret, so a client that has the old one is refused.";

function idOf(event: LoggedEvent, detail = ""): string {
  return digest([event.id, detail]);
}

function over(
  event: LoggedEvent,
  happening: Omit<Happening, "id" | "at">,
  id = idOf(event),
  sightings: readonly Sighting[] = [],
): Occurrence {
  return {
    id,
    time: event.time,
    status: "over",
    sightings,
    happening: { id, at: event.edit.at, ...happening },
  };
}

/** What befell one declared subject. `standing` are its changes now, and `named` the events blamed for any. */
export function occurrencesOf(
  declared: Declared,
  story: Story,
  standing: readonly Change[],
  named: ReadonlySet<string>,
  period: Period,
): Occurrence[] {
  const isInPeriod = ({ time }: LoggedEvent): boolean => time > period.from;
  const secrets = story.events
    .filter((event) => isInPeriod(event) && meaningOf(event)?.effect === "new_secret")
    .map((event) => over(event, { kind: "secret", severity: "medium", summary: SECRET, madeBy: event.edit }));
  if (story.log.hasValues) {
    const current = new Set(standing.map((change) => spanOf(change, story)));
    const hidden = hiddenKeysOf(story.events).filter(
      ({ keyId }) => !elementsOf(declared.settings.keys).includes(keyId),
    );
    const spans = story.spans.filter(
      ({ change }) => !hidden.some(({ keyId }) => change.field === "keys" && change.live === keyId),
    );
    return [
      ...secrets,
      ...hidden.filter(({ hiddenBy }) => isInPeriod(hiddenBy)).map(keyOccurrence),
      ...spans.flatMap((span) => valueOccurrence(span, current.has(span), period)),
    ];
  }
  // A project's history also has the events that name no app.
  const unnamed = declared.type === "project" ? (appEventsOf(story.log).get(undefined) ?? []) : [];
  const edits = [
    ...story.events.filter((event) => bearsOn(event, declared)),
    ...unnamed.filter((event) => isTelling(event, declared)),
  ]
    .filter(isInPeriod)
    .map((event): Occurrence => {
      if (named.has(event.id)) return { id: idOf(event), time: event.time, status: "standing" };
      const summary = `It was edited (${event.edit.event}). IAM_OWNER_VIEWER would show what changed.`;
      return over(event, { kind: "edit", severity: "low", summary, madeBy: event.edit });
    });
  return [...secrets, ...edits];
}

function keyOccurrence({ keyId, added, hiddenBy }: HiddenKey): Occurrence {
  const summary =
    "The app signs in another way now, so ZITADEL does not list this key. Whoever holds it can still introspect tokens.";
  const change: Change = { field: "keys", kind: "added", live: keyId, severity: "critical", reason: summary };
  const happening = { kind: "key", severity: change.severity, summary, change, madeBy: added.edit } as const;
  return over(hiddenBy, happening, idOf(hiddenBy, keyId), [{ change, settings: {} }]);
}

function valueOccurrence(
  { change, start, certain, end, sightings }: Span,
  isStanding: boolean,
  { from, continues }: Period,
): Occurrence[] {
  if (!start || change.live === undefined) return [];
  // What a subject was made with, before the period, is most likely what was declared then.
  const wasThereBefore =
    !continues && meaningOf(start)?.effect !== "creates" && end !== undefined && end.time > from;
  if (start.time <= from && !wasThereBefore) return [];
  const id = idOf(start, changeKey(change));
  if (isStanding || !end) return [{ id, time: start.time, status: isStanding ? "standing" : "unseen" }];
  const editors = certain ? { madeBy: start.edit } : { possiblyBy: [start.edit] };
  const summary = "A value that is not declared was live for a while.";
  return [
    over(
      start,
      {
        kind: "value",
        severity: change.severity,
        summary,
        change,
        until: end.edit.at,
        ...editors,
        undoneBy: end.edit,
      },
      id,
      sightings,
    ),
  ];
}

function bearsOn(event: LoggedEvent, { settings }: Declared): boolean {
  const { touches = [], effect } = meaningOf(event) ?? {};
  const isDeclared = (name: string): boolean =>
    Object.keys(settings).some((field) => field === name || propOf(field) === name);
  return isEdit(event) && effect !== "creates" && touches.some(isDeclared);
}

function isTelling(event: LoggedEvent, { owned }: Declared): boolean {
  const { touches = [], effect } = meaningOf(event) ?? {};
  return touches.includes("keys") || (owned === true && effect === "removes");
}

/** An app or a project that nothing declares, from its own events. */
export function strayOccurrences(
  events: readonly LoggedEvent[],
  isStanding: boolean,
  { from }: Period,
): Occurrence[] {
  const [made] = events;
  const meaning = made && meaningOf(made);
  if (!made || meaning?.effect !== "creates" || made.time <= from) return [];
  const gone = events.find((event) => meaningOf(event)?.effect === "removes");
  if (isStanding || !gone)
    return [{ id: idOf(made), time: made.time, status: isStanding ? "standing" : "unseen" }];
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
