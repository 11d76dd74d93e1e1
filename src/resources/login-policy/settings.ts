import * as z from "zod";
import type { FieldBase, SubjectField, Words } from "../../model/field";
import {
  always,
  byDirection,
  type Difference,
  type Risk,
  type RiskContext,
  type RiskRule,
  whenLiveIs,
} from "../../model/severity";
import type { Settings } from "../../model/subject";
import { describeDuration, parseDuration } from "../../util/time";
import { wireId } from "../../zitadel/schemas";

/** What differs between the rows of a policy. */
type Row = Pick<FieldBase, "risk" | "default" | "event" | "encoding"> &
  (
    | { kind: "flag" | "duration" | "text" }
    | { kind: "enum"; words: Words }
    | { kind: "set"; words?: Words; canBeEmptied: true }
  );

function row(key: string, terraform: string, more: Row): SubjectField {
  return {
    name: `loginPolicy.${key}`,
    types: ["org", "instance"],
    optional: true,
    api: key,
    terraform: { attribute: terraform },
    group: "access",
    ...more,
  };
}

function flag(whenOn: RiskRule, whenOff: RiskRule): Row {
  return { kind: "flag", default: false, risk: whenLiveIs(true, whenOn, whenOff) };
}

/** `what` is asked for again once the time has passed. */
function lifetime(what: string): Row {
  return {
    kind: "duration",
    risk({ desired, live }) {
      const [wanted = 0, found = 0] = [desired, live].map((side) => parseDuration(String(side)));
      const reason = `${what} after ${describeDuration(found)}, not ${describeDuration(wanted)}.`;
      return { severity: found > wanted ? "high" : "medium", reason };
    },
  };
}

/** ZITADEL asks local users for a second factor under either switch, and external ones only under `forceMfa` alone. */
function mfaChanged(_: Difference, { desired, live }: RiskContext): Risk {
  const reach = (policy: Settings): number =>
    policy["loginPolicy.forceMfaLocalOnly"] ? 1 : policy["loginPolicy.forceMfa"] ? 2 : 0;
  const [wanted, found] = [reach({ ...live, ...desired }), reach(live)];
  if (found === wanted)
    return { severity: "low", reason: "With forceMfaLocalOnly on, this changes nothing." };
  if (found > wanted)
    return {
      severity: "high",
      reason: "More users than declared must set up a second factor before they can log in.",
    };
  return {
    severity: "critical",
    reason: `${found === 0 ? "Users" : "Users of external identity providers"} who have set up no second factor now log in without one.`,
  };
}

/** A lifetime of 0 switches the question off. */
function mfaSetupChanged({ desired, live }: Difference): Risk {
  const [wanted = 0, found = 0] = [desired, live].map((side) => parseDuration(String(side)));
  if (found === 0)
    return {
      severity: "medium",
      reason: "Unless the policy forces a second factor, users are never asked to set one up.",
    };
  const declared = wanted === 0 ? "where the declared policy never asks" : `not ${describeDuration(wanted)}`;
  return {
    severity: "medium",
    reason: `A user who skips setting up a second factor is asked again after ${describeDuration(found)}, ${declared}.`,
  };
}

/** Local registration needs both switches. Login v2 also asks for this one before a provider's user may register. */
function registrationChanged({ live: isOn }: Difference, { live }: RiskContext): Risk {
  if (live["loginPolicy.allowUsernamePassword"] !== false)
    return isOn
      ? { severity: "critical", reason: "Anybody can register an account." }
      : { severity: "high", reason: "New users can no longer register." };
  const local = "The login page offers no local registration while allowUsernamePassword is off.";
  if (!live["loginPolicy.allowExternalIdp"]) return { severity: "medium", reason: local };
  return {
    severity: "high",
    reason: `${local} In login v2, users of an identity provider can ${isOn ? "now" : "no longer"} register by its form.`,
  };
}

function passwordAllowed(_: Difference, { live }: RiskContext): Risk {
  const more = live["loginPolicy.allowRegister"] ? " With it, anybody can register an account." : "";
  return {
    severity: "critical",
    reason: `Users can log in with a password, which the declared policy does not allow.${more}`,
  };
}

export const IDPS = "loginPolicy.idps";

