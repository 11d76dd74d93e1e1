/** Which log has a subject's events. */
import type { Examined } from "../compare/examined";
import type { LoggedEvent } from "../model/event";
import { kindOf } from "../model/subject";
import { meaningOf } from "../resources";
import type { LogOwner } from "./read";

export function logKey({ kind, id }: LogOwner): string {
  return `${kind} ${id}`;
}

/** Undefined for a subject that was not found in any org. */
export function logOwnerOf({ declared, place, reading }: Examined): LogOwner | undefined {
  if (place.outcome === "failed") return undefined;
  const live = reading.outcome === "found" ? reading.live : undefined;
  const orgId = live?.orgId || place.orgId;
  const kind = kindOf(declared);
  if (kind === "instance") return { kind, id: "" };
  const id = kind === "org" ? orgId : (place.project?.ref.id ?? declared.id);
  return id === undefined ? undefined : { kind: kind === "org" ? kind : "project", id, orgId };
}

export function logKeyOf(subject: Examined): string | undefined {
  const logOwner = logOwnerOf(subject);
  return logOwner && logKey(logOwner);
}

/** The keys of the logs that an event belongs in. */
export function logKeysOfEvent(event: LoggedEvent, known: Iterable<string | undefined>): string[] {
  const { kind, ofEveryOrg } = meaningOf(event) ?? {};
  if (kind === undefined) return [];
  const orgs = ofEveryOrg
    ? [...known].filter((key) => key?.startsWith(logKey({ kind: "org", id: "" }))).map(String)
    : [];
  if (kind === "instance") return [logKey({ kind, id: "" }), ...orgs];
  if (ofEveryOrg) return orgs;
  return [
    logKey(kind === "org" ? { kind, id: event.orgId ?? "" } : { kind: "project", id: event.aggregateId }),
  ];
}

export function appIdOf({ declared, reading }: Examined): string | undefined {
  if (kindOf(declared) !== "app") return undefined;
  return reading.outcome === "found" ? reading.live.id : declared.id;
}
