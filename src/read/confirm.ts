import { setTimeout as sleep } from "node:timers/promises";
import { confirmProject, type Place, type ProjectPlace, type Target } from "../check/locate";
import type { Declared } from "../model/declared";
import { type Reading, VIEW_BEHIND } from "../model/live";
import { failed, UserError } from "../util/errors";
import { listedButUnreadable, readWithHistory } from "./app-history";
import { complete } from "./complete";
import { completeAt, findApp, withConfiguration, withoutSettings } from "./look";
import type { InstanceReader } from "./site";

export interface Confirming {
  readonly pauses: readonly number[];
  /** Whether some declaration of the run pins this app. */
  readonly isPinned: (appId: string) => boolean;
}

/** A second look at a subject that seemed to differ, by the routes that are most nearly current. */
export async function confirm(
  { declared, place }: Target,
  first: Reading,
  how: Confirming,
): Promise<Reading> {
  if (first.outcome === "failed" || place.outcome === "failed") return first;
  try {
    if (!declared.project || !place.project) return await readAgain(declared, place, how.pauses);
    const appId = first.outcome === "found" ? first.live.id : declared.id;
    if (appId === undefined) return { outcome: "absent", notes: ["No app in the project has this name."] };
    return await confirmApp({ declared, reader: place.reader, project: place.project }, appId, how);
  } catch (error) {
    return failed(error);
  }
}

/** No read brings the views of grants, flows and the instance up to date, so they are given a moment. */
async function readAgain(declared: Declared, place: Place, [pause = 0]: readonly number[]): Promise<Reading> {
  await sleep(pause);
  const fresh = { ...place, reader: place.reader.afresh() };
  const base = place.project
    ? await fresh.reader.getProject(place.project.ref)
    : await withoutSettings(declared, fresh);
  return { outcome: "found", live: await completeAt(fresh, base, declared) };
}

interface App {
  readonly declared: Declared;
  readonly reader: InstanceReader;
  readonly project: ProjectPlace;
}

/** A pinned app that is gone may live on under its name, with a new ID. */
async function confirmApp(app: App, appId: string, how: Confirming): Promise<Reading> {
  const { declared, reader, project } = app;
  const reading = await readApp(app, appId, how.pauses);
  if (reading.outcome !== "absent" || declared.id === undefined || declared.planned === "destroy")
    return reading;
  const successor = await findApp(declared, reader, project);
  if (successor?.id === appId) throw listedButUnreadable();
  if (!successor || how.isPinned(successor.id)) return reading;
  const again = await readApp(app, successor.id, how.pauses);
  if (again.outcome !== "found") throw new UserError("The app changed while it was being read. Check again.");
  return { ...again, notes: [...new Set([...(reading.notes ?? []), ...(again.notes ?? [])])] };
}

async function readApp(
  { declared, reader, project }: App,
  appId: string,
  pauses: readonly number[],
): Promise<Reading> {
  const { live, lastChange, history, notes } = await readWithHistory(reader, project, appId, pauses);
  const stale = history === "ahead";
  if (live) {
    const subject = {
      reader: reader.afresh(),
      ref: project.ref,
      live: withConfiguration(live),
      declared: declared.settings,
    };
    const behind = stale ? [`${VIEW_BEHIND}, so the newest edit may not show here yet.`] : [];
    return {
      outcome: "found",
      live: await complete(subject),
      stale,
      lastChange,
      notes: [...notes, ...behind],
    };
  }
  await confirmProject(project);
  if (stale) {
    throw new UserError(
      `${VIEW_BEHIND}: it is not found, yet history shows it made and never removed. Check again; if this lasts, look at ZITADEL's projections.`,
    );
  }
  const mistyped =
    history === "empty" ? ["ZITADEL has no history for the declared ID, so it may be mistyped."] : [];
  return { outcome: "absent", lastChange, notes: [...notes, ...mistyped] };
}
