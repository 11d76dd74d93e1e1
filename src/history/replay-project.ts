import { toSet } from "../model/field";
import type { LoggedEvent } from "../model/event";
import { FIELDS_OF } from "../model/fields";
import { grantElement } from "../model/fields/grants";
import type { Settings } from "../model/subject";
import { type Moment, stateAfter, type Timeline } from "../events/edits";

interface GrantState {
  readonly orgId: string;
  readonly roles: readonly string[];
  readonly active: boolean;
}

/** The event that makes a project leaves out the switches that are off. */
const AS_MADE: Settings = Object.fromEntries(
  FIELDS_OF.project.flatMap(({ name, kind }) => (kind === "flag" ? [[name, false]] : [])),
);

export function replayProject(events: readonly LoggedEvent[]): Timeline {
  const roles = new Set<string>();
  const grants = new Map<string, GrantState>();
  let flat: Settings = {};
  const moments = events.map((event): Moment => {
    const { type, facts } = event;
    if (type === "project.removed") return { event, settings: undefined };
    if (type === "project.role.added") roles.add(facts.key ?? "");
    if (type === "project.role.removed") roles.delete(facts.key ?? "");
    if (facts.grantId !== undefined) applyToGrant(grants, facts.grantId, event);
    flat = {
      ...(type === "project.added" ? AS_MADE : flat),
      ...event.settings,
      ...stateAfter(event, "project"),
    };
    const granted = [...grants.values()].map((grant) => grantElement(grant.orgId, grant.roles, grant.active));
    return { event, settings: { ...flat, roles: toSet(roles), grants: toSet(granted) } };
  });
  return { start: { roles: [], grants: [] }, moments };
}

function applyToGrant(grants: Map<string, GrantState>, id: string, { type, facts }: LoggedEvent): void {
  const { grantedOrgId, roleKeys: roles = [] } = facts;
  const grant = grants.get(id);
  if (grantedOrgId !== undefined) grants.set(id, { orgId: grantedOrgId, roles, active: true });
  else if (type.endsWith(".removed")) grants.delete(id);
  else if (grant && type.endsWith(".changed")) grants.set(id, { ...grant, roles });
  else if (grant) grants.set(id, { ...grant, active: type.endsWith(".reactivated") });
}
