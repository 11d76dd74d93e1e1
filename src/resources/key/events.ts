import { toSet } from "../../model/canonical";
import type { LoggedEvent } from "../../model/event";
import { elementsOf } from "../../model/subject";
import { microsOf } from "../../util/time";
import { APP_EVENTS, appSettingsIn } from "../app/events";
import { ADDS, meanings, REMOVES, textIn } from "../events";
import type { Events, Unlisted } from "../resource";

const [ADDED, REMOVED] = ["project.application.oidc.key.added", "project.application.oidc.key.removed"];
const HIDDEN =
  "The app signs in another way now, so ZITADEL does not list this key. Whoever holds it can still introspect tokens.";

export const KEY_EVENTS: Events = {
  types: meanings("app", "", [
    [ADDED, "key added", ["keys"], { ...ADDS, history: "names_no_app" }],
    [REMOVED, "key removed", ["keys"], { ...REMOVES, history: "names_no_app" }],
  ]),
  start: { keys: [] },

  replay() {
    const keys = new Set<string>();
    return (event, { authMethodType = "private_key_jwt" }) => {
      if (event.type === ADDED) keys.add(keyIdOf(event));
      if (event.type === REMOVED) keys.delete(keyIdOf(event));
      // As in ZITADEL's list, an app that signs in another way has no keys.
      return { keys: authMethodType === "private_key_jwt" ? toSet(keys) : [] };
    };
  },

  // The event that removes a key does not name its app.
  withApps(events) {
    const apps = new Map(
      events.filter(({ type }) => type === ADDED).map((added) => [keyIdOf(added), added.appId]),
    );
    return events.map((event) =>
      event.type === REMOVED ? { ...event, appId: event.appId ?? apps.get(keyIdOf(event)) } : event,
    );
  },

  // A key that runs out leaves no event.
  withUnlogged(events, now) {
    const expiries = events.flatMap((added): LoggedEvent[] => {
      const at = added.type === ADDED ? textIn(added, "expirationDate") : undefined;
      if (at === undefined || !(microsOf(at) <= now)) return [];
      return [
        {
          ...added,
          id: `${added.id} expired`,
          type: REMOVED,
          isUnlogged: true,
          time: microsOf(at),
          edit: { at, event: "key expired" },
        },
      ];
    });
    return expiries.length === 0 ? events : [...events, ...expiries].sort((a, b) => a.time - b.time);
  },

  // ZITADEL lists no key of an app that signs in another way, yet still accepts one for introspection.
  unlisted(events, declared) {
    const keys = new Map<string, LoggedEvent>();
    let hiddenBy: LoggedEvent | undefined;
    for (const event of events) {
      const { authMethodType } = appSettingsIn(event);
      if (APP_EVENTS.types.get(event.type)?.effect === "removes") keys.clear();
      if (authMethodType !== undefined)
        hiddenBy = authMethodType === "private_key_jwt" ? undefined : (hiddenBy ?? event);
      if (event.type === ADDED) keys.set(keyIdOf(event), event);
      if (event.type === REMOVED) keys.delete(keyIdOf(event));
    }
    return [...keys].flatMap(([keyId, addedBy]): Unlisted[] => {
      if (
        !hiddenBy ||
        elementsOf(declared.keys).includes(keyId) ||
        microsOf(textIn(addedBy, "expirationDate") ?? "") <= hiddenBy.time
      )
        return [];
      return [
        {
          change: { field: "keys", kind: "added", live: keyId, severity: "critical", reason: HIDDEN },
          addedBy,
          hiddenBy,
        },
      ];
    });
  },
};

function keyIdOf(event: LoggedEvent): string {
  return textIn(event, "keyId") ?? "";
}
