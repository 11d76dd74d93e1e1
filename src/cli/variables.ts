import { closest, distance } from "fastest-levenshtein";
import { type Environment, readVariable } from "../util/environment";

/** A misspelt variable is passed over, so a channel would stay silent, or the wrong org be read. */

const PREFIX = "ZITADEL_DRIFT_";

/** An instance that has a name has each of these as ZITADEL_DRIFT_<SETTING>_<NAME>. */
const OF_AN_INSTANCE = [
  "URL",
  "TOKEN_FILE",
  "TOKEN",
  "KEY_FILE",
  "CLIENT_ID",
  "CLIENT_SECRET",
  "HEADERS",
  "INSTANCE_HOST",
  "CA_FILE",
  "ALLOW_HTTP",
];
const OF_A_RUN = [
  "BASE",
  "CONCURRENCY",
  "FETCH_METADATA",
  "MANIFEST_PATH",
  "PROTOCOL",
  "RATE",
  "SKIP",
  "SOURCE",
  "SOURCE_FOLDER",
  "TIMEOUT",
];
const OF_A_CHANNEL = [
  ...["SLACK", "PAGERDUTY", "ALERTMANAGER", "WEBHOOK"].flatMap((name) => [
    `${name}_URL`,
    `${name}_MIN_SEVERITY`,
  ]),
  "PAGERDUTY_KEY",
  "WEBHOOK_SECRET",
];

const KNOWN = [
  ...[...OF_AN_INSTANCE, "ORG_ID", "ADMIN_TOKEN"].map((name) => `ZITADEL_${name}`),
  ...[...OF_A_RUN, ...OF_A_CHANNEL].map((name) => PREFIX + name),
];

const MOST_SLIPS = 2;

/** A warning for each variable that looks like one of ours, and is not. */
export function variableWarnings(env: Environment): string[] {
  return Object.keys(env)
    .filter((name) => /^z/i.test(name) && readVariable(env, name) && !isKnown(name))
    .flatMap((name) => {
      const meant = meantBy(name.toUpperCase());
      if (meant !== undefined) return `${name} is not a setting. Did you mean "${meant}"?`;
      // The other ZITADEL_ variables may be the server's, the provider's or the user's own.
      return name.startsWith(PREFIX) ? `${name} is not a setting. See the variables with --help.` : [];
    });
}

function isKnown(name: string): boolean {
  return KNOWN.includes(name) || OF_AN_INSTANCE.some((setting) => name.startsWith(`${PREFIX}${setting}_`));
}

function meantBy(name: string): string | undefined {
  const withOtherPrefix = name.startsWith(PREFIX)
    ? name.replace(PREFIX, "ZITADEL_")
    : name.replace("ZITADEL_", PREFIX);
  if (KNOWN.includes(withOtherPrefix)) return withOtherPrefix;
  const nearest = closest(name, KNOWN);
  const mostSlips = name.startsWith(PREFIX) ? 2 * MOST_SLIPS : MOST_SLIPS;
  // A stack may name ZITADEL_TOKEN_2 for its second instance.
  const isUsersOwn = !name.startsWith(PREFIX) && /^_?\d$|^_.$/.test(name.replace(nearest, ""));
  return distance(name, nearest) <= mostSlips && !isUsersOwn ? nearest : undefined;
}
