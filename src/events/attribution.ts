import type { Examined } from "../compare/examined";
import { displayed } from "../compare/sensitive";
import { isUnmanaged, SENSITIVE } from "../model/declared";
import type { EventLog } from "../model/event";
import { settingOf } from "../model/findings";
import type { Change } from "../model/report";
import { kindOf, valuesOf } from "../model/subject";
import { meaningOf } from "../resources";
import { cached, unlessEmpty } from "../util/collections";
import type { Micros } from "../util/time";
import { causeOf, creationOf, lastChangeOf, otherEditorsOf, withEditors } from "./editors";
import { editsIn } from "./edits";
import { appIdOf, logOwnerOf } from "./log-keys";

/** The subject with its own events, and with the editors of its changes named. */
export function attribute(subject: Examined, log: EventLog | undefined, now: Micros): Examined {
  if (!log) return subject;
  const { declared, reading, verdict } = subject;
  const id = kindOf(declared) === "app" ? appIdOf(subject) : logOwnerOf(subject)?.id;
  const ownEdits = editsIn(declared, id, log, now);
  const removal = ownEdits.events.findLast((event) => meaningOf(event)?.effect === "removes");
  // An app that is declared without an ID has no history to ask for, so its deletion is taken from its project's log.
  if (verdict.status === "missing" && removal)
    return { ...subject, ownEdits, verdict: { ...verdict, deletedBy: verdict.deletedBy ?? removal.edit } };
  if (!needsEditors(subject) || reading.outcome !== "found") return { ...subject, ownEdits };

  const blamed = verdict.changes.map((change) => ({
    change,
    cause: causeOf(change, ownEdits, reading.live),
  }));
  return {
    ...subject,
    ownEdits,
    causes: blamed.map(({ cause }) => cause),
    verdict: {
      ...verdict,
      changes: blamed.map(({ change, cause }) => withEditors(change, cause)),
      lastChange: verdict.lastChange ?? lastChangeOf(ownEdits),
      ...(isUnmanaged(declared) && {
        madeBy: creationOf(ownEdits),
        editedBy: unlessEmpty(otherEditorsOf(ownEdits, kindOf(declared), reading.live)),
      }),
    },
  };
}

export function needsEditors({ verdict }: Examined): boolean {
  return verdict.status === "drifted" || verdict.status === "unmanaged";
}

/**
 * The changes that look like code which is not applied yet, because the declared value has never been live. What
 * the subject was made with counts too, where the same list lacks such a value: the code has replaced it.
 */
export function neverLive({ declared, verdict, ownEdits }: Examined): Change[] {
  const moments = ownEdits?.timeline?.moments ?? [];
  // Whoever deletes an app and makes it again has moved ZITADEL.
  const isRemade =
    moments.some(({ settings }) => !settings) || verdict.changes.some(({ field }) => field === "appId");
  if (isRemade || verdict.changes.length === 0) return [];

  const shown = moments.map(({ event, settings = {} }) => ({
    isFirst: meaningOf(event)?.effect === "creates",
    settings: displayed({ type: declared.type, settings }),
  }));
  const everLive = new Map<string, Set<string | boolean> | undefined>();
  const valuesEverLive = (setting: string): Set<string | boolean> | undefined =>
    shown.some(({ isFirst, settings }) => isFirst && setting in settings) &&
    setting in (shown.at(-1)?.settings ?? {})
      ? new Set(shown.flatMap(({ settings }) => valuesOf(settings[setting])))
      : undefined;
  const absent = verdict.changes.filter(
    (change) =>
      change.desired !== undefined &&
      change.desired !== SENSITIVE &&
      cached(everLive, settingOf(change), () => valuesEverLive(settingOf(change)))?.has(change.desired) ===
        false,
  );
  const lists = new Set(absent.map(settingOf));
  const replaced = verdict.changes.filter(
    (change) =>
      change.kind === "added" &&
      lists.has(settingOf(change)) &&
      ownEdits?.events.some(
        (event) => event.edit === change.madeBy && meaningOf(event)?.effect === "creates",
      ),
  );
  return [...absent, ...replaced];
}
