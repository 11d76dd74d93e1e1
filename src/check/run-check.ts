import { Ignorer } from "../diff/ignore";
import type { Environment } from "../util/environment";
import type { Declarations } from "../model/app";
import { groupBy, unlessEmpty } from "../util/collections";
import { explain } from "../util/errors";
import { byUrgency } from "../model/findings";
import type { IgnoreRule } from "../model/ignore-rule";
import { type AppReport, type PendingApp, type ReadMode, type Report, REPORT_VERSION } from "../model/report";
import { count } from "../util/words";
import { Instances } from "../zitadel/instances";
import type { Pace } from "../zitadel/retrier";
import { checkProject, type ProjectResult } from "./check-project";
import { REREAD_PAUSES_MS } from "./history";
import { ProjectFinder } from "./project-finder";

/** Above this many apps, a sweep is the default. */
const MOST_APPS_READ_SINGLY = 100;

export interface CheckOptions {
  readonly env: Environment;
  /** Only these stacks are checked. The others still count as declaring their apps. */
  readonly stacks?: readonly string[];
  readonly read?: ReadMode;
  readonly rules?: readonly IgnoreRule[];
  /** Sources that could not be read. With their apps not known, no app can be called unmanaged. */
  readonly sourceErrors?: readonly string[];
  readonly pace?: Partial<Pace>;
  readonly rereadPauses?: readonly number[];
  readonly signal?: AbortSignal;
  readonly onProgress?: (done: number, total: number) => void;
}

/** One run: every declared app against the live one. A failure to read is in the report, never thrown. */
export async function runCheck(declarations: Declarations, options: CheckOptions): Promise<Report> {
  const { stacks, sourceErrors = [] } = options;
  const startedAt = new Date();
  const chosen = declarations.projects.filter(
    ({ stack }) => !stacks || (stack !== undefined && stacks.includes(stack)),
  );
  const total = chosen.reduce((sum, project) => sum + project.apps.length, 0);
  const read = options.read ?? (total > MOST_APPS_READ_SINGLY ? "sweep" : "each");
  const ignorer = new Ignorer(options.rules ?? [], startedAt);

  const instances = new Instances(
    options.env,
    options.pace ?? {},
    chosen.map(({ instance }) => instance),
  );
  const stop = (): void => instances.close();
  options.signal?.throwIfAborted();
  options.signal?.addEventListener("abort", stop);
  let results: ProjectResult[];
  try {
    const projects = new ProjectFinder(instances, declarations.projects);
    const found = await Promise.all(
      chosen.map(async (project) => ({ project, reader: await projects.find(project).catch(explain) })),
    );
    const searched = new Set<string>();
    let done = 0;
    const checks = found.map(({ project, reader }) => {
      const instanceUrl = instances.urlOf(project.instance);
      const place = typeof reader === "string" ? project.address : `${instanceUrl} ${reader.ref.id}`;
      const search = project.owned && sourceErrors.length === 0 && !searched.has(place);
      if (search) searched.add(place);
      return checkProject(project, {
        instanceUrl,
        reader,
        claims: projects.claimsAt(instanceUrl),
        read,
        search,
        ignorer,
        rereadPauses: options.rereadPauses ?? REREAD_PAUSES_MS,
        onChecked: () => options.onProgress?.(++done, total),
      });
    });
    results = await Promise.all(checks);
  } finally {
    options.signal?.removeEventListener("abort", stop);
    stop();
  }

  const apps = results.flatMap((result) => result.apps).sort(byUrgency);
  const unsearched = results.flatMap((result) => result.unsearched);
  const complete =
    sourceErrors.length === 0 && unsearched.length === 0 && apps.every(({ status }) => status !== "unknown");
  return {
    formatVersion: REPORT_VERSION,
    complete,
    checkedAt: startedAt.toISOString(),
    read,
    stacks,
    apps,
    pendingApps: stacks ? undefined : unlessEmpty(pendingApps(declarations)),
    unsearched: unlessEmpty(unsearched),
    errors: unlessEmpty([...sourceErrors]),
    warnings: unlessEmpty([...ignorer.warnings(apps, complete && !stacks), ...duplicateWarnings(apps)]),
  };
}

/** Synth refuses an app that is declared twice, but two sources, or a name and an ID, can still meet. */
function duplicateWarnings(apps: readonly AppReport[]): string[] {
  const found = apps.filter(({ appId }) => appId !== undefined);
  const shared = [...groupBy(found, ({ instance, appId }) => `${instance} ${appId}`).values()].filter(
    (group) => group.length > 1,
  );
  const example = shared[0]?.map(({ address }) => address).join(" and ");
  if (example === undefined) return [];
  return [
    `More than one declaration covers ${count(shared.length, "app")}, such as ${example}. Each reports and alerts on its own, so keep one.`,
  ];
}

function pendingApps({ projects, toCreate }: Declarations): PendingApp[] {
  const toDestroy = projects.flatMap(({ apps }) => apps.filter(({ planned }) => planned === "destroy"));
  return [
    ...toCreate.map(({ address, name }) => ({ address, name, action: "create" as const })),
    ...toDestroy.map(({ address, name }) => ({ address, name, action: "destroy" as const })),
  ];
}
