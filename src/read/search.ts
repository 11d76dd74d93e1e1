import { confirmProject, type Place, type Target } from "../check/locate";
import { type Live, type Reading, SELF_REGISTERED_PROJECT } from "../model/live";
import { failed, type Failed } from "../util/errors";
import { hasErrorId, NO_SUCH_PROJECT } from "../zitadel/errors";
import { whole } from "../zitadel/paging";
import { listedButUnreadable, readWithHistory } from "./app-history";
import { needsRole } from "./complete";
import { ORG_VIEWER } from "./routes";

/** What is live under an owner: a project's apps, or an org's projects. */
export type Children =
  | { readonly outcome: "listed"; readonly items: readonly Live[]; readonly parent?: Live }
  | { readonly outcome: "out_of_reach"; readonly reason: string }
  | Failed;

export async function listChildren({ declared, place }: Target): Promise<Children> {
  if (place.outcome === "failed") return place;
  const { reader, orgId, project } = place;
  try {
    if (!project) {
      if (!(await reader.reachesOrg(orgId)))
        return { outcome: "out_of_reach", reason: needsRole(ORG_VIEWER) };
      const projects = whole(await reader.listProjects(orgId), "the org's projects");
      return { outcome: "listed", items: projects.filter(({ name }) => name !== SELF_REGISTERED_PROJECT) };
    }
    const list = await reader.listApps(project.ref);
    // A project that is gone, or in another org, lists as empty.
    const parent = await confirmProject(project);
    // The declared name comes first, so that renaming a project does not hide what is added to it.
    const registersItself = (declared.name ?? parent.name) === SELF_REGISTERED_PROJECT;
    return { outcome: "listed", items: registersItself ? [] : whole(list, "the project's apps"), parent };
  } catch (error) {
    return failed(error);
  }
}

/** Absent when it has gone since it was listed, or is ZITADEL's own. */
export async function confirmUnmanaged(
  unmanagedOne: Live,
  { reader, orgId, project }: Place,
  pauses: readonly number[],
): Promise<Reading> {
  try {
    if (await reader.isZitadelsOwn(project?.ref.id ?? unmanagedOne.id)) return { outcome: "absent" };
    if (!project) return { outcome: "found", live: await reader.getProject({ id: unmanagedOne.id, orgId }) };
    const { live, lastChange, notes, history } = await readWithHistory(
      reader,
      project,
      unmanagedOne.id,
      pauses,
    );
    if (live) return { outcome: "found", live, lastChange, notes };
    if (history === "ahead" || history === "unreadable") throw listedButUnreadable();
    return { outcome: "absent" };
  } catch (error) {
    return !project && hasErrorId(error, NO_SUCH_PROJECT) ? { outcome: "absent" } : failed(error);
  }
}
