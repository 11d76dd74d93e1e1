import * as z from "zod";
import { toSet } from "../../model/canonical";
import type { Live, LivePart } from "../../model/live";
import { propOf } from "../../model/setting-names";
import { APP_TYPES, type AppType } from "../../model/subject";
import { isRecord, joined } from "../../util/collections";
import { segment } from "../../util/text";
import type { ZitadelClient } from "../../zitadel/client";
import { hasErrorId, NO_SUCH_APP, notZitadel } from "../../zitadel/errors";
import type { HistoryQuery } from "../../zitadel/events";
import { type Listing, pageOf } from "../../zitadel/paging";
import { wireCount, wireId } from "../../zitadel/schemas";
import { isUnnamedKey } from "../../zitadel/unnamed-keys";
import { ownedBy, projectPath } from "../project/api";
import { replyReader } from "../reply";
import type { ProjectRef, Read } from "../resource";
import { APP_FIELDS, configFields } from "./settings";

/** Keys of a configuration that ZITADEL computes from the others. */
export const DERIVED_KEYS = ["allowedOrigins", "noneCompliant", "complianceProblems"];
export const APPLICATIONS = "/zitadel.application.v2.ApplicationService";

const problems = z
  .array(z.object({ key: z.string().optional(), localizedMessage: z.string().optional() }))
  .catch([]);

const readApp = replyReader(
  APP_FIELDS.filter(({ besideConfig }) => besideConfig),
  ["id", "details", ...APP_TYPES.map((type) => `${type}Config`)],
);
const CONFIGS = APP_TYPES.map((type) => ({
  type,
  key: `${type}Config`,
  read: replyReader(configFields(type), DERIVED_KEYS),
}));

/** An app as GetAppByID and ListApps send it. Zero values are left out there, so absent means default. */
export const wireApp: z.ZodType<Live> = z
  .looseObject({
    id: wireId,
    name: z.string().default(""),
    details: z.object({ sequence: wireCount, resourceOwner: wireId }),
  })
  .transform((app, context): Live => {
    const kind = CONFIGS.find(({ key }) => isRecord(app[key]));
    const config = (kind ? app[kind.key] : {}) as Record<string, unknown>;
    const [own, configured] = kind ? [readApp(app, context), kind.read(config, context)] : [];
    const notCompared = [...(own?.notCompared ?? []), ...(configured?.notCompared ?? [])];
    const { allowedOrigins, noneCompliant, complianceProblems, ...written } = config;
    return {
      id: app.id,
      name: app.name,
      orgId: app.details.resourceOwner,
      sequence: app.details.sequence,
      type: kind?.type,
      settings: joined(own?.settings, configured?.settings ?? {}),
      notCompared,
      stored: [
        { kind: "config", config: written, isPartial: notCompared.some(({ field }) => isUnnamedKey(field)) },
      ],
      complianceProblems: complianceProblems
        ? toSet(
            problems
              .parse(complianceProblems)
              .flatMap((problem) => problem.localizedMessage ?? problem.key ?? []),
          )
        : undefined,
    };
  });

const appReply = z.object({ app: wireApp });
const appPage = pageOf(wireApp);
const v2Reply = z.object({
  application: z.object({ samlConfiguration: z.object({ metadataUrl: z.string().default("") }) }),
});

export function appPath(projectId: string, appId: string): string {
  return `${projectPath(projectId)}/apps/${segment(appId)}`;
}

/** GetAppByID. Undefined means "not in that project", which is also the answer for a wrong project. */
export async function fetchApp(
  client: ZitadelClient,
  project: ProjectRef,
  appId: string,
): Promise<Live | undefined> {
  try {
    const { app } = await client.query({ path: appPath(project.id, appId), orgId: project.orgId }, appReply);
    if (app.id !== appId) throw notZitadel(client.origin, "another app than the one asked for");
    return withoutUnseen(ownedBy(project, app), await unseenKeys(client));
  } catch (error) {
    if (hasErrorId(error, NO_SUCH_APP)) return undefined;
    throw error;
  }
}

/** A project that is in another org, or gone, also lists as empty. */
export async function fetchApps(client: ZitadelClient, project: ProjectRef): Promise<Listing<Live>> {
  const listing = await client.list(`${projectPath(project.id)}/apps/_search`, project.orgId, appPage);
  const unseen = await unseenKeys(client);
  return { ...listing, items: listing.items.map((app) => withoutUnseen(ownedBy(project, app), unseen)) };
}

export const METADATA_URL: Read = {
  settings: APP_FIELDS.filter(({ serves }) => serves),
  async read({ reader, ref: { orgId }, live, declared }): Promise<LivePart> {
    // An app that is declared by XML has that compared, wherever it came from.
    if (declared && !declared.metadataUrl) return { settings: {} };
    const query = { path: `${APPLICATIONS}/GetApplication`, orgId, body: { applicationId: live.id } };
    const { application } = await reader.client.query(query, v2Reply);
    return { settings: { metadataUrl: application.samlConfiguration.metadataUrl } };
  },
};

export function appHistory(
  { id, orgId, appId = "" }: ProjectRef & { readonly appId?: string },
  limit: number,
): HistoryQuery {
  return {
    path: `${appPath(id, appId)}/changes/_search?query.limit=${limit}`,
    orgId,
    body: {},
    aggregateId: id,
    appId,
  };
}

const unseenByClient = new WeakMap<ZitadelClient, Promise<string[]>>();

/** The JSON keys of an app's configuration that the rows know, and the client's protocol cannot show. */
export function unseenKeys(client: ZitadelClient): Promise<string[]> {
  const ofType = async (type: AppType): Promise<string[]> => {
    const known = await client.knownKeys(`zitadel.app.v1.${type.toUpperCase()}Config`);
    return configFields(type)
      .map(({ name }) => propOf(name))
      .filter((key) => known && !known.includes(key));
  };
  const unseen =
    unseenByClient.get(client) ??
    Promise.all(APP_TYPES.map(ofType)).then((keys) => [...new Set(keys.flat())]);
  unseenByClient.set(client, unseen);
  return unseen;
}

const REASON = "gRPC's descriptors do not know it, and the server may have sent it; --protocol json shows it";

/**
 * Takes out the settings that the encoding cannot show, which were read as their defaults. Protobuf sends
 * every field that is set, known or not, so in an app without unknown fields they are truly unset, and stay.
 */
function withoutUnseen(app: Live, keys: readonly string[]): Live {
  const { notCompared = [] } = app;
  if (!notCompared.some(({ field }) => isUnnamedKey(field))) return app;
  const isUnseen = (name: string): boolean => keys.includes(propOf(name));
  const unseen = Object.keys(app.settings).filter(isUnseen);
  return {
    ...app,
    settings: Object.fromEntries(Object.entries(app.settings).filter(([name]) => !isUnseen(name))),
    notCompared: [...notCompared, ...unseen.map((field) => ({ field, reason: REASON }))],
  };
}
