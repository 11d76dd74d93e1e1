import { confirmProject, type Place, type ProjectPlace, type Target } from "../check/locate";
import type { Declared } from "../model/declared";
import type { Live, Reading } from "../model/live";
import type { ReadMode } from "../model/report";
import { attempt, failed, UserError } from "../util/errors";
import { ifOutOfReach } from "../zitadel/errors";
import { whole } from "../zitadel/paging";
import { complete } from "./complete";
import { findByName, type InstanceReader } from "./site";

/** A first look at one subject, as cheap as the mode allows. What it finds amiss is confirmed later. */
export async function look({ declared, place }: Target, mode: ReadMode): Promise<Reading> {
  if (declared.problem !== undefined) return { outcome: "failed", error: declared.problem };
  if (place.outcome === "failed") return place;
  try {
    if (declared.project && place.project)
      return await findDeclaredApp(declared, place.reader, place.project, mode);
    const base = place.project ? await confirmProject(place.project) : await withoutSettings(declared, place);
    return { outcome: "found", live: await completeAt(place, base, declared) };
  } catch (error) {
    return failed(error);
  }
}

export function completeAt({ reader, orgId, project }: Place, live: Live, declared: Declared): Promise<Live> {
  return complete({ reader, ref: project?.ref ?? { id: "", orgId }, live, declared: declared.settings });
}

/** All settings of an org and of the instance come from routes that a role may not reach. */
export async function withoutSettings(
  { type }: Pick<Declared, "type">,
  { reader, orgId = "" }: Place,
): Promise<Live> {
  const nothing = { type, sequence: 0, settings: {} };
  if (type === "instance")
    return { ...nothing, id: "", orgId: "", name: new URL(reader.client.publicUrl).host };
  const org = await reader.getOrg(orgId || undefined).catch(ifOutOfReach);
  return { ...nothing, id: orgId, orgId, name: org?.name ?? orgId };
}

async function findDeclaredApp(
  declared: Declared,
  reader: InstanceReader,
  project: ProjectPlace,
  mode: ReadMode,
): Promise<Reading> {
  const { ref } = project;
  const appId = declared.id ?? (await findApp(declared, reader, project))?.id;
  if (appId === undefined) return { outcome: "absent" };
  // A failed list is reported by whatever turns out to need it.
  const list = mode === "sweep" ? await attempt(reader.listApps(ref, appId)) : undefined;
  const listed = list?.outcome === "done" && list.value.complete ? list.value.byId.get(appId) : undefined;
  const live = listed?.type ? listed : await reader.getApp(ref, appId);
  if (!live) return { outcome: "absent" };
  return {
    outcome: "found",
    live: await complete({ reader, ref, live: withConfiguration(live), declared: declared.settings }),
  };
}

/** Undefined only when the app is proven absent. */
export async function findApp(
  { name }: Declared,
  reader: InstanceReader,
  project: ProjectPlace,
): Promise<Live | undefined> {
  if (name === undefined) return undefined;
  const list = await reader.listApps(project.ref);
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
