import type { LoggedEvent } from "../model/event";
import { meaningOf } from "../model/event-types";
import { microsOf } from "../util/time";

export interface HiddenKey {
  readonly keyId: string;
  readonly added: LoggedEvent;
  /** The edit that gave the app another auth method. */
  readonly hiddenBy: LoggedEvent;
}

/**
 * ZITADEL lists no key of an app that signs in another way, yet still accepts one for introspection. So only
 * an app's events can tell of such a key.
 */
export function hiddenKeysOf(events: readonly LoggedEvent[]): HiddenKey[] {
  const keys = new Map<string, LoggedEvent>();
  let hiddenBy: LoggedEvent | undefined;
  for (const event of events) {
    const { keyId } = event.facts;
    const { authMethodType } = event.settings;
    if (meaningOf(event)?.effect === "removes") keys.clear();
    if (authMethodType !== undefined)
      hiddenBy = authMethodType === "private_key_jwt" ? undefined : (hiddenBy ?? event);
    if (keyId !== undefined && meaningOf(event)?.only === "added") keys.set(keyId, event);
    else if (keyId !== undefined) keys.delete(keyId);
  }
  return [...keys].flatMap(([keyId, added]) => {
    if (!hiddenBy || microsOf(added.facts.expirationDate ?? "") <= hiddenBy.time) return [];
    return [{ keyId, added, hiddenBy }];
  });
}
