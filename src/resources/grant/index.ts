import * as z from "zod";
import { toSet } from "../../model/canonical";
import type { LoggedEvent } from "../../model/event";
import { joinParts, type LivePart } from "../../model/live";
import { type StoredGrant, storedIn } from "../../model/stored";
import { elementsOf } from "../../model/subject";
import { type Listing, pageOf } from "../../zitadel/paging";
import { wireId, wireName } from "../../zitadel/schemas";
import { ADDS, meanings, REMOVES, textIn, textsIn } from "../events";
import { getOrg, inBulk, listInOrg } from "../org/api";
import { ANY_PROJECT, projectPath } from "../project/api";
import { replyReader } from "../reply";
import type { FoundSubject, Resource } from "../resource";
import { IDENTIFIES, IN_ELEMENT, textAt, textsAt } from "../terraform";
import { type Grant, grantElement, grantOf, GRANTS, GRANTS_FIELD, INACTIVE } from "./settings";
import { planGrants } from "./undo";

interface LiveGrant extends StoredGrant, LivePart {
  readonly projectId: string;
  readonly orgName?: string;
}

const readGrant = replyReader(
  [],
  [
    "grantId",
    "projectId",
    "projectName",
    "projectOwnerId",
    "projectOwnerName",
    "grantedOrgId",
    "grantedOrgName",
    "grantedRoleKeys",
    "state",
    "details",
  ],
  "grants.",
);
const grantPage = pageOf(
  z
    .looseObject({
      grantId: wireId,
      projectId: wireId,
      grantedOrgId: wireId,
      grantedOrgName: wireName,
      grantedRoleKeys: z.array(z.string()).default([]),
      state: z.string().optional(),
    })
    .transform((row, context): LiveGrant => ({
      ...readGrant(row, context),
      id: row.grantId,
      projectId: row.projectId,
      orgName: row.grantedOrgName,
      roles: row.grantedRoleKeys,
      element: grantElement(
        row.grantedOrgId,
        row.grantedRoleKeys,
        row.state !== "PROJECT_GRANT_STATE_INACTIVE",
      ),
    })),
);

export const grant: Resource = {
  settings: [GRANTS_FIELD],
  reads: [
    {
      settings: [GRANTS_FIELD],
      role: "PROJECT_OWNER_VIEWER",
      async read(subject) {
        const grants = await listGrants(subject);
        return joinParts([
          {
            settings: { grants: toSet(grants.map(({ element }) => element)) },
            stored: [{ kind: "grants", grants }],
            names: await orgNames(subject, grants),
          },
          ...grants,
        ]);
      },
    },
  ],

  events: {
    types: meanings("project", "project.grant.", [
      ["added", "grant added", ["grants"], ADDS],
      ["changed", "grant changed", ["grants"], ADDS],
      ["cascade.changed", "granted role removed", ["grants"], ADDS],
      ["deactivated", "grant deactivated", ["grants"], ADDS],
      ["reactivated", "grant reactivated", ["grants"], ADDS],
      ["removed", "grant removed", ["grants"], REMOVES],
    ]),
    start: { grants: [] },
    // The grants to an org go with it, and their projects log nothing.
    causedBy: (others, own) =>
      others
        .filter(({ type }) => type === "org.removed")
        .flatMap(({ id, aggregateId, time, edit }) =>
          own
            .filter(
              (event) =>
                event.type === "project.grant.added" && textIn(event, "grantedOrgId") === aggregateId,
            )
            .map((added) => ({
              ...added,
              id: `${id} ${added.id}`,
              type: "project.grant.removed",
              payload: { grantId: textIn(added, "grantId") },
              time,
              edit,
            })),
        ),
    replay() {
      const grants = new Map<string, Grant>();
      return (event) => {
        if (event.type.startsWith("project.grant.")) applyTo(grants, event);
        return {
          grants: toSet(
            [...grants.values()].map(({ orgId, roles, state }) => grantElement(orgId, roles, !state)),
          ),
        };
      };
    },
  },

  undo: {
    plan: planGrants,
    reads: [`GET ${ANY_PROJECT}/grants/*`, `POST ${ANY_PROJECT}/grants/_search`],
    writes: [`POST ${ANY_PROJECT}/grants(/*/_(de|re)activate)?`, `(PUT|DELETE) ${ANY_PROJECT}/grants/*`],
  },

  terraform: {
    types: {
      zitadel_project_grant: {
        settings: [],
        others: {
          id: IDENTIFIES,
          org_id: IDENTIFIES,
          project_id: IDENTIFIES,
          granted_org_id: IN_ELEMENT,
          role_keys: IN_ELEMENT,
        },
        adds(resource) {
          const [id, grantedOrgId] = [textAt(resource, "project_id"), textAt(resource, "granted_org_id")];
          if (!id || !grantedOrgId) return undefined;
          const value = [grantElement(grantedOrgId, textsAt(resource, "role_keys"))];
          const from = [{ resource, attributes: ["granted_org_id", "role_keys"] }];
          return {
            type: "project",
            id,
            orgId: textAt(resource, "org_id"),
            values: [{ name: "grants", value, from }],
          };
        },
      },
    },
    heldAs: "zitadel_project_grant",
    codeFor({ orgId, stored }, projectId, element) {
      const found = storedIn(stored, "grants")?.grants.find((each) => each.element === element?.value);
      if (!found) return [];
      const { orgId: grantedOrgId, roles, state } = grantOf(found.element);
      return [
        {
          imports: {
            type: "zitadel_project_grant",
            name: `grant ${grantedOrgId}`,
            id: [found.id, projectId, orgId],
          },
          attributes: {
            org_id: orgId,
            project_id: projectId,
            granted_org_id: grantedOrgId,
            role_keys: roles,
          },
          comment: state && "The provider cannot say that this grant is switched off.",
        },
      ];
    },
    // The provider has no attribute for a grant's state.
    outlivesDeploy: ({ live }) => String(live).endsWith(INACTIVE),
  },
};

