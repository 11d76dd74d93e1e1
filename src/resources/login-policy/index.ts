import * as z from "zod";
import { toSet } from "../../model/canonical";
import type { LoggedEvent } from "../../model/event";
import { only, zeroValuesOf } from "../../model/field";
import { type LivePart, withPart } from "../../model/live";
import { elementsOf, type Settings } from "../../model/subject";
import { checkOwner, ifOutOfReach } from "../../zitadel/errors";
import { wireId, wireName } from "../../zitadel/schemas";
import {
  ADDS,
  type EventRow,
  meanings,
  namesIn,
  REMOVES,
  SETS,
  settingsIn,
  textIn,
  untold,
  wordFor,
} from "../events";
import { listProviders, providerNames } from "../identity-provider/api";
import { replyReader } from "../reply";
import type { FoundSubject, Resource } from "../resource";
import { attributesFor, IDENTIFIES, textAt, valuesIn } from "../terraform";
import { IDPS, LISTS, OWN_POLICY, PLAIN_FIELDS, POLICY_FIELDS } from "./settings";
import { ANY_LIST, ANY_POLICY, planPolicy } from "./undo";

const readPolicy = replyReader(POLICY_FIELDS, ["details", "isDefault"], "loginPolicy.");

/** `details` is required, so that a bare `{}` from a proxy does not pass for a policy that allows nothing. */
const policyReply = z.object({
  policy: z
    .looseObject({
      details: z.object({ resourceOwner: wireName }),
      isDefault: z.boolean().default(false),
      idps: z.array(z.looseObject({ idpId: wireId, idpName: wireName })).optional(),
    })
    .transform((policy, context) => ({
      ...readPolicy(policy, context),
      names: new Map(policy.idps?.map(({ idpId, idpName = "" }) => [idpId, idpName])),
      isDefault: policy.isDefault,
      owner: policy.details.resourceOwner,
    })),
});

const OWNERS = ["org", "instance"] as const;

export const loginPolicy: Resource = {
  settings: [OWN_POLICY, ...POLICY_FIELDS],
  reads: [{ settings: [OWN_POLICY, ...POLICY_FIELDS], role: "PROJECT_OWNER_VIEWER", read: readInForce }],

  // An org that declares no policy is to follow the instance's.
  implies(org, instance) {
    const isStated = POLICY_FIELDS.some(({ name }) => name in org);
    if (isStated || org.ownLoginPolicy) return "ownLoginPolicy" in org ? {} : { ownLoginPolicy: true };
    const ofInstance = only(instance, POLICY_FIELDS);
    return Object.keys(ofInstance).length === 0 || "ownLoginPolicy" in org
      ? ofInstance
      : { ownLoginPolicy: false, ...ofInstance };
  },

  events: {
    types: new Map(
      OWNERS.flatMap((owner) => [
        ...meanings(owner, `${owner}.policy.login.`, [
          ["added", "login policy added", ["ownLoginPolicy", "loginPolicy"], SETS],
          ["changed", "login policy changed", namesIn(PLAIN_FIELDS)],
          ...(owner === "org"
            ? [["removed", "login policy removed", ["ownLoginPolicy", "loginPolicy"], SETS] as const]
            : []),
          ...LISTS.flatMap(({ event, field: { name } }): EventRow[] => [
            [`${event}.added`, "login policy changed", [name], ADDS],
            [`${event}.removed`, "login policy changed", [name], REMOVES],
          ]),
          ["idpprovider.cascade.removed", "identity provider deleted", [IDPS], REMOVES],
        ]),
      ]),
    ),
    replay() {
      let settings: Settings = {};
      return (event) => (settings = policyAfter(event, settings));
    },
  },

  undo: {
    plan: planPolicy,
    reads: [`GET ${ANY_POLICY}`],
    writes: [`(POST|PUT|DELETE) ${ANY_POLICY}`, `POST ${ANY_POLICY}/${ANY_LIST}`],
    reversible: [`DELETE ${ANY_POLICY}/${ANY_LIST}/*`],
  },

  terraform: {
    types: {
      zitadel_login_policy: {
        settings: POLICY_FIELDS,
        others: { id: IDENTIFIES, org_id: IDENTIFIES },
        adds: (resource) => ({
          type: "org",
          id: textAt(resource, "org_id") ?? textAt(resource, "id"),
          values: [
            { name: OWN_POLICY.name, value: true, from: [{ resource, attributes: ["id"] }] },
            ...valuesIn(resource, POLICY_FIELDS),
          ],
        }),
      },
      zitadel_default_login_policy: {
        settings: POLICY_FIELDS,
        others: { id: IDENTIFIES },
        adds: (resource) => ({ type: "instance", values: valuesIn(resource, POLICY_FIELDS) }),
      },
    },
    codeFor: ({ id, name, settings }) => [
      {
        imports: { type: "zitadel_login_policy", name, id: [id] },
        attributes: { org_id: id, ...attributesFor(POLICY_FIELDS, settings) },
      },
    ],
  },
};

