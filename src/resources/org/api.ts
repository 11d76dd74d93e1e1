import * as z from "zod";
import type { SubjectField } from "../../model/field";
import type { Live } from "../../model/live";
import { typedName } from "../../model/schemas";
import { always, type Difference, type Risk, type RiskContext, whenLiveIs } from "../../model/severity";
import { groupBy } from "../../util/collections";
import { UserError } from "../../util/errors";
import { LIMITS } from "../../util/limits";
import type { Query, ZitadelClient } from "../../zitadel/client";
import { checkOwner, ifOutOfReach, isDenied, isNotServed, ReplyError } from "../../zitadel/errors";
import { type Listing, type Page, pageOf, whole } from "../../zitadel/paging";
import type { InstanceReader } from "../../zitadel/reader";
import { wireCount, wireId } from "../../zitadel/schemas";
import { getFlow } from "../action/api";
import { replyReader } from "../reply";

export const ORG = "/management/v1/orgs/me";
const TOKEN_FLOW = 2;

export const ORG_FIELDS: readonly SubjectField[] = [
  {
    name: "state",
    types: ["org"],
    kind: "enum",
    default: "active",
    words: { prefix: "ORG_STATE_", numbers: { active: 1, inactive: 2 } },
    group: "access",
    risk: whenLiveIs(
      "active",
      always("high", "The org's apps accept logins although it is declared as switched off."),
      always("high", "The org is switched off: ZITADEL refuses logins to all of its apps."),
    ),
  },
  {
    name: "name",
    types: ["org"],
    kind: "text",
    optional: true,
    encoding: { prop: typedName },
    terraform: { attribute: "name" },
    group: "tokens",
    risk: always(
      "medium",
      "The org was renamed. Tokens carry its name where a client asks for the user's org.",
    ),
  },
  {
    name: "primaryDomain",
    types: ["org"],
    kind: "text",
    optional: true,
    event: "domain",
    terraform: { attribute: "primary_domain", computed: true, recorded: true },
    group: "tokens",
    risk: primaryDomainChanged,
  },
];

/** A rename moves the domain that ZITADEL makes of the name. That is the name's drift, or else no drift at all. */
function primaryDomainChanged({ desired, live }: Difference, context: RiskContext): Risk | undefined {
  const [[, ...wanted], [label = "", ...found]] = [String(desired).split("."), String(live).split(".")];
  const letters = (text: string): string => text.toLowerCase().replace(/[^a-z0-9]/g, "");
  const followsName =
    context.desired.name !== undefined && letters(label) === letters(String(context.live.name));
  if (followsName && wanted.join() === found.join()) return undefined;
  return {
    severity: "high",
    reason: "Tokens name another domain for the org's users and their roles, and apps may decide by it.",
  };
}

const readOrg = replyReader(ORG_FIELDS, ["id", "details"]);
const orgReply = z.object({
  org: z
    .looseObject({ id: wireId, name: z.string().default(""), details: z.object({ sequence: wireCount }) })
    .transform((org, context): Live | undefined =>
      org.state === undefined
        ? undefined
        : {
            type: "org",
            id: org.id,
            name: org.name,
            orgId: org.id,
            sequence: org.details.sequence,
            ...readOrg(org, context),
            stored: [{ kind: "org", orgId: org.id }],
          },
    ),
});

export async function getOrg(reader: InstanceReader, orgId: string | undefined): Promise<Live> {
  const { org } = await reader.get({ path: ORG, orgId }, orgReply);
  checkOwner(orgId, org?.id);
  if (org) return org;
  throw new UserError(
    `ZITADEL sends the org${orgId ? ` ${orgId}` : ""} without a state, as it does once an org is deleted. Check the org's ID.`,
  );
}

const iamReply = z.object({ iamProjectId: wireId, defaultOrgId: z.string().optional() });

/** Any token may ask for the instance's own project and its default org. */
export function getIam(reader: InstanceReader): Promise<z.infer<typeof iamReply>> {
  return reader.get({ path: "/management/v1/iam" }, iamReply);
}

