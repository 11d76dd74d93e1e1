import { toSet } from "../model/field";
import type { Route } from "../model/fields";
import { webhooksField } from "../model/fields/instance";
import { actionsField, HOOKS } from "../model/fields/org";
import type { Live, LivePart } from "../model/live";
import { elementsOf, type Settings } from "../model/subject";
import { groupBy } from "../util/collections";
import type { ProjectRef } from "../zitadel/client";
import { ifOutOfReach } from "../zitadel/errors";
import { whole } from "../zitadel/paging";
import type { LiveGrant, LiveKey } from "../zitadel/wire-project";
import type { InstanceReader } from "./site";

/** A subject that has been found, and whose further settings are wanted. */
export interface FoundSubject {
  readonly reader: InstanceReader;
  /** Its ID is empty for an org and for the instance. */
  readonly ref: ProjectRef;
  readonly live: Live;
  readonly declared: Settings;
}

interface RouteReader {
  /** The least role that reaches it. Without one, whoever can read the subject can read this too. */
  readonly role?: string;
  read(subject: FoundSubject): Promise<LivePart>;
}

export const PROJECT_VIEWER = "PROJECT_OWNER_VIEWER";
export const ORG_VIEWER = "ORG_OWNER_VIEWER";
export const INSTANCE_VIEWER = "IAM_OWNER_VIEWER";

/** How each route that the field table names is read. */
export const ROUTES: Readonly<Record<Route, RouteReader>> = {
  v2: {
    async read({ reader, ref, live, declared }): Promise<LivePart> {
      // An app that is declared by XML has that compared, wherever it came from.
      if (!declared.metadataUrl) return { settings: {} };
      return { settings: { metadataUrl: await reader.client.getMetadataUrl(ref, live.id) } };
    },
  },
  keys: { role: PROJECT_VIEWER, read: readKeys },
  roles: {
    role: PROJECT_VIEWER,
    async read({ reader, ref }) {
      const roles = whole(await reader.client.listRoles(ref), "the project's roles");
      return { settings: { roles: toSet(roles.map(({ id }) => id)) } };
    },
  },
  grants: {
    role: PROJECT_VIEWER,
    async read(subject) {
      const grants = await listGrants(subject);
      return { settings: { grants: toSet(grants.map(({ element }) => element)) }, stored: { grants } };
    },
  },
  org: { role: ORG_VIEWER, read: ({ reader, ref }) => reader.getOrg(ref.orgId) },
  flows: { role: ORG_VIEWER, read: readActions },
  lifetimes: {
    role: INSTANCE_VIEWER,
    read: async ({ reader, ref }) => ({ settings: await reader.client.getLifetimes(ref.orgId) }),
  },
  features: {
    role: PROJECT_VIEWER,
    read: async ({ reader, ref }) => ({
      settings: await reader.once(["features"], () => reader.client.getFeatures(ref.orgId)),
    }),
  },
  executions: { role: INSTANCE_VIEWER, read: readWebhooks },
};

async function readKeys(subject: FoundSubject): Promise<LivePart> {
  // ZITADEL lists no key of an app that signs in another way, so asking would tell nothing.
  if (subject.live.settings.authMethodType !== "private_key_jwt")
    return { settings: { keys: [] }, expired: { keys: elementsOf(subject.declared.keys) } };
  const keys = await listKeys(subject);
  const idsOf = (expired: boolean): string[] =>
    toSet(
      keys
        .filter(({ expirationDate = "" }) => Date.parse(expirationDate) <= Date.now() === expired)
        .map(({ id }) => id),
    );
  return { settings: { keys: idsOf(false) }, expired: { keys: idsOf(true) } };
}

async function listKeys({ reader, ref, live }: FoundSubject): Promise<readonly LiveKey[]> {
  const ofOrg = await inBulk(reader, "keys", live.orgId, async () => {
    const { items, complete } = await reader.client.listOrgKeys(live.orgId);
    return complete ? groupBy(items, ({ applicationId }) => applicationId) : undefined;
  });
  return ofOrg
    ? (ofOrg.get(live.id) ?? [])
    : whole(await reader.client.listKeys(ref, live.id), "the app's keys");
}

async function listGrants({ reader, ref, live }: FoundSubject): Promise<readonly LiveGrant[]> {
  const ofOrg = await inBulk(reader, "grants", live.orgId, async () => {
    const { items, complete } = await reader.client.listOrgGrants(live.orgId);
    return complete ? groupBy(items, ({ projectId }) => projectId) : undefined;
  });
  return ofOrg
    ? (ofOrg.get(ref.id) ?? [])
    : whole(await reader.client.listGrants(ref), "the project's grants");
}

/** Undefined where the org's list cannot be had or trusted. */
function inBulk<T>(
  reader: InstanceReader,
  what: string,
  orgId: string,
  list: () => Promise<T | undefined>,
): Promise<T | undefined> {
  return reader.once([what, orgId], async () =>
    reader.readsInBulk && (await reader.reachesOrg(orgId)) ? list().catch(ifOutOfReach) : undefined,
  );
}

async function readActions({ reader, ref }: FoundSubject): Promise<LivePart> {
  const atHooks = HOOKS.map(async (hook) =>
    (await reader.getFlow(ref.orgId, hook.flow)).filter(({ trigger }) => trigger === hook.trigger),
  );
  const actions = (await Promise.all(atHooks)).flat();
  const entries = HOOKS.map((hook) => {
    const running = actions.filter(({ trigger, active }) => trigger === hook.trigger && active);
    return [actionsField(hook), toSet(running.map(({ element }) => element))] as const;
  });
  return { settings: Object.fromEntries(entries), stored: { actions } };
}

async function readWebhooks({ reader, ref }: FoundSubject): Promise<LivePart> {
  const executions = whole(await reader.client.listExecutions(ref.orgId), "the instance's executions");
  const endpoints = new Map<string, string>();
  const endpointOf = async (id: string): Promise<string> => {
    const endpoint = await reader.once(["target", id], () => reader.client.getTargetEndpoint(ref.orgId, id));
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
