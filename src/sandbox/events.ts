import { type ApiRequest, ok, type Route } from "./request";
import type { Reply, WireEvent, World } from "./world";

/** ZITADEL's events, and the histories that lesser roles get of them. */

const MOST_EVENTS = 1_000;

export const EVENT_ROUTES: readonly Route[] = [
  { method: "POST", path: /^\/admin\/v1\/events\/_search$/, needs: "instance", answer: searchEvents },
  {
    method: "POST",
    path: /^\/management\/v1\/orgs\/me\/changes\/_search$/,
    needs: "org",
    answer: (request) =>
      ok({ result: historyOf(request, request.orgId).slice(0, request.body.query?.limit) }),
  },
];

function searchEvents({ world, body }: ApiRequest): Reply {
  const { aggregateId, aggregateTypes, eventTypes, resourceOwner, from, asc, limit = MOST_EVENTS } = body;
  const start = from && sortable(from);
  const isPast = (sequence: number): boolean =>
    !body.sequence || (asc ? sequence > Number(body.sequence) : sequence < Number(body.sequence));
  const matching = (world.events ?? []).filter(
    ({ aggregate, type, creationDate, sequence }) =>
      (aggregateId ?? aggregate.id) === aggregate.id &&
      (resourceOwner ?? aggregate.resourceOwner) === aggregate.resourceOwner &&
      (aggregateTypes?.includes(aggregate.type.type) ?? true) &&
      (eventTypes?.includes(type.type) ?? true) &&
      isPast(Number(sequence)) &&
      (!start || sortable(creationDate) > start),
  );
  const events = (asc ? matching : matching.toReversed()).slice(0, Math.min(limit, MOST_EVENTS));
  return ok(events.length > 0 ? { events } : {});
}

function sortable(time: string): string {
  const [seconds, fraction = ""] = time.slice(0, -1).split(".");
  return `${seconds}.${fraction.padEnd(9, "0")}`;
}

/** Newest first. */
export function historyOf({ world, orgId }: ApiRequest, aggregateId: string, appId?: string): object[] {
  const isMeant = ({ aggregate, payload }: WireEvent): boolean =>
    aggregate.id === aggregateId &&
    aggregate.resourceOwner === orgId &&
    (appId === undefined || payload?.appId === appId);
  return (world.events ?? [])
    .filter(isMeant)
    .map(({ creationDate, type, sequence, editor }) => ({
      changeDate: creationDate,
      eventType: { key: `EventTypes.${type.type}` },
      sequence,
      editorId: editor.userId,
      editorDisplayName: editor.displayName,
    }))
    .toReversed();
}

export interface NewEvent {
  readonly at: string;
  readonly editor: WireEvent["editor"];
  readonly type: string;
  readonly aggregateId: string;
  readonly orgId: string;
  readonly payload?: WireEvent["payload"];
}

/** Adds an event to a world, and moves the sequence of the app or project that it is about, as ZITADEL does. */
export function record(world: World, { at, editor, type, aggregateId, orgId, payload }: NewEvent): WireEvent {
  const events = (world.events ??= []);
  const sequence = String(
    Number(events.findLast(({ aggregate }) => aggregate.id === aggregateId)?.sequence ?? 0) + 1,
  );
  const aggregate = {
    id: aggregateId,
    type: { type: type.replace(/^iam\./, "instance.").split(".")[0] ?? "" },
    resourceOwner: orgId,
  };
  const event = { editor, aggregate, sequence, creationDate: at, type: { type }, payload };
  events.push(event);

  const entry = world.projects.find(({ project }) => project.id === aggregateId);
  const subject = type.startsWith("project.application.")
    ? entry?.apps.find(({ id }) => id === payload?.appId)
    : entry?.project;
  if (subject) subject.details = { ...subject.details, sequence };
  return event;
}