/** An empty reply names no owner, so this asks whether requests reach the org at all. It throws if another answers. */
async function checkOrgHeader(reader: InstanceReader, orgId: string | undefined): Promise<void> {
  const reply = orgId && (await reader.get({ path: ORG, orgId }, orgReply).catch(ifOutOfReach));
  if (reply) checkOwner(orgId, reply.org?.id);
}

/** A whole list of something in a project. Asked in another org, such a list is empty. */
export async function listInOrg<T extends { id: string }>(
  reader: InstanceReader,
  { path, orgId }: Query,
  page: z.ZodType<Page<T>>,
  what: string,
): Promise<readonly T[]> {
  const rows = whole(await reader.client.list(path, orgId, page), what);
  if (rows.length === 0) await checkOrgHeader(reader, orgId);
  return rows;
}

const MY_PERMISSIONS = "/auth/v1/permissions/zitadel/me/_search";
const permissionsReply = z.object({ result: z.array(z.string()).default([]) });

/**
 * An org's lists are narrowed to what the caller may see, without a word. Of ZITADEL's roles, only those
 * that see all of an org's projects may read its flows, so that read is the proof. Where flows are not served, the
 * account's permissions are. It throws when neither can be had.
 */
export async function reachesOrg(reader: InstanceReader, orgId: string | undefined): Promise<boolean> {
  try {
    await Promise.all([getFlow(reader, orgId, TOKEN_FLOW), checkOrgHeader(reader, orgId)]);
    return true;
  } catch (error) {
    if (isDenied(error)) return false;
    if (!isNotServed(error)) throw error;
  }
  await checkOrgHeader(reader, orgId);
  const reply = await reader
    .get({ path: MY_PERMISSIONS, orgId, body: {} }, permissionsReply)
    .catch((error: unknown) => {
      if (!isNotServed(error)) throw error;
      throw new ReplyError(
        `Neither /management/v1/flows nor ${MY_PERMISSIONS} is served, so nothing shows that the account sees all of the org's projects. Let any proxy pass on one of them.`,
        404,
      );
    });
  // A permission for one project has that project's ID after it.
  return reply.result.includes("project.read");
}

/** A list of the whole org, in groups. Undefined where it cannot be had or trusted. */
export function inBulk<T>(
  reader: InstanceReader,
  [what, orgId]: readonly [what: string, orgId: string],
  list: () => Promise<Listing<T>>,
  groupOf: (row: T) => string | undefined,
): Promise<ReadonlyMap<string | undefined, readonly T[]> | undefined> {
  return reader.once([what, orgId], async () => {
    const listing =
      reader.readsInBulk && (await reachesOrg(reader, orgId).catch(ifOutOfReach))
        ? await list().catch(ifOutOfReach)
        : undefined;
    return listing?.complete ? groupBy(listing.items, groupOf) : undefined;
  });
}

const ORGS_PER_PAGE = 100;
const orgPage = pageOf(z.object({ id: wireId }));

/** The orgs that the account may read. A page is cut, and the total counted, before the others are dropped. */
export async function listOrgIds(client: ZitadelClient): Promise<string[]> {
  const ids = new Set<string>();
  for (let offset = 0; offset < LIMITS.pages * ORGS_PER_PAGE; offset += ORGS_PER_PAGE) {
    const body = {
      query: { offset: String(offset), limit: ORGS_PER_PAGE, asc: true },
      sortingColumn: "ORGANIZATION_FIELD_NAME_NAME",
    };
    const { details, result } = await client.query(
      { path: "/v2/organizations/_search", orgId: client.defaultOrgId, body },
      orgPage,
    );
    for (const { id } of result) ids.add(id);
    if (offset + ORGS_PER_PAGE >= details.totalResult) return [...ids];
  }
  throw new UserError(
    `The list of orgs is over the limit of ${LIMITS.pages} pages. Import one org at a time.`,
  );
}
