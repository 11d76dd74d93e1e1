import type { Declared } from "../model/declared";
import type { LoggedEvent } from "../model/event";
import { isEdit, meaningOf } from "../model/event-types";
import { propOf } from "../model/fields";
import { changeKey } from "../model/findings";
import type { Change } from "../model/report";
import { elementsOf } from "../model/subject";
import { spansBehind } from "./attribute";
import { type HiddenKey, hiddenKeysOf } from "./hidden-keys";
import { type Occurrence, ongoing, over, type Period } from "./occurrence";
import type { Span } from "./spans";
import { appEventsOf, type Story } from "./story";

/** What befell one declared subject. `standing` are its changes now, and `named` the events that made them. */
export function occurrencesOf(
  declared: Declared,
  story: Story,
  standing: readonly Change[],
  named: ReadonlySet<string>,
  period: Period,
): Occurrence[] {
  const isInPeriod = ({ time }: LoggedEvent): boolean => time > period.from;
  const having = (effect: string): LoggedEvent[] =>
    story.events.filter((event) => isInPeriod(event) && meaningOf(event)?.effect === effect);
  const secrets = having("new_secret").map(secretOccurrence);
  if (!story.log.hasValues) {
    const edits = editsOf(declared, story).filter(isInPeriod);
    return [
      ...secrets,
      ...edits.map((event) => (named.has(event.id) ? ongoing(event, true) : editOccurrence(event))),
    ];
  }
  const current = new Set(standing.flatMap((change) => spansBehind(change, story)));
  const hidden = hiddenKeysOf(story.events).filter(
    ({ keyId }) => !elementsOf(declared.settings.keys).includes(keyId),
  );
  const spans = story.spans.filter(
    ({ change }) => !hidden.some(({ keyId }) => change.field === "keys" && change.live === keyId),
  );
  return [
    ...secrets,
    ...having("removes").map((removal) => remakeOccurrence(removal, story)),
    ...hidden.filter(({ hiddenBy }) => isInPeriod(hiddenBy)).map(keyOccurrence),
    ...spans.flatMap((span) => valueOccurrence(span, current.has(span), period)),
  ];
}

function secretOccurrence(event: LoggedEvent): Occurrence {
  const summary = "It has a new client secret, so a client that has the old one is refused.";
  return over(event, { kind: "secret", severity: "medium", summary, madeBy: event.edit });
}

function editOccurrence(event: LoggedEvent): Occurrence {
  const summary = `It was edited (${event.edit.event}). IAM_OWNER_VIEWER would show what changed.`;
  return over(event, { kind: "edit", severity: "low", summary, madeBy: event.edit });
}

/** Only an app that is declared by name has a story that goes on after its removal. */
function remakeOccurrence(removal: LoggedEvent, { events }: Story): Occurrence {
  if (removal === events.at(-1)) return ongoing(removal, true);
  const summary = "It was deleted and made again, so it has a new client ID and new credentials.";
  return over(removal, { kind: "remade", severity: "high", summary, madeBy: removal.edit });
}

function keyOccurrence({ keyId, added, hiddenBy }: HiddenKey): Occurrence {
  const summary =
    "The app signs in another way now, so ZITADEL does not list this key. Whoever holds it can still introspect tokens.";
  const change: Change = { field: "keys", kind: "added", live: keyId, severity: "critical", reason: summary };
  const happening = { kind: "key", severity: change.severity, summary, change, madeBy: added.edit } as const;
  return over(hiddenBy, happening, keyId, [{ change, settings: {} }]);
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
  if (isStanding || !end) return [ongoing(start, isStanding, changeKey(change))];
  const happening = {
    kind: "value",
    severity: change.severity,
    summary: "A value that is not declared was live for a while.",
    change,
    until: end.edit.at,
    ...(certain ? { madeBy: start.edit } : { possiblyBy: [start.edit] }),
    undoneBy: end.edit,
  } as const;
  return [over(start, happening, changeKey(change), sightings)];
}

/** The entries of a lesser role's history that may have touched something declared. */
function editsOf({ type, settings, owned }: Declared, { events, log }: Story): LoggedEvent[] {
  const isDeclared = (name: string): boolean =>
    Object.keys(settings).some((field) => field === name || propOf(field) === name);
  const own = events.filter((event) => {
    const { touches = [], effect } = meaningOf(event) ?? {};
    return isEdit(event) && effect !== "creates" && touches.some(isDeclared);
  });
  // A project's history also has the events that name no app.
  const unnamed = (type === "project" ? (appEventsOf(log).get(undefined) ?? []) : []).filter((event) => {
    const { touches = [], effect } = meaningOf(event) ?? {};
    return touches.includes("keys") || (owned === true && effect === "removes");
  });
  return [...own, ...unnamed];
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
