/** Tells of an account that gains an administrator's role. We read no members, only their events. */

import type { DeclaredMember } from "../model/declared";
import type { LoggedEvent, Meaning } from "../model/event";
import { type Risk, worstFirst } from "../model/severity";
import { KINDS } from "../model/subject";
import { meaningOf } from "../resources";
import { textIn, textsIn } from "../resources/events";
import type { Meanings } from "../zitadel/events";
import { ongoing, over, type PeriodEvent } from "./notices";

const PHRASES = { added: "administrator added", changed: "administrator's roles changed" };

/** Whose administrators the events with each prefix are about. */
const HOLDERS = {
  "instance.member": "the instance",
  "org.member": "this org",
  "project.member": "this project",
  "project.grant.member": "a grant of this project",
};

/** The events of administrators. They change no setting, so no resource lists them. */
export const MEMBER_EVENTS: Meanings = new Map(
  Object.keys(HOLDERS).flatMap((prefix) =>
    Object.entries(PHRASES).map(([verb, phrase]): [string, Meaning] => [
      `${prefix}.${verb}`,
      { kind: KINDS.find((kind) => prefix.startsWith(kind)) ?? "instance", phrase, touches: [] },
    ]),
  ),
);

interface Power extends Risk {
  readonly roles: RegExp;
}

/** By ZITADEL's default RolePermissionMappings. The first that matches counts. */
const POWERS: readonly Power[] = [
  { roles: /_VIEWER(_GLOBAL)?$/, severity: "low", reason: "can read settings, and change none" },
  {
    roles: /^(IAM_OWNER|IAM_ORG_MANAGER|ORG_OWNER|PROJECT_OWNER(_GLOBAL)?)$/,
    severity: "critical",
    reason: "can change apps, and make more administrators",
  },
  {
    roles: /^IAM_LOGIN_CLIENT$/,
    severity: "critical",
    reason: "can sign in as any user, and make more administrators",
  },
  { roles: /_IMPERSONATOR$/, severity: "high", reason: "can get users' tokens, if impersonation is on" },
  {
    roles: /^(IAM|ORG)_USER_MANAGER$/,
    severity: "high",
    reason: "can change users, and the roles that they have",
  },
  {
    roles: /^ORG_SETTINGS_MANAGER$/,
    severity: "high",
    reason: "can change the login policy and identity providers",
  },
  {
    roles: /_PERMISSION_EDITOR$|^PROJECT_GRANT_OWNER$/,
    severity: "high",
    reason: "can give users the roles of projects",
  },
  { roles: /^ORG_PROJECT_CREATOR$/, severity: "medium", reason: "can make projects" },
  {
    roles: /^SELF_MANAGEMENT_GLOBAL$/,
    severity: "low",
    reason: "can make orgs, and delete the account itself",
  },
  { roles: /^ORG_USER_SELF_MANAGER$/, severity: "low", reason: "can delete the account itself" },
];

const UNKNOWN_POWER: Risk = {
  severity: "high",
  reason: "is not one of ZITADEL's default roles, so it may change anything",
};

/** The ID of the org or project whose administrators an event is about. It is empty for the instance. */
export function administeredBy(event: LoggedEvent): string | undefined {
  const kind = MEMBER_EVENTS.get(event.type)?.kind;
  return kind === "instance" ? "" : kind && event.aggregateId;
}

function changesRoles({ type }: LoggedEvent): boolean {
  return type.endsWith(".changed");
}

/**
 * `others` has the events of the same period, and the earlier ones of this member. `trustsState` is false where
 * deployers are named: a refresh copies the roles that another account gives to a declared member.
 */
export function administratorEvent(
  event: LoggedEvent,
  others: readonly LoggedEvent[],
  { declared, trustsState }: { declared: readonly DeclaredMember[]; trustsState: boolean },
): PeriodEvent {
  const startsWithIt = others.some(
    (other) => other.edit.id === event.edit.id && meaningOf(other)?.effect === "creates",
  );
  if (startsWithIt) return ongoing(event, true);

  const holder = HOLDERS[event.type.replace(/\.\w+$/, "") as keyof typeof HOLDERS];
  const notice = { kind: "administrator", madeBy: event.edit } as const;
  const userId = textIn(event, "userId");
  if (userId === undefined) {
    const summary = `An account became an administrator of ${holder}, or got other roles there. IAM_OWNER_VIEWER would show which account, and which roles.`;
    return over(event, { ...notice, severity: "medium", summary });
  }

  const before = rolesBefore(event, others);
  const isNewMember = !before && !changesRoles(event);
  const vouched = declaredRoles(event, declared).filter(
    (role) => trustsState || isNewMember || before?.includes(role),
  );
  const known = [...((changesRoles(event) && before) || []), ...vouched];
  const gained = textsIn(event, "roles").filter((role) => !known.includes(role));
  const [worst] = gained
    .map((role) => ({ role, ...(POWERS.find(({ roles }) => roles.test(role)) ?? UNKNOWN_POWER) }))
    .sort(worstFirst);
  if (!worst) return ongoing(event, true);
  const summary = `User ${userId} was given ${gained.join(", ")} on ${holder}. ${gained.length > 1 ? worst.role : "That role"} ${worst.reason}.`;
  return over(event, { ...notice, severity: worst.severity, summary });
}

/** Undefined if the account has not been a member there before. */
function rolesBefore(event: LoggedEvent, others: readonly LoggedEvent[]): string[] | undefined {
  const isSameMember = (other: LoggedEvent): boolean =>
    other.aggregateId === event.aggregateId &&
    ["userId", "grantId"].every((key) => textIn(other, key) === textIn(event, key));
  const [last] = others
    .filter((other) => MEMBER_EVENTS.has(other.type) && other.time < event.time && isSameMember(other))
    .sort((a, b) => b.time - a.time);
  return last && textsIn(last, "roles");
}

/** A role's name says whether it is of the instance, an org or a project, so those cannot be mixed up. */
function declaredRoles(event: LoggedEvent, declared: readonly DeclaredMember[]): string[] {
  return declared
    .filter(
      ({ userId, of = event.aggregateId }) => userId === textIn(event, "userId") && of === event.aggregateId,
    )
    .flatMap(({ roles }) => roles);
}
