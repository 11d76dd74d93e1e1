import { describeDuration, parseDuration } from "../../util/time";
import { always, byDirection, type RiskRule } from "../severity";
import type { Field } from "../field";
import { type Hook, HOOKS } from "./org";

/** The login page when the instance requires none, so that each app's own setting counts. */
export const PER_APP = "per_app";

export function webhooksField({ prop }: Hook): string {
  return `tokenWebhooks.${prop}`;
}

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

export const INSTANCE_FIELDS: readonly Field[] = [
  lifetime("accessTokenLifetime", "access_token_lifetime", "Access tokens"),
  lifetime("idTokenLifetime", "id_token_lifetime", "ID tokens"),
  lifetime("refreshTokenExpiration", "refresh_token_expiration", "Refresh tokens"),
  lifetime("refreshTokenIdleExpiration", "refresh_token_idle_expiration", "Unused refresh tokens"),
  {
    name: "loginPage",
    types: ["instance"],
    kind: "login",
    optional: true,
    wire: "features",
    terraform: "login_v2",
    terraformComputed: true,
    group: "redirect-uris",
    risk: loginPageChanged,
  },
  ...HOOKS.map((hook): Field => ({
    name: webhooksField(hook),
    types: ["instance"],
    kind: "set",
    default: [],
    optional: true,
    wire: "executions",
    group: "tokens",
    risk: byDirection(
      always("critical", `This endpoint is sent each user's data, and can add claims to ${hook.shapes}.`),
      always(
        "high",
        `This endpoint is no longer called, so any claims that it added are gone from ${hook.shapes}.`,
      ),
    ),
  })),
];

function lifetime(name: string, terraform: string, tokens: string): Field {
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
    wire: "lifetimes",
    terraform,
    group: "tokens",
    risk,
  };
}
