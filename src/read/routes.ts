import { toSet } from "../model/canonical";
import type { Route } from "../model/fields";
import { webhooksField } from "../model/fields/instance";
import { actionsField, HOOKS } from "../model/fields/org";
import type { Live, LivePart } from "../model/live";
import { elementsOf, type Settings } from "../model/subject";
import { groupBy } from "../util/collections";
import type { ProjectRef } from "../zitadel/client";
import { whole } from "../zitadel/paging";
import { ifOutOfReach } from "../zitadel/reach";
import type { LiveGrant, LiveKey } from "../zitadel/wire-project";
import type { Site } from "./site";

/** A subject that has been found, and whose further settings are wanted. */
export interface Spot {
  readonly site: Site;
  /** Its ID is empty for an org and for the instance. */
  readonly ref: ProjectRef;
  readonly live: Live;
  readonly declared: Settings;
}

interface RouteReader {
  /** The least role that reaches it. Without one, whoever can read the subject can read this too. */
  readonly role?: string;
  read(spot: Spot): Promise<LivePart>;
}

export const PROJECT_VIEWER = "PROJECT_OWNER_VIEWER";
export const ORG_VIEWER = "ORG_OWNER_VIEWER";
export const INSTANCE_VIEWER = "IAM_OWNER_VIEWER";

/** How each route that the field table names is read. */
export const ROUTES: Readonly<Record<Route, RouteReader>> = {
  v2: {
    async read({ site, ref, live, declared }): Promise<LivePart> {
      // An app that is declared by XML has that compared, wherever it came from.
      if (!declared.metadataUrl) return { settings: {} };
      return { settings: { metadataUrl: await site.client.getMetadataUrl(ref, live.id) } };
    },
  },
  keys: { role: PROJECT_VIEWER, read: readKeys },
  roles: {
    role: PROJECT_VIEWER,
    async read({ site, ref }) {
      const roles = whole(await site.client.listRoles(ref), "the project's roles");
      return { settings: { roles: toSet(roles.map(({ id }) => id)) } };
    },
  },
  grants: {
    role: PROJECT_VIEWER,
    async read(spot) {
      const grants = await listGrants(spot);
      return { settings: { grants: toSet(grants.map(({ element }) => element)) }, stored: { grants } };
    },
  },
  org: { role: ORG_VIEWER, read: ({ site, ref }) => site.getOrg(ref.orgId) },
  flows: { role: ORG_VIEWER, read: readActions },
  lifetimes: {
    role: INSTANCE_VIEWER,
    read: async ({ site, ref }) => ({ settings: await site.client.getLifetimes(ref.orgId) }),
  },
  features: {
    role: PROJECT_VIEWER,
    read: async ({ site, ref }) => ({
      settings: await site.once(["features"], () => site.client.getFeatures(ref.orgId)),
    }),
  },
  executions: { role: INSTANCE_VIEWER, read: readWebhooks },
};

async function readKeys(spot: Spot): Promise<LivePart> {
  // ZITADEL lists no key of an app that signs in another way, so asking would tell nothing.
  if (spot.live.settings.authMethodType !== "private_key_jwt")
    return { settings: { keys: [] }, expired: { keys: elementsOf(spot.declared.keys) } };
  const keys = await listKeys(spot);
  const idsOf = (expired: boolean): string[] =>
    toSet(
      keys
        .filter(({ expirationDate = "" }) => Date.parse(expirationDate) <= Date.now() === expired)
        .map(({ id }) => id),
    );
  return { settings: { keys: idsOf(false) }, expired: { keys: idsOf(true) } };
}

async function listKeys({ site, ref, live }: Spot): Promise<readonly LiveKey[]> {
  const ofOrg = await inBulk(site, "keys", live.orgId, async () => {
    const { items, complete } = await site.client.listOrgKeys(live.orgId);
    return complete ? groupBy(items, ({ applicationId }) => applicationId) : undefined;
  });
  return ofOrg
    ? (ofOrg.get(live.id) ?? [])
    : whole(await site.client.listKeys(ref, live.id), "the app's keys");
}

async function listGrants({ site, ref, live }: Spot): Promise<readonly LiveGrant[]> {
  const ofOrg = await inBulk(site, "grants", live.orgId, async () => {
    const { items, complete } = await site.client.listOrgGrants(live.orgId);
    return complete ? groupBy(items, ({ projectId }) => projectId) : undefined;
  });
  return ofOrg ? (ofOrg.get(ref.id) ?? []) : whole(await site.client.listGrants(ref), "the project's grants");
}

/** Undefined where the org's list cannot be had or trusted. */
function inBulk<T>(
  site: Site,
  what: string,
  orgId: string,
  list: () => Promise<T | undefined>,
): Promise<T | undefined> {
  return site.once([what, orgId], async () =>
    site.readsInBulk && (await site.reachesOrg(orgId)) ? list().catch(ifOutOfReach) : undefined,
  );
}

async function readActions({ site, ref }: Spot): Promise<LivePart> {
  const atHooks = HOOKS.map(async (hook) =>
    (await site.getFlow(ref.orgId, hook.flow)).filter(({ trigger }) => trigger === hook.trigger),
  );
  const actions = (await Promise.all(atHooks)).flat();
  const entries = HOOKS.map((hook) => {
    const running = actions.filter(({ trigger, active }) => trigger === hook.trigger && active);
    return [actionsField(hook), toSet(running.map(({ element }) => element))] as const;
  });
  return { settings: Object.fromEntries(entries), stored: { actions } };
}

async function readWebhooks({ site, ref }: Spot): Promise<LivePart> {
  const executions = whole(await site.client.listExecutions(ref.orgId), "the instance's executions");
  const endpoints = new Map<string, string>();
  const endpointOf = async (id: string): Promise<string> => {
    const endpoint = await site.once(["target", id], () => site.client.getTargetEndpoint(ref.orgId, id));
    endpoints.set(id, endpoint);
    return endpoint;
  };
  const entries = HOOKS.map(async (hook) => {
    const targetIds = executions
      .filter(({ call }) => call === hook.call)
      .flatMap((execution) => execution.targetIds);
    return [webhooksField(hook), toSet(await Promise.all(targetIds.map(endpointOf)))] as const;
  });
  return { settings: Object.fromEntries(await Promise.all(entries)), stored: { executions, endpoints } };
}