async function readInForce(subject: FoundSubject): Promise<LivePart> {
  const { reader, ref, live, declared } = subject;
  const path =
    live.type === "org" ? "/management/v1/policies/login" : "/management/v1/policies/default/login";
  const { isDefault, owner, ...policy } = (await reader.get({ path, orgId: ref.orgId }, policyReply)).policy;
  if (live.type !== "org") return withUnoffered(policy, subject);
  if (!isDefault) checkOwner(ref.orgId, owner);
  // While an org follows the instance as it should, an edit of that policy is the instance's finding alone.
  if (isDefault && !declared?.ownLoginPolicy) return { settings: { ownLoginPolicy: false } };
  return withUnoffered({ ...policy, settings: { ownLoginPolicy: !isDefault, ...policy.settings } }, subject);
}

/** Looks up the declared providers that the policy does not offer: undo can link one again only if it still exists. */
async function withUnoffered(policy: LivePart, { reader, ref, declared }: FoundSubject): Promise<LivePart> {
  const offered = elementsOf(policy.settings[IDPS]);
  if (elementsOf(declared?.[IDPS]).every((id) => offered.includes(id))) return policy;
  const linkable = await listProviders(reader, ref.orgId).catch(ifOutOfReach);
  return linkable
    ? withPart(policy, {
        settings: {},
        names: providerNames(linkable),
        stored: [{ kind: "all providers", providers: linkable }],
      })
    : policy;
}

/** What is in force then is the instance's, which the org's events do not tell. */
const FOLLOWS_INSTANCE: Settings = { ...untold(POLICY_FIELDS), ownLoginPolicy: false };

function policyAfter(event: LoggedEvent, before: Settings): Settings {
  const [, owner, what] = /^(org|instance)\.policy\.login\.(.+)$/.exec(event.type) ?? [];
  if (event.type === "org.added" || what === "removed") return FOLLOWS_INSTANCE;
  if (what === "added")
    return {
      ...zeroValuesOf(POLICY_FIELDS),
      ...settingsIn(event, PLAIN_FIELDS),
      ...(owner === "org" && { ownLoginPolicy: true }),
    };
  if (what === "changed") return { ...before, ...settingsIn(event, PLAIN_FIELDS) };
  const deletesProvider = /^\w+\.idp\.(config\.)?removed$/.test(event.type);
  const { field } =
    LISTS.find((list) => (deletesProvider ? list.field.name === IDPS : what?.startsWith(`${list.event}.`))) ??
    {};
  if (!field || before[field.name] === undefined) return before;
  const element = field.words
    ? wordFor(field.words, Number(event.payload.mfaType))
    : (textIn(event, "idpConfigId") ?? textIn(event, "id") ?? "");
  const others = elementsOf(before[field.name]).filter((each) => each !== element);
  return { ...before, [field.name]: toSet(what?.endsWith(".added") ? [...others, element] : others) };
}
