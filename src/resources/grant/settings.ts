import * as z from "zod";
import type { Records, SubjectField } from "../../model/field";
import { typedId, typedRecord, typedText } from "../../model/schemas";
import type { Risk, RiskRule } from "../../model/severity";

export interface Grant {
  readonly orgId: string;
  readonly roles: readonly string[];
  /** Left out when it is active. */
  readonly state?: "inactive";
}

export function grantElement(orgId: string, roles: readonly string[], isActive = true): string {
  const grant: Grant = { orgId, roles: [...new Set(roles)].sort(), ...(!isActive && { state: "inactive" }) };
  return JSON.stringify(grant);
}

export function grantOf(element: string): Grant {
  return JSON.parse(element) as Grant;
}

/** How a report ends a grant that is deactivated. */
export const INACTIVE = ", inactive";

export const GRANTS: Records = {
  typed: typedRecord(
    {
      orgId: typedId,
      roles: z.array(typedText, "must be a list of role keys.").default([]),
      state: z.enum(["active", "inactive"], 'must be "active" or "inactive".').optional(),
    },
    '{ orgId: "3041", roles: ["admin"] }',
  ).transform(({ orgId, roles, state }) => grantElement(orgId, roles, state !== "inactive")),

  show(element) {
    const { orgId, roles, state } = grantOf(element);
    return `org ${orgId} (${roles.join(", ") || "no roles"})${state ? INACTIVE : ""}`;
  },

  // Undo deactivates an undeclared grant. It is then still the one that its granter made.
  sameAs(element) {
    const { orgId, roles } = grantOf(element);
    return grantElement(orgId, roles);
  },
};

const LETS_IN: Risk = {
  severity: "critical",
  reason: "This org can let its users in to the project's apps, and give them the granted roles.",
};
const STILL_GRANTED: Risk = {
  severity: "critical",
  reason: "This grant is deactivated, but not removed: the org's users keep the roles that they were given.",
};
const SHUTS_OUT: Risk = {
  severity: "high",
  reason:
    "The project is no longer granted to this org: where it checks for a grant, that org's users are refused.",
};

const grantChanged: RiskRule = ({ desired, live }) => {
  const [wanted, found] = [desired, live].map((side) =>
    side === undefined ? undefined : grantOf(String(side)),
  );
  if (!found || (found.state && wanted && !wanted.state)) return SHUTS_OUT;
  if (!wanted && found.state) return STILL_GRANTED;
  if (!wanted || (wanted.state && !found.state)) return LETS_IN;
  return found.roles.some((role) => !wanted.roles.includes(role))
    ? { severity: "critical", reason: "This org can give its users a role that was not granted to it." }
    : { severity: "high", reason: "This org's users lose the roles that are no longer granted." };
};

export const GRANTS_FIELD: SubjectField = {
  name: "grants",
  types: ["project"],
  kind: "set",
  default: [],
  optional: true,
  records: GRANTS,
  identity: (element) => grantOf(element).orgId,
  pooled: true,
  terraform: { resourcePerElement: true },
  group: "access",
  risk: grantChanged,
};
