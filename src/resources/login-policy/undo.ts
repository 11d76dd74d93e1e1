import { storedIn } from "../../model/stored";
import { elementsOf } from "../../model/subject";
import type { Call, Step } from "../../model/undo";
import { segment } from "../../util/text";
import { adviceForDeleted } from "../identity-provider/undo";
import {
  byHand,
  changesTo,
  differs,
  type Drift,
  has,
  IS_SENSITIVE,
  IS_UNKNOWN,
  lacks,
  type Plan,
  sideOf,
  toApi,
  unknownKeysOf,
  updateAll,
  withSettings,
  wouldOverwrite,
} from "../undo";
import { IDPS, LISTS, OWN_POLICY, PLAIN_FIELDS, POLICY_FIELDS } from "./settings";

/** For the routes that undo may call. */
export const ANY_POLICY = "/(management|admin)/v1/policies/login";
export const ANY_LIST = `(${LISTS.map(({ route }) => route).join("|")})`;

const IS_OWN = [has("policy"), lacks("isDefault", true)];

export function planPolicy(drift: Drift): Plan {
  const path = `/${drift.type === "org" ? "management" : "admin"}/v1/policies/login`;
  const read: Call = { method: "GET", path };
  if (drift.live.ownLoginPolicy === false)
    return differs(drift, OWN_POLICY.name) ? [...addPolicy(drift, read), ...deletedProviders(drift)] : [];

  const removal: Step = {
    title: "remove the org's own login policy",
    read,
    asChecked: IS_OWN,
    writes: [{ method: "DELETE", path }],
    asUndone: [has("isDefault", true)],
    destroys:
      "This deletes the org's policy for good. Until then it is still a finding, and does not follow the instance's.",
  };
  return [
    ...updateAll(drift, PLAIN_FIELDS, {
      read,
      write: { method: "PUT", path },
      unknown: unknownKeysOf(drift, "loginPolicy."),
    }),
    ...deletedProviders(drift),
    ...LISTS.flatMap(({ field, route }) => {
      const step = (element: string, isToAdd: boolean): Step => {
        const sent = String(toApi(field, element));
        const [listed, unlisted] = [
          [{ has: JSON.stringify(sent) }],
          [has("policy"), { lacks: JSON.stringify(sent) }],
        ];
        return {
          title: `${isToAdd ? "add" : "take"} ${element} ${isToAdd ? "to" : "out of"} ${field.name}`,
          read,
          asChecked: isToAdd ? unlisted : listed,
          writes: [
            isToAdd
              ? {
                  method: "POST",
                  path: `${path}/${route}`,
                  body: field.words ? { type: sent } : linkTo(drift, element),
                }
              : { method: "DELETE", path: `${path}/${route}/${segment(sent)}` },
          ],
          asUndone: isToAdd ? listed : unlisted,
        };
      };
      return [
        ...sideOf(drift, field, "desired")
          .filter((element) => field.name !== IDPS || !isDeleted(drift, element))
          .map((element) => step(element, true)),
        ...sideOf(drift, field, "live").map((element) => step(element, false)),
      ];
    }),
    ...(differs(drift, OWN_POLICY.name) ? [removal] : []),
  ];
}

function isDeleted(drift: Drift, idpId: string): boolean {
  return (
    storedIn(drift.stored, "all providers")?.providers.every(({ id }) => id !== idpId) ??
    isFinding(drift, idpId)
  );
}

/** Whether the subject declares the provider itself, and so has a change for its loss. */
function isFinding(drift: Drift, idpId: string): boolean {
  return changesTo(drift, "identityProviders").some(({ desired }) => desired === idpId);
}

function deletedProviders(drift: Drift): Plan {
  return changesTo(drift, IDPS)
    .flatMap(({ desired }) => (desired === undefined ? [] : String(desired)))
    .filter((id) => isDeleted(drift, id) && !isFinding(drift, id))
    .flatMap((id) => byHand([IDPS], adviceForDeleted(id)));
}

function linkTo({ type, declared, stored }: Drift, idpId: string): Record<string, string> {
  const listed = storedIn(stored, "all providers")?.providers.find(({ id }) => id === idpId);
  const isOfOrg = listed ? !listed.isOfInstance : elementsOf(declared.identityProviders).includes(idpId);
  return type === "org" ? { idpId, ownerType: `IDP_OWNER_TYPE_${isOfOrg ? "ORG" : "SYSTEM"}` } : { idpId };
}

/** What is not declared starts as the instance has it. */
function addPolicy(drift: Drift, read: Call): Plan {
  const hidden = POLICY_FIELDS.find(({ name }) => drift.sensitive.includes(name));
  if (hidden) return wouldOverwrite([OWN_POLICY.name], hidden.name, IS_SENSITIVE);
  const unknown = unknownKeysOf(drift, "loginPolicy.");
  if (unknown.length > 0) return wouldOverwrite([OWN_POLICY.name], unknown.join(", "), IS_UNKNOWN);
  const settings = { ...drift.live, ...drift.declared };
  const idps = elementsOf(settings[IDPS])
    .filter((id) => !isDeleted(drift, id))
    .map((id) => linkTo(drift, id));
  const body = { ...withSettings({}, POLICY_FIELDS, settings), idps };
  return [
    {
      title: "give the org its own login policy",
      read,
      asChecked: [has("isDefault", true)],
      writes: [{ method: "POST", path: read.path, body }],
      asUndone: IS_OWN,
    },
  ];
}
