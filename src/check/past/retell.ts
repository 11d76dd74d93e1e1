import type { Claims } from "../../diff/claims";
import type { Ignorer } from "../../diff/ignore";
import { withheldPast } from "../../diff/withhold";
import type { Blame } from "../../history/attribute";
import { occurrencesOf, strayOccurrences } from "../../history/happenings";
import type { Occurrence, Period } from "../../history/occurrence";
import { appEventsOf, lastNameIn, type Story } from "../../history/story";
import { unmanagedSubject } from "../../model/declared";
import type { LoggedEvent } from "../../model/event";
import { meaningOf } from "../../model/event-types";
import { SELF_REGISTERED_PROJECT } from "../../model/live";
import type { ReportEvent } from "../../model/report";
import { groupBy } from "../../util/collections";
import { consoleUrl } from "../../zitadel/console";
import { identityOf } from "../entry";
import { appIdOf, type Past } from "./read-past";
import type { Recalled, Recollection } from "./recall";

export interface Telling {
  readonly ignorer: Ignorer;
  readonly claimsAt: (instanceUrl: string | undefined) => Claims;
  /** By our clock, in milliseconds. */
  readonly startedAt: number;
  /** False when the run left out subjects that the cursors answer for. */
  readonly isWhole: boolean;
}

/** Something that began in the period, with its entry for the report if it is over. */
export type Told = Occurrence & { readonly subject: Recalled; readonly event?: ReportEvent };

export interface Retelling {
  readonly told: readonly Told[];
  /** Apps and projects that nothing declares, and that are gone. */
  readonly departed: readonly Recalled[];
}

/** What happened on one instance in a period. */
export function retell(
  { site, subjects, past }: Recollection,
  period: Period,
  { ignorer, claimsAt }: Telling,
): Retelling {
  if (past.outcome === "failed") return { told: [], departed: [] };
  const claims = claimsAt(site.client.publicUrl);
  const named = new Set(
    subjects.flatMap(({ blames = [] }) => blames.flatMap((blame) => accountedFor(blame, period))),
  );
  const present = new Set(
    subjects.flatMap((subject) => [
      subject.reading.outcome === "found" ? subject.reading.live.id : appIdOf(subject),
      ...(subject.story?.events ?? []).map(({ facts }) => facts.appId),
    ]),
  );
  const departed = subjects.flatMap((owner) =>
    undeclaredUnder(owner, past.value, (id) => present.has(id) || claims.pins(id)),
  );
  const told = [...subjects, ...departed].flatMap((subject) => {
    const { declared, story, verdict } = subject;
    if (!story) return [];
    const occurrences = declared.unmanagedIn
      ? strayOccurrences(story.events, verdict.status === "unmanaged", period)
      : occurrencesOf(declared, story, verdict.changes, named, period);
    return occurrences.map((occurrence) => withEntry(occurrence, subject, ignorer));
  });
  return { told, departed };
}

/** Of several edits that could have made a change, any may also have made and undone another. */
function accountedFor({ events }: Blame, { from }: Period): string[] {
  const [only, other] = events.filter((event) => event.time > from && meaningOf(event)?.effect !== "creates");
  return only && !other ? [only.id] : [];
}

function withEntry(occurrence: Occurrence, subject: Recalled, ignorer: Ignorer): Told {
  if (occurrence.status !== "over") return { ...occurrence, subject };
  const { implied, ...identity } = identityOf(subject);
  const link = consoleUrl({ ...identity, status: subject.verdict.status });
  const { happening, sightings } = occurrence;
  return {
    ...occurrence,
    subject,
    event: {
      ...happening,
      change: happening.change && withheldPast(happening.change, subject.declared),
      ...identity,
      consoleUrl: link,
      ignoredBy: ignorer.mutes(happening, subject.declared, sightings),
    },
  };
}

/** What an owner's log shows of things under it that the check did not meet, because they are gone. */
function undeclaredUnder(
  owner: Recalled,
  { recent, hasValues }: Past,
  isKnown: (id: string) => boolean,
): Recalled[] {
  const { declared, reading, story } = owner;
  if (
    !declared.owned ||
    !hasValues ||
    reading.outcome !== "found" ||
    (declared.name ?? reading.live.name) === SELF_REGISTERED_PROJECT
  )
    return [];
  const ofProjects = (): LoggedEvent[] =>
    recent.filter((event) => event.orgId === reading.live.id && meaningOf(event)?.kind === "project");
  const children =
    declared.type === "org"
      ? groupBy(ofProjects(), ({ aggregateId }) => aggregateId)
      : story && appEventsOf(story.log);
  return [...(children ?? [])].flatMap(([id, events]): Recalled[] => {
    if (id === undefined || isKnown(id) || !events.some((event) => meaningOf(event)?.effect === "removes"))
      return [];
    const name = lastNameIn(events) ?? id;
    const type =
      declared.type === "org"
        ? "project"
        : (events.map((event) => meaningOf(event)?.appType).find(Boolean) ?? "oidc");
    const own: Story = { log: { events, hasValues }, events, spans: [] };
    return [
      {
        ...owner,
        declared: unmanagedSubject({ type, id, name }, declared),
        reading: { outcome: "absent" },
        verdict: { status: "missing", changes: [] },
        story: own,
      },
    ];
  });
}
