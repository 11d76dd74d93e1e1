import { elementSetting, ofElement } from "../../model/setting-names";
import type { TerraformType } from "../resource";
import { IDENTIFIES, SECRET, textAt, valuesIn } from "../terraform";
import { type ProviderKind, PROVIDERS } from "./settings";

export function terraformType(
  { word, settings: all, secret }: ProviderKind,
  type: "org" | "instance",
): TerraformType {
  // The JWT resource uses ZITADEL's first API for providers, which has one option.
  const settings =
    word !== "jwt"
      ? all
      : all.flatMap((field) =>
          field.name === "isAutoCreation"
            ? { ...field, terraform: { attribute: "auto_register" } }
            : field.api?.startsWith("providerOptions.")
              ? []
              : field,
        );
  return {
    settings,
    others: {
      id: IDENTIFIES,
      ...(type === "org" && { org_id: IDENTIFIES }),
      ...(secret && { [secret]: SECRET, [`${secret}_hash`]: SECRET }),
      ...(word === "saml" && {
        metadata_url: "ZITADEL does not keep it, so where it is set the metadata is listed as not compared",
      }),
    },
    passedOn: word === "jwt" ? ["styling_type"] : [],
    adds(resource) {
      const id = textAt(resource, "id");
      if (!id) return undefined;
      const from = [{ resource, attributes: ["id"] }];
      const list = PROVIDERS.name;
      const reason = "it was fetched from metadata_url, and neither ZITADEL nor the state keeps both";
      return {
        type,
        id: type === "org" ? textAt(resource, "org_id") : undefined,
        values: [
          { name: list, value: [id], from },
          ...Object.entries(ofElement(list, id, { type: word, state: "active" })).map(([name, value]) => ({
            name,
            value,
            from,
          })),
          ...valuesIn(resource, settings, { list, id }),
        ],
        notCompared: textAt(resource, "metadata_url")
          ? [{ field: elementSetting({ list, id, name: "metadataXml" }), reason, undeclared: true }]
          : [],
      };
    },
  };
}