/** A grant names its org. For one that is gone, the org itself is asked, where the role allows. */
async function orgNames(
  { reader, declared }: FoundSubject,
  grants: readonly LiveGrant[],
): Promise<LivePart["names"]> {
  const granted = new Set(grants.map(({ element }) => grantOf(element).orgId));
  const gone = elementsOf(declared?.grants)
    .filter((element) => !granted.has(grantOf(element).orgId))
    .map(async (element) => {
      const org = await getOrg(reader, grantOf(element).orgId).catch(() => undefined);
      return { element, orgName: org?.name };
    });
  const named = [...grants, ...(await Promise.all(gone))].flatMap(({ element, orgName }) =>
    orgName ? [[GRANTS.show(element), orgName] as const] : [],
  );
  return named.length > 0 ? new Map(named) : undefined;
}

async function listGrants({ reader, ref, live: { orgId } }: FoundSubject): Promise<readonly LiveGrant[]> {
  const listOfOrg = (): Promise<Listing<LiveGrant>> =>
    reader.client.list("/management/v1/projectgrants/_search", orgId, grantPage);
  const ofOrg = await inBulk(reader, ["grants", orgId], listOfOrg, ({ projectId }) => projectId);
  if (ofOrg) return ofOrg.get(ref.id) ?? [];
  return listInOrg(
    reader,
    { path: `${projectPath(ref.id)}/grants/_search`, orgId: ref.orgId },
    grantPage,
    "the project's grants",
  );
}

function applyTo(grants: Map<string, Grant>, event: LoggedEvent): void {
  const [id = "", orgId, roles] = [
    textIn(event, "grantId"),
    textIn(event, "grantedOrgId"),
    textsIn(event, "roleKeys"),
  ];
  const before = grants.get(id);
  if (orgId !== undefined) grants.set(id, { orgId, roles });
  else if (event.type.endsWith(".removed")) grants.delete(id);
  else if (before && event.type.endsWith(".changed")) grants.set(id, { ...before, roles });
  else if (before)
    grants.set(id, { ...before, state: event.type.endsWith(".reactivated") ? undefined : "inactive" });
}
