import * as z from "zod";
import { grantElement } from "../model/fields/grants";
import type { Live, StoredGrant } from "../model/live";
import { isUnnamedKey } from "./unnamed-keys";
import { both, wireCount, wireId, wireSettings } from "./wire";

const identity = z.looseObject({
  id: wireId,
  name: z.string().default(""),
  state: z.unknown().optional(),
  details: z.object({ sequence: wireCount, resourceOwner: wireId, creationDate: z.string().optional() }),
});

export const wireProject = both(identity, wireSettings("project")).transform(
  ([{ id, details, state, ...config }, settings]): Live => ({
    type: "project",
    id,
    name: config.name,
    orgId: details.resourceOwner,
    sequence: details.sequence,
    createdAt: details.creationDate,
    settings,
    stored: { config, isPartial: Object.keys(config).some(isUnnamedKey) },
  }),
);

export const wireRole = z.object({ key: wireId }).transform(({ key }) => ({ id: key }));

export interface LiveGrant extends StoredGrant {
  readonly projectId: string;
}

export const wireGrant = z
  .object({
    grantId: wireId,
    projectId: wireId,
    grantedOrgId: wireId,
    grantedRoleKeys: z.array(z.string()).default([]),
    state: z.string().optional(),
  })
  .transform(({ grantId, projectId, grantedOrgId, grantedRoleKeys, state }): LiveGrant => ({
    id: grantId,
    projectId,
    roles: grantedRoleKeys,
    element: grantElement(grantedOrgId, grantedRoleKeys, state !== "PROJECT_GRANT_STATE_INACTIVE"),
  }));

export interface LiveKey {
  readonly id: string;
  /** Only the org's list names it. That list also has the keys of service accounts. */
  readonly applicationId?: string;
  readonly expirationDate?: string;
}

export const wireKey: z.ZodType<LiveKey> = z.object({ id: wireId, expirationDate: z.string().optional() });

export const wireKeyV2 = z
  .object({ keyId: wireId, applicationId: z.string().optional(), expirationDate: z.string().optional() })
  .transform(({ keyId, ...rest }): LiveKey => ({ id: keyId, ...rest }));
