import type { Examined } from "../compare/examined";
import type { LoggedEvent } from "../model/event";
import type { LastChange } from "../model/report";
import { kindOf } from "../model/subject";
import { meaningOf, MEANINGS } from "../resources";
import { groupBy } from "../util/collections";
import type { InstanceReader } from "../zitadel/reader";
import { appIdOf, logKeyOf, logOwnerOf } from "./log-keys";
import { eventAccessOnce, readEvents, readHistory, withAppHistories } from "./read";

/** The edit that created each of an instance's apps, projects and orgs, by its ID, as far as the role is shown it. */
export async function readCreators(
  reader: InstanceReader,
  subjects: readonly Examined[],
): Promise<Map<string, LastChange>> {
  const { hasValues } = await eventAccessOnce(reader);
  const eventTypes = [...MEANINGS].flatMap(([type, { effect, appType }]) =>
    effect === "creates" && !appType ? type : [],
  );
  const events = hasValues
    ? await readEvents(reader.client, { eventTypes })
    : await histories(reader, subjects);
  return new Map(
    events.flatMap((event) => {
      const meaning = meaningOf(event);
      const id = meaning?.kind === "app" ? event.appId : event.aggregateId;
      return meaning?.effect === "creates" && id !== undefined ? [[id, event.edit]] : [];
    }),
  );
}

async function histories(reader: InstanceReader, subjects: readonly Examined[]): Promise<LoggedEvent[]> {
  const logs = [...groupBy(subjects, logKeyOf).values()].map(async (members) => {
    const owner = members[0] && logOwnerOf(members[0]);
    if (!owner) return [];
    const appIds = members.flatMap((member) =>
      kindOf(member.declared) === "app" ? (appIdOf(member) ?? []) : [],
    );
    return (await withAppHistories(reader, owner, await readHistory(reader, owner), appIds)).events;
  });
  return (await Promise.all(logs)).flat();
}
