import { loginV2, toSet } from "../model/field";
import type { EventLog, LoggedEvent } from "../model/event";
import { meaningOf } from "../model/event-types";
import { DEFAULTS } from "../model/fields";
import type { Settings } from "../model/subject";
import { groupBy } from "../util/collections";
import { type Micros, microsOf } from "../util/time";
import { type Moment, stateAfter, type Timeline } from "../events/edits";

const LOGIN_V2 = 2;
const KEY_REMOVED = "project.application.oidc.key.removed";

/** The app events of a project's log, by app. Those that name none are under undefined. */
export function eventsByApp({ events }: EventLog): Map<string | undefined, LoggedEvent[]> {
  const ofApps = events.filter((event) => meaningOf(event)?.kind === "app");
  // The event that removes a key does not name its app.
  const keyOwners = new Map(
    ofApps.flatMap(({ facts: { keyId, appId } }) => (keyId && appId ? [[keyId, appId]] : [])),
  );
  return groupBy(ofApps, ({ facts }) => facts.appId ?? keyOwners.get(facts.keyId ?? ""));
}

export function replayApp(events: readonly LoggedEvent[], now: Micros): Timeline {
  const keys = new Set<string>();
  let flat: Settings = {};
  let [version, baseUri]: [number | undefined, string | undefined] = [undefined, undefined];
  const moments = withExpiries(events, now).map((event): Moment => {
    const { effect, appType } = meaningOf(event) ?? {};
    const { keyId = "", loginVersion, loginBaseURI } = event.facts;
    if (effect === "removes") {
      keys.clear();
      [flat, version, baseUri] = [{}, undefined, undefined];
      return { event, settings: undefined };
    }
    if (event.type === KEY_REMOVED) keys.delete(keyId);
    else if (keyId) keys.add(keyId);
    [version, baseUri] = [loginVersion ?? version, loginBaseURI ?? baseUri];
    const login: Settings =
      version === undefined ? {} : { loginVersion: version === LOGIN_V2 ? loginV2(baseUri) : "v1" };
    const defaults = effect === "creates" && appType ? DEFAULTS[appType] : {};
    flat = { ...defaults, ...flat, ...event.settings, ...login, ...stateAfter(event, "project.application") };
    // As in ZITADEL's list, an app that signs in another way has no keys.
    const hasKeys = (flat.authMethodType ?? "private_key_jwt") === "private_key_jwt";
    return { event, settings: { ...flat, keys: hasKeys ? toSet(keys) : [] } };
  });
  return { start: { keys: [] }, moments };
}

/** A key that runs out leaves no event, so it is given one. */
function withExpiries(events: readonly LoggedEvent[], now: Micros): LoggedEvent[] {
  const expiries = events.flatMap((added): LoggedEvent[] => {
    const { keyId, expirationDate: at } = added.facts;
    if (at === undefined || !(microsOf(at) <= now)) return [];
    return [
      {
        ...added,
        id: `${added.id} expired`,
        type: KEY_REMOVED,
        time: microsOf(at),
        edit: { at, event: "key expired" },
        facts: { keyId },
      },
    ];
  });
  return expiries.length === 0 ? [...events] : [...events, ...expiries].sort((a, b) => a.time - b.time);
}
