import * as z from "zod";
import { baseUriOf, loginV2 } from "../../model/canonical";
import type { FieldBase, SubjectField } from "../../model/field";
import { always, type RiskRule, type Severity } from "../../model/severity";
import type { Test } from "../../model/undo";
import { camelCase } from "../../util/text";
import { describeDuration, parseDuration } from "../../util/time";
import { baseUriBlock, loginV2Or } from "../app/encodings";
import { has, holdsValue, toApi } from "../undo";

/** The login page when the instance requires none, so that each app's own setting counts. */
export const PER_APP = "per_app";

const loginPageChanged: RiskRule = ({ desired, live }) => {
  if (String(live).startsWith("v2 "))
    return {
      severity: "critical",
      reason: "The login page moved: every app's users now type their passwords at this address.",
    };
  const severity = String(desired).startsWith("v2 ") ? "high" : "medium";
  return live === PER_APP
    ? {
        severity,
        reason: "The instance no longer requires its login page, so each app's own setting counts.",
      }
    : { severity, reason: "Every app's users now get the default page of login v2, whatever the app says." };
};

const NOT_A_LIFETIME = 'must be a duration in quotes, such as "12h" or "90m".';
const typedLifetime = z.string(NOT_A_LIFETIME).refine((text) => Boolean(parseDuration(text)), NOT_A_LIFETIME);

export const LIFETIMES: readonly SubjectField[] = [
  lifetime("accessTokenLifetime", "access_token_lifetime", "Access tokens"),
  lifetime("idTokenLifetime", "id_token_lifetime", "ID tokens"),
  lifetime("refreshTokenExpiration", "refresh_token_expiration", "Refresh tokens"),
  lifetime("refreshTokenIdleExpiration", "refresh_token_idle_expiration", "Unused refresh tokens"),
];

const part = z.string().default("");
const pageFor = (required: boolean | null | undefined, baseUri: string | null | undefined): string =>
  required ? loginV2(baseUri) : PER_APP;

export const LOGIN_PAGE: SubjectField = {
  name: "loginPage",
  types: ["instance"],
  kind: "login",
  optional: true,
  encoding: {
    prop: loginV2Or(PER_APP),
    // The event has the address as the parts of Go's URL type.
    event: z
      .object({
        required: z.boolean().optional(),
        base_uri: z.object({ Scheme: part, Host: part, Path: part, RawQuery: part }).nullish(),
      })
      .transform(({ required, base_uri: uri }) =>
        pageFor(
          required,
          uri &&
            `${uri.Scheme && `${uri.Scheme}://`}${uri.Host}${uri.Path}${uri.RawQuery && `?${uri.RawQuery}`}`,
        ),
      ),
    reply: z
      .object({ required: z.boolean().optional(), baseUri: z.string().nullish() })
      .transform(({ required, baseUri }) => pageFor(required, baseUri)),
    terraform: z
      .array(z.object({ required: z.boolean().nullish(), base_uri: z.string().nullish() }).nullable())
      .transform(([block]) => (block === undefined ? undefined : pageFor(block?.required, block?.base_uri))),
    toApi: (page) => ({ required: page !== PER_APP, baseUri: baseUriOf(String(page)) ?? "" }),
    toTerraform: (page) => ({ required: page !== PER_APP, ...baseUriBlock(page) }),
    shownAs: (page) =>
      page === PER_APP
        ? [has("details"), holdsValue("required", false)]
        : [holdsValue("required", true), holdsValue("baseUri", baseUriOf(String(page)) ?? "")],
  },
  api: "loginV2",
  event: "Value",
  terraform: { attribute: "login_v2", keys: ["required", "base_uri"], computed: "each key" },
  overrides: (page) => page !== PER_APP,
  group: "redirect-uris",
  risk: loginPageChanged,
};

export const IMPROVED_PERFORMANCE: SubjectField = {
  ...feature(
    "improved_performance",
    "low",
    "This changes how ZITADEL looks things up, and not what a login allows.",
  ),
  kind: "set",
  words: {
    prefix: "IMPROVED_PERFORMANCE_",
    numbers: { project_grant: 2, project: 3, user_grant: 4, org_domain_verified: 5 },
  },
  encoding: {
    reply: z
      .object({ executionPaths: z.array(z.coerce.string()).default([]) })
      .transform(({ executionPaths }) => executionPaths),
    shownAs: (paths) => [
      has("improvedPerformance"),
      holdsValue("executionPaths", toApi(IMPROVED_PERFORMANCE, paths)),
    ],
  },
};

/** The instance's other features. */
export const FEATURES: readonly SubjectField[] = [
  feature(
    "login_default_org",
    "medium",
    "This decides whether a login that names no org gets the default org's policy and branding, or the instance's.",
  ),
  feature("oidc_token_exchange", "high", "This decides whether apps can exchange one token for another."),
  feature(
    "enable_back_channel_logout",
    "medium",
    "This decides whether apps are told that a session has ended.",
  ),
  feature(
    "oidc_single_v1_session_termination",
    "medium",
    "This decides whether a logout ends one session of login v1, or all in the browser.",
  ),
  feature(
    "debug_oidc_parent_error",
    "medium",
    "This decides whether OIDC errors show clients their internal cause.",
  ),
  feature(
    "permission_check_v2",
    "medium",
    "This decides how ZITADEL checks its administrators' permissions.",
  ),
  feature("user_schema", "low", "This switches the API for user schemas on or off."),
  feature("console_use_v2_user_api", "low", "This decides which API the Console makes users with."),
  IMPROVED_PERFORMANCE,
];

function feature(
  terraform: string,
  severity: Severity,
  reason: string,
): FieldBase & Pick<SubjectField, "types"> & { kind: "flag" } {
  const key = camelCase(terraform);
  return {
    name: `features.${key}`,
    types: ["instance"],
    kind: "flag",
    optional: true,
    encoding: {
      reply: z.object({ enabled: z.boolean().default(false) }).transform(({ enabled }) => enabled),
      shownAs: (isOn) => [has(key), { [isOn ? "has" : "lacks"]: `"${key}":{"enabled":true` } as Test],
    },
    api: key,
    event: "Value",
    terraform: { attribute: terraform, computed: true },
    group: "other",
    risk: always(severity, reason),
  };
}

function lifetime(name: string, terraform: string, tokens: string): SubjectField {
  const risk: RiskRule = ({ desired, live }) => {
    const [wanted = 0, found = 0] = [desired, live].map((side) => parseDuration(String(side)));
    const lasts = `${tokens} now last ${describeDuration(found)}, not ${describeDuration(wanted)}`;
    return found > wanted
      ? { severity: "high", reason: `${lasts}, so a stolen one works for longer.` }
      : { severity: "medium", reason: `${lasts}, so clients need new ones sooner.` };
  };
  return {
    name,
    types: ["instance"],
    kind: "duration",
    optional: true,
    encoding: { prop: typedLifetime },

    terraform: { attribute: terraform },
    group: "tokens",
    risk,
  };
}
