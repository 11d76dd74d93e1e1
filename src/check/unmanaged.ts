import { displayed } from "../diff/compare";
import type { LiveApp } from "../model/app";
import { unlessEmpty } from "../util/collections";
import type { AppContext } from "./check-app";
import { confirmWithHistory, listedButUnreadable } from "./history";
import { details, identity, type Verdict } from "./verdict";

/** The listed apps of a project that nothing declares. */
export async function findUndeclared({ project, claims }: AppContext): Promise<LiveApp[]> {
  const list = await project.completeList();
  const undeclared: LiveApp[] = [];
  for (const app of list.byId.values()) {
    if (claims.isPinned(app.id) || (await claims.isDeclared(app, project.ref.id, list))) continue;
    undeclared.push(app);
  }
  return undeclared.length > 0 && (await project.instance.isZitadelsOwn(project.ref.id)) ? [] : undeclared;
}

/** Undefined when the app has gone since it was listed. */
export async function confirmUnmanaged(
  appId: string,
  { project, rereadPauses }: AppContext,
): Promise<Verdict | undefined> {
  const { live, lastChange, notes, history } = await confirmWithHistory(
    project,
    appId,
    await project.getApp(appId),
    rereadPauses,
  );
  if (!live && (history === "ahead" || history === "unreadable")) throw listedButUnreadable();
  if (!live) return undefined;
  return {
    status: "unmanaged",
    ...identity(live),
    changes: [],
    ...details(live, project),
    lastChange,
    notes: unlessEmpty(notes),
    live: displayed(live),
  };
}
