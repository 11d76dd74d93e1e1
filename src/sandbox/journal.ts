import type { WireEvent, World } from "./world";

export interface Entry {
  readonly at: string;
  readonly editor: WireEvent["editor"];
  readonly type: string;
  readonly aggregateId: string;
  readonly orgId: string;
  readonly payload?: WireEvent["payload"];
}

/** Adds an event to a world, and moves the sequence of the app or project that it is about, as ZITADEL does. */
export function record(world: World, { at, editor, type, aggregateId, orgId, payload }: Entry): WireEvent {
  const events = (world.events ??= []);
  const sequence = String(
    Number(events.findLast(({ aggregate }) => aggregate.id === aggregateId)?.sequence ?? 0) + 1,
  );
  const aggregate = { id: aggregateId, type: { type: type.split(".")[0] ?? "" }, resourceOwner: orgId };
  const event = { editor, aggregate, sequence, creationDate: at, type: { type }, payload };
  events.push(event);

  const entry = world.projects.find(({ project }) => project.id === aggregateId);
  const subject = type.startsWith("project.application.")
    ? entry?.apps.find(({ id }) => id === payload?.appId)
    : entry?.project;
  if (subject) subject.details = { ...subject.details, sequence };
  return event;
}
