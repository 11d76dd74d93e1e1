import { elementSetting } from "../../model/setting-names";
import { elementsOf } from "../../model/subject";
import { segment } from "../../util/text";
import { namesIn } from "../events";
import { byHand, differs, type Drift, type Plan, restored, updateAll } from "../undo";
import type { StoredProvider } from "./api";
import { PROVIDERS, TYPE_AND_STATE } from "./settings";

/** An update keeps the secret when it is given none. */
export function mendProvider(own: Drift, { id, kind, sequence, isOfInstance }: StoredProvider): Plan {
  const named = (name: string): string => elementSetting({ list: PROVIDERS.name, id, name });
  const fixed = namesIn(TYPE_AND_STATE).filter((name) => differs(own, name));
  const left = byHand(
    fixed.map(named),
    "No update changes it. Put it back in the Console, or make the provider again with its secret.",
  );
  if (!kind || differs(own, "type")) return left;

  const root = `/${isOfInstance ? "admin" : "management"}/v1/idps`;
  const steps = updateAll(own, kind.settings, {
    of: `the identity provider ${id}`,
    read: { method: "GET", path: `${root}/templates/${segment(id)}` },
    write: { method: "PUT", path: `${root}/${kind.route}/${segment(id)}` },
    sequence,
  });
  const emptied = kind.settings.filter(
    (field) =>
      field.kind === "set" && differs(own, field.name) && elementsOf(restored(own, field)).length === 0,
  );
  const isExposed =
    kind.secret &&
    own.changes.some(
      ({ field, live }) => live !== undefined && ["issuer", "tokenEndpoint", "servers"].includes(field),
    );
  return [
    ...(own.changes.every(({ field }) => namesIn(emptied).includes(field)) ? [] : steps),
    ...left,
    ...byHand(
      namesIn(emptied).map(named),
      "ZITADEL cannot empty this list. Declare what is to stay in it, or make the provider again.",
    ),
    ...(isExposed
      ? [
          {
            advice: `The secret of the identity provider ${id} may have gone to the undeclared address. Renew it at the provider, and give ZITADEL the new one.`,
          },
        ]
      : []),
  ];
}
