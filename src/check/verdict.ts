import { displayed } from "../diff/compare";
import { differences } from "../diff/pending";
import type { AppConfig, DesiredApp, LiveApp, NotCompared } from "../model/app";
import { unlessEmpty } from "../util/collections";
import { explain, UserError } from "../util/errors";
import type { AppReport } from "../model/report";
import type { Confirmed } from "./history";
import type { ProjectReader } from "./project-reader";

/** What was found out about an app. The caller adds who the app is. */
export interface Verdict extends Omit<AppReport, "address" | "name"> {
  /** History has a newer edit than the read, so finding nothing that counts proves nothing. */
  readonly stale?: boolean;
}

/** Compares one read of an app with its declaration. */
export async function judge(desired: DesiredApp, read: LiveApp, project: ProjectReader): Promise<Verdict> {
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

export function missing(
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

export function unknown(error: unknown): Verdict {
  return { status: "unknown", changes: [], error: explain(error) };
}
