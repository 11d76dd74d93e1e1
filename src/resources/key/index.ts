import * as z from "zod";
import { toSet } from "../../model/canonical";
import type { Field, SubjectField } from "../../model/field";
import { expiringKey, joinParts, type LivePart } from "../../model/live";
import { elementSetting, elementSettings } from "../../model/setting-names";
import { always, byDirection } from "../../model/severity";
import { elementsOf } from "../../model/subject";
import { type Listing, pageOf, v2PageOf } from "../../zitadel/paging";
import { wireId } from "../../zitadel/schemas";
import { APPLICATIONS, appPath } from "../app/api";
import { inBulk, listInOrg } from "../org/api";
import { ANY_PROJECT } from "../project/api";
import { elementPart, replyReader } from "../reply";
import type { FoundSubject, Resource } from "../resource";
import { attributesFor, IDENTIFIES, SECRET, textAt, valuesIn } from "../terraform";
import { inTurn } from "../undo";
import { KEY_EVENTS } from "./events";
import { planKeys } from "./undo";

const EXPIRY: Field = {
  name: "expirationDate",
  kind: "time",
  terraform: { attribute: "expiration_date" },
  group: "client-auth",
  risk: ({ desired, live }) =>
    String(live) > String(desired)
      ? {
          severity: "high",
          reason: "Whoever holds this key can act as the app for longer than declared.",
        }
      : { severity: "medium", reason: "This key stops working sooner than declared." },
};

/** The IDs of an app's keys that have not expired. */
const KEYS: SubjectField = {
  name: "keys",
  types: ["oidc", "api"],
  kind: "set",
  default: [],
  optional: true,
  // ZITADEL lists no key of an app that signs in another way.
  appliesTo: ({ authMethodType }) => authMethodType === "private_key_jwt",
  elements: { idProp: "id", settings: [EXPIRY] },
  pooled: true,
  hasCreators: true,
  terraform: { resourcePerElement: true, hasGeneratedIds: true },
  group: "client-auth",
  risk: byDirection(
    always("critical", "Whoever holds this key can act as the app."),
    ({ desired }, { live }) => {
      const expiry = live[elementSetting({ list: "keys", id: String(desired), name: EXPIRY.name })];
      const reason =
        expiry === undefined
          ? "The client that signs with this key is refused."
          : `This key expired at ${String(expiry)}, and the app has no other that works.`;
      return { severity: "high", reason };
    },
  ),
};

export const key: Resource = {
  settings: [KEYS],
  reads: [{ settings: [KEYS], role: "PROJECT_OWNER_VIEWER", read: readKeys }],
  events: KEY_EVENTS,
  undo: {
    // Once the app signs in another way, its keys can no longer be seen.
    plan: (drift) => inTurn("first", planKeys(drift, KEYS)),
    reads: [`POST ${ANY_PROJECT}/apps/*/keys/_search`],
    writes: [`DELETE ${ANY_PROJECT}/apps/*/keys/*`],
  },
  terraform: {
    types: {
      zitadel_application_key: {
        settings: [EXPIRY],
        others: {
          id: IDENTIFIES,
          org_id: IDENTIFIES,
          project_id: IDENTIFIES,
          app_id: IDENTIFIES,
          key_type: "ZITADEL has only one type",
          key_details: SECRET,
        },
        adds(resource) {
          const [id, keyId] = [textAt(resource, "app_id"), textAt(resource, "id")];
          if (!id || !keyId) return undefined;
          const values = [
            { name: KEYS.name, value: [keyId], from: [{ resource, attributes: ["id"] }] },
            ...valuesIn(resource, [EXPIRY], { list: KEYS.name, id: keyId }),
          ];
          return { type: "api", id, orgId: textAt(resource, "org_id"), values };
        },
      },
    },
    heldAs: "zitadel_application_key",
    // To the provider, a key that has expired is still there.
    outlivesDeploy: ({ field, desired }, { settings }) =>
      field === KEYS.name &&
      elementSetting({ list: field, id: String(desired), name: EXPIRY.name }) in settings,
    codeFor({ id, orgId, settings }, projectId, element) {
      if (!element) return [];
      const own = attributesFor([EXPIRY], elementSettings(settings, KEYS.name, element.value));
      return [
        {
          imports: {
            type: "zitadel_application_key",
            name: `key ${element.value}`,
            id: [element.value, projectId, id, orgId],
          },
          attributes: { org_id: orgId, project_id: projectId, app_id: id, key_type: "KEY_TYPE_JSON", ...own },
        },
      ];
    },
  },
};

interface LiveKey extends LivePart {
  readonly id: string;
  /** Only the org's list names it. That list also has the keys of service accounts. */
  readonly applicationId?: string;
}

const readKey = replyReader(
  [EXPIRY],
  ["id", "keyId", "details", "type", "applicationId", "projectId", "organizationId", "creationDate"],
  "keys.",
);
const keyPage = pageOf(
  z
    .looseObject({ id: wireId })
    .transform((row, context): LiveKey => ({ ...readKey(row, context), id: row.id })),
);
const orgKeyPage = v2PageOf(
  "keys",
  z
    .looseObject({ keyId: wireId, applicationId: z.string().optional() })
    .transform((row, context): LiveKey => ({
      ...readKey(row, context),
      id: row.keyId,
      applicationId: row.applicationId,
    })),
);

async function readKeys(subject: FoundSubject): Promise<LivePart> {
  if (!KEYS.appliesTo?.(subject.live.settings))
    return subject.declared
      ? { settings: { keys: [] }, expired: { keys: elementsOf(subject.declared.keys) } }
      : { settings: {} };
  const keys = await listKeys(subject);
  const hasExpired = ({ settings }: LiveKey): boolean =>
    Date.parse(String(settings.expirationDate)) <= Date.now();
  const idsOf = (expired: boolean): string[] =>
    toSet(keys.filter((each) => hasExpired(each) === expired).map(({ id }) => id));
  const working = idsOf(false);
  return joinParts([
    {
      settings: { keys: working },
      expired: { keys: working.length > 0 ? idsOf(true) : [] },
      expiring: keys
        .filter(({ id }) => working.includes(id) && elementsOf(subject.declared?.keys).includes(id))
        .flatMap(({ id, settings }) => expiringKey(id, String(settings.expirationDate))),
    },
    ...keys.map((each) => elementPart(KEYS.name, each.id, each)),
  ]);
}

async function listKeys({ reader, ref, live }: FoundSubject): Promise<readonly LiveKey[]> {
  const { orgId } = live;
  const body = { filters: [{ organizationIdFilter: { organizationId: orgId } }] };
  const listOfOrg = (): Promise<Listing<LiveKey>> =>
    reader.client.listV2({ path: `${APPLICATIONS}/ListApplicationKeys`, orgId, body }, orgKeyPage);
  const ofOrg = await inBulk(reader, ["keys", orgId], listOfOrg, ({ applicationId }) => applicationId);
  if (ofOrg) return ofOrg.get(live.id) ?? [];
  return listInOrg(
    reader,
    { path: `${appPath(ref.id, live.id)}/keys/_search`, orgId: ref.orgId },
    keyPage,
    "the app's keys",
  );
}
