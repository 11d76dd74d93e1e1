import { elementsOf, type Settings } from "./subject";
import { baseUriOf } from "./canonical";
import type { Severity } from "./severity";
import { clip } from "../util/words";

export interface Risk {
  readonly severity: Severity;
  readonly reason: string;
}

/** One difference. For an element of a set, only the side that has it is present. */
export interface Difference {
  readonly desired?: string | boolean;
  readonly live?: string | boolean;
}

export interface RiskContext {
  readonly desired: Settings;
  readonly live: Settings;
  /** The instance's live settings, for a field that names one in `overriddenBy`. Absent when unread. */
  readonly instance?: Settings;
}

/** Undefined for a difference that means nothing to ZITADEL, and so is not drift. */
export type RiskRule = (difference: Difference, context: RiskContext) => Risk | undefined;

export function always(severity: Severity, reason: string): RiskRule {
  return () => ({ severity, reason });
}

/** For a set, where letting more in ranks above breaking a login. */
export function byDirection(added: RiskRule, removed: RiskRule): RiskRule {
  return (difference, context) => (difference.live === undefined ? removed : added)(difference, context);
}

export function whenLiveIs(value: string | boolean, then: RiskRule, otherwise: RiskRule): RiskRule {
  return (difference, context) => (difference.live === value ? then : otherwise)(difference, context);
}

export const redirectUriAdded: RiskRule = (difference, { desired, live }) => {
  const uri = String(difference.live);
  if (uri.includes("*") || (live.devMode === true && /[{[]/.test(uri.replace("//[::1]", "")))) {
    return {
      severity: "critical",
      reason: "This is a glob: in dev mode, logins can go to any URI it matches.",
    };
  }
  const target = destinationOf(uri);
  if (target === undefined) {
    return { severity: "critical", reason: "This is not a valid URI, so where it sends logins is unclear." };
  }
  if (declaredDestinations(elementsOf(desired.redirectUris)).has(target)) {
    return { severity: "high", reason: "Logins can be sent to an undeclared URI on a declared host." };
  }
  const receiver = target.endsWith(":") ? `whatever handles ${clip(target, 60)} links` : clip(target, 253);
  const lookAlike = /(^|\.)xn--/.test(target)
    ? " Its name has non-ASCII letters, and may be a look-alike."
    : "";
  return {
    severity: "critical",
    reason: `Logins can be sent to ${receiver}, which this app does not declare.${lookAlike}`,
  };
};

export const loginVersionChanged: RiskRule = ({ live }) =>
  baseUriOf(String(live)) !== undefined
    ? {
        severity: "critical",
        reason: "The login page moved: users now type their passwords at another address.",
      }
    : { severity: "medium", reason: "Users see another login page than the declared one." };

const destinations = new WeakMap<readonly string[], Set<string | undefined>>();

function declaredDestinations(uris: readonly string[]): Set<string | undefined> {
  const known = destinations.get(uris) ?? new Set(uris.map((uri) => destinationOf(uri.replace(":*", ""))));
  destinations.set(uris, known);
  return known;
}

/** Who receives a redirect: the host as a browser reads it, or the app that handles a custom scheme. */
function destinationOf(uri: string): string | undefined {
  try {
    const url = new URL(uri);
    return /^https?:$/.test(url.protocol) ? url.hostname : url.protocol;
  } catch {
    return undefined;
  }
}
