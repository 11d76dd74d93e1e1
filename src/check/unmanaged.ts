import { displayed } from "../diff/compare";
import type { LiveApp } from "../model/app";
import { unlessEmpty } from "../model/collections";
import { type AppContext, details, identity, type Verdict } from "./check-app";
import { confirmWithHistory } from "./history";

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
  const firstRead = await project.getApp(appId);
  if (!firstRead) return undefined;
  const { live, lastChange, notes } = await confirmWithHistory(project, appId, firstRead, rereadPauses);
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
