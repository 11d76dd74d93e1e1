import { elementSetting } from "../../model/setting-names";
import type { StoredProvider } from "../../model/stored";
import { elementsOf } from "../../model/subject";
import { segment } from "../../util/text";
import { namesIn } from "../events";
import { byHand, differs, type Drift, type Plan, restored, unknownKeysOf, updateAll } from "../undo";
import { kindOfProvider, PROVIDERS, TYPE_AND_STATE } from "./settings";

/** An update keeps the secret when it is given none. */
export function mendProvider(all: Drift, provider: StoredProvider): Plan {
  const { id, sequence, isOfInstance } = provider;
  const kind = kindOfProvider(provider);
  const named = (name: string): string => elementSetting({ list: PROVIDERS.name, id, name });
  const fixed = [...namesIn(TYPE_AND_STATE), ...(kind?.oneWay ?? [])].filter((name) => differs(all, name));
  const left = byHand(
    fixed.map(named),
    "ZITADEL may ignore an update of it. Make the provider again with its secret, unless the Console can set it.",
  );
  if (!kind || differs(all, "type")) return left;

  const own = { ...all, changes: all.changes.filter(({ field }) => !fixed.includes(field)) };
  const root = `/${isOfInstance ? "admin" : "management"}/v1/idps`;
  const steps = updateAll(own, kind.settings, {
    of: `the identity provider ${id}`,
    read: { method: "GET", path: `${root}/templates/${segment(id)}` },
    write: {
      method: (isOfInstance && kind.instanceMethod) || "PUT",
      path: `${root}/${kind.route}/${segment(id)}`,
    },
    sequence,
    unknown: unknownKeysOf(provider),
  }).map((part) => ("advice" in part && part.field ? { ...part, field: named(part.field) } : part));
  const emptied = kind.settings.filter(
    (field) =>
      field.kind === "set" && differs(own, field.name) && elementsOf(restored(own, field)).length === 0,
  );
  const isExposed =
    kind.secret &&
    !all.isPending &&
    all.changes.some(
      ({ field, live }) => live !== undefined && ["issuer", "tokenEndpoint", "servers"].includes(field),
    );
  return [
    ...(own.changes.every(({ field }) => namesIn(emptied).includes(field)) ? [] : steps),
    ...left,
    ...byHand(
      namesIn(emptied).map(named),
      "ZITADEL cannot empty this list. Declare what is to stay in it, or make the provider again.",
    ),
    ...(kind.word === "jwt" && own.isProvisioned && steps.some((step) => "writes" in step)
      ? [
          {
            advice: `Terraform reads the identity provider ${id} through an older API, which does not show this script's write. If its plan still shows the edit, apply that plan.`,
          },
        ]
      : []),
    ...(isExposed
      ? [
          {
            advice: `The secret of the identity provider ${id} may have gone to the undeclared address. Renew it at the provider, and give ZITADEL the new one.`,
          },
        ]
      : []),
  ];
}

export function adviceForDeleted(id: string): string {
  return `No identity provider has the ID ${id}. Making one takes its secret, and gives it a new ID. Deploy again, and offer it in the login policy. The users of a deleted one must link the new one.`;
}
