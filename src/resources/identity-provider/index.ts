import { toSet } from "../../model/canonical";
import type { LoggedEvent } from "../../model/event";
import { zeroValuesOf } from "../../model/field";
import { ofElement, parseElementSetting } from "../../model/setting-names";
import { storedIn } from "../../model/stored";
import type { Settings } from "../../model/subject";
import type { Meanings } from "../../zitadel/events";
import { type EventRow, meanings, namesIn, REMOVES, settingsIn, textIn } from "../events";
import type { Resource, TerraformType } from "../resource";
import { byHand, driftOfElement, sideOf } from "../undo";
import { readProviders } from "./api";
import { kindOfProvider, KINDS_OF_PROVIDER, PROVIDERS, TYPE_AND_STATE } from "./settings";
import { terraformType } from "./terraform";
import { adviceForDeleted, mendProvider } from "./undo";

/** By the part of an event's type between `idp.` and the verb. The first API's providers have two events each. */
const KIND_BY_EVENT = new Map([
  ...KINDS_OF_PROVIDER.map((kind) => [kind.event, kind] as const),
  ...KINDS_OF_PROVIDER.filter(({ word }) => word === "ldap").map((kind) => ["ldap.v2", kind] as const),
  ...KINDS_OF_PROVIDER.filter(({ word }) => word === "jwt" || word === "oidc").map(
    (kind) => [`${kind.word}.config`, kind] as const,
  ),
]);
const ITS_SETTINGS = (PROVIDERS.elements?.settings ?? []).map(({ name }) => `${PROVIDERS.name}.${name}`);

export const identityProvider: Resource = {
  settings: [PROVIDERS],
  reads: [{ settings: [PROVIDERS], role: "ORG_OWNER_VIEWER", read: readProviders }],

  events: {
    types: new Map([...providerEvents("org"), ...providerEvents("instance")]),
    start: { identityProviders: [] },
    replay() {
      const providers = new Map<string, Settings>();
      return (event) => {
        applyTo(providers, event);
        return Object.assign(
          { identityProviders: toSet(providers.keys()) },
          ...[...providers].map(([id, settings]) => ofElement(PROVIDERS.name, id, settings)),
        ) as Settings;
      };
    },
  },

  undo: {
    plan: (drift) => [
      ...(storedIn(drift.stored, "declared providers")?.providers ?? []).flatMap((provider) =>
        mendProvider(driftOfElement(drift, PROVIDERS.name, provider.id), provider),
      ),
      ...sideOf(drift, PROVIDERS, "desired").flatMap((id) => byHand([PROVIDERS.name], adviceForDeleted(id))),
    ],
    reads: ["GET /(management|admin)/v1/idps/templates/*"],
    writes: KINDS_OF_PROVIDER.flatMap(({ route, instanceMethod = "PUT" }) => [
      `PUT /management/v1/idps/${route}/*`,
      `${instanceMethod} /admin/v1/idps/${route}/*`,
    ]),
  },

  terraform: {
    types: Object.fromEntries(
      KINDS_OF_PROVIDER.filter(({ word }) => word !== "zitadel").flatMap((kind) => [
        [`zitadel_org_idp_${kind.word}`, terraformType(kind, "org")],
        ...(kind.word === "jwt" ? [] : [[`zitadel_idp_${kind.word}`, terraformType(kind, "instance")]]),
      ]),
    ) as Record<string, TerraformType>,
    heldAs: "zitadel_org_idp_* and zitadel_idp_*",
    outlivesDeploy({ field }, { stored }) {
      const { id, name = "" } = parseElementSetting(field) ?? {};
      if (namesIn(TYPE_AND_STATE).includes(name)) return true;
      const kind = kindOfProvider(
        storedIn(stored, "declared providers")?.providers.find((provider) => provider.id === id),
      );
      // The JWT resource reads ZITADEL's first API for providers, which does not show an edit made through the newer.
      return kind?.word === "jwt" || kind?.oneWay?.includes(name) ? "perhaps" : false;
    },
  },
};

function providerEvents(owner: "org" | "instance"): Meanings {
  // The first API logs the instance's providers under the instance's old name.
  const typeOf = (end: string): string =>
    `${owner === "instance" && end.includes("config.") ? "iam" : owner}.idp.${end}`;
  const changes = ["config.deactivated", "config.reactivated", "oidc.migrated.azure", "oidc.migrated.google"];
  return meanings(owner, "", [
    ...[...KIND_BY_EVENT.keys(), "config"]
      .filter((part) => owner === "instance" || part !== "ldap.v2")
      .flatMap((part): EventRow[] => [
        [typeOf(`${part}.added`), "identity provider added", ITS_SETTINGS],
        [typeOf(`${part}.changed`), "identity provider changed", ITS_SETTINGS],
      ]),
    ...changes.map((end): EventRow => [typeOf(end), "identity provider changed", ITS_SETTINGS]),
    // A deletion takes the provider out of every login policy that offers it, and those log nothing.
    ...["removed", "config.removed"].map((end): EventRow => [
      typeOf(end),
      "identity provider deleted",
      [PROVIDERS.name, "loginPolicy.idps"],
      { ...REMOVES, ...(owner === "instance" && { ofEveryOrg: true, history: "lacks_it" }) },
    ]),
  ]);
}

function applyTo(providers: Map<string, Settings>, event: LoggedEvent): void {
  const [, part = "", verb] = /^\w+\.idp\.(?:(.+)\.)?(\w+)$/.exec(event.type) ?? [];
  if (verb === undefined) return;
  const id = textIn(event, "id") ?? textIn(event, "idpConfigId") ?? "";
  if (verb === "removed") return void providers.delete(id);
  const isMigration = part === "oidc.migrated";
  const kind = KIND_BY_EVENT.get(isMigration ? verb : part);
  const { autoRegister } = event.payload;
  const before = providers.get(id);
  providers.set(id, {
    ...(kind && (verb === "added" || isMigration)
      ? { ...zeroValuesOf(kind.settings), type: kind.word, state: "active", ...(!isMigration && before) }
      : before),
    ...(kind
      ? settingsIn(event, kind.settings)
      : textIn(event, "name") !== undefined && { name: textIn(event, "name") ?? "" }),
    ...(part === "config" && verb === "added" && { isLinkingAllowed: true, isCreationAllowed: true }),
    ...(typeof autoRegister === "boolean" && { isAutoCreation: autoRegister }),
    ...(verb.endsWith("activated") && { state: verb === "reactivated" ? "active" : "inactive" }),
  });
}
