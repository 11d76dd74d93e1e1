import type { Ignorer } from "../diff/ignore";
import type { DesiredApp, DesiredProject } from "../model/app";
import { explain, UserError } from "../util/errors";
import { severityOf } from "../model/findings";
import type { AppReport, ReadMode, UnsearchedProject } from "../model/report";
import { type AppContext, checkApp } from "./check-app";
import type { Claims } from "./claims";
import { VIEW_BEHIND } from "./history";
import type { ProjectReader } from "./project-reader";
import { confirmUnmanaged, findUndeclared } from "./unmanaged";
import { unknown, type Verdict } from "./verdict";

export interface ProjectRun {
  readonly instanceUrl: string | undefined;
  /** The live project, or the reason why it cannot be read. */
  readonly reader: ProjectReader | string;
  readonly claims: Claims;
  readonly read: ReadMode;
  /** Whether this declaration is the one that reports the project's unmanaged apps. */
  readonly search: boolean;
  readonly ignorer: Ignorer;
  readonly rereadPauses: readonly number[];
  readonly onChecked: () => void;
}

export interface ProjectResult {
  readonly apps: AppReport[];
  readonly unsearched: UnsearchedProject[];
}

type Subject = Pick<DesiredApp, "address" | "name" | "appId" | "ignoreChanges"> & Pick<AppReport, "type">;

export async function checkProject(project: DesiredProject, run: ProjectRun): Promise<ProjectResult> {
  const context = await openProject(project, run);
  const declared = project.apps.map(async (app) => {
    const verdict = await judgeDeclared(app, context).catch(unknown);
    run.onChecked();
    return entryOf(app, verdict, project, run);
  });
  const [apps, found] = await Promise.all([
    Promise.all(declared),
    run.search ? searchProject(project, run, context).catch(explain) : [],
  ]);
  if (typeof found === "string") return { apps, unsearched: [{ project: project.address, error: found }] };
  return { apps: [...apps, ...found], unsearched: [] };
}

async function searchProject(
  project: DesiredProject,
  run: ProjectRun,
  context: AppContext | string,
): Promise<AppReport[]> {
  if (typeof context === "string") throw new UserError(context);
  const entries = (await findUndeclared(context)).map(async ({ id, name, type }) => {
    const verdict = await confirmUnmanaged(id, context).catch(unknown);
    return verdict
      ? [
          entryOf(
            { address: `${project.address}/unmanaged:${id}`, name, type, appId: id },
            verdict,
            project,
            run,
          ),
        ]
      : [];
  });
  return (await Promise.all(entries)).flat();
}

/** An app's entry in the report: who it is, and what counts of its verdict once the ignore rules have spoken. */
function entryOf(
  app: Subject,
  { stale, ...verdict }: Verdict,
  project: DesiredProject,
  run: ProjectRun,
): AppReport {
  const where =
    typeof run.reader === "string" ? { id: project.projectId, orgId: project.orgId } : run.reader.ref;
  const whole = {
    address: app.address,
    name: app.name ?? app.address,
    type: app.type,
    stack: project.stack,
    project: project.address,
    instance: run.instanceUrl,
    orgId: where.orgId,
    projectId: where.id,
    appId: app.appId,
    ...verdict,
  };
  const counted = run.ignorer.apply(whole, app.ignoreChanges);
  if (stale && counted.status === "in_sync") {
    const behind = new UserError(`${VIEW_BEHIND}, which has a newer edit. Check again in a minute.`);
    return entryOf({ ...app, appId: counted.appId }, unknown(behind), project, run);
  }
  const severity = severityOf(counted);
  return severity ? { ...counted, severity } : counted;
}

async function openProject(project: DesiredProject, run: ProjectRun): Promise<AppContext | string> {
  const { reader, claims, rereadPauses } = run;
  if (typeof reader === "string") return reader;
  const context = { project: reader, claims, rereadPauses };
  if (run.read === "each" && !run.search && project.apps.every(({ appId }) => appId !== undefined))
    return context;
  // A failed list is reported by whatever turns out to need it.
  const listing = reader
    .list(project.apps.find(({ appId }) => appId !== undefined)?.appId)
    .catch(() => undefined);
  const list = run.read === "sweep" ? await listing : undefined;
  return list?.complete ? { ...context, sweep: list } : context;
}

async function judgeDeclared(app: DesiredApp, context: AppContext | string): Promise<Verdict> {
  if (app.problem !== undefined) throw new UserError(app.problem);
  if (typeof context === "string") throw new UserError(context);
  return checkApp(app, context);
}
