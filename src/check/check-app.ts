import { displayed, recreatedChange } from "../diff/compare";
import { differences } from "../diff/pending";
import { type AppConfig, type DesiredApp, type LiveApp, type NotCompared } from "../model/app";
import { unlessEmpty } from "../model/collections";
import { UserError } from "../model/errors";
import type { AppReport } from "../model/report";
import { worstFirst } from "../model/severity";
import { nameKey } from "../model/words";
import type { Claims } from "./claims";
import { type Confirmed, confirmWithHistory, listedButUnreadable, VIEW_BEHIND } from "./history";
import type { AppList, ProjectReader } from "./project-reader";

/** What was found out about an app. The caller adds who the app is. */
export interface Verdict extends Omit<AppReport, "address" | "name"> {
  /** History has a newer edit than the read, so finding nothing that counts proves nothing. */
  readonly stale?: boolean;
}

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

async function judge(desired: DesiredApp, read: LiveApp, project: ProjectReader): Promise<Verdict> {
  if (read.type === undefined) {
    throw new UserError(
      "ZITADEL sent the app without its configuration. Check again; if this lasts, open the app in the Console.",
    );
  }
  const notCompared: NotCompared[] = [
    ...(desired.unresolved ?? []).map((field) => ({
      field,
      reason: "it is a Terraform token, with no value at synth",
      undeclared: true,
    })),
    ...read.notCompared,
  ];
  let live: AppConfig = { type: read.type, settings: read.settings };
  if (desired.settings.metadataUrl && read.type === "saml") {
    const metadataUrl = await project.client.getMetadataUrl(project.ref, read.id);
    if (metadataUrl === undefined)
      notCompared.push({
        field: "metadataUrl",
        reason: "the server does not offer the v2 API, the only one that shows it",
      });
    else live = { ...live, settings: { ...live.settings, metadataUrl } };
  }
  const { drift, pending } = differences(desired, live);
  return {
    status: drift.length > 0 ? "drifted" : "in_sync",
    ...identity(read),
    changes: drift,
    pending: unlessEmpty(pending),
    notCompared: unlessEmpty(notCompared),
    live: drift.length > 0 ? displayed(live) : undefined,
  };
}

function missing(
  desired: DesiredApp,
  { client, ref }: ProjectReader,
  { lastChange, notes }: Pick<Confirmed, "lastChange" | "notes">,
): Verdict {
  return {
    status: "missing",
    changes: [],
    lastChange,
    notes: unlessEmpty(notes),
    consoleUrl: client.consoleUrl(ref),
    declared: displayed(desired),
  };
}

export function identity({ id, orgId, settings }: LiveApp): Pick<Verdict, "appId" | "orgId" | "clientId"> {
  return { orgId, appId: id, clientId: settings.clientId ? String(settings.clientId) : undefined };
}

/** What a person needs beside a finding. */
export function details(
  live: LiveApp,
  { client, ref }: ProjectReader,
): Pick<Verdict, "consoleUrl" | "complianceProblems"> {
  return {
    consoleUrl: client.consoleUrl({ id: ref.id, orgId: live.orgId }, live.id),
    complianceProblems: unlessEmpty([...live.complianceProblems]),
  };
}
