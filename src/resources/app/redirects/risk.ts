import { byDirection, type Risk, type RiskContext, type RiskRule, worstFirst } from "../../../model/severity";
import type { Settings } from "../../../model/subject";
import { clip } from "../../../util/text";
import { Allowance } from "./allowance";
import { isGlob, reachOf, refusesScheme, type UriList } from "./reach";
import { receiverOf } from "./uri";

const LOOPBACK_LEAK = "a crafted request can turn a native app's loopback URI into one on any host.";

const ALLOWED_ALREADY: Risk = {
  severity: "low",
  reason: "ZITADEL accepted this URI already, because it matches a declared one.",
};

const STILL_ALLOWED: Risk = {
  severity: "low",
  reason: "ZITADEL still accepts this URI, because it matches another of the app's.",
};

export const redirectUriChanged: RiskRule = byDirection(
  ({ live }, context) => redirectUriAdded(String(live), context),
  ({ desired: uri }, { desired, live }) => {
    if (isAdmitted(String(uri), "redirectUris", desired, live)) return STILL_ALLOWED;
    return { severity: "high", reason: "Logins that return to this URI now fail." };
  },
);

export const postLogoutUriChanged: RiskRule = byDirection(
  ({ live: uri }, { desired, live }) => {
    if (isGlob(reachOf(String(uri), "postLogoutRedirectUris", live))) {
      return {
        severity: "medium",
        reason: "This is a glob: in dev mode, users can be sent to any URI it matches after they log out.",
      };
    }
    if (isAdmitted(String(uri), "postLogoutRedirectUris", live, desired)) return ALLOWED_ALREADY;
    return { severity: "medium", reason: "Users can be sent to this URI after they log out." };
  },
  ({ desired: uri }, { desired, live }) => {
    if (isAdmitted(String(uri), "postLogoutRedirectUris", desired, live)) return STILL_ALLOWED;
    return { severity: "medium", reason: "Logouts that return to this URI now fail." };
  },
);

/** ZITADEL allows the origin of each redirect URI anyway, so listing it as well changes nothing. */
export const originChanged: RiskRule = byDirection(
  ({ live: origin }, { desired, live }) =>
    Allowance.of(desired.redirectUris ? desired : live, "redirectUris").origins.has(String(origin))
      ? undefined
      : { severity: "high", reason: "Pages on this origin can call ZITADEL's APIs with the app's tokens." },
  ({ desired: origin }, { live }) =>
    Allowance.of(live, "redirectUris").origins.has(String(origin))
      ? undefined
      : { severity: "medium", reason: "Pages on this origin can no longer call ZITADEL's APIs." },
);

export const appTypeChanged: RiskRule = (_, { desired, live }) =>
  Allowance.of(live, "redirectUris").loopbackPaths.size > 0 && !reachesAnyHost(desired)
    ? { severity: "critical", reason: `The app is native now, and ${LOOPBACK_LEAK}` }
    : { severity: "high", reason: "The app type decides which kinds of redirect URI are accepted." };

function redirectUriAdded(uri: string, { desired, live }: RiskContext): Risk {
  const reach = reachOf(uri, "redirectUris", live);
  if (isGlob(reach)) return critical("This is a glob: in dev mode, logins can go to any URI it matches.");
  if (uri.includes("*"))
    return critical("This becomes a glob in dev mode, and logins can then go to any URI it matches.");
  if (reach.loopbackPath !== undefined && !reachesAnyHost(desired))
    return critical(`The app declares no URI like this, and ${LOOPBACK_LEAK}`);
  if (isAdmitted(uri, "redirectUris", live, desired)) return ALLOWED_ALREADY;

  const declared = Allowance.of(desired, "redirectUris");
  const isRefused = refusesScheme(uri, live);
  const sends = isRefused
    ? "ZITADEL refuses this URI for now, but it would send logins"
    : "Logins can be sent";
  const direct =
    reach.loopbackPath !== undefined && declared.loopbackPaths.size > 0
      ? ({ severity: "high", reason: `${sends} to an undeclared path on the user's own machine.` } as const)
      : targetRisk(uri, sends, declared, isRefused);
  const detourSends = isRefused ? sends : 'By way of the "@", a crafted request can send logins';
  const detours = reach.detours.map((detour) => targetRisk(detour, detourSends, declared, isRefused));
  return [direct, ...detours].sort(worstFirst)[0] ?? direct;
}

function targetRisk(uri: string, sends: string, declared: Allowance, isRefused: boolean): Risk {
  const receiver = receiverOf(uri);
  if (!receiver) return critical("This is not a valid URI, so where it sends logins is unclear.");
  const { name, inClear } = receiver;
  if (!declared.receivers.has(name)) {
    const who = name.endsWith(":") ? `whatever handles ${clip(name, 60)} links` : clip(name, 253);
    const lookAlike = /(^|\.)xn--/.test(name)
      ? " Its name has non-ASCII letters, and may be a look-alike."
      : "";
    return critical(`${sends} to ${who}, which this app does not declare.${lookAlike}`);
  }
  if (inClear && !declared.receiversInClear.has(name)) {
    return {
      severity: isRefused ? "high" : "critical",
      reason: `${sends} over plain http, where anyone on the network can read them.`,
    };
  }
  return { severity: "high", reason: `${sends} to an undeclared URI on a declared host.` };
}

/** Whether a URI that only `owner` lists leads to one place, which `other` accepts as well. */
function isAdmitted(uri: string, list: UriList, owner: Settings, other: Settings): boolean {
  const reach = reachOf(uri, list, owner);
  return !isGlob(reach) && reach.detours.length === 0 && Allowance.of(other, list).admits(uri);
}

function reachesAnyHost(app: Settings): boolean {
  return Allowance.of(app, "redirectUris").reachesAnyHost;
}

function critical(reason: string): Risk {
  return { severity: "critical", reason };
}
