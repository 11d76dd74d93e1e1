import type { LoggedEvent } from "../model/event";
import type { LastChange } from "../model/report";
import { meaningOf, MEANINGS } from "../resources";
import type { Place } from "../resources/resource";
import { attempt } from "../util/errors";
import { ifOutOfReach } from "../zitadel/errors";
import { listEvents } from "../zitadel/events";
import type { InstanceReader } from "../zitadel/reader";
import { type LogOwner, readHistory } from "./read";

/**
 * The edit that deleted the project or the org of a place. Only this tells a deletion from a mistyped ID or a lost
 * role. Undefined when no event shows one, or none can be read.
 */
export async function deletionOf({ reader, project, orgId }: Place): Promise<LastChange | undefined> {
  const owners: LogOwner[] = [
    ...(project ? [{ kind: "project", ...project.ref } as const] : []),
    ...(orgId ? [{ kind: "org", id: orgId, orgId } as const] : []),
  ];
  for (const owner of owners) {
    const read = await reader.once(["newest event", owner.id], () => attempt(newestEventOf(reader, owner)));
    const newest = read.outcome === "done" ? read.value : undefined;
    const meaning = newest && meaningOf(newest);
    if (meaning?.kind === owner.kind && meaning.effect === "removes") return newest?.edit;
  }
  return undefined;
}

async function newestEventOf(reader: InstanceReader, owner: LogOwner): Promise<LoggedEvent | undefined> {
  const events = await listEvents(reader.client, { aggregateId: owner.id, limit: 1 }, MEANINGS).catch(
    ifOutOfReach,
  );
  return (events ?? (await readHistory(reader, owner, Infinity)))[0];
}