/** What the policy's own update takes. */
export const PLAIN_FIELDS: readonly SubjectField[] = [
  row(
    "allowUsernamePassword",
    "user_login",
    flag(passwordAllowed, always("high", "Users can no longer log in with a password.")),
  ),
  row("allowRegister", "allow_register", { kind: "flag", default: false, risk: registrationChanged }),
  row(
    "allowExternalIdp",
    "allow_external_idp",
    flag(
      always("critical", "The login page offers external identity providers."),
      always("high", "The login page no longer offers external identity providers."),
    ),
  ),
  row("forceMfa", "force_mfa", { kind: "flag", default: false, event: "forceMFA", risk: mfaChanged }),
  row("forceMfaLocalOnly", "force_mfa_local_only", {
    kind: "flag",
    default: false,
    event: "forceMFALocalOnly",
    risk: mfaChanged,
  }),
  row("passwordlessType", "passwordless_type", {
    kind: "enum",
    default: "not_allowed",
    words: { prefix: "PASSWORDLESS_TYPE_", numbers: { not_allowed: 0, allowed: 1 } },
    risk: whenLiveIs(
      "allowed",
      always("medium", "Users can log in with a passkey."),
      always("high", "Users can no longer log in with a passkey."),
    ),
  }),
  row(
    "hidePasswordReset",
    "hide_password_reset",
    flag(
      always("low", "The login page no longer offers to reset a password."),
      always("medium", "The login page offers to reset a password."),
    ),
  ),
  row(
    "ignoreUnknownUsernames",
    "ignore_unknown_usernames",
    flag(
      always("low", "The login page no longer says that a user name is unknown."),
      always("high", "The login page tells anybody which user names exist."),
    ),
  ),
  row(
    "allowDomainDiscovery",
    "allow_domain_discovery",
    flag(
      always("medium", "An unknown user name is sent on to the org that has its domain."),
      always("medium", "An unknown user name is no longer sent on to the org that has its domain."),
    ),
  ),
  row(
    "disableLoginWithEmail",
    "disable_login_with_email",
    flag(
      always("high", "Users can no longer give their email address as their login name."),
      always("medium", "Users can give their email address as their login name."),
    ),
  ),
  row(
    "disableLoginWithPhone",
    "disable_login_with_phone",
    flag(
      always("high", "Users can no longer give their phone number as their login name."),
      always("medium", "Users can give their phone number as their login name."),
    ),
  ),
  row("defaultRedirectUri", "default_redirect_uri", {
    kind: "text",
    default: "",
    event: "defaultRedirectURI",
    risk: always(
      "high",
      "Users who log in without coming from an app are sent to another address than declared.",
    ),
  }),
  row("passwordCheckLifetime", "password_check_lifetime", lifetime("The password is asked for again")),
  row(
    "externalLoginCheckLifetime",
    "external_login_check_lifetime",
    lifetime("The external login is asked for again"),
  ),
  row("mfaInitSkipLifetime", "mfa_init_skip_lifetime", { kind: "duration", risk: mfaSetupChanged }),
  row(
    "secondFactorCheckLifetime",
    "second_factor_check_lifetime",
    lifetime("The second factor is asked for again"),
  ),
  row("multiFactorCheckLifetime", "multi_factor_check_lifetime", lifetime("The passkey is asked for again")),
];

/** The lists of a policy. Each element is added and removed by itself, at the route `route`. */
export const LISTS = [
  {
    route: "second_factors",
    event: "secondfactor",
    field: row("secondFactors", "second_factors", {
      kind: "set",
      default: [],
      canBeEmptied: true,
      words: {
        prefix: "SECOND_FACTOR_TYPE_",
        numbers: { otp: 1, u2f: 2, otp_email: 3, otp_sms: 4, recovery_codes: 5 },
      },
      risk: byDirection(
        always("high", "Users can pass with this kind of second factor, which is not declared."),
        always(
          "critical",
          "This kind of second factor is no longer asked for, so users who have only this one may log in without any, or not at all.",
        ),
      ),
    }),
  },
  {
    route: "multi_factors",
    event: "multifactor",
    field: row("multiFactors", "multi_factors", {
      kind: "set",
      default: [],
      canBeEmptied: true,
      words: { prefix: "MULTI_FACTOR_TYPE_", numbers: { u2f_with_verification: 1 } },
      risk: always("medium", "The policy lists other kinds of multi-factor login than declared."),
    }),
  },
  {
    route: "idps",
    event: "idpprovider",
    field: row("idps", "idps", {
      kind: "set",
      default: [],
      canBeEmptied: true,
      encoding: { reply: z.array(z.object({ idpId: wireId }).transform(({ idpId }) => idpId)) },
      risk: byDirection(
        always(
          "critical",
          "The login page offers this identity provider, which then vouches for whoever logs in through it.",
        ),
        always("high", "The login page no longer offers this identity provider."),
      ),
    }),
  },
] as const;

export const POLICY_FIELDS: readonly SubjectField[] = [...PLAIN_FIELDS, ...LISTS.map(({ field }) => field)];

export const OWN_POLICY: SubjectField = {
  name: "ownLoginPolicy",
  types: ["org"],
  kind: "flag",
  optional: true,
  terraform: { presenceOf: "zitadel_login_policy" },
  group: "access",
  risk: whenLiveIs(
    true,
    always(
      "high",
      "The org has a login policy of its own, so the instance's no longer applies to its users.",
    ),
    always("high", "The org's own login policy is gone, so the instance's applies to its users."),
  ),
};
