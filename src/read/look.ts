import type { Declared } from "../model/declared";
import type { Live } from "../model/live";
import type { Reading } from "../model/reading";
import type { ReadMode } from "../model/report";
import { UserError } from "../util/errors";
import { attempt, failed } from "../util/outcome";
import { whole } from "../zitadel/paging";
import { ifOutOfReach } from "../zitadel/reach";
import { complete } from "./complete";
import { confirmProject, type Place, type ProjectPlace, type Target } from "./locate";
import { findByName, type Site } from "./site";

/** A first look at one subject, as cheap as the mode allows. What it finds amiss is confirmed later. */
export async function look({ declared, place }: Target, mode: ReadMode): Promise<Reading> {
  if (declared.problem !== undefined) return { outcome: "failed", error: declared.problem };
  if (place.outcome === "failed") return place;
  try {
    if (declared.project && place.project) return await lookAtApp(declared, place.site, place.project, mode);
    const base = place.project ? await confirmProject(place.project) : await withoutSettings(declared, place);
    return { outcome: "found", live: await completeAt(place, base, declared) };
  } catch (error) {
    return failed(error);
  }
}

export function completeAt({ site, orgId, project }: Place, live: Live, declared: Declared): Promise<Live> {
  return complete({ site, ref: project?.ref ?? { id: "", orgId }, live, declared: declared.settings });
}

/** All settings of an org and of the instance come from routes that a role may not reach. */
export async function withoutSettings(
  { type }: Pick<Declared, "type">,
  { site, orgId = "" }: Place,
): Promise<Live> {
  const nothing = { type, sequence: 0, settings: {} };
  if (type === "instance")
    return { ...nothing, id: "", orgId: "", name: new URL(site.client.publicUrl).host };
  const org = await site.getOrg(orgId || undefined).catch(ifOutOfReach);
  return { ...nothing, id: orgId, orgId, name: org?.name ?? orgId };
}

async function lookAtApp(
  declared: Declared,
  site: Site,
  project: ProjectPlace,
  mode: ReadMode,
): Promise<Reading> {
  const { ref } = project;
  const appId = declared.id ?? (await findApp(declared, site, project))?.id;
  if (appId === undefined) return { outcome: "absent" };
  // A failed list is reported by whatever turns out to need it.
  const list = mode === "sweep" ? await attempt(site.listApps(ref, appId)) : undefined;
  const listed = list?.outcome === "done" && list.value.complete ? list.value.byId.get(appId) : undefined;
  const live = listed?.type ? listed : await site.getApp(ref, appId);
  if (!live) return { outcome: "absent" };
  return {
    outcome: "found",
    live: await complete({ site, ref, live: withConfiguration(live), declared: declared.settings }),
  };
}

/** Undefined only when the app is proven absent. */
export async function findApp(
  { name }: Declared,
  site: Site,
  project: ProjectPlace,
): Promise<Live | undefined> {
  if (name === undefined) return undefined;
  const list = await site.listApps(project.ref);
  const found = findByName(list, name);
  if (found) return found;
  await confirmProject(project);
  whole(list, "the project's apps");
  return undefined;
}

export function withConfiguration(app: Live): Live {
  if (app.type !== undefined) return app;
  throw new UserError(
    "ZITADEL sent the app without its configuration. Check again; if this lasts, open the app in the Console.",
  );
}
