import { displayed, recreatedChange } from "../diff/compare";
import type { DesiredApp, LiveApp } from "../model/app";
import { unlessEmpty } from "../util/collections";
import { UserError } from "../util/errors";
import { worstFirst } from "../model/severity";
import { nameKey } from "../model/spelling";
import type { Claims } from "./claims";
import { type Confirmed, confirmWithHistory, listedButUnreadable, VIEW_BEHIND } from "./history";
import type { AppList, ProjectReader } from "./project-reader";
import { details, judge, missing, type Verdict } from "./verdict";

export interface AppContext {
  readonly project: ProjectReader;
  readonly claims: Claims;
  readonly rereadPauses: readonly number[];
  /** In a sweep: the project's complete list. It may clear an app, but never accuses one. */
  readonly sweep?: AppList;
}

/** Finds, reads, compares and confirms one declared app. It throws a UserError when the app is unknown. */
export async function checkApp(desired: DesiredApp, context: AppContext): Promise<Verdict> {
  const { project, sweep } = context;
  const appId = desired.appId ?? (await findByName(desired, project))?.id;
  if (appId === undefined)
    return missing(desired, project, { notes: ["No app in the project has this name."] });

  const listed = sweep?.byId.get(appId);
  const unchanged = listed?.type === undefined ? undefined : await judge(desired, listed, project);
  if (unchanged?.status === "in_sync") return unchanged;

  const found = await readAndJudge(desired, appId, context);
  if ("status" in found) return found;
  if (desired.planned === "destroy")
    return { status: "in_sync", changes: [], appId, notes: ["It is gone already, as the code wants."] };

  const successor = desired.appId === undefined ? undefined : await findByName(desired, project);
  if (successor?.id === appId) throw listedButUnreadable();
  const hint =
    found.history === "empty" ? ["ZITADEL has no history for the declared ID, so it may be mistyped."] : [];
  if (successor && !context.claims.isPinned(successor.id)) {
    const verdict = await recreated(desired, appId, successor.id, context);
    return { ...verdict, notes: unlessEmpty([...hint, ...(verdict.notes ?? [])]) };
  }
  return { ...missing(desired, project, { ...found, notes: [...found.notes, ...hint] }), appId };
}

async function findByName({ name }: DesiredApp, project: ProjectReader): Promise<LiveApp | undefined> {
  if (name === undefined) return undefined;
  const found = (await project.list()).byName.get(nameKey(name));
  if (!found) await Promise.all([project.completeList(), project.confirm()]);
  return found;
}

/** A verdict, or for an app that is really gone, what its history says. */
async function readAndJudge(
  desired: DesiredApp,
  appId: string,
  context: AppContext,
  alwaysConfirm = false,
): Promise<Verdict | Confirmed> {
  const { project, rereadPauses } = context;
  const firstRead = await project.getApp(appId);
  const first = firstRead && (await judge(desired, firstRead, project));
  if (first?.status === "in_sync" && !alwaysConfirm) return first;

  const confirmed = await confirmWithHistory(project, appId, firstRead, rereadPauses);
  const { live, lastChange, history, notes } = confirmed;
  if (!live) {
    await project.confirm();
    if (history !== "ahead") return confirmed;
    throw new UserError(
      `${VIEW_BEHIND}: it is not found, yet history shows it made and never removed. Check again; if this lasts, look at ZITADEL's projections.`,
    );
  }
  const verdict = first && live === firstRead ? first : await judge(desired, live, project);
  const stale = history === "ahead";
  if (verdict.status === "in_sync" && !alwaysConfirm) return { ...verdict, stale };
  const staleNote = stale ? [`${VIEW_BEHIND}, so the newest edit may not show here yet.`] : [];
  return {
    ...verdict,
    ...details(live, project),
    stale,
    lastChange,
    notes: unlessEmpty([...notes, ...staleNote]),
    declared: displayed(desired),
    live: verdict.live ?? displayed(live),
  };
}

async function recreated(
  desired: DesiredApp,
  oldId: string,
  newId: string,
  context: AppContext,
): Promise<Verdict> {
  const verdict = await readAndJudge(desired, newId, context, true);
  if (!("status" in verdict)) throw new UserError("The app changed while it was being read. Check again.");
  const changes = [recreatedChange(oldId, newId, verdict.clientId), ...verdict.changes].sort(worstFirst);
  return { ...verdict, status: "drifted", changes };
}
