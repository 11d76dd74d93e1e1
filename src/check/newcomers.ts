import { FIELDS_OF } from "../model/fields";
import type { Live } from "../model/live";
import { complete } from "../read/complete";
import { withConfiguration } from "../read/look";
import { Site } from "../read/site";
import type { Environment } from "../util/environment";
import { attempt, type Outcome } from "../util/outcome";
import type { ProjectRef } from "../zitadel/client";
import { Instances } from "../zitadel/instances";
import { whole } from "../zitadel/paging";
import type { Pace } from "../zitadel/retrier";
import type { Checked } from "./run-check";

/** Something live that is to get a declaration. Only a project has apps. */
export interface Newcomer {
  readonly live: Live;
  readonly apps: readonly Live[];
}

/** A check reads only enough of what is unmanaged to report it. A declaration needs its keys, roles and apps too. */
export async function readNewcomers(
  subjects: readonly Checked[],
  env: Environment,
  pace: Partial<Pace>,
): Promise<Map<Checked, Outcome<Newcomer>>> {
  const strays = subjects.filter(({ entry }) => entry.status === "unmanaged");
  const instances = new Instances(env, pace, [
    ...new Set(strays.map(({ declared }) => declared.scope.instance)),
  ]);
  const read = async ({ declared, entry }: Checked, live: Live): Promise<Newcomer> => {
    const site = new Site(instances.clientFor(declared.scope.instance));
    const ref = { id: entry.projectId ?? live.id, orgId: live.orgId };
    const apps = live.type === "project" ? whole(await site.listApps(ref), "the project's apps") : [];
    return {
      live: await inFull(site, ref, live),
      apps: await Promise.all(apps.map((app) => inFull(site, ref, app))),
    };
  };
  const reads = strays.map(async (stray) =>
    stray.reading.outcome === "found"
      ? [[stray, await attempt(read(stray, stray.reading.live))] as const]
      : [],
  );
  return new Map((await Promise.all(reads).finally(() => instances.close())).flat());
}

/** But for a metadata URL: the XML that was seen is declared, not whatever an address comes to serve. */
function inFull(site: Site, ref: ProjectRef, found: Live): Promise<Live> {
  const live = withConfiguration(found);
  const names = FIELDS_OF[live.type ?? "oidc"]
    .map(({ name }) => name)
    .filter((name) => name !== "metadataUrl");
  return complete({ site, ref, live, declared: Object.fromEntries(names.map((name) => [name, true])) });
}
